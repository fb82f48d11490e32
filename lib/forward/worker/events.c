#include "forward/worker/events.h"

#include "forward/lan.h"

#define GOLDEN_RATIO UINT64_C(0x9e3779b97f4a7c15)

static size_t hash_of(uint32_t id, uint64_t key)
{
    return (size_t)(((key + id) * GOLDEN_RATIO) >> (64 - FWD_RECENT_BITS));
}

/* The last event with this hash, if it is still waiting and has this key. */
static const fwd_event *recall(const fwd_events *events, size_t hash, uint64_t key)
{
    const uint32_t waiting = events->tail - pwire_observe(&events->head);
    const fwd_event *last = &events->ring[events->recent[hash] & (events->length - 1)];
    return events->tail - events->recent[hash] - 1 < waiting && last->key == key ? last : NULL;
}

/* Known addresses all want a new stamp at once, so they leave half of the queue to new ones. */
void pwire_events_post(fwd_events *events, fwd_news news, const fwd_port *port, uint64_t key)
{
    const uint32_t tail = events->tail;
    const size_t hash = hash_of(key ? port->lan->entry.id : port->entry.id, key);
    const fwd_event *last = recall(events, hash, key);
    if (last && last->id == port->entry.id)
        return;
    const bool only_ageing = key & PWIRE_BRIDGE_ONLY_AGEING;
    if (tail - pwire_observe(&events->head) >= events->length >> only_ageing) {
        pwire_count_add(&events->lost, 1);
        return;
    }
    events->ring[tail & (events->length - 1)] = (fwd_event){key, port->entry.id, news};
    events->recent[hash] = tail;
    if (!only_ageing)
        events->new_until = tail + 1;
    pwire_announce(&events->tail, tail + 1);
}

uint32_t pwire_events_seen_at(const fwd_events *events, const fwd_lan *lan, uint64_t key)
{
    const fwd_event *last = key ? recall(events, hash_of(lan->entry.id, key), key) : NULL;
    return last ? last->id : 0;
}

static void learn(const fwd_port *port, uint64_t key)
{
    pwire_bridge *bridge = port->lan->bridge;
    const bool known = key & PWIRE_BRIDGE_ONLY_AGEING;
    key &= ~PWIRE_BRIDGE_ONLY_AGEING;
    /* If it has been flushed or has moved since, that is the later news. */
    if (known && pwire_bridge_port_of(bridge, pwire_bridge_value(bridge, key)) != port->in_bridge)
        return;
    pwire_bridge_catch_up(bridge, port->lan->forwarder->clock.now);
    pwire_bridge_learn(port->in_bridge, key, 0);
    pwire_forward_watch_lan(port->lan);
}

static void serve(pwire_forwarder *forwarder, const fwd_event *event)
{
    fwd_port *port = pwire_map_find(&forwarder->ids, FWD_IDS, event->id);
    if (!port || (port->entry.kind != PWIRE_SET_PW && port->entry.kind != PWIRE_SET_CIRCUIT))
        return;
    if (event->news == FWD_SEQUENCE_FAULT && port->entry.kind == PWIRE_SET_PW && port->entry.owner)
        forwarder->tell_owner(&port->entry, FWD_SEQUENCE_FAULT);
    else if (event->news == FWD_SOURCE_SEEN && port->lan && !port->closed)
        learn(port, event->key);
}

void pwire_events_serve(pwire_forwarder *forwarder, fwd_events *events)
{
    const uint32_t waiting = pwire_observe(&events->tail) - events->head;
    const uint32_t end = events->head + PWIRE_MIN(waiting, forwarder->config.max_work);
    for (uint32_t at = events->head; at != end; at++)
        serve(forwarder, &events->ring[at & (events->length - 1)]);
    if (waiting)
        pwire_announce(&events->head, end);
}
