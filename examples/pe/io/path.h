/* The path to one peer: the sockets that it takes, how long a packet it carries, and sending. */
#ifndef PE_PATH_H
#define PE_PATH_H

#include "pe/io/underlay.h"

/*
 * Opens the sockets that the peer lacks, and sets its `way`, `reachable` and `path_mtu`. Returns
 * true if the `mac` of its tunnel has changed.
 */
bool path_survey(underlay *u, peer *p);

/* As much of that as an LSP needs when its labels may have changed. */
void path_survey_lsp(const underlay *u, peer *p);

bool path_reaches_in_udp(const underlay *u, const pwire_address *to);

/* For every way but an LSP. Returns how many were lost, and leaves in errno why the last was. */
size_t path_send(underlay *u, peer *p, const pwire_packet *packets, size_t count);

/* Returns the longest packet that may be sent, or 0 if IP is to fragment (RFC 4023 5.1). */
uint32_t path_tunnel_mtu(const peer *p);

/* Returns the longest packet that a pseudowire makes toward the peer. */
uint32_t path_longest_packet(const peer *p, const pwire_binding *binding);

/* Notes a packet that has to cross. The log says so, once, if it does not fit. */
void path_require(underlay *u, peer *p, uint32_t length);

#endif
