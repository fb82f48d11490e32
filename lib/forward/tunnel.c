#include "forward/tunnel.h"

#include "base/sized.h"
#include "forward/entry.h"

static const fwd_route no_direct_way = {.direct = true};
static const fwd_route no_lsp = {.direct = false};

static size_t route_size(uint32_t count)
{
    return sizeof(fwd_route) + count * sizeof(pwire_next_hop);
}

/* Without workers a route of one next hop lies in the entry, so that it needs no allocation. */
static fwd_route *own_route(fwd_tunnel *tunnel)
{
    return (fwd_route *)(void *)(tunnel + 1);
}

static void release_route(const pwire_forwarder *forwarder, fwd_tunnel *tunnel, fwd_route *route)
{
    if (route->count && route != own_route(tunnel))
        pwire_release(&forwarder->memory, route, route_size(route->count));
}

/* A frame must not fit or fail by which next hop its flow takes. */
static void fill_route(fwd_route *route, const pwire_forward_tunnel *given)
{
    *route = (fwd_route){.count = given->next_hop_count, .direct = given->direct};
    for (uint32_t i = 0; i < route->count; i++) {
        pwire_next_hop *hop = &route->hops[i];
        PWIRE_IMPORT(hop, given->next_hops[i]);
        PWIRE_DEFAULT(hop->ttl, UINT8_MAX);
        fwd_drop_implicit_nulls(hop);
        const uint32_t mtu = hop->mtu - hop->label_count * PWIRE_WORD;
        if (hop->mtu && (!route->mtu || mtu < route->mtu))
            route->mtu = mtu;
    }
}

static int replace_route(pwire_forwarder *forwarder, fwd_tunnel *tunnel,
                         const pwire_forward_tunnel *given)
{
    fwd_route *old = tunnel->route;
    fwd_route *route = (fwd_route *)(given->direct ? &no_direct_way : &no_lsp);
    if (given->next_hop_count) {
        route = given->next_hop_count == 1 && forwarder->worker_count == 0
                    ? own_route(tunnel)
                    : pwire_allocate(&forwarder->memory, route_size(given->next_hop_count));
        if (!route)
            return PWIRE_E_NO_MEMORY;
        fill_route(route, given);
    }
    pwire_publish(&tunnel->route, route);
    release_route(forwarder, tunnel, old);
    return 0;
}

int pwire_forward_set_tunnel(pwire_forwarder *forwarder, fwd_tunnel **tunnel,
                             const pwire_forward_tunnel *given)
{
    fwd_tunnel *set = *tunnel;
    if (!set) {
        if (!(set = pwire_forward_make(forwarder, sizeof *set + route_size(1))))
            return PWIRE_E_NO_MEMORY;
        set->address = given->address;
        set->route = (fwd_route *)&no_lsp;
    }
    const int error = replace_route(forwarder, set, given);
    if (error && !*tunnel)
        pwire_forward_remove_tunnel(forwarder, set);
    if (error)
        return error;
    *tunnel = set;
    pwire_forward_announce(forwarder, &set->entry, PWIRE_SET_TUNNEL, NULL);
    return 0;
}

void pwire_forward_remove_tunnel(pwire_forwarder *forwarder, fwd_tunnel *tunnel)
{
    pwire_forward_retract(forwarder, &tunnel->entry);
    release_route(forwarder, tunnel, tunnel->route);
    pwire_forward_destroy(forwarder, &tunnel->entry);
}

int pwire_forward_add_label(pwire_forwarder *forwarder, fwd_label **entry, uint32_t label)
{
    fwd_label *made = pwire_forward_make(forwarder, sizeof *made);
    if (!made)
        return PWIRE_E_NO_MEMORY;
    const int error =
        pwire_map_insert(&forwarder->labels, FWD_LABELS, &forwarder->memory, label, made);
    if (error) {
        pwire_forward_remove_label(forwarder, made);
        return error;
    }
    made->label = label;
    *entry = made;
    pwire_forward_announce(forwarder, &made->entry, PWIRE_SET_TRANSPORT_LABEL, NULL);
    return 0;
}

void pwire_forward_remove_label(pwire_forwarder *forwarder, fwd_label *entry)
{
    pwire_forward_retract(forwarder, &entry->entry);
    pwire_map_remove(&forwarder->labels, FWD_LABELS, &forwarder->memory, entry->label);
    pwire_forward_destroy(forwarder, &entry->entry);
}
