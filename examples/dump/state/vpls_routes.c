#include "dump/state/vpls_routes.h"

#include "dump/state/vsis.h"

#define MAX_ROUTES 65536
#define MAX_LABELS_OF_A_BLOCK 1024

typedef struct site_key {
    pwire_route_target target;
    uint16_t ve_id;
} site_key;

/* The PE that sends for a site, as far as its packets' form goes. */
typedef struct site {
    record head;
    site_key key;
    pwire_address next_hop;
    route_rank rank;
    uint8_t flags;
} site;

void vpls_routes_init(dump *d, uint64_t seed)
{
    d->vpls_routes = table_of(sizeof(vpls_route), sizeof(route_key), MAX_ROUTES, seed);
    d->vpls_routes.hashed_size = sizeof(block_key);
    d->vpls_sites = table_of(sizeof(site), sizeof(site_key), MAX_ROUTES, seed);
}

static route_rank rank_of(const pwire_bgp_update *update)
{
    pwire_bytes next_hop = {update->next_hop.octets, sizeof update->next_hop.octets};
    const uint32_t path_length = pwire_as_path_length(&update->as_path);
    /* LOCAL_PREF stops at the edge of an AS, but a site's preference in Layer2 Info goes on. */
    const bool by_site = path_length > 0 && update->layer2.preference;
    return (route_rank){
        .down = update->layer2.flags & PWIRE_LAYER2_DOWN,
        .origin = update->origin,
        .preference = by_site ? update->layer2.preference : update->local_preference,
        .local_preference = update->local_preference,
        .path_length = path_length,
        .neighbor_as = pwire_as_path_first(&update->as_path),
        .med = update->med,
        .router_id = update->originator_id ? update->originator_id : take32(&next_hop),
    };
}

int compare_ranks(const route_rank *a, const route_rank *b)
{
    const int steps[] = {compare_numbers(a->down, b->down),
                         compare_numbers(b->preference, a->preference),
                         compare_numbers(b->local_preference, a->local_preference),
                         compare_numbers(a->path_length, b->path_length),
                         compare_numbers(a->origin, b->origin),
                         a->neighbor_as == b->neighbor_as ? compare_numbers(a->med, b->med) : 0,
                         compare_numbers(a->router_id, b->router_id)};
    return first_difference(steps, COUNT_OF(steps));
}

static void learn_site(dump *d, const vpls_route *route, pwire_route_target target)
{
    site *known = table_use(&d->vpls_sites, &(site_key){target, route->key.block.ve_id});
    if (known->next_hop.family && !pwire_address_equal(&known->next_hop, &route->next_hop) &&
        compare_ranks(&known->rank, &route->rank) < 0)
        return;
    known->next_hop = route->next_hop;
    known->rank = route->rank;
    known->flags = route->layer2.flags;
}

static void learn_block(dump *d, const vpls_route *route)
{
    const label_meaning meaning = {FROM_BGP, route->next_hop, .block = route->key.block};
    const size_t count = smaller(route->size, MAX_LABELS_OF_A_BLOCK);
    for (uint32_t i = 0; i < count; i++)
        learn_label(d, route->label_base + i, &meaning);
    d->labels.forgotten += route->size - count;
    for (size_t i = 0; i < route->target_count; i++)
        learn_site(d, route, route->targets[i]);
}

static void read_targets(vpls_route *route, pwire_bytes communities)
{
    size_t count = 0;
    route->targets[0] = (pwire_route_target){{0}};
    for (pwire_route_target each;
         count < MAX_TARGETS && pwire_route_target_decode(&communities, &each, NULL) == 0;)
        route->targets[count++] = each;
    route->target_count = count ? count : 1;
}

static void announce(dump *d, const route_key *key, const pwire_vpls_nlri *nlri,
                     const pwire_bgp_update *update)
{
    vpls_route *route = table_use(&d->vpls_routes, key);
    if (route->label_base != nlri->label_base)
        route->former_base = route->label_base;
    route->event = note_session_use(d, BGP_PORT);
    route->frame = d->at.frame;
    route->withdrawn_frame = 0;
    read_targets(route, update->communities);
    route->next_hop = update->next_hop;
    route->layer2 = update->layer2;
    route->rank = rank_of(update);
    route->label_base = nlri->label_base;
    route->size = nlri->block_size;
    if (!key->multihoming)
        learn_block(d, route);
}

static void withdraw(dump *d, route_key key, const pwire_vpls_nlri *nlri)
{
    vpls_route *route = table_find(&d->vpls_routes, &key);
    if (!route && key.multihoming) { /* then it is a block at offset 0, without size and base */
        key.multihoming = false;
        route = table_find(&d->vpls_routes, &key);
    }
    /* A reflector that keys routes by the whole NLRI withdraws the old base after the new came. */
    if (route && !route->withdrawn_frame &&
        (nlri->label_base == 0 || nlri->label_base != route->former_base))
        route->withdrawn_frame = d->at.frame;
}

static void track_nlris(dump *d, const bgp_update *update, pwire_bytes list, bool announced)
{
    for (vpls_nlri each; take_vpls_nlri(&list, update->path_ids, &each);) {
        const pwire_vpls_nlri *nlri = &each.fields;
        if (nlri->auto_discovery) {
            track_vsi(d, nlri, announced ? &update->fields : NULL);
            continue;
        }
        const route_key key = {{nlri->rd, nlri->ve_id, nlri->block_offset},
                               d->at.source,
                               d->at.destination,
                               each.path_id,
                               is_multihoming(nlri)};
        if (announced)
            announce(d, &key, nlri, &update->fields);
        else
            withdraw(d, key, nlri);
    }
}

void track_bgp_update(dump *d, const bgp_update *update)
{
    track_nlris(d, update, update->fields.withdrawn, false);
    track_nlris(d, update, update->fields.announced,
                update->fields.outcome != PWIRE_BGP_TREAT_AS_WITHDRAW);
}

static session_key session_of(const vpls_route *route)
{
    return session_between(&route->key.from, &route->key.to, BGP_PORT);
}

ending route_end(const dump *d, const vpls_route *route)
{
    const session_key key = session_of(route);
    return route->withdrawn_frame ? (ending){"withdrawn", route->withdrawn_frame}
                                  : session_end(d, &key, route->event);
}

/* A frame may be decoded late, and a router that restarts gracefully goes on forwarding. */
static ending end_of_labels(const dump *d, const vpls_route *route)
{
    const ending end = route_end(d, route);
    const session_key key = session_of(route);
    const bool kept = end.frame > d->at.frame ||
                      (!route->withdrawn_frame && restarts_gracefully(d, &key, &route->key.from));
    return kept ? (ending){0} : end;
}

/* Of the owner's copies of the block, the newest that stands, or else the newest. */
static const vpls_route *find_copy(const dump *d, label_meaning *meaning)
{
    const vpls_route *best = NULL;
    for (const vpls_route *each = NULL;
         (each = table_alike(&d->vpls_routes, &meaning->block, each));) {
        if (each->key.multihoming || !pwire_address_equal(&each->next_hop, &meaning->owner))
            continue;
        const ending end = end_of_labels(d, each);
        if (!best || (!end.cause == !meaning->end.cause ? each->event > best->event : !end.cause)) {
            best = each;
            meaning->end = end;
        }
    }
    return best;
}

static const site *find_sender(const dump *d, const vpls_route *route, uint16_t ve_id)
{
    const site *sender = NULL;
    for (size_t i = 0; i < route->target_count && !sender; i++)
        sender = table_find(&d->vpls_sites, &(site_key){route->targets[i], ve_id});
    return ve_id != route->key.block.ve_id ? sender : NULL;
}

void resolve_vpls_label(const dump *d, uint32_t label, label_meaning *meaning)
{
    const vpls_route *route = find_copy(d, meaning);
    if (!route) { /* the block now has another next hop */
        meaning->end = (ending){"replaced", d->at.frame};
        return;
    }
    const uint8_t flags = route->layer2.flags, encapsulation = route->layer2.encapsulation;
    meaning->flow_label = flags & PWIRE_LAYER2_FLOW_RECEIVE;
    if (label - route->label_base >= route->size)
        meaning->end = (ending){"replaced", route->frame};
    if (meaning->end.cause)
        return;

    meaning->sender_ve_id = (uint16_t)(route->key.block.offset + label - route->label_base);
    const site *sender = find_sender(d, route, meaning->sender_ve_id);
    if (!sender) {
        meaning->end = (ending){"no-pair-of-sites", 0};
        return;
    }
    /* Encapsulations other than VPLS have the numbers of their pseudowire types (RFC 6624 3). */
    meaning->pw_type =
        encapsulation && encapsulation != PWIRE_LAYER2_VPLS ? encapsulation : PWIRE_PW_ETHERNET;
    meaning->control_word = flags & sender->flags & PWIRE_LAYER2_CONTROL_WORD;
}
