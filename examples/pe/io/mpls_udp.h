/* MPLS in UDP (RFC 7510), at one transport address. */
#ifndef PE_MPLS_UDP_H
#define PE_MPLS_UDP_H

#include "pe/io/host.h"

/* A socket from which packets leave, with a source port of its own. A zeroed one is closed. */
typedef struct udp_sender {
    int fd;
    _Atomic uint16_t port; /* set last, since a forwarding thread may be the one to open it */
} udp_sender;

static inline bool udp_sender_is_open(const udp_sender *sender)
{
    return sender->port != 0;
}

typedef struct mpls_udp {
    host *host;
    inlet inlet; /* these two serve whoever has none of its own */
    udp_sender sender;
    socket_address address; /* of every inlet */
    bool has_trains;        /* the kernel takes a run of datagrams in one call */
} mpls_udp;

static inline bool mpls_udp_is_open(const mpls_udp *u)
{
    return inlet_is_open(&u->inlet);
}

/* The octets of IP and UDP around a packet. */
static inline uint32_t mpls_udp_overhead(const pwire_address *to)
{
    return to->family == PWIRE_IPV6 ? 48 : 28;
}

/* Does nothing if it is open already. On failure the cause is in errno. */
bool mpls_udp_open(mpls_udp *u, host *h, const pwire_address *address);
void mpls_udp_close(mpls_udp *u);

/* Opens an inlet for the packets of one peer. */
bool udp_inlet_open(inlet *in, mpls_udp *u, const pwire_address *from);

/* With `to`, it is aimed there before any other thread can use it. */
bool udp_sender_open(udp_sender *sender, const mpls_udp *u, const pwire_address *to,
                     bool may_fragment);
void udp_sender_close(udp_sender *sender);

/*
 * Ties a sender to one peer, and says whether IP may fragment. Returns the longest MPLS packet
 * that the path now takes whole, or 0 if there is no path.
 */
uint32_t mpls_udp_aim(const udp_sender *sender, const pwire_address *to, bool may_fragment);

/*
 * Returns how many were lost. Packets of the length `*too_long` or more go singly, and it is
 * lowered when the kernel refuses a train.
 */
size_t mpls_udp_send(const mpls_udp *u, const udp_sender *from, const pwire_address *to,
                     _Atomic uint32_t *too_long, const pwire_packet *packets, size_t count);

#endif
