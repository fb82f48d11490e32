/*
 * What a pseudowire sends. Each step sends at most one message, and changes state only once the
 * host has taken it, so the series can stop anywhere and start again from the top.
 */
#include "signal/ldp/engine.h"

static int release_theirs(pwire_ldp_pw *pw)
{
    if (!pw->remote.label ||
        !(pw->remote.refusal_code || pw->negotiation.asking == LDP_ABOUT_TO_ASK))
        return 0;
    pwire_ldp_message message;
    pwire_ldp_start(&message, PWIRE_LDP_LABEL_RELEASE, pw, LDP_THEIRS);
    pwire_ldp_set_label(&message, pw->remote.label);
    pwire_ldp_set_code(&message, pw->remote.refusal_code);
    const int error = pwire_ldp_send(pw->peer, &message);
    if (error)
        return error;
    pw->remote.label = pw->remote.refusal_code = 0;
    pw->unreported = true;
    pwire_ldp_touch_namesakes(pw);
    return 0;
}

/* Leaves `code` alone unless the Withdraw needs a status. */
bool pwire_ldp_must_withdraw(const pwire_ldp_pw *pw, uint32_t *code)
{
    return pw->local.label && (pw->local.outdated || !pwire_ldp_may_advertise(pw) ||
                               pwire_ldp_c_bit_outdated(pw, code));
}

static int withdraw_ours(pwire_ldp_pw *pw)
{
    uint32_t code = 0;
    if (!pwire_ldp_must_withdraw(pw, &code))
        return 0;
    pwire_ldp_message message;
    pwire_ldp_start(&message, PWIRE_LDP_LABEL_WITHDRAW, pw, LDP_OURS);
    pwire_ldp_set_label(&message, pw->local.label);
    pwire_ldp_set_code(&message, code);
    const int error = pwire_ldp_send(pw->peer, &message);
    if (!error)
        pwire_ldp_note_withdrawn(pw, false);
    return error;
}

/* RFC 8077 7.3 i: a renegotiation waits for the Release of our old label. */
static int request_theirs(pwire_ldp_pw *pw)
{
    if (pw->negotiation.asking != LDP_ABOUT_TO_ASK ||
        (pw->negotiation.renegotiating && pw->local.withdrawn[0]))
        return 0;
    return pwire_ldp_send_request(pw);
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

static int send_mapping(pwire_ldp_pw *pw, uint32_t label)
{
    pwire_ldp_fec fec;
    pwire_ldp_describe(pw, LDP_OURS, &fec);
    pwire_ldp_message message = {
        .type = PWIRE_LDP_LABEL_MAPPING,
        .present = (pw->local.requested ? PWIRE_LDP_HAS_REQUEST_ID : 0u) |
                   (pwire_ldp_offers_status(pw) ? PWIRE_LDP_HAS_PW_STATUS : 0u),
        .request_id = pw->local.request_id,
        .pw_status = pwire_ldp_local_status(pw),
        .pw_parameters = pwire_ldp_parameters_of(pw, LDP_OURS),
        .pw_group_id = fec.group_id,
    };
    if (fec.kind == PWIRE_FEC_PWID)
        fec.parameters = message.pw_parameters;
    else
        message.present |= (message.pw_parameters.length ? PWIRE_LDP_HAS_PW_PARAMETERS : 0u) |
                           (fec.group_id ? PWIRE_LDP_HAS_PW_GROUP_ID : 0u);
    pwire_ldp_set_fec(pw->peer, &message, &fec);
    pwire_ldp_set_label(&message, label);

    const int error = pwire_ldp_send(pw->peer, &message);
    if (error)
        return error;
    pw->unreported |= label != pw->local.label;
    pw->local.repeated = label == pw->local.label;
    pw->local.label = label;
    pw->local.status = message.pw_status;
    pw->local.sent_at = (uint32_t)ldp_engine_of(pw)->now;
    pw->local.requested = pw->local.repeat = pw->local.released = false;
    pwire_ldp_note_mapping_sent(pw);
    return 0;
}

static int out_of_labels(pwire_ldp_pw *pw)
{
    if (pw->local.requested) {
        const int error = refuse_request(pw, PWIRE_LDP_NO_LABEL_RESOURCES);
        if (error)
            return error;
        pw->peer->thinks_we_lack_labels = true;
    }
    return PWIRE_E_NO_LABEL;
}

static int map_fresh_label(pwire_ldp_pw *pw)
{
    pwire_ldp_peer *peer = pw->peer;
    if (!pwire_ldp_take_spare_label(peer))
        return out_of_labels(pw);
    pw->local.control_word = pwire_ldp_c_bit_to_send(pw);
    pw->local.group_id = pw->settings.group_id;
    const int error = send_mapping(pw, peer->spare_label);
    if (!error)
        peer->spare_label = 0;
    return error;
}

/* RFC 8077 4: a Request gets a Mapping or a Notification, even while we renegotiate ourselves. */
static int map_ours(pwire_ldp_pw *pw)
{
    const ldp_local *local = &pw->local;
    if (!pwire_ldp_may_advertise(pw))
        return local->requested ? refuse_request(pw, PWIRE_LDP_NO_ROUTE) : 0;
    if (local->label)
        return local->requested || local->repeat ? send_mapping(pw, local->label) : 0;
    if (!local->requested && (local->released || pw->negotiation.renegotiating))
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
    if (!error)
        pw->local.status = message.pw_status;
    return error;
}

/* Returns PWIRE_E_AGAIN if the peer is blocked, or another error to be tried again later. */
int pwire_ldp_advertise(pwire_ldp_pw *pw)
{
    int error = release_theirs(pw);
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

/* One answer can wait here. A Request that a second one overtakes is refused. */
int pwire_ldp_requested(pwire_ldp_pw *pw, uint32_t request_id)
{
    if (pw->local.requested) {
        const int error = pwire_ldp_queue_refusal(pw->peer, PWIRE_LDP_NO_ROUTE,
                                                  PWIRE_LDP_LABEL_REQUEST, pw->local.request_id);
        if (error)
            return error;
    }
    pw->local.requested = true;
    pw->local.request_id = request_id;
    pw->unreported |= pw->local.released;
    pw->local.released = false;
    pwire_ldp_look_again(pw);
    return 0;
}
