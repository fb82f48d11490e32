/* Follows each LDP pseudowire from both sides. */
#include "dump/state/ldp_pws.h"

#include <inttypes.h>

#include "dump/state/labels.h"

#define MAX_PWS 262144
#define TLV_FAULT_TOLERANT_SESSION 0x0503 /* offers graceful restart (RFC 3478 2) */

void ldp_pws_init(dump *d, uint64_t seed)
{
    d->ldp_pws = table_of(sizeof(pseudowire), sizeof(pw_key), MAX_PWS, seed);
    ldp_scopes_init(d, seed);
}

static uint64_t hash_id(uint64_t hash, pwire_attachment_id id)
{
    hash = extend_path(hash, (uint64_t)id.value.length << 8 | id.type);
    while (id.value.length > 0)
        hash = extend_path(hash ^ hash >> 32, take8(&id.value));
    return hash;
}

static void append_id(char *name, const char *label, pwire_attachment_id id)
{
    size_t used = strlen(name);
    snprintf(&name[used], NAME_LENGTH - used, "%s%s %u:", used ? " " : "", label, id.type);
    while (id.value.length > 0 && (used = strlen(name)) + 2 < NAME_LENGTH)
        snprintf(&name[used], NAME_LENGTH - used, "%02x", take8(&id.value));
}

/* A FEC's SAII is the end of the router whose label it is about: `owner`. */
static pseudowire *find_pw(dump *d, const pwire_ldp_fec *fec, size_t owner, bool create)
{
    const pwire_attachment_id first = owner == 0 ? fec->saii : fec->taii;
    const pwire_attachment_id second = owner == 0 ? fec->taii : fec->saii;
    const uint64_t name = fec->kind == PWIRE_FEC_PWID
                              ? fec->pw_id
                              : hash_id(hash_id(hash_id(d->ldp_pws.seed, fec->agi), first), second);
    pw_key key = {.session = this_session(d, LDP_PORT), .kind = fec->kind};
    memcpy(key.name, &name, sizeof name);
    pseudowire *pw = table_find(&d->ldp_pws, &key);
    if (!create)
        return pw;
    for (size_t i = 0; i < 2 && !pw && d->ldp_pws.count == MAX_PWS; i++)
        leave_scopes(d, (pseudowire *)d->ldp_pws.oldest, i); /* which is about to make room */
    pw = table_use(&d->ldp_pws, &key);
    if (pw->order)
        return pw;
    pw->order = ++d->events;
    if (fec->kind == PWIRE_FEC_PWID) {
        snprintf(pw->name, sizeof pw->name, "id %" PRIu32, fec->pw_id);
    } else {
        append_id(pw->name, "agi", fec->agi);
        append_id(pw->name, "saii", first);
        append_id(pw->name, "taii", second);
        pw->vsis = vsi_pair_of(fec->agi, first, second);
    }
    return pw;
}

static uint32_t group_of(const pwire_ldp_message *message, const pwire_ldp_fec *fec)
{
    return fec->kind == PWIRE_FEC_PWID ? fec->group_id : message->pw_group_id;
}

static bool label_stands(const dump *d, const pseudowire *pw, size_t owner)
{
    const side *own = &pw->sides[owner];
    return own->state == MAPPED && !session_end(d, &pw->key.session, own->mapped_event).cause;
}

static void end_label_of(dump *d, const pseudowire *pw, size_t owner, const char *cause)
{
    const side *own = &pw->sides[owner];
    if (label_stands(d, pw, owner))
        end_label(d, own->label, &pw->key.session.routers[owner], own->mapped_event, cause);
}

/* A repeat that leaves its parameters out, or their MTU, keeps those that it had. */
static offered offered_by(const pwire_ldp_message *message, const pwire_ldp_fec *fec,
                          const offered *repeated)
{
    pwire_bytes octets = fec->kind == PWIRE_FEC_PWID ? fec->parameters : message->pw_parameters;
    const bool none = octets.length == 0;
    pwire_pw_parameters parameters = {.size = sizeof parameters};
    pwire_pw_parameters_decode(&octets, &parameters, NULL);
    if (repeated && (none || (!parameters.mtu && repeated->mtu)))
        return *repeated;
    return (offered){.mtu = parameters.mtu,
                     .flow_label = parameters.takes_flow_label,
                     .reassembles = parameters.reassembles,
                     .ttl_channel = parameters.channel_types & PWIRE_CHANNEL_TTL_EXPIRY};
}

static void learn_mapping(dump *d, const side *own)
{
    learn_label(d, own->label,
                &(label_meaning){.source = FROM_LDP,
                                 .owner = d->at.source,
                                 .pw_type = own->pw_type,
                                 .control_word = own->control_word,
                                 .flow_label = own->offered.flow_label,
                                 .reassembles = own->offered.reassembles,
                                 .ttl_channel = own->offered.ttl_channel,
                                 .peer = d->at.destination,
                                 .event = own->mapped_event});
}

/* RFC 8077 6.3.3: the first Mapping of a label decides whether PW Status is used. */
static void track_mapping(dump *d, const pwire_ldp_message *message, const pwire_ldp_fec *fec)
{
    const size_t owner = sender_side(d);
    pseudowire *pw = find_pw(d, fec, owner, true);
    side *own = &pw->sides[owner];
    const bool repeat = label_stands(d, pw, owner) && own->label == message->label;
    const bool has_status = message->present & PWIRE_LDP_HAS_PW_STATUS;
    const bool has_group =
        fec->kind == PWIRE_FEC_PWID || (message->present & PWIRE_LDP_HAS_PW_GROUP_ID);
    if (!repeat)
        end_label_of(d, pw, owner, "replaced");
    leave_scopes(d, pw, owner);
    *own = (side){.state = MAPPED,
                  .mapped_event = note_session_use(d, LDP_PORT),
                  .frame = d->at.frame,
                  .label = message->label,
                  .group_id = repeat && !has_group ? own->group_id : group_of(message, fec),
                  .pw_status = repeat && !has_status ? own->pw_status : message->pw_status,
                  .has_status = repeat ? own->has_status : has_status,
                  .withdrawn_label = own->withdrawn_label,
                  .pw_type = fec->pw_type,
                  .offered = offered_by(message, fec, repeat ? &own->offered : NULL),
                  .control_word = fec->control_word};
    enter_scopes(d, pw, owner);
    learn_mapping(d, own);
}

/* Applies a Withdraw, Release or PW status to the side whose label it is about. */
static void apply(dump *d, const pwire_ldp_message *message, pseudowire *pw, size_t owner)
{
    side *own = &pw->sides[owner];
    const bool has_label = message->present & PWIRE_LDP_HAS_LABEL;
    if (message->type == PWIRE_LDP_NOTIFICATION) {
        own->pw_status = message->pw_status;
        return;
    }
    /* The answer to a Withdraw is no news, even after a new Mapping. */
    const bool release = message->type == PWIRE_LDP_LABEL_RELEASE;
    if (release && own->withdrawn_label && (!has_label || message->label == own->withdrawn_label)) {
        own->withdrawn_label = 0;
        return;
    }
    if (own->state != MAPPED || (has_label && message->label != own->label))
        return;
    end_label_of(d, pw, owner, release ? "released" : "withdrawn");
    own->state = release ? RELEASED : WITHDRAWN;
    own->frame = d->at.frame;
    own->status = message->status.code;
    if (!release)
        own->withdrawn_label = own->label;
}

static bool covers(const pwire_ldp_fec *fec, const pseudowire *pw, size_t owner)
{
    return fec->kind != PWIRE_FEC_TYPED_WILDCARD ||
           (fec->wildcard_kind == pw->key.kind &&
            (fec->pw_type == PWIRE_PW_ANY_TYPE || fec->pw_type == pw->sides[owner].pw_type));
}

static void track_change(dump *d, const pwire_ldp_message *message, const pwire_ldp_fec *fec,
                         bool of_pw)
{
    const size_t owner = sender_side(d) ^ (message->type == PWIRE_LDP_LABEL_RELEASE);
    if (of_pw && !fec->whole_group) {
        pseudowire *pw = find_pw(d, fec, owner, false);
        if (pw)
            apply(d, message, pw, owner);
        return;
    }
    pseudowire *pw = of_pw ? first_of_group(d, owner, fec->kind, group_of(message, fec))
                           : first_of_session(d, owner);
    for (; pw; pw = pw->memberships[owner][of_pw ? OF_GROUP : OF_SESSION].next)
        if (covers(fec, pw, owner))
            apply(d, message, pw, owner);
}

static void track_initialization(dump *d, pwire_bytes tlvs)
{
    bool graceful = false;
    for (pwire_ldp_tlv tlv; pwire_ldp_tlv_decode(&tlvs, &tlv, NULL) == 0;)
        graceful |= tlv.type == TLV_FAULT_TOLERANT_SESSION;
    note_session_end(d, LDP_PORT);
    note_graceful_restart(d, LDP_PORT, graceful);
}

void track_ldp_message(dump *d, const pwire_ldp_message *message)
{
    if (message->type == PWIRE_LDP_INITIALIZATION)
        track_initialization(d, message->tlvs);
    else if (message->type == PWIRE_LDP_NOTIFICATION && message->status.fatal)
        note_session_end(d, LDP_PORT);
    const bool mapping =
        message->type == PWIRE_LDP_LABEL_MAPPING && (message->present & PWIRE_LDP_HAS_LABEL);
    const bool change =
        message->type == PWIRE_LDP_LABEL_WITHDRAW || message->type == PWIRE_LDP_LABEL_RELEASE ||
        (message->type == PWIRE_LDP_NOTIFICATION && (message->present & PWIRE_LDP_HAS_PW_STATUS));

    pwire_bytes elements = message->fec;
    pwire_ldp_fec fec = {.size = sizeof fec};
    while (elements.length > 0 && pwire_ldp_fec_decode(&elements, &fec, NULL) == 0) {
        const bool of_pw = fec.kind == PWIRE_FEC_PWID || fec.kind == PWIRE_FEC_GENERALIZED;
        const bool wildcard =
            fec.kind == PWIRE_FEC_WILDCARD || fec.kind == PWIRE_FEC_TYPED_WILDCARD;
        if (mapping && of_pw && !fec.whole_group)
            track_mapping(d, message, &fec);
        else if (mapping && !of_pw)
            forget_label(d, message->label, &d->at.source);
        else if (change && (of_pw || wildcard))
            track_change(d, message, &fec, of_pw);
    }
}
