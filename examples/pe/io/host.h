/* What all the I/O of a running PE shares. */
#ifndef PE_HOST_H
#define PE_HOST_H

#include "pe/edge.h"
#include "pe/io/burst.h"
#include "pe/io/capture.h"
#include "pe/io/isolation.h"
#include "pe/io/loop.h"

typedef struct host {
    edge edge;
    loop loop;
    burst burst;
    capture capture;
    isolation isolation;
    int netlink;          /* a NETLINK_ROUTE socket, for requests */
    void *ports;          /* a tree of those that have an interface, by its index */
    pwire_time next_poll; /* of the ports that need it */
    struct stream *streams;
    const pwire_address *sender; /* of the packets that the PE has in hand; NULL for an LSR */
    uint64_t bad_gre;            /* packets that are damaged, or are not MPLS */
    bool hashes_flows;           /* some packets travel in UDP */
} host;

/* Gives the PE the MPLS packets that are queued in the burst. */
static inline void host_deliver_packets(host *h, const pwire_address *from)
{
    h->sender = from;
    if (h->burst.count > 0)
        pwire_pe_receive_packets(h->edge.pe, from, h->burst.packets, h->burst.count, h->loop.now);
    h->burst.count = 0;
}

#endif
