/*
 * RFC 4761 3.5: whether we or a rival, another PE with the same VE ID, forward for a site.
 *
 * Each of the two must come to the opposite verdict, so the verdict rests only on what both can
 * see. Our tunnel to the rival is no such thing, and nor is what a route picks up between ASes.
 * A loser goes on announcing, which lets the others fail over quickly.
 */
#include "signal/vpls/engine.h"

#define LOWEST_PREFERENCE 1u

uint8_t pwire_vpls_conditions(const pwire_vpls *vpls)
{
    const bool isolated = vpls->ve_ids[VPLS_UNREACHABLE] > 0 && vpls->ve_ids[VPLS_REACHABLE] == 0;
    return (uint8_t)((vpls->engine->knowledge != VPLS_INFORMED ? VPLS_UNINFORMED : 0) |
                     (isolated ? VPLS_ISOLATED : 0) |
                     (vpls->routes_from_other_ases > 0 ? VPLS_SPANS_ASES : 0));
}

/* The PEs of a multihomed site must share an RD, so another RD is taken for a mistake. */
uint8_t pwire_vpls_rivalry(const pwire_vpls *vpls, const vpls_route *rival)
{
    const bool intended = pwire_rd_equal(&rival->nlri.rd, &vpls->config.rd);
    return intended ? PWIRE_DOWN_STANDBY : PWIRE_DOWN_DUPLICATE_VE_ID;
}

/* A PE that reaches nobody is the one to know it, and leaves a multihomed site to any other. */
static bool gives_way(const pwire_vpls_site *site)
{
    return site->config.preference && (site->vpls->conditions & VPLS_ISOLATED);
}

static uint16_t preference_of(const pwire_vpls_site *site)
{
    if (gives_way(site))
        return LOWEST_PREFERENCE;
    return site->config.preference ? site->config.preference : PWIRE_BGP_DEFAULT_PREFERENCE;
}

/* Between ASes. The AS that a route starts in survives any journey, and its next hop most. */
static bool wins_tie(const vpls_route *rival)
{
    const uint32_t our_as = rival->peer->engine->config.as;
    if (our_as && rival->origin_as && rival->origin_as != our_as)
        return rival->origin_as < our_as;
    return pwire_address_compare(&rival->rank.next_hop, &rival->peer->config.next_hop) < 0;
}

/*
 * The preference for Layer2 Info. If a rival's has not reached us from its AS, the tie-break
 * decides. Ours may yet reach the rival, so it is then the highest or the lowest, as the tie-break
 * says. The default is stated once such a rival has been seen, as a reflector may hide it again.
 */
static uint16_t stated_preference(const pwire_vpls_site *site, const pwire_vpls_pw *rivals)
{
    bool needed = site->config.preference || site->bid.preference;
    bool all_known = true, loses_tie = false;
    for (pwire_link *link = rivals ? pwire_list_first(&rivals->choice.candidates) : NULL; link;
         link = pwire_list_next(&rivals->choice.candidates, link)) {
        const vpls_candidate *rival = PWIRE_OWNER(link, vpls_candidate, of_choice);
        if (rival->superseded || !rival->route->from_other_as)
            continue;
        needed = true;
        all_known &= rival->route->layer2.preference != 0;
        loses_tie |= wins_tie(rival->route);
    }
    if (!all_known)
        return loses_tie ? LOWEST_PREFERENCE : UINT16_MAX;
    return needed ? preference_of(site) : 0;
}

/* A reflector knows nothing of flag D, and must not hide a working route behind ours. */
static vpls_bid bid_of(const pwire_vpls_site *site, uint16_t stated, bool down)
{
    return (vpls_bid){stated, down ? 0 : preference_of(site), down};
}

static bool beats(const vpls_route *rival, vpls_bid bid)
{
    if (pwire_vpls_route_is_down(rival) != bid.down)
        return bid.down;
    if (rival->from_other_as) {
        const uint16_t theirs = rival->layer2.preference;
        return theirs && theirs != bid.preference ? theirs > bid.preference : wins_tie(rival);
    }
    const vpls_rank ours = {.preference = bid.local_preference,
                            .local_preference = bid.local_preference,
                            .router_id = rival->peer->engine->config.router_id,
                            .next_hop = rival->peer->config.next_hop};
    return pwire_vpls_rank_compare(&rival->rank, &ours) < 0;
}

/* NULL if we win. */
static const vpls_route *find_winner(const pwire_list *rivals, vpls_bid bid)
{
    const vpls_candidate *winner = NULL;
    PWIRE_LIST_EACH (link, rivals) {
        const vpls_candidate *rival = PWIRE_OWNER(link, vpls_candidate, of_choice);
        if (!rival->superseded && beats(rival->route, bid))
            winner = pwire_vpls_better(winner, rival);
    }
    return winner ? winner->route : NULL;
}

/* PWIRE_UP, or why the site cannot forward whatever its rivals do. */
static uint8_t obstacle_of(const pwire_vpls_site *site)
{
    if (site->removed)
        return PWIRE_DOWN_REMOVED;
    if (site->circuit_down)
        return PWIRE_DOWN_LOCAL_FAULT;
    if (pwire_list_empty(&site->blocks))
        return PWIRE_DOWN_NO_LOCAL_LABEL; /* its rivals cannot know of it */
    if (site->config.preference && (site->vpls->conditions & VPLS_UNINFORMED))
        return PWIRE_DOWN_NO_SESSION; /* one of them may be forwarding */
    return PWIRE_UP;
}

/* Sets the site's reason, winner and bid. Tells whether the bid has changed. */
bool pwire_vpls_elect(pwire_vpls_site *site)
{
    const pwire_vpls *vpls = site->vpls;
    const pwire_vpls_pw *pw = pwire_vpls_find_pw(vpls, site->config.ve_id);
    /* Preferences may not reach other ASes, so there a PE that does not want the site sets D. */
    const bool spans_ases = vpls->conditions & VPLS_SPANS_ASES;
    vpls_bid bid = bid_of(site, stated_preference(site, pw), spans_ases && gives_way(site));
    const vpls_route *winner = pw ? find_winner(&pw->choice.candidates, bid) : NULL;
    if (winner && spans_ases)
        bid = bid_of(site, bid.preference, true);

    site->reason = obstacle_of(site);
    site->winner = (pwire_address){0};
    if (site->reason == PWIRE_UP && winner) {
        site->reason = pwire_vpls_rivalry(vpls, winner);
        site->winner = winner->rank.next_hop;
    }
    const bool changed = bid.preference != site->bid.preference ||
                         bid.local_preference != site->bid.local_preference;
    site->bid = bid;
    return changed;
}
