/* RFC 3212 4.8.1 with RFC 3480 4: selection of the next hop. Step numbers are those of 4.8.1. */
#include "signal/crldp/next_hop.h"

#include "base/release.h"
#include "base/sized.h"
#include "wire/crldp/crldp.h"

typedef struct selector {
    pwire_crldp_topology topology;
    pwire_headers headers; /* of its maker */
    pwire_crldp_tlvs request;
    uint32_t upstream;
    pwire_crldp_selection result;

    bool inside;            /* we are part of `own` */
    pwire_crldp_hop own;    /* the last of the leading hops that we are part of */
    pwire_crldp_hop target; /* the hop after those */
    pwire_bytes from_own;   /* the route from each of the two onward */
    pwire_bytes from_target;
} selector;

static bool prefix_holds(const pwire_crldp_hop *hop, uint32_t router_id)
{
    return (pwire_load32(hop->prefix.octets) ^ router_id) >> (32 - hop->prefix_length) == 0;
}

bool pwire_crldp_hop_contains(const pwire_crldp_topology *topology, const pwire_crldp_hop *hop,
                              uint32_t router_id)
{
    if (hop->kind == PWIRE_HOP_UNNUMBERED)
        return hop->link.router_id == router_id;
    if (hop->kind == PWIRE_HOP_LSP && hop->lsp.router_id == router_id)
        return true;
    if (hop->kind == PWIRE_HOP_IPV4 && prefix_holds(hop, router_id))
        return true;
    return topology->contains && topology->contains(topology->user, hop, router_id);
}

static bool find_link(const selector *s, const pwire_crldp_hop *hop, pwire_crldp_link_info *link)
{
    *link = (pwire_crldp_link_info){.size = PWIRE_SIZE_IN(s->headers, pwire_crldp_link_info)};
    return s->topology.find_link(s->topology.user, hop, link);
}

static bool names_link(const pwire_crldp_hop *hop)
{
    return hop->kind == PWIRE_HOP_UNNUMBERED || hop->kind == PWIRE_HOP_LSP;
}

static bool names_us(const selector *s, const pwire_crldp_hop *hop)
{
    return pwire_crldp_hop_contains(&s->topology, hop, s->topology.router_id);
}

/* RFC 3480 4.2: the router ID is not enough. We must also have the link. */
static bool we_are_part_of(const selector *s, const pwire_crldp_hop *hop)
{
    pwire_crldp_link_info link;
    return names_us(s, hop) && (!names_link(hop) || find_link(s, hop, &link));
}

/* RFC 3480 4.1. It names no status, so this is the one of RFC 3472 8.1.2. */
static uint32_t match_interface(selector *s)
{
    if (!s->upstream || !(s->request.present & PWIRE_CRLDP_HAS_INTERFACE))
        return 0;
    pwire_bytes channels = s->request.interface_id.channels;
    pwire_crldp_channel channel;
    while (pwire_crldp_channel_decode(&channels, &channel, NULL) == 0) {
        if (channel.kind != PWIRE_IF_INDEX)
            continue;
        const pwire_crldp_hop end = {.kind = PWIRE_HOP_UNNUMBERED, .link = channel.link};
        pwire_crldp_link_info link;
        if (channel.link.router_id != s->upstream || channel.link.interface_id == 0 ||
            !find_link(s, &end, &link) || link.send_only)
            return PWIRE_LDP_BAD_EXPLICIT_ROUTE;
        s->result.in_link = link.local_id;
        break;
    }
    return 0;
}

/* RFC 3472 8.1.2: a strict first hop that names a link from upstream must agree with the IF_ID. */
static bool contradicts_interface(const selector *s, const pwire_crldp_hop *first)
{
    pwire_crldp_link_info link;
    return s->result.in_link && first->kind == PWIRE_HOP_UNNUMBERED && !first->loose &&
           names_us(s, first) && find_link(s, first, &link) && link.neighbor == s->upstream &&
           link.local_id != s->result.in_link;
}

/* Looks at every hop, so that nothing is reserved for a route that must fail further on. */
static uint32_t check_route(const selector *s)
{
    pwire_bytes route = s->request.route;
    do {
        const bool first = route.length == s->request.route.length;
        pwire_crldp_hop hop;
        pwire_fault fault;
        if (pwire_crldp_hop_decode(&route, &hop, &fault))
            return fault.status;
        if (hop.kind == PWIRE_HOP_UNNUMBERED && hop.link.interface_id == 0)
            return PWIRE_LDP_BAD_EXPLICIT_ROUTE;
        if (first && contradicts_interface(s, &hop))
            return PWIRE_LDP_BAD_EXPLICIT_ROUTE;
    } while (route.length > 0);
    return 0;
}

/* Steps 1 to 3. Leaves `from_target` empty if the route ends here. */
static void skip_own_hops(selector *s)
{
    pwire_bytes rest = s->from_target = s->request.route;
    while (pwire_crldp_hop_decode(&rest, &s->target, NULL) == 0 && we_are_part_of(s, &s->target)) {
        s->inside = true;
        s->own = s->target;
        s->from_own = s->from_target;
        s->from_target = rest;
        if (s->own.kind == PWIRE_HOP_LSP)
            return;
    }
}

static bool take(selector *s, const pwire_crldp_link_info *link)
{
    s->result.downstream = link->neighbor;
    s->result.out_link = link->local_id;
    return true;
}

static bool in_target(const selector *s, uint32_t router_id)
{
    return pwire_crldp_hop_contains(&s->topology, &s->target, router_id);
}

/* A route may name a link by its near end, which is then our own hop. */
static bool take_link_by_near_end(selector *s)
{
    pwire_crldp_link_info link;
    if (!s->inside || s->own.kind != PWIRE_HOP_UNNUMBERED || !find_link(s, &s->own, &link) ||
        link.receive_only || link.neighbor == s->upstream)
        return false;
    return (in_target(s, link.neighbor) || (s->target.loose && !s->own.loose)) && take(s, &link);
}

static bool take_link(selector *s, const pwire_crldp_hop *hop)
{
    pwire_crldp_link_info link;
    return find_link(s, hop, &link) && !link.receive_only && take(s, &link);
}

static bool take_any_link_to_target(selector *s)
{
    if (!names_link(&s->target))
        return take_link(s, &s->target);
    const pwire_crldp_hop router = pwire_crldp_router_hop(
        s->target.kind == PWIRE_HOP_LSP ? s->target.lsp.router_id : s->target.link.router_id);
    return take_link(s, &router);
}

static bool ask_host(selector *s)
{
    const pwire_crldp_query query = {PWIRE_SIZE_IN(s->headers, pwire_crldp_query), &s->target,
                                     s->inside ? &s->own : NULL, &s->request};
    pwire_crldp_selection *result = &s->result;
    return s->topology.route &&
           s->topology.route(s->topology.user, &query, &result->downstream, &result->out_link) &&
           result->downstream != 0 && result->downstream != s->topology.router_id;
}

static bool in_own_hop(const selector *s, uint32_t router_id)
{
    return s->inside && pwire_crldp_hop_contains(&s->topology, &s->own, router_id);
}

/* A strict hop allows no router before it but those of our own hop. */
static bool may_lead_to_target(const selector *s, uint32_t neighbor)
{
    return in_target(s, neighbor) ||
           (neighbor != s->upstream && (s->target.loose || in_own_hop(s, neighbor)));
}

/*
 * Steps 4 and 5: the link that is named, the host's way, or any link to the target. The host may
 * know that a direct link is unfit, and 4.8.2 lets us put other hops before the target.
 */
static bool choose_neighbor(selector *s)
{
    if (names_link(&s->target) && names_us(s, &s->target))
        return false; /* a link of ours that we do not have */
    if (take_link_by_near_end(s))
        return true;
    if (s->target.kind == PWIRE_HOP_UNNUMBERED && take_link(s, &s->target))
        return true;
    const bool routed = ask_host(s);
    if (routed && may_lead_to_target(s, s->result.downstream))
        return true;
    return take_any_link_to_target(s) || routed;
}

/* Steps 4 to 6: the route must begin with a hop that the neighbour will accept. */
static uint32_t go_on(selector *s, pwire_writer *route)
{
    if (!choose_neighbor(s))
        return s->target.loose ? PWIRE_LDP_BAD_LOOSE_NODE : PWIRE_LDP_BAD_STRICT_NODE;
    const uint32_t neighbor = s->result.downstream;
    if (!in_target(s, neighbor)) {
        if (in_own_hop(s, neighbor)) {
            pwire_write_bytes(route, s->from_own);
            return 0;
        }
        if (!s->target.loose)
            return PWIRE_LDP_BAD_STRICT_NODE;
        if (s->inside) {
            const pwire_crldp_hop replacement = pwire_crldp_router_hop(neighbor);
            pwire_crldp_hop_encode(route, &replacement);
        }
    }
    pwire_write_bytes(route, s->from_target);
    return 0;
}

/* RFC 3212 4.7.4: the rest of the route goes to the tunnel's tail end. We do not splice. */
static uint32_t enter_tunnel(selector *s, pwire_writer *route)
{
    if (s->from_target.length == 0 || !take_link(s, &s->own))
        return PWIRE_LDP_NO_ROUTE;
    pwire_write_bytes(route, s->from_target);
    return 0;
}

static uint32_t follow_route(selector *s, pwire_writer *route)
{
    const uint32_t at_the_end = s->upstream ? 0 : PWIRE_LDP_BAD_EXPLICIT_ROUTE;
    if (!(s->request.present & PWIRE_CRLDP_HAS_ROUTE))
        return at_the_end; /* step 2 has been done upstream */
    const uint32_t status = check_route(s);
    if (status)
        return status;

    skip_own_hops(s);
    if (s->upstream && !s->inside && !s->target.loose)
        return PWIRE_LDP_BAD_INITIAL_HOP;
    if (s->own.kind == PWIRE_HOP_LSP)
        return enter_tunnel(s, route);
    return s->from_target.length > 0 ? go_on(s, route) : at_the_end;
}

int pwire_crldp_select_next_hop(const pwire_crldp_topology *topology, uint32_t upstream,
                                const pwire_crldp_tlvs *request, pwire_crldp_selection *selection,
                                pwire_writer *route)
{
    selector s = {.upstream = upstream};
    int error = PWIRE_IMPORT(&s.topology, topology);
    if (!error)
        error = PWIRE_IMPORT(&s.request, request);
    if (error)
        return error;
    if (!s.topology.find_link || !s.topology.router_id)
        return PWIRE_E_INVALID;
    s.headers = PWIRE_HEADERS_OF(pwire_crldp_topology, topology);
    s.request.size = PWIRE_SIZE_IN(s.headers, pwire_crldp_tlvs);

    const size_t start = route->length;
    uint32_t status = match_interface(&s);
    if (!status)
        status = follow_route(&s, route);
    if (status)
        s.result = (pwire_crldp_selection){.status = status};
    if (!route->error && PWIRE_EXPORT(selection, &s.result))
        pwire_write_fail(route, PWIRE_E_INVALID);
    return pwire_write_finish(route, start);
}
