/* What all the I/O of a running PE shares. */
#ifndef PE_HOST_H
#define PE_HOST_H

#include "pe/edge.h"
#include "pe/io/burst.h"
#include "pe/io/capture.h"
#include "pe/io/forwarding.h"
#include "pe/io/isolation.h"
#include "pe/io/loop.h"

typedef struct host {
    edge edge;
    loop loop;
    burst burst; /* of control */
    forwarding forwarding;
    capture capture;
    isolation isolation;
    int netlink;          /* a NETLINK_ROUTE socket, for requests */
    void *ports;          /* a tree of those that have an interface, by its index */
    pwire_time next_poll; /* of the ports that need it */
    struct stream *streams;
    atomic_bool port_deleted; /* a forwarding thread has found a device gone */

    /* What the forwarding threads use. Control changes the first two only while it holds them. */
    const config *forwarded_config;
    bool hashes_flows;        /* some packets travel in UDP */
    _Atomic uint64_t bad_gre; /* packets that are damaged, or are not MPLS */
} host;

#endif
