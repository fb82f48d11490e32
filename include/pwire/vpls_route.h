/**
 * @file
 * A VPLS route (RFC 4761) and its parts: the plain values that pass between BGP and the engine.
 *
 * Decoders and encoders here return what those of bgp.h do, which includes this file.
 */
#ifndef PWIRE_VPLS_ROUTE_H
#define PWIRE_VPLS_ROUTE_H

#include <pwire/core.h>

PWIRE_BEGIN_DECLS

/** A route distinguisher (RFC 4364 4.2). */
typedef struct pwire_rd {
    uint8_t octets[8]; /**< As on the wire. */
} pwire_rd;

/** A route target (RFC 4360 4, RFC 5668). An array of them is a list as on the wire. */
typedef struct pwire_route_target {
    uint8_t octets[8]; /**< The whole extended community. */
} pwire_route_target;

/** Room for the text of a route distinguisher or a route target, with its final NUL. */
#define PWIRE_RD_TEXT 22

/**
 * Reads "65000:100" (type 0), "192.0.2.1:100" (type 1), or "4200000000:100" or "65000L:100"
 * (type 2). "0x" and 16 digits give any 8 octets. @return 0 or ::PWIRE_E_INVALID.
 */
PWIRE_API int pwire_rd_from_text(const char *text, pwire_rd *rd);

/** Writes what pwire_rd_from_text() reads, and returns `text`. */
PWIRE_API const char *pwire_rd_to_text(const pwire_rd *rd, char text[PWIRE_RD_TEXT]);

/** Reads a route target in the three forms of pwire_rd_from_text(). */
PWIRE_API int pwire_route_target_from_text(const char *text, pwire_route_target *target);

/** Writes a route target likewise, or another extended community in hex, and returns `text`. */
PWIRE_API const char *pwire_route_target_to_text(const pwire_route_target *target,
                                                 char text[PWIRE_RD_TEXT]);

/**
 * Takes extended communities off a list, up to and including the next route target.
 * @return 0, ::PWIRE_E_NOT_FOUND if there is none, or ::PWIRE_E_MALFORMED.
 */
PWIRE_API int pwire_route_target_decode(pwire_bytes *in, pwire_route_target *target,
                                        pwire_fault *fault);

/** Since 1.1: the name of an LDP VPLS in auto-discovery (RFC 6074 3.2.2.1). */
typedef struct pwire_vpls_id {
    uint8_t octets[8]; /**< The whole extended community, of type 0x000A or 0x010A. */
} pwire_vpls_id;

/** Since 1.1: reads "65000:100" or "192.0.2.1:100". @return 0 or ::PWIRE_E_INVALID. */
PWIRE_API int pwire_vpls_id_from_text(const char *text, pwire_vpls_id *id);

/** Since 1.1: writes that, or another extended community in hex, and returns `text`. */
PWIRE_API const char *pwire_vpls_id_to_text(const pwire_vpls_id *id, char text[PWIRE_RD_TEXT]);

/** Since 1.1: as pwire_route_target_decode(), for the next VPLS-id. */
PWIRE_API int pwire_vpls_id_decode(pwire_bytes *in, pwire_vpls_id *id, pwire_fault *fault);

/** Octets that pwire_vpls_nlri_encode() writes for a label block. */
#define PWIRE_VPLS_NLRI_LENGTH 19

/**
 * A label block (RFC 4761 3.2.2): VE `block_offset + n` sends to VE `ve_id` with the label
 * `label_base + n`. The first three members are the key that a withdrawal names.
 */
typedef struct pwire_vpls_nlri {
    pwire_rd rd;           /**< Keeps the routes of different instances apart. */
    uint16_t ve_id;        /**< The site that the labels lead to. */
    uint16_t block_offset; /**< The first VE ID that has a label here. */
    uint16_t block_size;   /**< How many have. */
    bool auto_discovery;   /**< It is no block but an RFC 6074 NLRI: `rd` and `pe_id` alone. */
    uint32_t label_base;   /**< The first label, in 20 bits. */
    uint32_t pe_id;        /**< With `auto_discovery`: the PE's IPv4 address, in host order. */
} pwire_vpls_nlri;

/**
 * Takes one NLRI off a list. TLVs after a label block (RFC 6624) are passed over.
 * @return 0 or ::PWIRE_E_MALFORMED.
 */
PWIRE_API int pwire_vpls_nlri_decode(pwire_bytes *in, pwire_vpls_nlri *nlri, pwire_fault *fault);

/** Appends one NLRI. */
PWIRE_API int pwire_vpls_nlri_encode(pwire_writer *out, const pwire_vpls_nlri *nlri);

/** The encapsulation type of VPLS in a ::pwire_layer2_info. */
#define PWIRE_LAYER2_VPLS 19

/**
 * The control flags of a ::pwire_layer2_info (RFC 4761 3.2.4, RFC 8395 2; F and D are from
 * draft-ietf-bess-vpls-multihoming). These are bits.
 */
enum pwire_layer2_flag {
    PWIRE_LAYER2_SEQUENCING = 0x01,   /**< S: send to this PE with sequence numbers. */
    PWIRE_LAYER2_CONTROL_WORD = 0x02, /**< C: send to this PE with a control word. */
    PWIRE_LAYER2_FLOW_RECEIVE = 0x04, /**< R: this PE can receive a flow label. */
    PWIRE_LAYER2_FLOW_SEND = 0x08,    /**< T: this PE can send one. */
    PWIRE_LAYER2_FORWARDER = 0x20,    /**< F, since 1.1: this PE serves a multihomed site. */
    PWIRE_LAYER2_DOWN = 0x80          /**< D, since 1.1: this PE cannot serve the site. */
};

/** The Layer2 Info extended community. All zeros stand for none. */
typedef struct pwire_layer2_info {
    uint8_t encapsulation; /**< ::PWIRE_LAYER2_VPLS. */
    uint8_t flags;         /**< ::pwire_layer2_flag bits, and any others that were received. */
    uint16_t mtu;          /**< 0 asks for no check. */
    uint16_t preference;   /**< The reserved octets, where routers put a site's preference. */
} pwire_layer2_info;

/**
 * Takes extended communities off a list, up to and including the next Layer2 Info.
 * @return 0, ::PWIRE_E_NOT_FOUND if there is none, or ::PWIRE_E_MALFORMED.
 */
PWIRE_API int pwire_layer2_info_decode(pwire_bytes *in, pwire_layer2_info *info,
                                       pwire_fault *fault);

/** Appends the 8 octets of the community. */
PWIRE_API int pwire_layer2_info_encode(pwire_writer *out, const pwire_layer2_info *info);

/** An AS path as it came. All zeros are the empty path. */
typedef struct pwire_as_path {
    pwire_bytes segments;     /**< The value of AS_PATH. */
    pwire_bytes as4_segments; /**< With `two_octet_as`: the value of AS4_PATH, if any. */
    bool two_octet_as;        /**< The numbers in `segments` have 2 octets and not 4. */
} pwire_as_path;

/** Returns the length of a path as path selection counts it (RFC 4271 9.1.2.2 a). */
PWIRE_API uint32_t pwire_as_path_length(const pwire_as_path *path);

/** Returns the neighbouring AS: the first of a leading AS_SEQUENCE, or 0 if there is none. */
PWIRE_API uint32_t pwire_as_path_first(const pwire_as_path *path);

/** Tells whether a path holds an AS, as it does if the route has looped. */
PWIRE_API bool pwire_as_path_contains(const pwire_as_path *path, uint32_t as);

/** Appends the path as one list of segments of 4-octet numbers (RFC 6793 4.2.3). */
PWIRE_API int pwire_as_path_encode(pwire_writer *out, const pwire_as_path *path);

/** The values of ORIGIN, best first. */
enum pwire_bgp_origin {
    PWIRE_BGP_ORIGIN_IGP = 0,       /**< From inside the first AS. */
    PWIRE_BGP_ORIGIN_EGP = 1,       /**< From EGP. */
    PWIRE_BGP_ORIGIN_INCOMPLETE = 2 /**< From elsewhere. */
};

/**
 * One route. The first five members make a pseudowire; the rest choose among the PEs of a
 * multihomed site or serve a relay, and can otherwise be left zero.
 */
typedef struct pwire_vpls_route {
    size_t size;              /**< `sizeof` this structure. */
    pwire_vpls_nlri nlri;     /**< The label block. */
    pwire_address next_hop;   /**< Where to send with its labels. */
    pwire_layer2_info layer2; /**< Stands in place of any Layer2 Info among `targets`. */
    pwire_bytes targets; /**< Route targets, 8 octets each. Other communities may be among them. */

    pwire_as_path as_path;     /**< Without our own AS. */
    uint32_t local_preference; /**< Higher wins. Default: 100. */
    uint32_t med;              /**< MULTI_EXIT_DISC: lower wins. */
    uint32_t router_id;        /**< ORIGINATOR_ID, or else the neighbour's BGP identifier. */
    uint16_t cluster_count;    /**< Entries in CLUSTER_LIST. */
    uint8_t origin;            /**< A ::pwire_bgp_origin. */
    bool zero_preference;      /**< A `local_preference` of 0 means 0, and not the default. */
    bool external;             /**< It was learnt over eBGP. */

    /** Since 1.1: what follows the label base in the NLRI (RFC 6624 3). A relay passes it on. */
    pwire_bytes tlvs;
    /**
     * Since 1.1: the other path attributes that a relay passes on (RFC 4271 5), each for
     * pwire_bgp_attribute_decode(). They are ATOMIC_AGGREGATE, AGGREGATOR with a 4-octet AS,
     * COMMUNITIES, and unknown optional transitive ones with their Partial bit set. Extended
     * communities are in `targets`; their attribute is here too only to keep its Partial bit.
     */
    pwire_bytes attributes;
} pwire_vpls_route;

PWIRE_END_DECLS
#endif
