/* Adjacencies and tunnels, gathered for printing. */
#include <net/if.h>
#include <string.h>

#include <pwire/mpls.h>

#include "pe/show/views.h"

static pwire_ldp_neighbor_state ldp_state_of(const object *neighbor)
{
    pwire_pe_neighbor_state state = {.size = sizeof state};
    pwire_ldp_neighbor_state ldp = {.size = sizeof ldp};
    pwire_pe_neighbor_get_state(neighbor->neighbor, &state);
    if (state.ldp)
        pwire_ldp_neighbor_get_state(state.ldp, &ldp);
    return ldp;
}

/* An alias does not tell who it is, but the neighbour that has the session does. */
static pwire_ldp_neighbor_state holder_of(const router *r, pwire_ldp_neighbor_state ldp)
{
    if (!ldp.alias_of.family)
        return ldp;
    EACH_NEIGHBOR (n, &r->discovery)
        if (n->head.kind == LDP_NEIGHBOR && pwire_address_equal(&n->address, &ldp.alias_of))
            return ldp_state_of(n->head.object);
    return ldp;
}

void view_adjacencies(const router *r, adjacency_handler *handler, void *user)
{
    for (const ldp_link *link = r->discovery.links; link; link = link->next) {
        pwire_ldp_adjacency_state one = {.size = sizeof one};
        for (uint64_t cursor = 0;
             link->hellos.interface &&
             pwire_pe_interface_walk(link->hellos.interface, &cursor, &one) == 0;)
            handler(user, &(adjacency_view){one.id.router_id, link->statement->name, one.source,
                                            one.transport_address, one.hold_s});
    }
    EACH_NEIGHBOR (n, &r->discovery) {
        const pwire_ldp_neighbor_state ldp = ldp_state_of(n->head.object);
        if (!ldp.targeted_adjacency)
            continue;
        const pwire_ldp_neighbor_state lsr = holder_of(r, ldp);
        handler(user, &(adjacency_view){lsr.id.router_id, NULL, n->address, lsr.transport_address,
                                        lsr.hold_s});
    }
}

static void set_labels(hop_view *view, const uint32_t *labels, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (labels[i] != PWIRE_LABEL_IMPLICIT_NULL)
            view->labels[view->label_count++] = labels[i];
}

/* `mac` is NULL while it is not known. */
static void set_link(hop_view *view, const core_link *link, const mac_address *mac)
{
    snprintf(view->interface, sizeof view->interface, "%s", link->name);
    if (!core_link_works(link))
        view->reason = "interface-down";
    else if (!mac)
        view->reason = "unresolved";
    if (mac)
        mac_to_text(mac->octets, view->mac);
}

static void view_next_hop(const underlay *u, const pwire_next_hop *hop, hop_view *view)
{
    view->address = hop->address;
    view->reason = hop->state ? pwire_next_hop_state_name(hop->state) : NULL;
    set_labels(view, hop->labels, hop->label_count);
    if (hop->id == NO_GATEWAY)
        return;
    const gateway *g = &u->gateways.places[hop->id];
    if (g->link) {
        set_link(view, g->link, g->resolved ? &g->mac : NULL);
    } else {
        if_indextoname((unsigned)g->index, view->interface);
        view->reason = "not-a-core-interface";
    }
}

static void view_lsp(const underlay *u, const peer *p, tunnel_view *view)
{
    pwire_next_hop hop = {.size = sizeof hop};
    view->reason = "no-route";
    while (pwire_pe_get_next_hop(u->host->edge.pe, &p->address, view->hop_count, &hop) == 0) {
        hop_view *one = &view->hops[view->hop_count++];
        view_next_hop(u, &hop, one);
        if (view->hop_count == 1 || !one->reason)
            view->reason = one->reason;
    }
}

void view_tunnel(const router *r, const peer *p, tunnel_view *view)
{
    static const char *const names[] = {[WAY_UNSTATED] = "none",
                                        [WAY_UDP] = "udp",
                                        [WAY_GRE] = "gre",
                                        [WAY_ETHERNET] = "ethernet",
                                        [WAY_LSP] = "lsp"};
    *view = (tunnel_view){.encapsulation = names[p->way]};
    if (p->way == WAY_LSP) {
        view_lsp(&r->underlay, p, view);
        return;
    }
    const tunnel_statement *tunnel = p->tunnel;
    hop_view *hop = &view->hops[view->hop_count++];
    if (tunnel)
        set_labels(hop, tunnel->labels.items, tunnel->labels.count);
    if (tunnel && p->way == WAY_ETHERNET) {
        hop->address = tunnel->via;
        set_link(hop, tunnel->link, p->reachable || !tunnel->via.family ? &tunnel->mac : NULL);
    } else if (!p->reachable) {
        hop->reason = config_ours(r->host.edge.config, &p->address)->family
                          ? "no-route"
                          : "no-transport-address";
    }
    view->reason = hop->reason;
}
