/*
 * Routers of an MPLS core, which find each other on their links. An edge router is a PE whose
 * tunnels are LSPs. The library is no transit LSR, so a transit router here does that by hand.
 */
#ifndef DEMO_CORE_ROUTER_H
#define DEMO_CORE_ROUTER_H

#include <pwire/pe_link.h>
#include <pwire/pe_lsp.h>

#include "demo/network.h"

enum {
    CORE_LINKS = 3,
    CORE_MTU = 1600
};

/* One end of a link. It is the context of its interface, and of the neighbour found there. */
typedef struct core_link {
    struct core_router *router;
    struct core_link *far;
    pwire_pe_interface *interface;
    pwire_pe_neighbor *neighbor;
    bool routed;  /* at an edge: the routes to other PEs go this way */
    bool has_lsp; /* in transit: the far router has given a label for its own address */
} core_link;

typedef struct core_router {
    node *node; /* whose `user` this is */
    core_link links[CORE_LINKS];
    size_t link_count;
    size_t switched; /* packets */
} core_router;

/* These return 0, or the library's error. After one, the same call can be made again. */
int core_start_edge(core_router *self, node *at);
/* The node's PE must have been made with core_transit_message() as its `ldp_message`. */
int core_start_transit(core_router *self, node *at);
int core_connect(core_router *edge, core_router *transit);

int core_transit_message(void *user, void *context, const pwire_ldp_message *message);

/* The label that a transit router gives for the address of an edge router. */
uint32_t core_label(const node *transit, const node *edge);

#endif
