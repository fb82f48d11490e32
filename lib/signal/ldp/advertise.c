/*
 * Each step sends at most one message, and changes state only once the host has taken it, so the
 * series can stop anywhere and start again from the top.
 */
#include "signal/ldp/advertise.h"

#include "signal/ldp/control_word.h"
#include "signal/ldp/fec_table.h"
#include "signal/ldp/local_label.h"
#include "signal/ldp/output.h"
#include "signal/ldp/parameters.h"
#include "signal/ldp/renegotiation.h"
#include "signal/ldp/report.h"
#include "signal/ldp/request.h"
#include "signal/ldp/status.h"
#include "signal/ldp/work.h"

static int release_theirs(pwire_ldp_pw *pw)
{
    if (!pw->remote.label || !(pw->remote.refusal_code || ldp_about_to_ask(pw)))
        return 0;
    pwire_ldp_message message;
    pwire_ldp_start(&message, PWIRE_LDP_LABEL_RELEASE, pw, LDP_THEIRS);
    pwire_ldp_set_label(&message, pw->remote.label);
    pwire_ldp_set_code(&message, pw->remote.refusal_code);
    const int error = pwire_ldp_send(pw->peer, &message);
    if (error)
        return error;
    pw->remote.given_up = true;
    pw->remote.released = pw->remote.label;
    pw->remote.label = pw->remote.refusal_code = 0;
    pw->unreported = true;
    pwire_ldp_touch_other_types(pw);
    return 0;
}

bool pwire_ldp_must_withdraw(const pwire_ldp_pw *pw, uint32_t *code)
{
    return ldp_advertised(pw) && (ldp_withdraw_due(pw) || !pwire_ldp_may_advertise(pw) ||
                                  pwire_ldp_c_bit_outdated(pw, code));
}

static int send_withdraw(pwire_ldp_pw *pw, uint32_t label, uint32_t code)
{
    pwire_ldp_message message;
    pwire_ldp_start(&message, PWIRE_LDP_LABEL_WITHDRAW, pw, LDP_OURS);
    pwire_ldp_set_label(&message, label);
    pwire_ldp_set_code(&message, code);
    return pwire_ldp_send(pw->peer, &message);
}

static int repeat_refused_withdraws(pwire_ldp_pw *pw)
{
    while (pw->peer->session.wildcards == LDP_WILDCARDS_REFUSED &&
           pwire_ldp_withdrawn_by_wildcard(pw)) {
        const int error = send_withdraw(pw, pwire_ldp_withdrawn_by_wildcard(pw), 0);
        if (error)
            return error;
        pwire_ldp_note_withdrawn_singly(pw);
    }
    return 0;
}

static int withdraw_ours(pwire_ldp_pw *pw)
{
    uint32_t code = 0;
    if (!pwire_ldp_must_withdraw(pw, &code))
        return 0;
    const int error = send_withdraw(pw, pw->local.label, code);
    if (!error)
        pwire_ldp_note_withdrawn(pw, false);
    return error;
}

/* RFC 8077 7.3 i: a renegotiation waits for the Release of our old label. */
static int request_theirs(pwire_ldp_pw *pw)
{
    if (!ldp_about_to_ask(pw) || (ldp_renegotiating(pw) && pw->local.withdrawn[0]))
        return 0;
    const int error = pwire_ldp_send_request(pw);
    if (!error)
        pwire_ldp_asking_event(pw, LDP_REQUEST_SENT);
    return error;
}

static int refuse_request(pwire_ldp_pw *pw, uint32_t code)
{
    pwire_ldp_message message = {0};
    pwire_ldp_set_refusal(&message, code, PWIRE_LDP_LABEL_REQUEST, pw->local.request_id);
    const int error = pwire_ldp_send(pw->peer, &message);
    if (!error)
        pw->local.requested = false;
    return error;
}

static int send_mapping(pwire_ldp_pw *pw)
{
    pwire_ldp_fec fec;
    pwire_ldp_describe(pw, LDP_OURS, &fec);
    uint8_t room[LDP_PARAMETERS_MAX];
    pwire_ldp_message message = {
        .type = PWIRE_LDP_LABEL_MAPPING,
        .present = (pw->local.requested ? PWIRE_LDP_HAS_REQUEST_ID : 0u) |
                   (pwire_ldp_offers_status(pw) ? PWIRE_LDP_HAS_PW_STATUS : 0u),
        .request_id = pw->local.request_id,
        .pw_status = pwire_ldp_local_status(pw),
        .pw_parameters = pwire_ldp_parameters_to_send(pw, fec.control_word, room),
        .pw_group_id = fec.group_id,
    };
    if (fec.kind == PWIRE_FEC_PWID)
        fec.parameters = message.pw_parameters;
    else
        message.present |= (message.pw_parameters.length ? PWIRE_LDP_HAS_PW_PARAMETERS : 0u) |
                           (fec.group_id ? PWIRE_LDP_HAS_PW_GROUP_ID : 0u);
    pwire_ldp_set_fec(pw->peer, &message, &fec);
    pwire_ldp_set_label(&message, pw->local.label);

    const int error = pwire_ldp_send(pw->peer, &message);
    if (error)
        return error;
    pw->local.repeated = pw->local.state != LDP_UNSENT;
    pw->local.status = message.pw_status;
    pw->local.sent_at = (uint32_t)ldp_engine_of(pw)->clock.now;
    pw->local.requested = pw->local.status_by_wildcard = false;
    pwire_ldp_mapping_event(pw, LDP_MAPPING_SENT);
    if (pw->settings.control_word == PWIRE_CONTROL_WORD_AVOID)
        pwire_ldp_asking_event(pw, LDP_OWN_C0_SENT);
    return 0;
}

static int out_of_labels(pwire_ldp_pw *pw)
{
    if (pw->local.requested) {
        const int error = refuse_request(pw, PWIRE_LDP_NO_LABEL_RESOURCES);
        if (error)
            return error;
        pw->peer->session.thinks_we_lack_labels = true;
    }
    return PWIRE_E_NO_LABEL;
}

/* The host hears of a label first, so that it is ready for whatever the peer sends on it. */
static int map_fresh_label(pwire_ldp_pw *pw)
{
    if (pw->local.state != LDP_UNSENT && !pwire_ldp_take_label(pw))
        return out_of_labels(pw);
    const bool control_word = pwire_ldp_c_bit_to_send(pw);
    pw->unreported |= control_word != pw->local.control_word;
    pw->local.control_word = control_word;
    pw->local.group_id = pw->settings.group_id;
    pwire_ldp_report(pw);
    const int error = send_mapping(pw);
    pw->unreported |= !error && pw->remote.label;
    return error;
}

/* RFC 8077 4: a Request gets a Mapping or a Notification, even while we renegotiate ourselves. */
static int map_ours(pwire_ldp_pw *pw)
{
    const ldp_local *local = &pw->local;
    if (!pwire_ldp_may_advertise(pw)) {
        pwire_ldp_give_unsent_label(pw);
        return local->requested ? refuse_request(pw, PWIRE_LDP_NO_ROUTE) : 0;
    }
    if (ldp_advertised(pw))
        return local->requested || local->state == LDP_REPEAT_DUE ? send_mapping(pw) : 0;
    if (!local->requested && (ldp_released(pw) || ldp_renegotiating(pw)))
        return 0;
    return pwire_ldp_must_await_release(pw) ? 0 : map_fresh_label(pw);
}

static int notify_status(pwire_ldp_pw *pw)
{
    if (!pwire_ldp_status_unsent(pw))
        return 0;
    pwire_ldp_message message;
    pwire_ldp_start(&message, PWIRE_LDP_NOTIFICATION, pw, LDP_OURS);
    pwire_ldp_set_pw_status(&message, pwire_ldp_local_status(pw));
    const int error = pwire_ldp_send(pw->peer, &message);
    if (error)
        return error;
    pw->local.status = message.pw_status;
    pw->local.status_by_wildcard = false;
    return 0;
}

int pwire_ldp_advertise(pwire_ldp_pw *pw)
{
    int error = release_theirs(pw);
    if (!error)
        error = repeat_refused_withdraws(pw);
    if (!error)
        error = withdraw_ours(pw);
    if (error)
        return error;
    /* Before the Mapping, or two ends on slow links could release each other's labels for ever. */
    const int request_error = request_theirs(pw);
    if (request_error == PWIRE_E_AGAIN)
        return request_error;
    error = map_ours(pw);
    if (!error)
        error = notify_status(pw);
    return error ? error : request_error;
}

int pwire_ldp_request_received(pwire_ldp_pw *pw, uint32_t request_id)
{
    if (pw->local.requested) {
        const int error = pwire_ldp_queue_refusal(pw->peer, PWIRE_LDP_NO_ROUTE,
                                                  PWIRE_LDP_LABEL_REQUEST, pw->local.request_id);
        if (error)
            return error;
    }
    pw->local.requested = true;
    pw->local.request_id = request_id;
    pwire_ldp_mapping_event(pw, LDP_WANTED);
    pwire_ldp_look_again(pw);
    return 0;
}

/* RFC 5036 3.5.9.1: only a Request that is still unanswered can be aborted. */
int pwire_ldp_abort_received(pwire_ldp_pw *pw, const pwire_ldp_message *abort)
{
    if (!pw->local.requested || pw->local.request_id != abort->request_id)
        return 0;
    pwire_ldp_message answer = {.present = PWIRE_LDP_HAS_REQUEST_ID,
                                .request_id = abort->request_id};
    pwire_ldp_set_refusal(&answer, PWIRE_LDP_REQUEST_ABORTED, abort->type, abort->id);
    const int error = pwire_ldp_queue(pw->peer, &answer);
    if (!error)
        pw->local.requested = false;
    return error;
}
