/* A PE with all its I/O, and its change from one file to the next. */
#ifndef PE_ROUTER_H
#define PE_ROUTER_H

#include "pe/io/discovery.h"
#include "pe/io/local_ip.h"
#include "pe/io/oam.h"
#include "pe/io/sessions.h"
#include "pe/io/underlay.h"
#include "pe/trouble.h"

typedef struct router {
    host host;
    sessions sessions;
    discovery discovery;
    underlay underlay;
    local_ip local_ip;
    oam oam;
    journal journal;
    trouble trouble;
    watch links;  /* from links_subscribe() */
    watch routes; /* from routes_subscribe() */
    bool has_lsps;
    bool inlets_in_doubt; /* a discovered neighbour has gone */
} router;

/*
 * Starts the PE, or changes it to a file that has passed edge_rehearse(), and takes over the
 * configuration. If anything that the file needs cannot be had, all stays as it was.
 */
bool router_load(router *r, config *next, problem *why);

/* Follows the changes of interfaces that wait at `links`. */
void router_links_changed(void *owner, uint32_t events);

/* Likewise those of routes, neighbours and addresses, at `routes`. */
void router_routes_changed(void *owner, uint32_t events);

/* Does what is due, and returns when that will next be. */
pwire_time router_tick(router *r);

/* Says goodbye to the peers, and closes and frees everything. */
void router_stop(router *r);

#endif
