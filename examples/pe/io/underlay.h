/* The way to each other PE: MPLS in UDP, unless a tunnel statement says otherwise. */
#ifndef PE_UNDERLAY_H
#define PE_UNDERLAY_H

#include "pe/io/mpls_ethernet.h"
#include "pe/io/mpls_udp.h"

typedef struct underlay {
    host *host;
    mpls_udp udp[2]; /* by family_index() */
    mpls_ethernet ethernet;
    uint64_t send_errors;
} underlay;

/* Opens the sockets that the file needs, and that are not open yet. */
bool underlay_open(underlay *u, const config *c, problem *why);
void underlay_close(underlay *u);

/* Looks at the interfaces of tunnels again, and tells the PE of those that have changed. */
void underlay_refresh(underlay *u);

bool underlay_find(const underlay *u, const pwire_address *to, pwire_tunnel *way);
void underlay_send(underlay *u, const pwire_address *to, const pwire_packet *packets, size_t count);

#endif
