/**
 * @file
 * LDP on the wire: PDUs, messages and TLVs (RFC 5036), with those of pseudowires (RFC 8077).
 *
 * These functions keep no state and allocate nothing. When a decoder returns
 * ::PWIRE_E_MALFORMED, pwire_fault::status is the ::pwire_ldp_status_code to notify.
 * An encoder returns ::PWIRE_E_NO_ROOM, or ::PWIRE_E_INVALID for a value that its field cannot
 * hold.
 */
#ifndef PWIRE_LDP_H
#define PWIRE_LDP_H

#include <pwire/ldp_fec.h>

PWIRE_BEGIN_DECLS

#define PWIRE_LDP_PDU_HEADER 10    /**< Octets before the first message of a PDU. */
#define PWIRE_LDP_DEFAULT_PDU 4096 /**< The longest PDU, unless a session agrees otherwise. */

/** An LDP identifier (RFC 5036 2.2.2). */
typedef struct pwire_ldp_id {
    uint32_t router_id;   /**< The LSR ID. */
    uint16_t label_space; /**< 0 for the per-platform label space. */
} pwire_ldp_id;

/** A PDU of protocol version 1 (RFC 5036 3.1). */
typedef struct pwire_ldp_pdu {
    pwire_ldp_id sender;  /**< Whose label space it is about. */
    pwire_bytes messages; /**< One or more, for pwire_ldp_message_decode(). */
} pwire_ldp_pdu;

/**
 * Takes one PDU off a datagram or a stream. The limit on its length is the session's to check.
 * @return 0, ::PWIRE_E_TRUNCATED until all of it is there, or ::PWIRE_E_MALFORMED.
 */
PWIRE_API int pwire_ldp_pdu_decode(pwire_bytes *in, pwire_ldp_pdu *pdu, pwire_fault *fault);

/** Appends a PDU. Its messages may already lie in place, ::PWIRE_LDP_PDU_HEADER octets on. */
PWIRE_API int pwire_ldp_pdu_encode(pwire_writer *out, const pwire_ldp_pdu *pdu);

/** Message types, without the U bit. */
enum pwire_ldp_message_type {
    PWIRE_LDP_NOTIFICATION = 0x0001,     /**< RFC 5036 3.5.1. */
    PWIRE_LDP_HELLO = 0x0100,            /**< RFC 5036 3.5.2. */
    PWIRE_LDP_INITIALIZATION = 0x0200,   /**< RFC 5036 3.5.3. */
    PWIRE_LDP_KEEPALIVE = 0x0201,        /**< RFC 5036 3.5.4. */
    PWIRE_LDP_CAPABILITY = 0x0202,       /**< RFC 5561. */
    PWIRE_LDP_ADDRESS = 0x0300,          /**< RFC 5036 3.5.5. */
    PWIRE_LDP_ADDRESS_WITHDRAW = 0x0301, /**< RFC 5036 3.5.6, RFC 4762 6.2. */
    PWIRE_LDP_LABEL_MAPPING = 0x0400,    /**< RFC 5036 3.5.7. */
    PWIRE_LDP_LABEL_REQUEST = 0x0401,    /**< RFC 5036 3.5.8. */
    PWIRE_LDP_LABEL_WITHDRAW = 0x0402,   /**< RFC 5036 3.5.10. */
    PWIRE_LDP_LABEL_RELEASE = 0x0403,    /**< RFC 5036 3.5.11. */
    PWIRE_LDP_LABEL_ABORT = 0x0404       /**< RFC 5036 3.5.9. */
};

/** Returns a constant name such as "label-mapping" for a message type, or "unknown". */
PWIRE_API const char *pwire_ldp_message_name(uint32_t type);

/** Status codes, without the E and F bits (RFC 5036 3.9, RFC 8077 8.2, RFC 3212 4.11). */
enum pwire_ldp_status_code {
    PWIRE_LDP_SUCCESS = 0x00,                     /**< No error. */
    PWIRE_LDP_BAD_IDENTIFIER = 0x01,              /**< Fatal. */
    PWIRE_LDP_BAD_VERSION = 0x02,                 /**< Fatal. */
    PWIRE_LDP_BAD_PDU_LENGTH = 0x03,              /**< Fatal. */
    PWIRE_LDP_UNKNOWN_MESSAGE = 0x04,             /**< The message is ignored. */
    PWIRE_LDP_BAD_MESSAGE_LENGTH = 0x05,          /**< Fatal. */
    PWIRE_LDP_UNKNOWN_TLV = 0x06,                 /**< The message is ignored. */
    PWIRE_LDP_BAD_TLV_LENGTH = 0x07,              /**< Fatal. */
    PWIRE_LDP_MALFORMED_TLV = 0x08,               /**< Fatal. */
    PWIRE_LDP_HOLD_TIMER_EXPIRED = 0x09,          /**< Fatal. */
    PWIRE_LDP_SHUTDOWN = 0x0a,                    /**< Fatal. */
    PWIRE_LDP_LOOP_DETECTED = 0x0b,               /**< Refuses a Request or Mapping. */
    PWIRE_LDP_UNKNOWN_FEC = 0x0c,                 /**< The message is ignored. */
    PWIRE_LDP_NO_ROUTE = 0x0d,                    /**< Refuses a Request. */
    PWIRE_LDP_NO_LABEL_RESOURCES = 0x0e,          /**< Refuses a Request, and bars more. */
    PWIRE_LDP_LABEL_RESOURCES_AVAILABLE = 0x0f,   /**< Lifts that bar. */
    PWIRE_LDP_REJECTED_NO_HELLO = 0x10,           /**< Fatal. */
    PWIRE_LDP_REJECTED_ADVERTISEMENT_MODE = 0x11, /**< Fatal. */
    PWIRE_LDP_REJECTED_MAX_PDU_LENGTH = 0x12,     /**< Fatal. */
    PWIRE_LDP_REJECTED_LABEL_RANGE = 0x13,        /**< Fatal. */
    PWIRE_LDP_KEEPALIVE_EXPIRED = 0x14,           /**< Fatal. */
    PWIRE_LDP_REQUEST_ABORTED = 0x15,             /**< Answers an Abort. */
    PWIRE_LDP_MISSING_PARAMETERS = 0x16,          /**< The message is ignored. */
    PWIRE_LDP_UNSUPPORTED_FAMILY = 0x17,          /**< The message is ignored. */
    PWIRE_LDP_REJECTED_KEEPALIVE_TIME = 0x18,     /**< Fatal. */
    PWIRE_LDP_INTERNAL_ERROR = 0x19,              /**< Fatal. */
    PWIRE_LDP_ILLEGAL_C_BIT = 0x24,               /**< RFC 8077 7.1. */
    PWIRE_LDP_WRONG_C_BIT = 0x25,                 /**< RFC 8077 7.2. */
    PWIRE_LDP_INCOMPATIBLE_BIT_RATE = 0x26,       /**< Refuses a TDM pseudowire. */
    PWIRE_LDP_CEP_TDM_MISCONFIGURATION = 0x27,    /**< Refuses a TDM pseudowire. */
    PWIRE_LDP_PW_STATUS = 0x28,                   /**< A PW Status TLV follows. */
    PWIRE_LDP_UNRECOGNIZED_TAI = 0x29,            /**< RFC 8077 6.2.3. */
    PWIRE_LDP_GENERIC_MISCONFIGURATION = 0x2a,    /**< Refuses a pseudowire. */
    PWIRE_LDP_WITHDRAW_METHOD_UNSUPPORTED = 0x2b, /**< RFC 8077 6.3.1. */
    PWIRE_LDP_UNSUPPORTED_CAPABILITY = 0x2e,      /**< RFC 5561. */
    PWIRE_LDP_END_OF_LIB = 0x2f,                  /**< RFC 5919. */
    PWIRE_LDP_TRANSPORT_MISMATCH = 0x32,          /**< Fatal (RFC 7552). */
    PWIRE_LDP_DUAL_STACK_NONCOMPLIANCE = 0x33,    /**< Fatal (RFC 7552). */
    PWIRE_LDP_VCCV_TYPE_ERROR = 0x35,             /**< RFC 7708 6. Since 1.1. */
    PWIRE_LDP_BAD_EXPLICIT_ROUTE = 0x04000001,    /**< CR-LDP. */
    PWIRE_LDP_BAD_STRICT_NODE = 0x04000002,       /**< CR-LDP. */
    PWIRE_LDP_BAD_LOOSE_NODE = 0x04000003,        /**< CR-LDP. */
    PWIRE_LDP_BAD_INITIAL_HOP = 0x04000004,       /**< CR-LDP. */
    PWIRE_LDP_RESOURCE_UNAVAILABLE = 0x04000005,  /**< CR-LDP. */
    PWIRE_LDP_TRAFFIC_UNAVAILABLE = 0x04000006,   /**< CR-LDP. */
    PWIRE_LDP_LSP_PREEMPTED = 0x04000007,         /**< CR-LDP. */
    PWIRE_LDP_MODIFY_UNSUPPORTED = 0x04000008     /**< CR-LDP. */
};

/** Returns a constant name such as "wrong-c-bit" for a status code, or "unknown". */
PWIRE_API const char *pwire_ldp_status_name(uint32_t code);

/** Tells whether a status code is to be sent with the E bit, and ends the session. */
PWIRE_API bool pwire_ldp_status_is_fatal(uint32_t code);

/** The value of a Status TLV (RFC 5036 3.4.6). */
typedef struct pwire_ldp_status {
    uint32_t code;         /**< A ::pwire_ldp_status_code. */
    uint32_t message_id;   /**< Of the message that it is about, or 0. */
    uint16_t message_type; /**< Of that message, or 0. */
    bool fatal;            /**< The E bit. */
    bool forward;          /**< The F bit. */
} pwire_ldp_status;

/** Common Hello Parameters (RFC 5036 3.5.2). */
typedef struct pwire_ldp_hello {
    uint16_t hold_s;       /**< 0 is the default, and 0xffff for ever. */
    bool targeted;         /**< The T bit. */
    bool request_targeted; /**< The R bit. */
    uint16_t other_flags;  /**< The low 14 bits, such as GTSM (0x2000). */
} pwire_ldp_hello;

/** Common Session Parameters (RFC 5036 3.5.3). */
typedef struct pwire_ldp_session_parameters {
    uint16_t version;          /**< 1. */
    uint16_t keepalive_s;      /**< The KeepAlive time proposed. */
    bool on_demand;            /**< The A bit. */
    bool loop_detection;       /**< The D bit. */
    uint8_t path_vector_limit; /**< 0 without loop detection. */
    uint16_t max_pdu_length;   /**< 255 or less stands for ::PWIRE_LDP_DEFAULT_PDU. */
    pwire_ldp_id receiver;     /**< The label space that the sender wants a session with. */
} pwire_ldp_session_parameters;

/** Which TLVs a ::pwire_ldp_message has. These are bits, each named after its member. */
enum pwire_ldp_presence {
    PWIRE_LDP_HAS_FEC = 0x00001,             /**< TLV 0x0100. */
    PWIRE_LDP_HAS_LABEL = 0x00002,           /**< TLV 0x0200. */
    PWIRE_LDP_HAS_REQUEST_ID = 0x00004,      /**< TLV 0x0600. */
    PWIRE_LDP_HAS_STATUS = 0x00008,          /**< TLV 0x0300. */
    PWIRE_LDP_HAS_EXTENDED_STATUS = 0x00010, /**< TLV 0x0301. */
    PWIRE_LDP_HAS_PW_STATUS = 0x00020,       /**< TLV 0x096a. */
    PWIRE_LDP_HAS_PW_PARAMETERS = 0x00040,   /**< TLV 0x096b. */
    PWIRE_LDP_HAS_PW_GROUP_ID = 0x00080,     /**< TLV 0x096c. */
    PWIRE_LDP_HAS_HOP_COUNT = 0x00100,       /**< TLV 0x0103. */
    PWIRE_LDP_HAS_PATH_VECTOR = 0x00200,     /**< TLV 0x0104. */
    PWIRE_LDP_HAS_ADDRESSES = 0x00400,       /**< TLV 0x0101. */
    PWIRE_LDP_HAS_MACS = 0x00800,            /**< TLV 0x0404. */
    PWIRE_LDP_HAS_HELLO = 0x01000,           /**< TLV 0x0400. */
    PWIRE_LDP_HAS_IPV4_TRANSPORT = 0x02000,  /**< TLV 0x0401. */
    PWIRE_LDP_HAS_CONFIG_SEQUENCE = 0x04000, /**< TLV 0x0402. */
    PWIRE_LDP_HAS_IPV6_TRANSPORT = 0x08000,  /**< TLV 0x0403. */
    PWIRE_LDP_HAS_SESSION = 0x10000,         /**< TLV 0x0500. */
    PWIRE_LDP_HAS_TYPED_WILDCARD = 0x20000   /**< TLV 0x050b. */
};

/**
 * One message. A member that stands for a TLV counts only if its bit is in `present`:
 * `{.size = sizeof m, .type = PWIRE_LDP_LABEL_RELEASE, .present = PWIRE_LDP_HAS_FEC, .fec = fec}`.
 */
typedef struct pwire_ldp_message {
    size_t size;            /**< `sizeof` this structure. */
    uint16_t type;          /**< A ::pwire_ldp_message_type. */
    bool ignore_if_unknown; /**< The U bit. */
    uint32_t id;            /**< The Message ID. */
    uint32_t present;       /**< ::pwire_ldp_presence bits. */
    /**
     * Decoded only: 0, or the status code for something that we do not know and may not skip: the
     * message's type, a TLV, a FEC element or an address family. A receiver that does not know it
     * either sends that status and ignores the message.
     */
    uint32_t unknown;
    pwire_bytes octets; /**< Decoded only: the whole message. */
    /**
     * Decoded: every TLV, for pwire_ldp_tlv_decode(). To encode: more TLVs to append; those of a
     * type that has a member here are left out, so a decoded message encodes with nothing lost or
     * doubled. In a message of unknown type this is the body, and need not be TLVs.
     */
    pwire_bytes tlvs;

    pwire_bytes fec;           /**< One or more elements, for pwire_ldp_fec_decode(). */
    uint32_t label;            /**< The Generic Label. */
    uint32_t request_id;       /**< The ID of the Label Request that this answers or aborts. */
    pwire_ldp_status status;   /**< What is notified, or why a label is withdrawn or released. */
    uint32_t extended_status;  /**< More about `status`. */
    uint32_t pw_status;        /**< ::pwire_pw_status bits. */
    uint32_t pw_group_id;      /**< The group of a Generalized PWid. */
    pwire_bytes pw_parameters; /**< Those of a Generalized PWid: pwire_pw_parameters_decode(). */
    pwire_bytes path_vector;   /**< Router IDs, 4 octets each. */
    pwire_bytes macs;          /**< MAC addresses to forget, 6 octets each; maybe none. */
    pwire_bytes addresses;     /**< Addresses of `address_family`, end to end; maybe none. */
    uint16_t address_family;   /**< A ::pwire_family. */
    uint8_t hop_count;         /**< 0 is unknown. */
    bool typed_wildcard;       /**< The S bit of the Typed Wildcard FEC capability (RFC 5918). */

    uint32_t config_sequence;             /**< Changes with the sender's configuration. */
    pwire_ldp_hello hello;                /**< Of a Hello. */
    pwire_address ipv4_transport;         /**< Where the sender of a Hello wants its session. */
    pwire_address ipv6_transport;         /**< The same for IPv6. */
    pwire_ldp_session_parameters session; /**< Of an Initialization. */
} pwire_ldp_message;

/**
 * Takes one message off the body of a PDU, and checks every TLV and FEC element that it knows.
 * TLVs may come in any order; of two with one type, the first counts.
 *
 * After a failure `type`, `id` and `octets` are filled in as far as they could be read. If the
 * fault's status is not fatal, the next message begins `octets.length` octets on.
 *
 * @return 0, ::PWIRE_E_MALFORMED, or ::PWIRE_E_INVALID.
 */
PWIRE_API int pwire_ldp_message_decode(pwire_bytes *in, pwire_ldp_message *message,
                                       pwire_fault *fault);

/** Appends a message, its TLVs in the standard's order. It does not insist on mandatory ones. */
PWIRE_API int pwire_ldp_message_encode(pwire_writer *out, const pwire_ldp_message *message);

/** Any TLV (RFC 5036 3.3). */
typedef struct pwire_ldp_tlv {
    uint16_t type;           /**< 14 bits. */
    bool ignore_if_unknown;  /**< The U bit. */
    bool forward_if_unknown; /**< The F bit. */
    pwire_bytes value;       /**< At most 65,535 octets. */
} pwire_ldp_tlv;

/** Takes one TLV off a series. @return 0 or ::PWIRE_E_MALFORMED. */
PWIRE_API int pwire_ldp_tlv_decode(pwire_bytes *in, pwire_ldp_tlv *tlv, pwire_fault *fault);

/** Appends a TLV. */
PWIRE_API int pwire_ldp_tlv_encode(pwire_writer *out, const pwire_ldp_tlv *tlv);

PWIRE_END_DECLS
#endif
