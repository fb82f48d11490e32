/*
 * An allocator that keeps what it is given back until no worker can still be reading it.
 *
 * Control counts epochs. A worker shows the epoch in which its burst began, or 0 between bursts.
 * A block that was given back in some epoch is freed once every worker shows 0 or a later one.
 * An epoch ends only inside an allocation or when it is told to, so a block may be given back just
 * before it is taken out of reach.
 */
#ifndef PWIRE_FORWARD_WORKER_RECLAIM_H
#define PWIRE_FORWARD_WORKER_RECLAIM_H

#include <pwire/allocator.h>

#include "base/atomic.h"
#include "dataplane/cache_line.h"

typedef struct fwd_reader {
    _Alignas(PWIRE_CACHE_LINE) uint32_t inside; /* shared */
    struct fwd_reader *next;
} fwd_reader;

typedef struct fwd_reclaim {
    _Alignas(PWIRE_CACHE_LINE) uint32_t epoch; /* shared, and odd */
    _Alignas(PWIRE_CACHE_LINE) const pwire_allocator *host;
    fwd_reader *readers;
    struct fwd_block *oldest;
    struct fwd_block *newest;
    size_t retired; /* octets */
    size_t live;
    size_t peak; /* of `live` */
} fwd_reclaim;

/* Starts a zeroed one, and returns the allocator. */
pwire_allocator pwire_reclaim_start(fwd_reclaim *reclaim, const pwire_allocator *host);

/* Frees what it can. */
void pwire_reclaim_collect(fwd_reclaim *reclaim);

/* Ends the present epoch, and returns it. */
uint32_t pwire_reclaim_advance(fwd_reclaim *reclaim);

/* Whether each burst that began in this epoch or before has ended. */
bool pwire_reclaim_passed(const fwd_reclaim *reclaim, uint32_t epoch);

/* Either control sees that we are inside, or we see all that it has taken out of reach. */
static inline void pwire_reclaim_enter(const fwd_reclaim *reclaim, fwd_reader *reader)
{
    pwire_announce(&reader->inside, pwire_observe(&reclaim->epoch));
    pwire_fence_all();
}

static inline void pwire_reclaim_leave(fwd_reader *reader)
{
    pwire_announce(&reader->inside, 0);
}

#endif
