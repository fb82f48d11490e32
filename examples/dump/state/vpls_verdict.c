/* Says of each pair of sites that share a route target that its pseudowire is up, or why not. */
#include <inttypes.h>
#include <stdlib.h>

#include "dump/state/vpls_routes.h"

enum route_state {
    STANDING,
    SESSION_ENDED,
    WITHDRAWN
};

/* A route, under one of its targets. */
typedef struct member {
    const vpls_route *route;
    const pwire_route_target *target;
    enum route_state state;
    uint64_t ended_frame;
    bool *paired; /* the route's site is in some pair, under any target */
} member;

/* The routes of the PE that serves a VE ID: a run of the sorted members, its newest first. */
typedef struct site {
    const member *first;
    size_t count;
} site;

static uint16_t ve_id_of(const member *m)
{
    return m->route->key.block.ve_id;
}

static int compare_targets(const member *a, const member *b)
{
    return memcmp(a->target, b->target, sizeof *a->target);
}

static int compare_pes(const member *a, const member *b)
{
    return memcmp(&a->route->next_hop, &b->route->next_hop, sizeof a->route->next_hop);
}

static int by_site(const void *left, const void *right)
{
    const member *a = left, *b = right;
    const int steps[] = {compare_targets(a, b), compare_numbers(ve_id_of(a), ve_id_of(b)),
                         compare_pes(a, b), compare_numbers(a->state, b->state),
                         compare_numbers(b->route->event, a->route->event)};
    return first_difference(steps, COUNT_OF(steps));
}

static bool is_better(const member *a, const member *b)
{
    return a->state != b->state ? a->state < b->state
                                : compare_ranks(&a->route->rank, &b->route->rank) < 0;
}

/* Stores the sites of sorted members in the same order, and returns how many there are. */
static size_t choose_sites(const member *members, size_t count, site *sites)
{
    size_t chosen = 0;
    for (size_t start = 0, end = 0; start < count; start = end) {
        const member *first = &members[start];
        while (end < count && !compare_targets(first, &members[end]) &&
               ve_id_of(first) == ve_id_of(&members[end]) && !compare_pes(first, &members[end]))
            end++;
        const member *rival = chosen ? sites[chosen - 1].first : NULL;
        if (!rival || compare_targets(rival, first) || ve_id_of(rival) != ve_id_of(first))
            sites[chosen++] = (site){first, end - start};
        else if (is_better(first, rival))
            sites[chosen - 1] = (site){first, end - start};
    }
    return chosen;
}

/* The label with which VE `sender` reaches a site, or 0. */
static uint32_t label_for(site receiver, uint16_t sender)
{
    for (size_t i = 0; i < receiver.count && receiver.first[i].state == receiver.first->state;
         i++) {
        const vpls_route *r = receiver.first[i].route;
        const uint16_t offset = r->key.block.offset;
        if (sender >= offset && sender - offset < r->size && r->label_base >= PWIRE_LABEL_MIN &&
            r->label_base + r->size - 1 <= PWIRE_LABEL_MAX)
            return r->label_base + (uint32_t)(sender - offset);
    }
    return 0;
}

static void begin_pw(FILE *file, const member *m)
{
    char text[PWIRE_RD_TEXT];
    fprintf(file, "pw vpls %s", pwire_route_target_to_text(m->target, text));
}

static void print_site(FILE *file, const char *before, const member *m)
{
    fprintf(file, " %s ve %u (%s)", before, ve_id_of(m), text_of_address(&m->route->next_hop).text);
}

static void print_verdict(FILE *file, site first, site second)
{
    const pwire_layer2_info *a = &first.first->route->layer2, *b = &second.first->route->layer2;
    const uint16_t a_id = ve_id_of(first.first), b_id = ve_id_of(second.first);
    const uint32_t to_a = label_for(first, b_id), to_b = label_for(second, a_id);
    if (a->encapsulation != b->encapsulation)
        fprintf(file, "down: type mismatch: %u and %u\n", a->encapsulation, b->encapsulation);
    else if (a->mtu && b->mtu && a->mtu != b->mtu)
        fprintf(file, "down: MTU mismatch: %u and %u\n", a->mtu, b->mtu);
    else if ((a->flags | b->flags) & PWIRE_LAYER2_DOWN)
        fprintf(file, "down: ve %u says that its circuits are down\n",
                a->flags & PWIRE_LAYER2_DOWN ? a_id : b_id);
    else if (!to_a || !to_b)
        fprintf(file, "down: ve %u has no label for ve %u\n", to_a ? b_id : a_id,
                to_a ? a_id : b_id);
    else
        fprintf(file, "up: labels %" PRIu32 " and %" PRIu32 ", %s control word\n", to_a, to_b,
                a->flags & b->flags & PWIRE_LAYER2_CONTROL_WORD ? "with" : "no");
}

static void print_pair(FILE *file, site first, site second)
{
    const member *a = first.first, *b = second.first, *worse = b->state > a->state ? b : a;
    begin_pw(file, a);
    print_site(file, "between", a);
    print_site(file, "and", b);
    fputs(": ", file);
    if (worse->state == WITHDRAWN) {
        fprintf(file, "down: ve %u was withdrawn\n", ve_id_of(worse));
        return;
    }
    if (worse->state == SESSION_ENDED)
        fprintf(file, "down: the session ended in frame %" PRIu64 "; until then ",
                worse->ended_frame);
    print_verdict(file, first, second);
}

/* A pair is printed once, under the first target of `a` that `b` has too. */
static bool share_earlier_target(const member *a, const member *b)
{
    for (const pwire_route_target *each = a->route->targets; each != a->target; each++)
        for (size_t i = 0; i < b->route->target_count; i++)
            if (!memcmp(each, &b->route->targets[i], sizeof *each))
                return true;
    return false;
}

static void print_sites(FILE *file, const site *sites, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const member *a = sites[i].first;
        for (size_t j = i + 1; j < count && !compare_targets(a, sites[j].first); j++) {
            const member *b = sites[j].first;
            if (!compare_pes(a, b)) /* two sites of one PE need no pseudowire */
                continue;
            *a->paired = *b->paired = true;
            if (!share_earlier_target(a, b))
                print_pair(file, sites[i], sites[j]);
        }
    }
    for (size_t i = 0; i < count; i++) {
        const member *only = sites[i].first;
        if (*only->paired)
            continue;
        *only->paired = true;
        begin_pw(file, only);
        print_site(file, "from", only);
        fprintf(file, ": down: one side silent: no other site%s\n",
                only->state == WITHDRAWN ? ", and this one was withdrawn" : "");
    }
}

static size_t list_members(const dump *d, member *members, bool *paired)
{
    size_t count = 0;
    for (const record *each = d->vpls_routes.oldest; each; each = each->newer, paired++) {
        const vpls_route *route = (const vpls_route *)each;
        const ending end = route_end(d, route);
        const enum route_state state = route->withdrawn_frame ? WITHDRAWN
                                       : end.cause            ? SESSION_ENDED
                                                              : STANDING;
        *paired = false;
        for (size_t i = 0; i < route->target_count && !route->key.multihoming; i++)
            members[count++] = (member){route, &route->targets[i], state, end.frame, paired};
    }
    return count;
}

void print_vpls_pws(dump *d)
{
    const size_t routes = d->vpls_routes.count + 1;
    bool *paired = resize(NULL, routes * sizeof *paired);
    member *members = resize(NULL, routes * MAX_TARGETS * sizeof *members);
    site *sites = resize(NULL, routes * MAX_TARGETS * sizeof *sites);
    const size_t count = list_members(d, members, paired);
    qsort(members, count, sizeof *members, by_site);
    print_sites(d->out.file, sites, choose_sites(members, count, sites));
    free(sites);
    free(members);
    free(paired);
}
