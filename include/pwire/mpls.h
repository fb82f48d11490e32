/**
 * @file
 * The label stack entry (RFC 3032), and the two words that can follow a stack (RFC 4385).
 *
 * Decoders fail with ::PWIRE_E_TRUNCATED on fewer than four octets, and a fault's `status` is 0.
 * Encoders fail with ::PWIRE_E_INVALID if a member does not fit its field.
 */
#ifndef PWIRE_MPLS_H
#define PWIRE_MPLS_H

#include <pwire/core.h>

PWIRE_BEGIN_DECLS

/** Labels with a fixed meaning (RFC 3032 2.1). */
enum pwire_reserved_label {
    PWIRE_LABEL_IPV4_NULL = 0,         /**< Explicit null: pop it. */
    PWIRE_LABEL_ROUTER_ALERT = 1,      /**< The packet is for the router's own software. */
    PWIRE_LABEL_IPV6_NULL = 2,         /**< Explicit null: pop it. */
    PWIRE_LABEL_IMPLICIT_NULL = 3,     /**< Signalled, but never in a packet. */
    PWIRE_LABEL_ENTROPY_INDICATOR = 7, /**< An entropy label follows: pop both (RFC 6790 4.1). */
    PWIRE_LABEL_GAL = 13 /**< Since 1.1: a channel header follows the stack (RFC 5586 4). */
};

/** One entry of a label stack. */
typedef struct pwire_label_entry {
    uint32_t label;        /**< 20 bits. */
    uint8_t traffic_class; /**< 3 bits, once called EXP. */
    bool bottom;           /**< The S bit: this is the last entry. */
    uint8_t ttl;           /**< Time to live. */
} pwire_label_entry;

/** Which part of a frame a packet holds: the FRG bits (RFC 4623 4.1). */
enum pwire_fragment {
    PWIRE_FRAGMENT_WHOLE = 0, /**< All of it. */
    PWIRE_FRAGMENT_FIRST = 1, /**< The beginning. */
    PWIRE_FRAGMENT_LAST = 2,  /**< The end. */
    PWIRE_FRAGMENT_MIDDLE = 3 /**< Neither. */
};

/** The preferred control word (RFC 4385 3), and Y.1415's common interworking indicators. */
typedef struct pwire_control_word {
    uint8_t flags;     /**< 4 bits, whose meaning depends on the pseudowire type. */
    uint8_t fragment;  /**< A ::pwire_fragment. */
    uint8_t length;    /**< 6 bits: of a short packet before padding, or 0. */
    uint16_t sequence; /**< 0 if the sender does not number its packets. */
} pwire_control_word;

/** The header of the associated channel (RFC 4385 5). Its reserved octet is sent as zero. */
typedef struct pwire_channel_header {
    uint8_t version;  /**< 4 bits. Only 0 is defined. */
    uint16_t channel; /**< The channel type, such as 0x0021 for IPv4 or 0x0057 for IPv6. */
} pwire_channel_header;

/** Takes one label stack entry off `in`. */
PWIRE_API int pwire_label_entry_decode(pwire_bytes *in, pwire_label_entry *entry,
                                       pwire_fault *fault);

/** Appends one label stack entry. */
PWIRE_API int pwire_label_entry_encode(pwire_writer *out, const pwire_label_entry *entry);

/** Takes a control word off `in`. ::PWIRE_E_MALFORMED unless the first nibble is 0000. */
PWIRE_API int pwire_control_word_decode(pwire_bytes *in, pwire_control_word *word,
                                        pwire_fault *fault);

/** Appends a control word. */
PWIRE_API int pwire_control_word_encode(pwire_writer *out, const pwire_control_word *word);

/** Takes a channel header off `in`. ::PWIRE_E_MALFORMED unless the first nibble is 0001. */
PWIRE_API int pwire_channel_header_decode(pwire_bytes *in, pwire_channel_header *header,
                                          pwire_fault *fault);

/** Appends a channel header. */
PWIRE_API int pwire_channel_header_encode(pwire_writer *out, const pwire_channel_header *header);

PWIRE_END_DECLS
#endif
