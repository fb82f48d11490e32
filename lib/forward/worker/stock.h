/* A ring of spare counters, which control fills and a worker takes from. */
#ifndef PWIRE_FORWARD_WORKER_STOCK_H
#define PWIRE_FORWARD_WORKER_STOCK_H

#include "forward/state.h"

#define FWD_STOCK 32u

/* The three numbers only grow, and `adopted` <= `taken` <= `filled`. */
typedef struct fwd_stock {
    fwd_rare_counts *spares[FWD_STOCK];
    uint32_t filled; /* shared */
    uint32_t taken;  /* shared */
    uint32_t adopted;
} fwd_stock;

/*
 * Hangs one on the worker's lane of the pseudowire. If there is none it returns NULL, and the
 * worker's own counters take the drops of `tally`, which is cleared.
 */
fwd_rare_counts *pwire_stock_take(pwire_worker *worker, fwd_pw *pw, pwire_tally *tally);

/* The rest is for control. */

static inline bool fwd_stock_was_used(const fwd_stock *stock)
{
    return pwire_observe(&stock->taken) != stock->adopted;
}

/* Returns whether it is full. */
bool pwire_stock_fill(const pwire_forwarder *forwarder, fwd_stock *stock);

/* Once the pseudowires are gone. */
void pwire_stock_clear(const pwire_forwarder *forwarder, fwd_stock *stock);

#endif
