/* One TCP connection of LDP or BGP. */
#ifndef PE_STREAM_H
#define PE_STREAM_H

#include "pe/io/host.h"

/* Takes over a socket, also on failure. The PE is told when one that is `connecting` is done. */
bool stream_open(host *h, int fd, const socket_address *peer, bool connecting, pwire_stream *name);

/* GTSM (RFC 5082): has a socket take only segments that no router has forwarded, or any again. */
void guard_socket(int fd, uint16_t family, bool guarded);
void streams_drop_guard(const host *h, const pwire_address *peer);

/* Two callbacks of a pwire_transport. */
size_t stream_write(void *user, pwire_stream name, pwire_bytes octets);
void stream_close(void *user, pwire_stream name);

#endif
