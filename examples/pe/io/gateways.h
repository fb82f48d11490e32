/*
 * The routers on our links that packets are sent to, and their MAC addresses. Our packets pass the
 * kernel's neighbour table by, so we have to ask it to resolve them and to keep them fresh.
 */
#ifndef PE_GATEWAYS_H
#define PE_GATEWAYS_H

#include "pe/io/mpls_ethernet.h"

#define NO_GATEWAY UINT32_MAX

typedef struct gateway {
    int index; /* of its interface; 0 in a free place */
    pwire_address address;
    const core_link *link; /* NULL if that is no core interface */
    mac_address mac;
    bool resolved;
    pwire_time wanted_at;   /* when it was last asked for */
    pwire_time answered_at; /* when the kernel last had its MAC address */
    pwire_time probed_at;
} gateway;

typedef struct gateways {
    gateway *places; /* a gateway's number is its place, which it keeps */
    uint32_t count;
} gateways;

/* Returns the number of a gateway, which it adds if need be, or NO_GATEWAY without memory. */
uint32_t gateways_find(gateways *all, host *h, const mpls_ethernet *e, int index,
                       const pwire_address *address);

static inline bool gateway_works(const gateway *g)
{
    return g->link && core_link_works(g->link) && g->resolved;
}

/*
 * Follows the kernel and the core links, and forgets those that nobody has asked for in a while.
 * Returns when to do it again.
 */
pwire_time gateways_survey(gateways *all, host *h, const mpls_ethernet *e);

/* After core links have been closed, with the forwarding threads still held. */
void gateways_follow_links(gateways *all, const mpls_ethernet *e);

void gateways_close(gateways *all);

#endif
