/* MPLS in UDP (RFC 7510), at one transport address. */
#ifndef PE_MPLS_UDP_H
#define PE_MPLS_UDP_H

#include "pe/io/host.h"

typedef struct mpls_udp {
    watch receiver;
    int sender;
    host *host;
    socket_address address; /* of the receiver */
    socket_address source;  /* of the sender */
    /* Packets of this length do not fit the path, so the kernel will not take them as a train. */
    uint32_t too_long;
} mpls_udp;

/* Does nothing if it is open already. On failure the cause is in errno. */
bool mpls_udp_open(mpls_udp *u, host *h, const pwire_address *address);
void mpls_udp_close(mpls_udp *u);

/* Notes that paths may have changed. */
void mpls_udp_forget_paths(mpls_udp *u);

/* Returns how many were lost. */
size_t mpls_udp_send(mpls_udp *u, const pwire_address *to, const pwire_packet *packets,
                     size_t count);

#endif
