/*
 * The site at which an instance's pseudowires end: the lowest VE ID that forwards.
 *
 * Other PEs learn the addresses of all our sites on the pseudowire to that one. When the role
 * moves, or a site leaves for another PE, nothing in the routes tells them. New labels do: they
 * start those pseudowires afresh, with no addresses and no sequence numbers.
 */
#include "signal/vpls/engine.h"

/*
 * A reflector shows a rival with our RD only after we withdraw. A site that is removed cannot wait
 * for that; its preference implies one.
 */
static bool has_successor(const pwire_vpls_site *site)
{
    const pwire_vpls_pw *pw = pwire_vpls_find_pw(site->vpls, site->config.ve_id);
    return (pw && pw->choice.count > 0) || (site->removed && site->config.preference);
}

/* Follows each election of a site, before the instance chooses anew. */
void pwire_vpls_note_verdict(pwire_vpls_site *site, uint8_t old_reason, bool had_winner)
{
    pwire_vpls *vpls = site->vpls;
    const bool forwards = site->reason == PWIRE_UP;
    /* A PE that never saw the rival has gone on counting while we stood by. */
    const bool was_counted = had_winner && (vpls->config.sequencing || vpls->config.per_direction);
    if (old_reason == PWIRE_UP)
        site->behind_primary = site != vpls->primary;
    else if (forwards && !was_counted)
        site->fresh_in = vpls->engine->ticks;
    if (site->behind_primary && !forwards && has_successor(site)) {
        site->behind_primary = false;
        vpls->handed_over = true;
    }

    if (site->removed)
        pwire_timer_stop(&vpls->precedence, &site->precedence);
    else
        pwire_timer_start(&vpls->precedence, &site->precedence,
                          (pwire_time)!forwards << 16 | site->config.ve_id);
    pwire_list_append_once(&vpls->engine->elections, &vpls->of_elections);
}

static void outdate(pwire_vpls_site *site)
{
    if (site && site->reason == PWIRE_UP && site->fresh_in != site->vpls->engine->ticks)
        pwire_vpls_relabel(site);
}

void pwire_vpls_choose_primary(pwire_vpls *vpls)
{
    pwire_timer *root = vpls->precedence.root;
    pwire_vpls_site *first = root ? PWIRE_OWNER(root, pwire_vpls_site, precedence) : NULL;
    const uint8_t reason = first ? first->reason : PWIRE_DOWN_DISABLED;
    pwire_vpls_site *primary = reason == PWIRE_UP ? first : NULL;
    if (primary == vpls->primary && reason == vpls->reason && !vpls->handed_over)
        return;
    if (primary != vpls->primary)
        outdate(vpls->primary);
    outdate(primary);
    vpls->primary = primary;
    vpls->reason = reason;
    vpls->handed_over = false;
    pwire_vpls_touch_pws(vpls);
}
