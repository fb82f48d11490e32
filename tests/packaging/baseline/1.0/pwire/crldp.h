/**
 * @file
 * CR-LDP on the wire: the TLVs of RFC 3212, with those for unnumbered links (RFC 3480, RFC 3472).
 *
 * They travel in pwire_ldp_message::tlvs. Errors are as in ldp.h.
 */
#ifndef PWIRE_CRLDP_H
#define PWIRE_CRLDP_H

#include <pwire/ldp.h>

PWIRE_BEGIN_DECLS

/** Names an LSP throughout a network (RFC 3212 4.5). */
typedef struct pwire_crldp_lsp_id {
    uint32_t router_id; /**< Of the head end. */
    uint16_t local_id;  /**< Unique at the head end. */
} pwire_crldp_lsp_id;

/** One end of an unnumbered link (RFC 3480 2). */
typedef struct pwire_crldp_link_end {
    uint32_t router_id;    /**< The router at that end. */
    uint32_t interface_id; /**< The identifier that it gave the link. Zero names none. */
} pwire_crldp_link_end;

/** The kinds of hop in an explicit route. */
enum pwire_crldp_hop_kind {
    PWIRE_HOP_IPV4 = 0x0801,      /**< The routers with an address in a prefix. */
    PWIRE_HOP_IPV6 = 0x0802,      /**< The same for IPv6. */
    PWIRE_HOP_AS = 0x0803,        /**< The routers of an autonomous system. */
    PWIRE_HOP_LSP = 0x0804,       /**< An established LSP, to tunnel through. */
    PWIRE_HOP_UNNUMBERED = 0x0837 /**< A router, and one of its unnumbered links. */
};

/** Returns a constant name such as "unnumbered" for a ::pwire_crldp_hop_kind, or "unknown". */
PWIRE_API const char *pwire_crldp_hop_name(uint32_t kind);

/** One hop (RFC 3212 4.7, RFC 3480 4). Members that its kind lacks are zero. */
typedef struct pwire_crldp_hop {
    uint16_t kind;             /**< A ::pwire_crldp_hop_kind. */
    bool loose;                /**< The L bit: other routers may lie on the way to it. */
    uint8_t prefix_length;     /**< In bits, at least 1. */
    pwire_address prefix;      /**< Of an IPv4 or IPv6 hop. */
    uint16_t as_number;        /**< Of an AS hop. */
    pwire_crldp_lsp_id lsp;    /**< Of an LSP hop. */
    pwire_crldp_link_end link; /**< Of an unnumbered hop. */
} pwire_crldp_hop;

/** Makes the strict hop for one router. */
PWIRE_API pwire_crldp_hop pwire_crldp_router_hop(uint32_t router_id);

/** Makes the strict hop for the unnumbered link that a router calls `interface_id`. */
PWIRE_API pwire_crldp_hop pwire_crldp_link_hop(uint32_t router_id, uint32_t interface_id);

/**
 * Takes one hop off a route. No fault in a route is fatal to the session.
 * @return 0, ::PWIRE_E_MALFORMED with ::PWIRE_LDP_BAD_EXPLICIT_ROUTE, or ::PWIRE_E_UNSUPPORTED
 * with ::PWIRE_LDP_NO_ROUTE for an unknown kind, which pwire_ldp_tlv_decode() can take.
 */
PWIRE_API int pwire_crldp_hop_decode(pwire_bytes *in, pwire_crldp_hop *hop, pwire_fault *fault);

/** Appends a hop, of at most ::PWIRE_CRLDP_HOP_MAX octets, to a route. */
PWIRE_API int pwire_crldp_hop_encode(pwire_writer *out, const pwire_crldp_hop *hop);

#define PWIRE_CRLDP_HOP_MAX 24 /**< The longest hop. */

/** The ways to identify a data channel (RFC 3471 9.1.1). */
enum pwire_crldp_channel_kind {
    PWIRE_IF_IPV4 = 1,                 /**< By its address. */
    PWIRE_IF_IPV6 = 2,                 /**< The same for IPv6. */
    PWIRE_IF_INDEX = 3,                /**< An unnumbered link. */
    PWIRE_IF_COMPONENT_DOWNSTREAM = 4, /**< A component of a bundle. */
    PWIRE_IF_COMPONENT_UPSTREAM = 5    /**< The same, in the other direction. */
};

/** One data channel of an IF_ID TLV. Members that its kind lacks are zero. */
typedef struct pwire_crldp_channel {
    uint16_t kind;             /**< A ::pwire_crldp_channel_kind, or one that we do not know. */
    pwire_address address;     /**< Of the first two kinds. */
    pwire_crldp_link_end link; /**< Of the other three. */
    pwire_bytes value;         /**< Of an unknown kind, without padding. */
} pwire_crldp_channel;

/** Takes one channel off a series. @return 0 or ::PWIRE_E_MALFORMED. */
PWIRE_API int pwire_crldp_channel_decode(pwire_bytes *in, pwire_crldp_channel *channel,
                                         pwire_fault *fault);

/** Appends a channel. */
PWIRE_API int pwire_crldp_channel_encode(pwire_writer *out, const pwire_crldp_channel *channel);

/** The value of an IF_ID TLV, or of an IF_ID Status TLV (RFC 3472 8.1.1, 8.2.1). */
typedef struct pwire_crldp_interface {
    pwire_address address; /**< Of the router that chose the channels, or that found the error. */
    uint32_t number;       /**< The Logical Interface ID, or the status code. */
    pwire_bytes channels;  /**< For pwire_crldp_channel_decode(). */
} pwire_crldp_interface;

/** Which traffic parameters a router may lower. These are bits. */
enum pwire_crldp_negotiable {
    PWIRE_NEGOTIABLE_PEAK_RATE = 0x01,       /**< F1. */
    PWIRE_NEGOTIABLE_PEAK_BURST = 0x02,      /**< F2. */
    PWIRE_NEGOTIABLE_COMMITTED_RATE = 0x04,  /**< F3. */
    PWIRE_NEGOTIABLE_COMMITTED_BURST = 0x08, /**< F4. */
    PWIRE_NEGOTIABLE_EXCESS_BURST = 0x10,    /**< F5. */
    PWIRE_NEGOTIABLE_WEIGHT = 0x20           /**< F6. */
};

/**
 * Traffic parameters (RFC 3212 4.3). Each rate (octets a second) and burst (octets) is the bit
 * pattern of an IEEE 754 single: `memcpy` it to or from a `float`.
 */
typedef struct pwire_crldp_traffic {
    uint8_t negotiable;       /**< ::pwire_crldp_negotiable bits. */
    uint8_t frequency;        /**< 0 unspecified, 1 frequent, 2 very frequent. */
    uint8_t weight;           /**< Its share of spare bandwidth, or 0. */
    uint32_t peak_rate;       /**< PDR. */
    uint32_t peak_burst;      /**< PBS. */
    uint32_t committed_rate;  /**< CDR. */
    uint32_t committed_burst; /**< CBS. */
    uint32_t excess_burst;    /**< EBS. */
} pwire_crldp_traffic;

/** Which TLVs a ::pwire_crldp_tlvs has. These are bits. */
enum pwire_crldp_presence {
    PWIRE_CRLDP_HAS_LSP_ID = 0x001,          /**< TLV 0x0821. */
    PWIRE_CRLDP_HAS_ROUTE = 0x002,           /**< TLV 0x0800. */
    PWIRE_CRLDP_HAS_TRAFFIC = 0x004,         /**< TLV 0x0810. */
    PWIRE_CRLDP_HAS_PINNING = 0x008,         /**< TLV 0x0823. */
    PWIRE_CRLDP_HAS_RESOURCE_CLASS = 0x010,  /**< TLV 0x0822. */
    PWIRE_CRLDP_HAS_PREEMPTION = 0x020,      /**< TLV 0x0820. */
    PWIRE_CRLDP_HAS_ADJACENCY = 0x040,       /**< TLV 0x0836. */
    PWIRE_CRLDP_HAS_INTERFACE = 0x080,       /**< TLV 0x082d or 0x082e. */
    PWIRE_CRLDP_HAS_INTERFACE_STATUS = 0x100 /**< TLV 0x082f or 0x0830. */
};

/** The CR-LDP TLVs of one message. A member counts only if its bit is in `present`. */
typedef struct pwire_crldp_tlvs {
    size_t size;                 /**< `sizeof` this structure. */
    uint32_t present;            /**< ::pwire_crldp_presence bits. */
    pwire_crldp_lsp_id lsp_id;   /**< The LSP that the message is about. */
    uint8_t action;              /**< With `lsp_id`: 0 to set it up, 1 to modify it. */
    bool pinned;                 /**< Pinning: loose parts of the route are not to move. */
    uint8_t setup_priority;      /**< Preemption: 0 is the highest, 7 the lowest. */
    uint8_t holding_priority;    /**< The same. Without the TLV, both decode as 4. */
    uint32_t resource_class;     /**< The colours of the links that it may use. */
    pwire_bytes route;           /**< The explicit route, for pwire_crldp_hop_decode(). */
    pwire_crldp_traffic traffic; /**< What it is to carry. */
    /** The LSP Tunnel Interface ID: that end of a forwarding adjacency (RFC 3480 3.1). */
    pwire_crldp_link_end adjacency;
    pwire_crldp_interface interface_id;     /**< The link that the LSP takes to the next router. */
    pwire_crldp_interface interface_status; /**< The link that an error is about. */
} pwire_crldp_tlvs;

/**
 * Takes all of `in`, a copy of a message's `tlvs`, and picks out those of CR-LDP. Of two with one
 * meaning, the first counts. The hops of the route are checked only as they are decoded.
 * @return 0, ::PWIRE_E_MALFORMED or ::PWIRE_E_INVALID.
 */
PWIRE_API int pwire_crldp_tlvs_decode(pwire_bytes *in, pwire_crldp_tlvs *tlvs, pwire_fault *fault);

/** Appends the TLVs that are present, in the order of RFC 3212 3.2. */
PWIRE_API int pwire_crldp_tlvs_encode(pwire_writer *out, const pwire_crldp_tlvs *tlvs);

PWIRE_END_DECLS
#endif
