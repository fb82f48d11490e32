/*
 * RFC 4761 3.5: which of our sites forward, and at which of them the pseudowires end.
 *
 * Every PE ranks the routes for a VE ID alike, its own among them, so all agree on one winner. A
 * loser goes on announcing, which lets the others fail over without a word from it.
 */
#include "signal/vpls/engine.h"

/* The PEs of a multihomed site must share an RD, so another RD is taken for a mistake. */
uint8_t pwire_vpls_rivalry(const pwire_vpls *vpls, const vpls_route *rival)
{
    const bool intended = pwire_rd_equal(&rival->nlri.rd, &vpls->config.rd);
    return intended ? PWIRE_DOWN_STANDBY : PWIRE_DOWN_DUPLICATE_VE_ID;
}

static const vpls_route *best_rival(const pwire_vpls_site *site)
{
    const pwire_vpls_pw *pw = pwire_vpls_find_pw(site->vpls, site->config.ve_id);
    return pw ? pwire_vpls_select(&pw->choice) : NULL;
}

static bool loses_to(const pwire_vpls_site *site, const vpls_route *rival)
{
    const pwire_vpls_engine_config *engine = &site->vpls->engine->config;
    const uint16_t preference = site->config.preference;
    const vpls_rank ours = {.preference = preference ? preference : PWIRE_BGP_DEFAULT_PREFERENCE,
                            .router_id = engine->router_id,
                            .next_hop = engine->next_hop};
    return pwire_vpls_rank_compare(&rival->rank, &ours) < 0;
}

static void judge(pwire_vpls_site *site, const vpls_route *rival)
{
    uint8_t reason = PWIRE_UP;
    pwire_address winner = {0};
    if (site->removed) {
        reason = PWIRE_DOWN_REMOVED;
    } else if (site->circuit_down) {
        reason = PWIRE_DOWN_LOCAL_FAULT;
    } else if (site->block_count == 0) {
        reason = PWIRE_DOWN_NO_LOCAL_LABEL; /* its rivals cannot know of it */
    } else if (site->config.preference && site->vpls->engine->peers_up == 0) {
        reason = PWIRE_DOWN_NO_SESSION; /* nor can they now, so one of them forwards */
    } else if (rival && loses_to(site, rival)) {
        reason = pwire_vpls_rivalry(site->vpls, rival);
        winner = rival->rank.next_hop;
    }
    const bool news =
        !site->reported || reason != site->reason || !pwire_address_equal(&winner, &site->winner);
    site->reason = reason;
    site->winner = winner;
    site->reported = true;
    if (news && !site->removed)
        pwire_vpls_site_report(site);
}

/* A site that forwards comes before one that does not, and then the lowest VE ID. */
static bool precedes(const pwire_vpls_site *a, const pwire_vpls_site *b)
{
    const bool forwards = a->reason == PWIRE_UP;
    return forwards != (b->reason == PWIRE_UP) ? forwards : a->config.ve_id < b->config.ve_id;
}

/*
 * Other PEs learn the addresses of all our sites on the pseudowire to the primary one. When that
 * role moves, or a site leaves for another PE, nothing in the routes tells them. New labels do:
 * they start those pseudowires afresh, with no addresses and no sequence numbers.
 */
static void outdate(pwire_vpls_site *site)
{
    if (site && site->has_history && site->reason == PWIRE_UP)
        pwire_vpls_relabel(site);
}

/* A PE that never saw the rival has gone on counting while we stood by. */
static void note_history(pwire_vpls_site *site)
{
    const pwire_vpls_config *config = &site->vpls->config;
    const bool forwards = site->reason == PWIRE_UP;
    const bool may_sequence = config->sequencing || config->per_direction;
    site->has_history = forwards || (site->winner.family && may_sequence);
    if (forwards)
        site->behind_primary = site != site->vpls->primary;
}

/*
 * Tells, once, that a site's addresses have moved to another PE. A reflector shows a rival with our
 * RD only after we withdraw. A site that is removed cannot wait for that; its preference implies
 * one.
 */
static bool hands_over(pwire_vpls_site *site, const vpls_route *rival)
{
    const bool has_heir = rival || (site->removed && site->config.preference);
    if (!site->behind_primary || site->reason == PWIRE_UP || !has_heir)
        return false;
    site->behind_primary = false;
    return true;
}

/* Tells whether the pseudowires need another look. */
bool pwire_vpls_elect(pwire_vpls *vpls)
{
    pwire_vpls_site *first = NULL;
    bool changed = false;
    bool handed_over = false;
    PWIRE_LIST_EACH (link, &vpls->sites) {
        pwire_vpls_site *site = PWIRE_OWNER(link, pwire_vpls_site, of_vpls);
        const vpls_route *rival = best_rival(site);
        const uint8_t old_reason = site->reason;
        note_history(site);
        judge(site, rival);
        changed |= site->reason != old_reason;
        handed_over |= hands_over(site, rival);
        if (!site->removed && (!first || precedes(site, first)))
            first = site;
    }
    vpls->reason = first ? first->reason : PWIRE_DOWN_DISABLED;
    pwire_vpls_site *primary = vpls->reason == PWIRE_UP ? first : NULL;
    if (primary != vpls->primary)
        outdate(vpls->primary);
    if (primary != vpls->primary || handed_over)
        outdate(primary);
    vpls->primary = primary;
    return changed || handed_over;
}
