/*
 * RFC 8077 7.3 and 7.4.2: giving the peer's label back, and asking for a new one.
 *
 *   NOT_ASKING --> ABOUT_TO_ASK: release its label; for 7.3, withdraw ours and await the Release
 *              --> ASKED:        a Label Request is out
 *              --> NOT_ASKING:   on its answer, or at the deadline
 *
 * Only a change towards the control word needs 7.3. A peer that has seen our C=0 sends C=0 too,
 * and 7.2 alone would have us copy that for ever. The answer that bears our Request's ID was sent
 * after the peer had seen our Withdraw, so it alone tells what the peer itself prefers.
 */
#include "signal/ldp/engine.h"

#include "base/hash.h"

static uint32_t hash_of(const pwire_ldp_peer *peer, uint32_t request_id)
{
    return pwire_hash_number(peer->engine->config.seed, request_id);
}

pwire_ldp_pw *pwire_ldp_find_asker(const pwire_ldp_peer *peer, uint32_t request_id)
{
    for (pwire_entry *entry = pwire_table_find(&peer->request_table, hash_of(peer, request_id));
         entry; entry = pwire_table_find_next(entry)) {
        const ldp_request *request = PWIRE_OWNER(entry, ldp_request, entry);
        if (request->id == request_id)
            return request->pw;
    }
    return NULL;
}

void pwire_ldp_forget_request(pwire_ldp_pw *pw)
{
    if (!pw->request)
        return;
    const pwire_allocator *allocator = &ldp_engine_of(pw)->allocator;
    pwire_table_remove(&pw->peer->request_table, allocator, &pw->request->entry);
    pwire_release(allocator, pw->request, sizeof *pw->request);
    pw->request = NULL;
}

void pwire_ldp_ask_for_label(pwire_ldp_pw *pw)
{
    pw->negotiation.swayed_peer |= pw->request && pw->request->overdue; /* still to be settled */
    pwire_ldp_forget_request(pw);
    pw->negotiation.asking = LDP_ABOUT_TO_ASK;
}

int pwire_ldp_pw_restart_sequence(pwire_ldp_pw *pw)
{
    if (ldp_engine_of(pw)->busy)
        return PWIRE_E_BUSY;
    if (!pw->remote.label || pw->negotiation.asking != LDP_NOT_ASKING)
        return PWIRE_E_STATE;
    pwire_ldp_ask_for_label(pw);
    pwire_ldp_touch(pw);
    return 0;
}

void pwire_ldp_renegotiate_if_due(pwire_ldp_pw *pw)
{
    if (!pw->negotiation.swayed_peer || pw->settings.control_word == PWIRE_CONTROL_WORD_AVOID ||
        !pwire_ldp_enabled(pw))
        return;
    pwire_ldp_ask_for_label(pw);
    pw->negotiation.swayed_peer = false;
    pw->negotiation.renegotiating = true;
    pw->local.outdated = pw->local.label != 0;
}

void pwire_ldp_note_mapping_sent(pwire_ldp_pw *pw)
{
    pw->negotiation.swayed_peer |= pw->settings.control_word == PWIRE_CONTROL_WORD_AVOID;
}

int pwire_ldp_send_request(pwire_ldp_pw *pw)
{
    pwire_ldp_peer *peer = pw->peer;
    const pwire_allocator *allocator = &peer->engine->allocator;
    if (peer->lacks_labels) { /* RFC 5036 3.5.8.1: no Request until it says that it has some */
        if (!pwire_timer_running(&pw->timer))
            pwire_ldp_await_peer(pw);
        return PWIRE_E_NO_LABEL;
    }
    ldp_request *request = pwire_allocate(allocator, sizeof *request);
    if (!request)
        return PWIRE_E_NO_MEMORY;

    pwire_ldp_message message;
    pwire_ldp_start(&message, PWIRE_LDP_LABEL_REQUEST, pw, LDP_THEIRS);
    const int error = pwire_ldp_send(peer, &message);
    if (error) {
        pwire_release(allocator, request, sizeof *request);
        return error;
    }
    *request = (ldp_request){.pw = pw, .id = message.id};
    pwire_table_insert(&peer->request_table, allocator, &request->entry, hash_of(peer, message.id));
    pw->request = request;
    pw->negotiation.asking = LDP_ASKED;
    pwire_ldp_await_peer(pw);
    return 0;
}

static void stop_asking(pwire_ldp_pw *pw)
{
    pw->negotiation.asking = LDP_NOT_ASKING;
    pw->negotiation.renegotiating = false;
    if (!pw->local.withdrawn[0])
        pwire_timer_stop(&ldp_engine_of(pw)->timers, &pw->timer);
    pwire_ldp_touch(pw);
}

static void request_answered(pwire_ldp_pw *pw)
{
    /* After the deadline we went ahead with a C bit that may have been an echo: ask once more. */
    pw->negotiation.swayed_peer |= pw->request->overdue;
    pw->local.released = false; /* in 7.3 the peer's Release was part of the exchange */
    pwire_ldp_forget_request(pw);
    stop_asking(pw);
}

void pwire_ldp_note_withdraw_received(pwire_ldp_pw *pw, uint32_t label)
{
    if (pw->request)
        pw->request->crossed = label;
}

/*
 * A Withdraw that crosses our Release and Request draws a second Release. To a peer that keeps one
 * label for the pseudowire, as FRR does, that gives up the very label with which it has answered.
 */
static bool answer_void(pwire_ldp_pw *pw, uint32_t label)
{
    if (!pw->request->crossed || label != pw->request->crossed)
        return false;
    pwire_ldp_ask_for_label(pw);
    pwire_ldp_touch(pw);
    return true;
}

/* Any label that came in the meantime was sent before the peer had our Release, and is void. */
void pwire_ldp_request_refused(pwire_ldp_pw *pw)
{
    pw->remote.label = pw->remote.refusal_code = 0;
    pwire_ldp_touch_namesakes(pw);
    request_answered(pw);
}

void pwire_ldp_note_mapping_received(pwire_ldp_pw *pw, const pwire_ldp_message *message)
{
    if (!pw->request)
        return;
    if ((message->present & PWIRE_LDP_HAS_REQUEST_ID) && message->request_id == pw->request->id) {
        if (!answer_void(pw, message->label))
            request_answered(pw);
    } else if (!pw->negotiation.renegotiating) {
        stop_asking(pw); /* any label will do */
    }
}

static void give_up(pwire_ldp_pw *pw)
{
    const pwire_ldp_engine_config *host = &ldp_engine_of(pw)->config;
    pw->negotiation.cannot_renegotiate = true;
    if (!pw->remote.label && !pw->peer->restart_asked && host->restart_session) {
        pw->peer->restart_asked = true;
        host->restart_session(host->user, pw->peer->context);
    }
    stop_asking(pw);
}

/*
 * FRR answers with a label and nothing else, and keeps its old C bit. What it said in its last
 * Mapping still holds, so the pseudowire comes back without harm to others on the session.
 */
void pwire_ldp_nameless_answer(pwire_ldp_pw *pw, uint32_t label)
{
    if (answer_void(pw, label))
        return;
    /* Unless we now insist on the control word, which only a new session can bring. */
    const bool futile =
        pw->negotiation.renegotiating && pw->settings.control_word == PWIRE_CONTROL_WORD_REQUIRE;
    if (!futile && pw->remote.heard && !pw->remote.label && label >= PWIRE_LABEL_MIN &&
        label <= PWIRE_LABEL_MAX) {
        pw->remote.label = label;
        pw->remote.control_word &= !pw->negotiation.renegotiating;
        pw->remote.judged = false;
        pwire_ldp_touch_namesakes(pw);
    }
    pw->local.released = false;
    pwire_ldp_forget_request(pw);
    give_up(pw);
}

/* A Mapping that came without our Request's ID is used now. The answer is still welcome. */
void pwire_ldp_request_timed_out(pwire_ldp_pw *pw)
{
    const bool barred = pw->negotiation.asking == LDP_ABOUT_TO_ASK && pw->peer->lacks_labels &&
                        !pw->local.withdrawn[0];
    if (pw->negotiation.asking != LDP_ASKED && !barred)
        return;
    if (pw->request)
        pw->request->overdue = pw->negotiation.renegotiating;
    give_up(pw);
}
