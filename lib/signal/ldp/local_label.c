/*
 * Each Mapping after a Withdraw or Release has a fresh label. A late Release is then matched by its
 * label and cannot take down a successor, and sequence numbers restart safely (RFC 8077 7.4.1).
 */
#include "signal/ldp/local_label.h"

#include "signal/ldp/work.h"

#define BY_WILDCARD 0x80000000u /* marks a withdrawn label */

/* Labels that one peer may use up in one timeout, so that it cannot put them all to rest. */
#define CHURN_BASE 1024u
#define CHURN_PER_PW 8u

#define TO(state) (LDP_##state + 1) /* so that what is left out stays as it is */

/* clang-format off */
static const uint8_t transitions[LDP_MAPPING_STATES][LDP_MAPPING_EVENTS] = {
    [LDP_UNMAPPED]   = {[LDP_LABEL_TAKEN]      = TO(UNSENT)},
    [LDP_UNSENT]     = {[LDP_MAPPING_SENT]     = TO(MAPPED),
                        [LDP_LABEL_RETIRED]    = TO(UNMAPPED)},
    [LDP_MAPPED]     = {[LDP_LABEL_RETIRED]    = TO(UNMAPPED),
                        [LDP_SUPERSEDED]       = TO(OUTDATED),
                        [LDP_RELEASE_RECEIVED] = TO(RELEASED),
                        [LDP_REPEAT_RELEASED]  = TO(CROSSED),
                        [LDP_DOUBTED]          = TO(REPEAT_DUE)},
    [LDP_REPEAT_DUE] = {[LDP_MAPPING_SENT]     = TO(MAPPED),
                        [LDP_LABEL_RETIRED]    = TO(UNMAPPED),
                        [LDP_SUPERSEDED]       = TO(OUTDATED),
                        [LDP_RELEASE_RECEIVED] = TO(RELEASED),
                        [LDP_REPEAT_RELEASED]  = TO(CROSSED)},
    /* A peer that releases an outdated label has not yet seen what we offer now. */
    [LDP_OUTDATED]   = {[LDP_LABEL_RETIRED]    = TO(UNMAPPED),
                        [LDP_RELEASE_RECEIVED] = TO(UNMAPPED)},
    [LDP_CROSSED]    = {[LDP_LABEL_RETIRED]    = TO(RELEASED),
                        [LDP_WANTED]           = TO(OUTDATED)},
    [LDP_RELEASED]   = {[LDP_WANTED]           = TO(UNMAPPED),
                        [LDP_LABEL_TAKEN]      = TO(UNSENT)}, /* for a Request */
};
/* clang-format on */

void pwire_ldp_mapping_event(pwire_ldp_pw *pw, ldp_mapping_event event)
{
    const uint8_t next = transitions[pw->local.state][event];
    if (!next)
        return;
    pw->local.state = next - 1;
    pw->unreported |= event != LDP_MAPPING_SENT && event != LDP_DOUBTED;
}

bool pwire_ldp_take_spare_label(pwire_ldp_peer *peer, const pwire_ldp_pw *pw)
{
    pwire_ldp_engine *engine = peer->engine;
    if (peer->spare_label)
        return true;
    if (engine->clock.now - peer->churn_since >= engine->config.timeout_ms) {
        peer->churn_since = engine->clock.now;
        peer->churn = 0;
    }
    if (peer->churn >= CHURN_BASE &&
        (peer->churn - CHURN_BASE) / CHURN_PER_PW >= peer->configured) {
        engine->counters.over_limit++;
        return false;
    }
    pwire_label_request request = {.context = pw ? pw->context : NULL,
                                   .purpose = pw ? PWIRE_LABEL_FOR_PW : PWIRE_LABEL_FOR_OTHER,
                                   .count = 1};
    const uint32_t label = pwire_labels_take(&engine->labels, &request, &engine->clock);
    peer->churn += label != 0;
    engine->counters.label_failures += label == 0;
    peer->spare_label = label;
    return label != 0;
}

/* Clears the place first, as the host's label source may look at the pseudowire. */
static void give(pwire_ldp_engine *engine, uint32_t *place)
{
    const uint32_t label = *place & ~BY_WILDCARD;
    *place = 0;
    const pwire_bytes octets = {(const uint8_t *)&label, sizeof label};
    if (!label || !engine->config.max_work ||
        pwire_queue_push(&engine->unused_labels, &engine->allocator, octets))
        pwire_labels_give(&engine->labels, label, 1, &engine->clock);
}

void pwire_ldp_return_labels(pwire_ldp_engine *engine)
{
    pwire_queue *unused = &engine->unused_labels;
    while (unused->length > 0 && ldp_may_work(engine)) {
        uint32_t label;
        memcpy(&label, pwire_queue_peek(unused).data, sizeof label);
        pwire_queue_consume(unused, sizeof label);
        pwire_labels_give(&engine->labels, label, 1, &engine->clock);
    }
    if (unused->length == 0)
        pwire_queue_clear(unused, &engine->allocator);
}

void pwire_ldp_give_spare_label(pwire_ldp_peer *peer)
{
    give(peer->engine, &peer->spare_label);
}

bool pwire_ldp_take_label(pwire_ldp_pw *pw)
{
    if (!pwire_ldp_take_spare_label(pw->peer, pw))
        return false;
    pw->local.label = pw->peer->spare_label;
    pw->peer->spare_label = 0;
    pwire_ldp_mapping_event(pw, LDP_LABEL_TAKEN);
    return true;
}

void pwire_ldp_give_unsent_label(pwire_ldp_pw *pw)
{
    if (pw->local.state != LDP_UNSENT)
        return;
    pwire_ldp_mapping_event(pw, LDP_LABEL_RETIRED);
    give(ldp_engine_of(pw), &pw->local.label);
}

/* There is room, for no label is advertised while the last slot is taken. */
void pwire_ldp_note_withdrawn(pwire_ldp_pw *pw, bool by_wildcard)
{
    size_t slot = 0;
    while (slot < LDP_WITHDRAWN_MAX - 1 && pw->local.withdrawn[slot])
        slot++;
    pw->local.withdrawn[slot] = pw->local.label | (by_wildcard ? BY_WILDCARD : 0);
    pw->local.label = 0;
    pwire_ldp_mapping_event(pw, LDP_LABEL_RETIRED);
    pwire_ldp_await_peer(pw);
}

/* LDP_WITHDRAWN_MAX if there is none. */
static size_t wildcard_slot(const pwire_ldp_pw *pw)
{
    size_t slot = 0;
    while (slot < LDP_WITHDRAWN_MAX && !(pw->local.withdrawn[slot] & BY_WILDCARD))
        slot++;
    return slot;
}

uint32_t pwire_ldp_withdrawn_by_wildcard(const pwire_ldp_pw *pw)
{
    const size_t slot = wildcard_slot(pw);
    return slot < LDP_WITHDRAWN_MAX ? pw->local.withdrawn[slot] & ~BY_WILDCARD : 0;
}

void pwire_ldp_note_withdrawn_singly(pwire_ldp_pw *pw)
{
    const size_t slot = wildcard_slot(pw);
    if (slot < LDP_WITHDRAWN_MAX)
        pw->local.withdrawn[slot] &= ~BY_WILDCARD;
    pwire_ldp_await_peer(pw);
}

/*
 * A peer that is slow to release slows us down, so that it never ties up more of our labels. And
 * the Release of a wildcard finds its labels by their group, so that must not change before then.
 */
bool pwire_ldp_must_await_release(const pwire_ldp_pw *pw)
{
    return pw->local.withdrawn[LDP_WITHDRAWN_MAX - 1] ||
           (pwire_ldp_withdrawn_by_wildcard(pw) && pw->local.group_id != pw->settings.group_id);
}

static void free_slot(pwire_ldp_pw *pw, size_t slot)
{
    uint32_t *withdrawn = pw->local.withdrawn;
    give(ldp_engine_of(pw), &withdrawn[slot]);
    for (; slot < LDP_WITHDRAWN_MAX - 1; slot++)
        withdrawn[slot] = withdrawn[slot + 1];
    withdrawn[slot] = 0;
}

void pwire_ldp_free_withdrawn(pwire_ldp_pw *pw)
{
    while (pw->local.withdrawn[0])
        free_slot(pw, 0);
}

void pwire_ldp_free_labels(pwire_ldp_pw *pw)
{
    pwire_ldp_free_withdrawn(pw);
    give(ldp_engine_of(pw), &pw->local.label);
}

static void current_label_released(pwire_ldp_pw *pw, const pwire_ldp_message *release)
{
    pw->local.release_code = release->present & PWIRE_LDP_HAS_STATUS ? release->status.code : 0;
    pw->peer->session.lacks_room |= pw->local.release_code == PWIRE_LDP_NO_LABEL_RESOURCES;
    pwire_ldp_mapping_event(pw, pw->local.repeated ? LDP_REPEAT_RELEASED : LDP_RELEASE_RECEIVED);
    if (!pw->local.repeated)
        give(ldp_engine_of(pw), &pw->local.label);
    pwire_ldp_touch(pw);
}

/* A Release without a label answers our oldest Withdraw, if there is one. */
void pwire_ldp_release_received(pwire_ldp_pw *pw, const pwire_ldp_message *release)
{
    const bool any = !(release->present & PWIRE_LDP_HAS_LABEL);
    for (size_t slot = 0; slot < LDP_WITHDRAWN_MAX && pw->local.withdrawn[slot]; slot++) {
        if (any || release->label == (pw->local.withdrawn[slot] & ~BY_WILDCARD)) {
            free_slot(pw, slot);
            pwire_ldp_look_again(pw);
            return;
        }
    }
    if (ldp_advertised(pw) && (any || release->label == pw->local.label))
        current_label_released(pw, release);
}

void pwire_ldp_wildcard_released(pwire_ldp_pw *pw)
{
    const size_t slot = wildcard_slot(pw);
    if (slot == LDP_WITHDRAWN_MAX)
        return;
    free_slot(pw, slot);
    pwire_ldp_look_again(pw);
}
