/**
 * @file
 * The host's UDP and TCP, as the LDP speaker, the BGP speaker and the provider edge use them.
 *
 * Each of those has the same four functions for what happens to a stream:
 *
 * | Function | Call it when |
 * |---|---|
 * | `_accept` | a peer has connected. If it fails, the host closes the stream. |
 * | `_writable` | a `connect` has completed, or a stream takes octets again after a short `write` |
 * | `_read` | octets have arrived. They are always taken whole, however they are cut. |
 * | `_closed` | a `connect` has failed, or a stream has ended. `close` is not called for it. |
 */
#ifndef PWIRE_TRANSPORT_H
#define PWIRE_TRANSPORT_H

#include <pwire/core.h>

PWIRE_BEGIN_DECLS

#define PWIRE_LDP_PORT 646 /**< UDP and TCP. */
#define PWIRE_BGP_PORT 179 /**< TCP. */

/** The host's name for one TCP connection: a file descriptor, an index or a pointer. */
typedef intptr_t pwire_stream;

/** The way to a peer. */
typedef struct pwire_path {
    size_t size;          /**< `sizeof` this structure. */
    void *context;        /**< The neighbour's context, by which the host finds its password. */
    pwire_address local;  /**< The source address to use, or none if any will do. */
    pwire_address remote; /**< The destination. */
    uint16_t port;        /**< The destination port. */
} pwire_path;

/** I/O callbacks. None may block. */
typedef struct pwire_transport {
    size_t size; /**< `sizeof` this structure. */
    void *user;  /**< Passed to each callback. */
    /** Sends one UDP datagram, or loses it. Only LDP needs this. */
    void (*send_datagram)(void *user, const pwire_path *path, pwire_bytes datagram);
    /** Starts to connect. Stores the stream's name and returns 0, or returns a negative number. */
    int (*connect)(void *user, const pwire_path *path, pwire_stream *stream);
    /** Returns how many octets it took. After fewer than all, the library waits for `_writable`. */
    size_t (*write)(void *user, pwire_stream stream, pwire_bytes octets);
    /** Closes a stream. The library has forgotten its name. */
    void (*close)(void *user, pwire_stream stream);
} pwire_transport;

PWIRE_END_DECLS
#endif
