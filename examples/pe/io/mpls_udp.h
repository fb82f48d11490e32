/* MPLS in UDP (RFC 7510), at one transport address. */
#ifndef PE_MPLS_UDP_H
#define PE_MPLS_UDP_H

#include "pe/io/host.h"

/* A socket at which packets arrive. A zeroed one is closed. */
typedef struct udp_inlet {
    watch watch;
    const struct mpls_udp *udp;
} udp_inlet;

/* A socket from which packets leave, with a source port of its own. A zeroed one is closed. */
typedef struct udp_sender {
    int fd;
    uint16_t port;
} udp_sender;

static inline bool udp_sender_is_open(const udp_sender *sender)
{
    return sender->port != 0;
}

typedef struct mpls_udp {
    host *host;
    udp_inlet inlet; /* these two serve whoever has none of its own */
    udp_sender sender;
    socket_address address; /* of every inlet */
    bool has_trains;        /* the kernel takes a run of datagrams in one call */
} mpls_udp;

static inline bool mpls_udp_is_open(const mpls_udp *u)
{
    return watch_is_open(&u->inlet.watch);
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
bool udp_inlet_open(udp_inlet *inlet, const mpls_udp *u, const pwire_address *from);
void udp_inlet_close(udp_inlet *inlet);
uint64_t udp_inlet_overruns(const udp_inlet *inlet);

bool udp_sender_open(udp_sender *sender, const mpls_udp *u);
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
                     uint32_t *too_long, const pwire_packet *packets, size_t count);

#endif
