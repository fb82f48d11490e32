/* The peer's labels: its Mappings, whether we can accept them, and its Withdraws. */
#include "signal/ldp/engine.h"

/* Mappings that cross on the wire come within this time of each other. */
#define CROSSING_MS 1000u

static bool has_configured_namesake(const pwire_ldp_pw *pw)
{
    const pwire_ldp_pw *other = NULL;
    while ((other = pwire_ldp_next_namesake(pw, other)) && !other->configured)
        continue;
    return other != NULL;
}

static bool target_unknown(const pwire_ldp_pw *pw)
{
    return !pw->configured && ldp_kind_of(pw) == PWIRE_FEC_GENERALIZED &&
           !has_configured_namesake(pw);
}

static uint32_t host_objection(const pwire_ldp_pw *pw)
{
    const pwire_ldp_engine_config *host = &ldp_engine_of(pw)->config;
    if (!host->check_parameters)
        return 0;
    pwire_pw_parameters theirs;
    pwire_ldp_parameters_read(pw, LDP_THEIRS, &theirs);
    theirs.size = PWIRE_SIZE_IN(ldp_engine_of(pw)->headers, pwire_pw_parameters);
    const uint32_t code = host->check_parameters(host->user, pw->context, &theirs);
    return code >> 30 ? PWIRE_LDP_GENERIC_MISCONFIGURATION : code; /* a code has 30 bits */
}

static void refuse(pwire_ldp_pw *pw, uint8_t reason, uint32_t code)
{
    pw->remote.refusal = code ? reason : PWIRE_UP;
    pw->remote.refusal_code = code;
    ldp_engine_of(pw)->counters.refused += code != 0;
}

/* Decides whether the peer's label is to be released. A PWid that we lack is retained. */
void pwire_ldp_judge(pwire_ldp_pw *pw)
{
    if (!pw->remote.label || pw->remote.judged)
        return;
    pw->remote.judged = true;
    if (!pw->configured)
        refuse(pw, PWIRE_DOWN_REFUSED, target_unknown(pw) ? PWIRE_LDP_UNRECOGNIZED_TAI : 0);
    else if (pwire_ldp_c_bit_illegal(pw))
        refuse(pw, PWIRE_DOWN_ILLEGAL_C_BIT, PWIRE_LDP_ILLEGAL_C_BIT);
    else if (pwire_ldp_status_method_refused(pw))
        refuse(pw, PWIRE_DOWN_STATUS_METHOD, PWIRE_LDP_WITHDRAW_METHOD_UNSUPPORTED);
    else
        refuse(pw, PWIRE_DOWN_REFUSED, host_objection(pw));
}

/* RFC 8077 6.2.3: single-sided provisioning. */
static void offer_target(pwire_ldp_pw *pw, const pwire_ldp_fec *fec)
{
    const pwire_ldp_engine_config *host = &ldp_engine_of(pw)->config;
    pwire_pw_parameters theirs;
    pwire_ldp_parameters_read(pw, LDP_THEIRS, &theirs);
    pwire_ldp_pw_config config = {
        .size = PWIRE_SIZE_IN(ldp_engine_of(pw)->headers, pwire_ldp_pw_config),
        .agi = fec->agi,
        .saii = fec->taii,
        .taii = fec->saii,
        .type = fec->pw_type,
        .mtu = theirs.mtu,
    };
    if (!host->accept_target(host->user, pw->peer->context, &config))
        return;
    if (pwire_ldp_configure(pw, &config) != 0)
        pwire_ldp_report_never_added(pw, config.context);
}

/* Some peers drop or release our Mapping while they lack the pseudowire. Now they have it. */
static void map_again(pwire_ldp_pw *pw, bool first_label)
{
    if (pw->remote.refusal)
        return; /* or two ends that refuse each other would never stop */
    pw->local.released = false;
    if (first_label && pw->local.label && pw->negotiation.asking == LDP_NOT_ASKING)
        pw->local.repeat |= (uint32_t)ldp_engine_of(pw)->now - pw->local.sent_at >= CROSSING_MS;
}

static void record_mapping(pwire_ldp_pw *pw, const pwire_ldp_message *message,
                           const pwire_ldp_fec *fec)
{
    const bool first_label = pw->remote.label == 0;
    const bool has_status = message->present & PWIRE_LDP_HAS_PW_STATUS;
    pw->remote = (ldp_remote){
        .label = message->label,
        .group_id = pwire_ldp_group_in(message, fec),
        .status = has_status ? message->pw_status : 0,
        .heard = true,
        .control_word = fec->control_word,
        .has_status = has_status,
    };
    if (ldp_engine_of(pw)->config.accept_target && target_unknown(pw))
        offer_target(pw, fec);
    pwire_ldp_judge(pw);
    map_again(pw, first_label);
    pwire_ldp_note_mapping_received(pw, message);
    pwire_ldp_touch(pw);
    pwire_ldp_touch_namesakes(pw);
}

/* A new label with no Withdraw replaces the old one, which we release. */
static int store_mapping(pwire_ldp_pw *pw, const pwire_ldp_message *message,
                         const pwire_ldp_fec *fec, pwire_bytes parameters)
{
    const bool replaces = pw->remote.label && pw->remote.label != message->label;
    int error = replaces ? pwire_ldp_make_room(pw->peer, LDP_MESSAGE_MAX) : 0;
    if (!error)
        error = pwire_ldp_parameters_store(pw, LDP_THEIRS, parameters);
    if (error)
        return error;
    if (replaces) {
        pwire_ldp_message release;
        pwire_ldp_start(&release, PWIRE_LDP_LABEL_RELEASE, pw, LDP_THEIRS);
        pwire_ldp_set_label(&release, pw->remote.label);
        pwire_ldp_queue(pw->peer, &release);
    }
    record_mapping(pw, message, fec);
    return 0;
}

static pwire_bytes parameters_in(const pwire_ldp_message *message, const pwire_ldp_fec *fec)
{
    const bool in_tlv =
        fec->kind == PWIRE_FEC_GENERALIZED && (message->present & PWIRE_LDP_HAS_PW_PARAMETERS);
    return in_tlv ? message->pw_parameters : fec->parameters;
}

static bool mapping_valid(const pwire_ldp_message *message, const pwire_ldp_fec *fec)
{
    return (message->present & PWIRE_LDP_HAS_LABEL) && message->label >= PWIRE_LABEL_MIN &&
           message->label <= PWIRE_LABEL_MAX && (fec->kind != PWIRE_FEC_PWID || fec->pw_id != 0) &&
           fec->pw_type != 0 && fec->pw_type != PWIRE_PW_ANY_TYPE &&
           parameters_in(message, fec).length <= UINT8_MAX;
}

int pwire_ldp_mapping_received(pwire_ldp_peer *peer, const pwire_ldp_message *message,
                               const pwire_ldp_fec *fec)
{
    pwire_ldp_engine_counters *counters = &peer->engine->counters;
    if (!mapping_valid(message, fec)) {
        counters->refused++;
        return pwire_ldp_queue_release(peer, message, fec, PWIRE_LDP_GENERIC_MISCONFIGURATION);
    }
    pwire_ldp_pw *pw = pwire_ldp_find(peer, fec, LDP_THEIRS);
    int error = pw ? 0 : pwire_ldp_create(peer, fec, LDP_THEIRS, &pw);
    if (error == PWIRE_E_LIMIT) {
        counters->over_limit++;
        peer->dropped_mappings = true;
        return pwire_ldp_queue_release(peer, message, fec, PWIRE_LDP_NO_LABEL_RESOURCES);
    }
    if (error)
        return error;
    error = store_mapping(pw, message, fec, parameters_in(message, fec));
    if (error)
        pwire_ldp_destroy_if_idle(pw);
    return error;
}

/* The caller has queued the Release. */
void pwire_ldp_withdrawn(pwire_ldp_pw *pw, const pwire_ldp_message *withdraw)
{
    const bool has_label = withdraw->present & PWIRE_LDP_HAS_LABEL;
    if (has_label)
        pwire_ldp_note_withdraw_received(pw, withdraw->label);
    if (!pw->remote.label || (has_label && withdraw->label != pw->remote.label))
        return;
    if ((withdraw->present & PWIRE_LDP_HAS_STATUS) &&
        withdraw->status.code == PWIRE_LDP_WRONG_C_BIT) {
        pw->local.sent_at = (uint32_t)ldp_engine_of(pw)->now; /* so it does have our Mapping */
        /* FRR's C=0 will come only after its Release of whatever we have withdrawn by now. */
        pw->negotiation.lost_track |= !pw->configured || !pw->local.label;
    }
    pw->remote.label = 0;
    pw->remote.refusal = PWIRE_UP;
    pw->remote.refusal_code = 0;
    pwire_ldp_touch(pw);
    pwire_ldp_touch_namesakes(pw);
}
