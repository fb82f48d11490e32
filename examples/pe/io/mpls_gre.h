/* MPLS in GRE (RFC 4023), to one peer. One raw socket both sends and receives. */
#ifndef PE_MPLS_GRE_H
#define PE_MPLS_GRE_H

#include "pe/io/host.h"

/* A zeroed one is closed. */
typedef struct gre_tunnel {
    inlet inlet;
    host *host;
    pwire_address ours, theirs;
} gre_tunnel;

/* The octets of IP and GRE around a packet. */
static inline uint32_t gre_overhead(const pwire_address *to)
{
    return to->family == PWIRE_IPV6 ? 44 : 24;
}

/* Does nothing if it is open already. On failure the cause is in errno. */
bool gre_open(gre_tunnel *g, host *h, const pwire_address *ours, const pwire_address *theirs);
void gre_close(gre_tunnel *g);
uint64_t gre_overruns(const gre_tunnel *g);

/* Returns the longest MPLS packet that the path now takes, or 0 if there is no path. */
uint32_t gre_aim(const gre_tunnel *g);

/* Returns how many were lost. */
size_t gre_send(const gre_tunnel *g, const pwire_packet *packets, size_t count);

#endif
