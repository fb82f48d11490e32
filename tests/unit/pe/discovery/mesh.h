/* PEs of the lab that find each other by BGP, and hosts that check what they are told. */
#ifndef TEST_PE_DISCOVERY_MESH_H
#define TEST_PE_DISCOVERY_MESH_H

#include <pwire/pe_discovery.h>

#include "pe/lab.h"

enum {
    MESH_SETTLE_MS = 60000 /* enough for a Hello that was ignored, or a session that was refused */
};

/* A discovered neighbour. It is its own context. */
typedef struct mesh_neighbor {
    pwire_pe_neighbor *handle; /* NULL unless the context is valid */
    bool up;
} mesh_neighbor;

typedef struct mesh_host {
    mesh_neighbor neighbors[LAB_ROUTERS];
    size_t asked, lost; /* calls of `neighbor_found` and `neighbor_lost` */
    size_t removed;     /* reports of PWIRE_DOWN_REMOVED */
    void *removed_context;
    bool refuses;
    void (*on_report)(pwire_pe_pw *pw);
} mesh_host;

extern mesh_host hosts[LAB_ROUTERS];

/* Starts router i with BGP, discovery, and a VPLS with its port but no VSI. */
void mesh_start(size_t i, pwire_pe_config config, uint32_t max_neighbors);

/* Starts that many, with a full mesh of BGP sessions and VSI 100. No time passes. */
void mesh_of(size_t count);

/* The VPLS-id and route target are both 65000:`number`. It lasts until the next call. */
const pwire_vsi_config *mesh_vsi(unsigned number);

void mesh_join(size_t i);
void mesh_leave(size_t i);
pwire_pe_vpls *mesh_add_vpls(size_t i, unsigned number);
void mesh_settle(void);

/* Has the host of router i add an LDP neighbour. */
pwire_pe_neighbor *mesh_configure(size_t i, size_t other);

/* The one pseudowire from router i to the other, or NULL. */
pwire_pe_pw *mesh_pw(size_t i, size_t other);

pwire_pe_discovery_counters mesh_counters(size_t i);
bool mesh_is_up(const pwire_pe_neighbor *neighbor);

/* A broadcast from each of the first `count` routers reaches each other one once. */
void mesh_require_lan(size_t count);

/* Also requires that each discovered neighbour was reported lost. */
void mesh_finish(void);

#endif
