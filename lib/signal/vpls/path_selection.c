/*
 * Which route to send by: RFC 4271 9.1.2 with RFC 4456 9. Step e, the interior cost, is left out:
 * it differs from PE to PE, and all must pick the same PE for a multihomed site.
 */
#include "signal/vpls/engine.h"

#define AS_SEQUENCE 2u

/* The last number of the last AS_SEQUENCE. AS4_PATH is the end of the path (RFC 6793 4.2.3). */
static uint32_t origin_as_of(const pwire_as_path *path)
{
    const bool has_tail = path->two_octet_as && path->as4_segments.length > 0;
    const bool narrow = path->two_octet_as && !has_tail;
    pwire_reader list = pwire_reader_of(has_tail ? path->as4_segments : path->segments);
    uint32_t origin = 0;
    while (pwire_read_more(&list)) {
        const uint8_t type = pwire_read8(&list);
        for (uint8_t count = pwire_read8(&list); count > 0; count--) {
            const uint32_t as = narrow ? pwire_read16(&list) : pwire_read32(&list);
            origin = type == AS_SEQUENCE ? as : origin;
        }
    }
    return origin;
}

void pwire_vpls_rank(vpls_route *route, const pwire_vpls_route *theirs)
{
    vpls_rank *rank = &route->rank;
    *rank = (vpls_rank){.preference = pwire_route_preference(theirs),
                        .local_preference = pwire_route_preference(theirs),
                        .path_length = (uint16_t)pwire_as_path_length(&theirs->as_path),
                        .origin = theirs->origin,
                        .neighbor_as = pwire_as_path_first(&theirs->as_path),
                        .med = theirs->med,
                        .external = theirs->external,
                        .router_id = theirs->router_id,
                        .cluster_count = theirs->cluster_count,
                        .next_hop.family = theirs->next_hop.family};
    pwire_bytes_copy(rank->next_hop.octets, pwire_address_bytes(&theirs->next_hop));
    if (rank->router_id == 0 && rank->next_hop.family == PWIRE_IPV4)
        rank->router_id = pwire_load32(rank->next_hop.octets);
    route->from_other_as = theirs->external || theirs->as_path.segments.length > 0;
    route->origin_as =
        route->from_other_as ? origin_as_of(&theirs->as_path) : route->peer->engine->config.as;
    /* LOCAL_PREF stops at the edge of an AS, but a site's preference in Layer2 Info goes on. */
    if (route->from_other_as && theirs->layer2.preference)
        rank->preference = theirs->layer2.preference;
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
        order = lowest(b->local_preference, a->local_preference);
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

/* A route that cannot work comes after all that can. It is chosen only to name the fault. */
static uint32_t defect_of(const vpls_candidate *candidate)
{
    if (candidate->superseded)
        return 3;
    if (pwire_vpls_route_is_down(candidate->route))
        return 2;
    return !candidate->next_hop->reachable;
}

/* The order of arrival decides only between copies of one PE's route. `a` may be NULL. */
const vpls_candidate *pwire_vpls_better(const vpls_candidate *a, const vpls_candidate *b)
{
    if (!a)
        return b;
    const vpls_route *first = a->route, *second = b->route;
    int order = lowest(defect_of(a), defect_of(b));
    if (order == 0)
        order = pwire_vpls_rank_compare(&first->rank, &second->rank);
    if (order == 0)
        order = memcmp(&first->nlri.rd, &second->nlri.rd, sizeof first->nlri.rd);
    if (order == 0)
        order = lowest(first->nlri.block_offset, second->nlri.block_offset);
    return order < 0 || (order == 0 && first->arrival > second->arrival) ? a : b;
}

static vpls_candidate *candidate_at(pwire_link *link)
{
    return PWIRE_OWNER(link, vpls_candidate, of_choice);
}

/* Two reflectors each give a copy of a PE's route, and one that keys on the whole NLRI several. */
static bool are_copies(const vpls_candidate *a, const vpls_candidate *b)
{
    return a->next_hop == b->next_hop && pwire_vpls_same_key(&a->route->nlri, &b->route->nlri);
}

static bool same_labels(const vpls_candidate *a, const vpls_candidate *b)
{
    return a->route->nlri.label_base == b->route->nlri.label_base &&
           a->route->nlri.block_size == b->route->nlri.block_size;
}

/* Only the newest labels of a block count: its PE may have given the older ones to anyone. */
static void supersede_copies_of(const vpls_candidate *model)
{
    const vpls_candidate *newest = NULL;
    PWIRE_LIST_EACH (link, &model->choice->candidates) {
        const vpls_candidate *copy = candidate_at(link);
        if (are_copies(copy, model) && (!newest || copy->labels_since > newest->labels_since))
            newest = copy;
    }
    if (!newest)
        return;
    PWIRE_LIST_EACH (link, &model->choice->candidates)
        if (are_copies(candidate_at(link), model))
            candidate_at(link)->superseded = !same_labels(candidate_at(link), newest);
}

/*
 * When the labels of a new candidate first came. Those that we know already are no newer for coming
 * by a slower way, unless their peer has put them after labels that only it had told us of.
 */
static uint64_t date_labels(const vpls_candidate *candidate)
{
    uint64_t known_since = 0, overtaken_at = 0;
    PWIRE_LIST_EACH (link, &candidate->choice->candidates) {
        const vpls_candidate *copy = candidate_at(link);
        if (!are_copies(copy, candidate))
            continue;
        if (same_labels(copy, candidate))
            known_since = PWIRE_MAX(known_since, copy->labels_since);
        else if (copy->route->peer == candidate->route->peer &&
                 copy->labels_since == copy->route->arrival)
            overtaken_at = PWIRE_MAX(overtaken_at, copy->labels_since);
    }
    return known_since > overtaken_at ? known_since : candidate->route->arrival;
}

/* Keeps the routes from each neighbouring AS together. `renewed` labels count as new. */
void pwire_vpls_line_up(vpls_candidate *candidate, bool renewed)
{
    pwire_list *candidates = &candidate->choice->candidates;
    pwire_link *place = &candidates->head;
    bool has_copy = false;
    PWIRE_LIST_EACH (link, candidates) {
        if (candidate_at(link)->route->rank.neighbor_as == candidate->route->rank.neighbor_as)
            place = link;
        has_copy |= are_copies(candidate_at(link), candidate);
    }
    candidate->labels_since =
        has_copy && !renewed ? date_labels(candidate) : candidate->route->arrival;
    pwire_link_before(place, &candidate->of_choice);
    if (has_copy)
        supersede_copies_of(candidate);
}

void pwire_vpls_fall_out(vpls_candidate *candidate)
{
    pwire_unlink(&candidate->of_choice);
    if (!candidate->superseded)
        supersede_copies_of(candidate);
}

/*
 * Of the routes that start in one AS, or in any for 0. MED orders only those from one neighbouring
 * AS, so the best of each is found before those meet.
 */
static const vpls_candidate *select_from(const vpls_choice *choice, uint32_t origin_as)
{
    const vpls_candidate *best = NULL;
    const vpls_candidate *best_of_as = NULL;
    PWIRE_LIST_EACH (link, &choice->candidates) {
        const vpls_candidate *next = candidate_at(link);
        if (origin_as && next->route->origin_as != origin_as)
            continue;
        if (best_of_as && best_of_as->route->rank.neighbor_as != next->route->rank.neighbor_as) {
            best = pwire_vpls_better(best, best_of_as);
            best_of_as = NULL;
        }
        best_of_as = pwire_vpls_better(best_of_as, next);
    }
    return best_of_as ? pwire_vpls_better(best, best_of_as) : NULL;
}

/* NULL if there is no candidate. */
const vpls_candidate *pwire_vpls_select(const vpls_choice *choice)
{
    return select_from(choice, 0);
}

/*
 * For a border router, which passes on one route only. If each AS kept to its own PE of a site,
 * neither would hear of the other. So the AS is chosen first, and as those PEs would choose.
 */
const vpls_candidate *pwire_vpls_select_across_ases(const vpls_choice *choice)
{
    uint32_t lowest_as = UINT32_MAX, preferred_as = 0;
    uint16_t highest = 0;
    bool all_known = true;
    PWIRE_LIST_EACH (link, &choice->candidates) {
        const vpls_route *route = candidate_at(link)->route;
        const uint16_t preference = route->layer2.preference;
        if (defect_of(candidate_at(link)))
            continue;
        all_known &= preference != 0;
        lowest_as = PWIRE_MIN(lowest_as, route->origin_as);
        if (preference > highest || (preference == highest && route->origin_as < preferred_as)) {
            highest = preference;
            preferred_as = route->origin_as;
        }
    }
    return select_from(choice, all_known ? preferred_as : lowest_as);
}
