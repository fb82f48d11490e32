/* A label switching router: a PE whose LDP sessions also carry CR-LDP, and a table of swaps. */
#ifndef DEMO_LSR_H
#define DEMO_LSR_H

#include <pwire/crldp_engine.h>

#include "demo.h"

enum {
    LSR_PEERS = 3,
    LSR_LSPS = 4
};

typedef struct lsr {
    node node;
    uint32_t router_id;
    pwire_label_pool *labels;
    pwire_crldp_engine *engine;
    struct session {
        const node *other;
        pwire_pe_neighbor *neighbor;
        pwire_crldp_peer *peer;
    } sessions[LSR_PEERS];
    size_t session_count;
    pwire_crldp_lsp_state lsps[LSR_LSPS]; /* those that have come up */
    size_t lsp_count;
    const pwire_crldp_lsp_state *tunnel; /* the one that its pseudowires take */
    uint32_t last_link;                  /* by which the latest packet left */
} lsr;

void lsr_start(network *net, lsr *self, uint8_t number);

/* Gives the two an LDP session. Returns the first one's neighbour, and the second's in `back`. */
pwire_pe_neighbor *lsr_peer(lsr *self, lsr *other, pwire_pe_neighbor **back);

/* Runs the network and the routers' CR-LDP until nothing more is due. */
void lsr_settle(network *net, lsr *routers, size_t count);

void lsr_stop(lsr *self);

#endif
