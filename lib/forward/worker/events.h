/* A worker's bounded queue to control. What does not fit is lost, and the next frame tells it
 * again. */
#ifndef PWIRE_FORWARD_WORKER_EVENTS_H
#define PWIRE_FORWARD_WORKER_EVENTS_H

#include "forward/state.h"

#define FWD_RECENT_BITS 8u

typedef struct fwd_event {
    uint64_t key;
    uint32_t id;
    uint32_t news; /* an fwd_news */
} fwd_event;

typedef struct fwd_events {
    _Alignas(PWIRE_CACHE_LINE) uint32_t tail; /* shared: the worker's */
    uint32_t length;
    uint32_t new_until; /* `tail` after the last event of an address that is not just ageing */
    fwd_event *ring;
    pwire_count lost;
    uint32_t recent[1u << FWD_RECENT_BITS];   /* by hash: where an event went */
    _Alignas(PWIRE_CACHE_LINE) uint32_t head; /* shared: control's */
} fwd_events;

/* These two are the worker's. It leaves out an event that is still waiting. */
void pwire_events_post(fwd_events *events, fwd_news news, const fwd_port *port, uint64_t key);

/* The ID of the port where an address was last seen, if that is still waiting, or else 0. */
uint32_t pwire_events_seen_at(const fwd_events *events, const fwd_lan *lan, uint64_t key);

static inline bool fwd_new_addresses_wait(const fwd_events *events)
{
    return events->tail - events->new_until < events->tail - pwire_observe(&events->head);
}

static inline bool fwd_events_wait(const fwd_events *events)
{
    return pwire_observe(&events->tail) != events->head;
}

/* Acts on as many as the forwarder's `max_work`. */
void pwire_events_serve(pwire_forwarder *forwarder, fwd_events *events);

#endif
