/**
 * @file
 * A UDP datagram with its IP header, as LSP ping and BFD travel inside a pseudowire. Since 1.1.
 */
#ifndef PWIRE_UDP_H
#define PWIRE_UDP_H

#include <pwire/core.h>

PWIRE_BEGIN_DECLS

#define PWIRE_UDP_HEADERS_MAX 56u /**< The most octets that the encoder puts before a payload. */

/** A datagram. Both addresses are of one family. */
typedef struct pwire_udp {
    size_t size;               /**< `sizeof` this structure. */
    pwire_address source;      /**< Of the sender. */
    pwire_address destination; /**< Of the receiver. */
    uint16_t source_port;      /**< Of the sender. */
    uint16_t destination_port; /**< Of the receiver. */
    uint8_t ttl;               /**< Or the hop limit. */
    uint8_t tos;               /**< Or the traffic class. */
    bool router_alert;         /**< It has that option. In IPv6 we send 69 (RFC 8029 2.2). */
    pwire_bytes payload;       /**< What follows the UDP header. */
} pwire_udp;

/**
 * Takes an IPv4 or IPv6 packet off `in`, and verifies its checksums. A fault's `status` is 0.
 * @return 0, ::PWIRE_E_TRUNCATED, ::PWIRE_E_MALFORMED, ::PWIRE_E_INVALID, or
 * ::PWIRE_E_UNSUPPORTED for a fragment or another protocol.
 */
PWIRE_API int pwire_udp_decode(pwire_bytes *in, pwire_udp *datagram, pwire_fault *fault);

/** Appends one. Its payload may lie in the buffer, ::PWIRE_UDP_HEADERS_MAX octets or more ahead. */
PWIRE_API int pwire_udp_encode(pwire_writer *out, const pwire_udp *datagram);

PWIRE_END_DECLS
#endif
