/*
 * RFC 4271 9.1.2.2 with RFC 4456 9. Step e, the interior cost, is left out: it differs from PE to
 * PE, and all must pick the same PE for a multihomed site.
 */
#include "signal/vpls/engine.h"

vpls_rank pwire_vpls_rank_of(const pwire_vpls_route *route)
{
    vpls_rank rank = {.preference = pwire_route_preference(route),
                      .origin = route->origin,
                      .med = route->med,
                      .external = route->external,
                      .router_id = route->router_id,
                      .cluster_count = route->cluster_count,
                      .next_hop.family = route->next_hop.family};
    pwire_bytes_copy(rank.next_hop.octets, pwire_address_bytes(&route->next_hop));
    if (route->as_path.segments.length > 0) {
        rank.path_length = (uint16_t)pwire_as_path_length(&route->as_path);
        rank.neighbor_as = pwire_as_path_first(&route->as_path);
        /* LOCAL_PREF stops at the edge of an AS, but a site's preference in Layer2 Info goes on. */
        if (route->layer2.preference)
            rank.preference = route->layer2.preference;
    }
    if (rank.router_id == 0 && rank.next_hop.family == PWIRE_IPV4)
        rank.router_id = pwire_load32(rank.next_hop.octets);
    return rank;
}

/* Each comparison here is negative if `a` is the better, and 0 for a tie. */
static int lowest(uint32_t a, uint32_t b)
{
    return (a > b) - (a < b);
}

int pwire_vpls_rank_compare(const vpls_rank *a, const vpls_rank *b)
{
    int order = lowest(b->preference, a->preference);
    if (order == 0)
        order = lowest(a->path_length, b->path_length); /* a */
    if (order == 0)
        order = lowest(a->origin, b->origin); /* b */
    if (order == 0 && a->neighbor_as == b->neighbor_as)
        order = lowest(a->med, b->med); /* c */
    if (order == 0)
        order = lowest(b->external, a->external); /* d */
    if (order == 0)
        order = lowest(a->router_id, b->router_id); /* f */
    if (order == 0)
        order = lowest(a->cluster_count, b->cluster_count);
    return order ? order : pwire_address_compare(&a->next_hop, &b->next_hop); /* for g */
}

/* The NLRI breaks a last tie, so that the order of arrival does not. `a` may be NULL. */
const vpls_route *pwire_vpls_better(const vpls_route *a, const vpls_route *b)
{
    if (!a)
        return b;
    int order = pwire_vpls_rank_compare(&a->rank, &b->rank);
    if (order == 0)
        order = memcmp(&a->nlri.rd, &b->nlri.rd, sizeof a->nlri.rd);
    if (order == 0)
        order = lowest(a->nlri.block_offset, b->nlri.block_offset);
    return order < 0 ? a : b;
}

static const vpls_route *route_at(const pwire_link *link)
{
    return PWIRE_OWNER(link, vpls_candidate, of_choice)->route;
}

/* Keeps the routes from each neighbouring AS together. */
void pwire_vpls_line_up(vpls_choice *choice, vpls_candidate *candidate)
{
    pwire_link *place = &choice->candidates.head;
    PWIRE_LIST_EACH (link, &choice->candidates) {
        if (route_at(link)->rank.neighbor_as == candidate->route->rank.neighbor_as) {
            place = link;
            break;
        }
    }
    pwire_link_before(place, &candidate->of_choice);
}

/*
 * MED orders only the routes from one AS, so the best of each AS is found before those meet.
 * NULL if there is no candidate.
 */
const vpls_route *pwire_vpls_select(const vpls_choice *choice)
{
    const vpls_route *best = NULL;
    const vpls_route *best_of_as = NULL;
    PWIRE_LIST_EACH (link, &choice->candidates) {
        const vpls_route *route = route_at(link);
        if (best_of_as && best_of_as->rank.neighbor_as != route->rank.neighbor_as) {
            best = pwire_vpls_better(best, best_of_as);
            best_of_as = NULL;
        }
        best_of_as = pwire_vpls_better(best_of_as, route);
    }
    return best_of_as ? pwire_vpls_better(best, best_of_as) : NULL;
}
