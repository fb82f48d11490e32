/**
 * @file
 * BGP on the wire (RFC 4271, RFC 4760), for the address family of VPLS (RFC 4761).
 *
 * These functions keep no state and allocate nothing. The decoders and encoders of messages take
 * and make a whole message, header and all. A decoder returns ::PWIRE_E_TRUNCATED until all of it
 * is there, ::PWIRE_E_NOT_FOUND for a message of another type, or ::PWIRE_E_MALFORMED with the
 * ::pwire_bgp_status to notify in pwire_fault::status. An encoder returns ::PWIRE_E_NO_ROOM, or
 * ::PWIRE_E_INVALID for what may not be sent, such as more than ::PWIRE_BGP_MAX_MESSAGE octets.
 */
#ifndef PWIRE_BGP_H
#define PWIRE_BGP_H

#include <pwire/vpls_route.h>

PWIRE_BEGIN_DECLS

#define PWIRE_BGP_HEADER 19        /**< Octets before the body of a message. */
#define PWIRE_BGP_MAX_MESSAGE 4096 /**< The longest message. */
#define PWIRE_BGP_AFI_L2VPN 25     /**< The address family of VPLS. */
#define PWIRE_BGP_SAFI_VPLS 65     /**< Its subsequent address family. */
#define PWIRE_BGP_AS_TRANS 23456   /**< Stands for an AS number that two octets cannot hold. */

/** Message types. */
enum pwire_bgp_message_type {
    PWIRE_BGP_OPEN = 1,         /**< RFC 4271 4.2. */
    PWIRE_BGP_UPDATE = 2,       /**< RFC 4271 4.3. */
    PWIRE_BGP_NOTIFICATION = 3, /**< RFC 4271 4.5. */
    PWIRE_BGP_KEEPALIVE = 4,    /**< RFC 4271 4.4. */
    PWIRE_BGP_ROUTE_REFRESH = 5 /**< RFC 2918. */
};

/** Returns a constant name such as "route-refresh" for a message type, or "unknown". */
PWIRE_API const char *pwire_bgp_message_name(uint32_t type);

/** What a NOTIFICATION says: its error code in the high octet, and its subcode in the low. */
enum pwire_bgp_status {
    PWIRE_BGP_NOT_SYNCHRONIZED = 0x0101,           /**< The marker is not all ones. */
    PWIRE_BGP_BAD_MESSAGE_LENGTH = 0x0102,         /**< RFC 4271 6.1. */
    PWIRE_BGP_BAD_MESSAGE_TYPE = 0x0103,           /**< RFC 4271 6.1. */
    PWIRE_BGP_MALFORMED_OPEN = 0x0200,             /**< RFC 4271 6.2. */
    PWIRE_BGP_UNSUPPORTED_VERSION = 0x0201,        /**< RFC 4271 6.2. */
    PWIRE_BGP_BAD_PEER_AS = 0x0202,                /**< RFC 4271 6.2. */
    PWIRE_BGP_BAD_IDENTIFIER = 0x0203,             /**< RFC 4271 6.2. */
    PWIRE_BGP_UNSUPPORTED_PARAMETER = 0x0204,      /**< RFC 4271 6.2. */
    PWIRE_BGP_UNACCEPTABLE_HOLD_TIME = 0x0206,     /**< RFC 4271 6.2. */
    PWIRE_BGP_UNSUPPORTED_CAPABILITY = 0x0207,     /**< RFC 5492 5. */
    PWIRE_BGP_MALFORMED_ATTRIBUTE_LIST = 0x0301,   /**< RFC 4271 6.3. */
    PWIRE_BGP_UNRECOGNIZED_ATTRIBUTE = 0x0302,     /**< RFC 4271 6.3. */
    PWIRE_BGP_MISSING_ATTRIBUTE = 0x0303,          /**< RFC 4271 6.3. */
    PWIRE_BGP_BAD_ATTRIBUTE_FLAGS = 0x0304,        /**< RFC 4271 6.3. */
    PWIRE_BGP_BAD_ATTRIBUTE_LENGTH = 0x0305,       /**< RFC 4271 6.3. */
    PWIRE_BGP_INVALID_ORIGIN = 0x0306,             /**< RFC 4271 6.3. */
    PWIRE_BGP_INVALID_NEXT_HOP = 0x0308,           /**< RFC 4271 6.3. */
    PWIRE_BGP_BAD_OPTIONAL_ATTRIBUTE = 0x0309,     /**< RFC 4271 6.3, RFC 4760 7. */
    PWIRE_BGP_INVALID_NETWORK = 0x030a,            /**< RFC 4271 6.3. */
    PWIRE_BGP_MALFORMED_AS_PATH = 0x030b,          /**< RFC 4271 6.3. */
    PWIRE_BGP_HOLD_TIMER_EXPIRED = 0x0400,         /**< RFC 4271 6.5. */
    PWIRE_BGP_FSM_ERROR = 0x0500,                  /**< RFC 4271 6.6. */
    PWIRE_BGP_UNEXPECTED_IN_OPEN_SENT = 0x0501,    /**< A message that this state does not take. */
    PWIRE_BGP_UNEXPECTED_IN_OPEN_CONFIRM = 0x0502, /**< Likewise. */
    PWIRE_BGP_UNEXPECTED_IN_ESTABLISHED = 0x0503,  /**< Likewise. */
    PWIRE_BGP_CEASE = 0x0600,                      /**< RFC 4271 6.7. */
    PWIRE_BGP_TOO_MANY_ROUTES = 0x0601,            /**< Cease: a limit on routes is reached. */
    PWIRE_BGP_SHUTDOWN = 0x0602,                   /**< Cease: by the operator's wish. */
    PWIRE_BGP_PEER_REMOVED = 0x0603,               /**< Cease: no longer configured. */
    PWIRE_BGP_RESET = 0x0604,                      /**< Cease: reset by the operator. */
    PWIRE_BGP_CONNECTION_REJECTED = 0x0605,        /**< Cease: the connection is not wanted. */
    PWIRE_BGP_CONFIGURATION_CHANGED = 0x0606,      /**< Cease: settings changed. */
    PWIRE_BGP_COLLISION = 0x0607,                  /**< Cease: RFC 4271 6.8. */
    PWIRE_BGP_OUT_OF_RESOURCES = 0x0608            /**< Cease: no memory. */
};

/** Returns a constant name such as "bad-peer-as" for a ::pwire_bgp_status, or "unknown". */
PWIRE_API const char *pwire_bgp_status_name(uint32_t status);

/** One message, of which only the header has been checked. */
typedef struct pwire_bgp_message {
    uint8_t type;       /**< A ::pwire_bgp_message_type. */
    pwire_bytes octets; /**< Header and body, for the decoder of that type. */
} pwire_bgp_message;

/** Takes one message off a stream. A bad header is refused without waiting for the body. */
PWIRE_API int pwire_bgp_message_decode(pwire_bytes *in, pwire_bgp_message *message,
                                       pwire_fault *fault);

/** Appends a KEEPALIVE, which is a header alone. */
PWIRE_API int pwire_bgp_keepalive_encode(pwire_writer *out);

/** The capabilities that the codec knows (RFC 5492). These are bits. */
enum pwire_bgp_capability {
    PWIRE_BGP_CAN_VPLS = 0x1,          /**< Multiprotocol extensions for AFI 25, SAFI 65. */
    PWIRE_BGP_CAN_REFRESH = 0x2,       /**< RFC 2918. */
    PWIRE_BGP_CAN_FOUR_OCTET_AS = 0x4, /**< RFC 6793. */
    PWIRE_BGP_CAN_RT_CONSTRAINT = 0x8 /**< Since 1.1: the same as the first, for AFI 1, SAFI 132. */
};

/** An OPEN of version 4. */
typedef struct pwire_bgp_open {
    size_t size;           /**< `sizeof` this structure. */
    uint32_t as;           /**< The sender's AS, from the 4-octet capability if there is one. */
    uint32_t router_id;    /**< The BGP identifier. Never 0. */
    uint32_t capabilities; /**< ::pwire_bgp_capability bits. */
    uint16_t hold_s;       /**< 0 for no hold timer, or at least 3. */
    /** Decoded: all optional parameters, each a ::pwire_bgp_option that holds capabilities. */
    pwire_bytes parameters;
    /** To encode: further capabilities, each a ::pwire_bgp_option. `parameters` is not sent. */
    pwire_bytes other_capabilities;
    /**
     * Since 1.1. Decoded: the optional parameters if they have the extended form of RFC 9072, each
     * for pwire_bgp_extended_option_decode(). `parameters` is then empty.
     */
    pwire_bytes extended_parameters;
} pwire_bgp_open;

/** Decodes an OPEN, with the checks of RFC 4271 6.2 that need no configuration. */
PWIRE_API int pwire_bgp_open_decode(pwire_bytes *in, pwire_bgp_open *open, pwire_fault *fault);

/** Appends an OPEN. An AS above 65535 needs ::PWIRE_BGP_CAN_FOUR_OCTET_AS. */
PWIRE_API int pwire_bgp_open_encode(pwire_writer *out, const pwire_bgp_open *open);

/** An optional parameter of an OPEN, or a capability inside one: the two have one form. */
typedef struct pwire_bgp_option {
    uint8_t type;      /**< The parameter type or capability code. */
    pwire_bytes value; /**< At most 255 octets. */
} pwire_bgp_option;

/** Takes one option off a list. @return 0 or ::PWIRE_E_MALFORMED. */
PWIRE_API int pwire_bgp_option_decode(pwire_bytes *in, pwire_bgp_option *option,
                                      pwire_fault *fault);

/**
 * Since 1.1: takes one optional parameter off pwire_bgp_open::extended_parameters. Its value may
 * pass 255 octets; the capabilities in it have the usual form. @return 0 or ::PWIRE_E_MALFORMED.
 */
PWIRE_API int pwire_bgp_extended_option_decode(pwire_bytes *in, pwire_bgp_option *option,
                                               pwire_fault *fault);

/** Appends one option. */
PWIRE_API int pwire_bgp_option_encode(pwire_writer *out, const pwire_bgp_option *option);

/** A NOTIFICATION. */
typedef struct pwire_bgp_notification {
    uint16_t status;  /**< A ::pwire_bgp_status. */
    pwire_bytes data; /**< Depends on the status. It may be a peer's text. */
} pwire_bgp_notification;

/** Decodes a NOTIFICATION. */
PWIRE_API int pwire_bgp_notification_decode(pwire_bytes *in, pwire_bgp_notification *notification,
                                            pwire_fault *fault);

/** Appends a NOTIFICATION. */
PWIRE_API int pwire_bgp_notification_encode(pwire_writer *out,
                                            const pwire_bgp_notification *notification);

/**
 * Returns the NOTIFICATION that answers a decoder's fault, with the data that RFC 4271 6 asks for.
 * `input` is what the decoder was given, and the data may point into it.
 */
PWIRE_API pwire_bgp_notification pwire_bgp_notification_for(pwire_bytes input,
                                                            const pwire_fault *fault);

/** A ROUTE-REFRESH. */
typedef struct pwire_bgp_refresh {
    uint16_t afi;    /**< ::PWIRE_BGP_AFI_L2VPN for VPLS. */
    uint8_t subtype; /**< 0 for a request. RFC 2918 calls this octet reserved. */
    uint8_t safi;    /**< ::PWIRE_BGP_SAFI_VPLS for VPLS. */
} pwire_bgp_refresh;

/** Decodes a ROUTE-REFRESH, and passes over any filters that follow its four octets. */
PWIRE_API int pwire_bgp_refresh_decode(pwire_bytes *in, pwire_bgp_refresh *refresh,
                                       pwire_fault *fault);

/** Appends a ROUTE-REFRESH. */
PWIRE_API int pwire_bgp_refresh_encode(pwire_writer *out, const pwire_bgp_refresh *refresh);

/** The flags of a path attribute. These are bits. The codec looks after Extended Length. */
enum pwire_bgp_attribute_flag {
    PWIRE_BGP_PARTIAL = 0x20,    /**< Some speaker on the way did not know it. */
    PWIRE_BGP_TRANSITIVE = 0x40, /**< To be passed on. */
    PWIRE_BGP_OPTIONAL = 0x80    /**< A speaker need not know it. */
};

/** One path attribute of any type (RFC 4271 4.3). */
typedef struct pwire_bgp_attribute {
    uint8_t flags;     /**< ::pwire_bgp_attribute_flag bits. */
    uint8_t type;      /**< The type code. */
    pwire_bytes value; /**< Not checked. */
} pwire_bgp_attribute;

/** Takes one attribute off a list. @return 0 or ::PWIRE_E_MALFORMED. */
PWIRE_API int pwire_bgp_attribute_decode(pwire_bytes *in, pwire_bgp_attribute *attribute,
                                         pwire_fault *fault);

/** Appends one attribute. */
PWIRE_API int pwire_bgp_attribute_encode(pwire_writer *out, const pwire_bgp_attribute *attribute);

/** What RFC 7606 makes of an UPDATE, from mild to strong. */
enum pwire_bgp_outcome {
    PWIRE_BGP_ACCEPT = 0,              /**< Nothing is wrong. */
    PWIRE_BGP_ATTRIBUTE_DISCARDED = 1, /**< Use the routes. An attribute was left out. */
    PWIRE_BGP_TREAT_AS_WITHDRAW = 2,   /**< Withdraw the routes in `announced` too. */
    PWIRE_BGP_SESSION_RESET = 3        /**< Since 1.1. The decoder fails instead of giving this. */
};

/** Returns a constant name such as "treat-as-withdraw" for an outcome, or "unknown". */
PWIRE_API const char *pwire_bgp_outcome_name(uint32_t outcome);

/**
 * An UPDATE, as far as it is about VPLS. Routes of other families are found in `attributes`.
 *
 * The form of an UPDATE depends on its session, so set `external` and `two_octet_as` before
 * decoding as well as before encoding.
 */
typedef struct pwire_bgp_update {
    size_t size;       /**< `sizeof` this structure. */
    bool external;     /**< The session is eBGP: no LOCAL_PREF, ORIGINATOR_ID or CLUSTER_LIST. */
    bool two_octet_as; /**< One of its ends lacks ::PWIRE_BGP_CAN_FOUR_OCTET_AS. */
    bool end_of_rib;   /**< It marks the end of the first VPLS routes, and holds nothing else. */
    uint8_t outcome;   /**< Decoded: a ::pwire_bgp_outcome. The decoder's fault says why. */

    pwire_bytes announced; /**< NLRIs, for pwire_vpls_nlri_decode(), which will not fail. */
    pwire_bytes withdrawn; /**< Likewise. An UPDATE to encode has one of the two. */

    pwire_address next_hop;    /**< Of MP_REACH_NLRI. */
    uint8_t origin;            /**< A ::pwire_bgp_origin. */
    bool has_med;              /**< There is a MULTI_EXIT_DISC. */
    uint32_t med;              /**< Its value. */
    uint32_t local_preference; /**< LOCAL_PREF, even if 0. Decoded as 100 if there is none. */
    uint32_t originator_id;    /**< ORIGINATOR_ID, or 0 for none. */
    uint32_t prepend_as;       /**< To encode: an AS to put before `as_path`, or 0. */
    pwire_as_path as_path;     /**< AS_PATH and AS4_PATH. The encoder converts as needed. */
    pwire_bytes cluster_list;  /**< CLUSTER_LIST: 4 octets for each cluster. */
    pwire_bytes communities;   /**< Extended communities, route targets among them: 8 each. */
    pwire_layer2_info layer2;  /**< The first among them. To encode: replaces any among them. */

    /**
     * Decoded: every attribute, for pwire_bgp_attribute_decode(). To encode: further attributes,
     * of which NEXT_HOP and those that the members above stand for are passed over, as is a
     * second of any type. They are sent in rising order of type. With `two_octet_as`, an AGGREGATOR
     * that has a 4-octet AS is converted (RFC 6793 4.2.2).
     */
    pwire_bytes attributes;
} pwire_bgp_update;

/**
 * Decodes an UPDATE as RFC 7606 says. ::PWIRE_E_MALFORMED calls for a session reset. A lesser error
 * returns 0, sets `outcome`, and is described in `fault`.
 */
PWIRE_API int pwire_bgp_update_decode(pwire_bytes *in, pwire_bgp_update *update,
                                      pwire_fault *fault);

/** Appends an UPDATE, with the NLRIs as its first attribute (RFC 7606 5.1). */
PWIRE_API int pwire_bgp_update_encode(pwire_writer *out, const pwire_bgp_update *update);

/**
 * Fills in a route from an UPDATE, all but its `nlri`, `tlvs` and `attributes`. The route shares
 * the UPDATE's views. Its `router_id` is the ORIGINATOR_ID: if that is 0, put in the neighbour's
 * BGP identifier.
 * @return 0 or ::PWIRE_E_INVALID.
 */
PWIRE_API int pwire_bgp_update_get_route(const pwire_bgp_update *update, pwire_vpls_route *route);

/**
 * The reverse: sets the next hop, origin, MED, local preference, AS path, communities and Layer2
 * Info of an UPDATE, and leaves the rest. @return 0 or ::PWIRE_E_INVALID.
 */
PWIRE_API int pwire_bgp_update_set_route(pwire_bgp_update *update, const pwire_vpls_route *route);

PWIRE_END_DECLS
#endif
