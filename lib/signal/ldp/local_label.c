/*
 * The life of our labels: taken, advertised, withdrawn, and released by the peer or by a deadline.
 *
 * Each Mapping after a Withdraw or Release has a fresh label. A late Release is then matched by its
 * label and cannot take down a successor, and sequence numbers restart safely (RFC 8077 7.4.1).
 */
#include "signal/ldp/engine.h"

#define BY_WILDCARD 0x80000000u /* marks a withdrawn label */

/* Labels that one peer may use up in one timeout, so that it cannot put them all to rest. */
#define CHURN_BASE 1024u
#define CHURN_PER_PW 8u

/* Readies a label for the next Mapping. If output blocks it stays ready, and does not rest. */
bool pwire_ldp_take_spare_label(pwire_ldp_peer *peer)
{
    pwire_ldp_engine *engine = peer->engine;
    if (peer->spare_label)
        return true;
    if (engine->now - peer->churn_since >= engine->config.timeout_ms) {
        peer->churn_since = engine->now;
        peer->churn = 0;
    }
    if (peer->churn >= CHURN_BASE &&
        (peer->churn - CHURN_BASE) / CHURN_PER_PW >= peer->configured) {
        engine->counters.over_limit++;
        return false;
    }
    const uint32_t label = pwire_labels_take(&engine->labels, 1, engine->now);
    peer->churn += label != 0;
    engine->counters.label_failures += label == 0;
    peer->spare_label = label;
    return label != 0;
}

void pwire_ldp_give_spare_label(pwire_ldp_peer *peer)
{
    pwire_labels_give(&peer->engine->labels, peer->spare_label, 1, peer->engine->now);
    peer->spare_label = 0;
}

/* There is room, for no label is advertised while the last slot is taken. */
void pwire_ldp_note_withdrawn(pwire_ldp_pw *pw, bool by_wildcard)
{
    size_t slot = 0;
    while (slot < LDP_WITHDRAWN_MAX - 1 && pw->local.withdrawn[slot])
        slot++;
    pw->local.withdrawn[slot] = pw->local.label | (by_wildcard ? BY_WILDCARD : 0);
    pw->local.label = 0;
    pw->local.outdated = pw->local.repeat = false;
    pw->unreported = true;
    pwire_ldp_await_peer(pw);
}

/*
 * A peer that is slow to release slows us down, so that it never ties up more of our labels. And
 * the Release of a wildcard finds its labels by their group, so that must not change before then.
 */
bool pwire_ldp_must_await_release(const pwire_ldp_pw *pw)
{
    const ldp_local *local = &pw->local;
    return local->withdrawn[LDP_WITHDRAWN_MAX - 1] ||
           ((local->withdrawn[0] & BY_WILDCARD) && local->group_id != pw->settings.group_id);
}

static void free_slot(pwire_ldp_pw *pw, size_t slot)
{
    pwire_ldp_engine *engine = ldp_engine_of(pw);
    uint32_t *withdrawn = pw->local.withdrawn;
    pwire_labels_give(&engine->labels, withdrawn[slot] & ~BY_WILDCARD, 1, engine->now);
    for (; slot < LDP_WITHDRAWN_MAX - 1; slot++)
        withdrawn[slot] = withdrawn[slot + 1];
    withdrawn[slot] = 0;
    if (!withdrawn[0] && pw->negotiation.asking != LDP_ASKED)
        pwire_timer_stop(&engine->timers, &pw->timer);
}

void pwire_ldp_free_withdrawn(pwire_ldp_pw *pw)
{
    while (pw->local.withdrawn[0])
        free_slot(pw, 0);
}

/*
 * Mapping again at once could go on for ever, so we wait for the peer's Mapping or Request.
 * A repeated Mapping may have crossed the Release and given the label anew, so it is withdrawn.
 */
static void current_label_released(pwire_ldp_pw *pw, const pwire_ldp_message *release)
{
    pwire_ldp_engine *engine = ldp_engine_of(pw);
    if (!pw->local.repeated) {
        pwire_labels_give(&engine->labels, pw->local.label, 1, engine->now);
        pw->local.label = 0;
    }
    pw->local.released |= !pw->local.outdated; /* else it has not seen our new settings yet */
    pw->local.outdated = pw->local.label != 0;
    pw->local.repeat = false;
    pw->local.release_code = release->present & PWIRE_LDP_HAS_STATUS ? release->status.code : 0;
    pwire_ldp_touch(pw);
}

/* A Release without a label answers our oldest Withdraw, if there is one. */
void pwire_ldp_released(pwire_ldp_pw *pw, const pwire_ldp_message *release)
{
    const bool any = !(release->present & PWIRE_LDP_HAS_LABEL);
    for (size_t slot = 0; slot < LDP_WITHDRAWN_MAX && pw->local.withdrawn[slot]; slot++) {
        if (any || release->label == (pw->local.withdrawn[slot] & ~BY_WILDCARD)) {
            free_slot(pw, slot);
            pwire_ldp_look_again(pw);
            return;
        }
    }
    if (pw->local.label && (any || release->label == pw->local.label))
        current_label_released(pw, release);
}

/* The answer to our wildcard Withdraw leaves alone the labels that we gave since. */
void pwire_ldp_wildcard_released(pwire_ldp_pw *pw)
{
    for (size_t slot = 0; slot < LDP_WITHDRAWN_MAX; slot++) {
        if (pw->local.withdrawn[slot] & BY_WILDCARD) {
            free_slot(pw, slot);
            pwire_ldp_look_again(pw);
            return;
        }
    }
}
