/* Follows each LDP pseudowire from both sides. */
#include "dump/state/ldp_pws.h"

#include <inttypes.h>

#include "dump/state/labels.h"

#define MAX_PWS 262144
#define MAX_SESSIONS 16384

void ldp_pws_init(dump *d, uint64_t seed)
{
    d->ldp_sessions = table_of(sizeof(session), sizeof(session_key), MAX_SESSIONS, seed);
    d->ldp_pws = table_of(sizeof(pseudowire), sizeof(pw_key), MAX_PWS, seed);
}

static size_t sender_side(const dump *d)
{
    return memcmp(&d->at.source, &d->at.destination, sizeof d->at.source) > 0;
}

static session_key this_session(const dump *d)
{
    session_key key;
    key.routers[sender_side(d)] = d->at.source;
    key.routers[!sender_side(d)] = d->at.destination;
    return key;
}

void track_ldp_session_end(dump *d)
{
    const session_key key = this_session(d);
    session *s = table_use(&d->ldp_sessions, &key);
    if (s->ended_event > s->started_event)
        return;
    s->ended_event = ++d->events;
    s->ended_frame = d->at.frame;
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
    pw_key key = {.session = this_session(d), .kind = fec->kind};
    memcpy(key.name, &name, sizeof name);
    if (!create)
        return table_find(&d->ldp_pws, &key);

    pseudowire *pw = table_use(&d->ldp_pws, &key);
    if (pw->order)
        return pw;
    pw->order = ++d->events;
    if (fec->kind == PWIRE_FEC_PWID) {
        snprintf(pw->name, sizeof pw->name, "id %" PRIu32, fec->pw_id);
    } else {
        append_id(pw->name, "agi", fec->agi);
        append_id(pw->name, "saii", first);
        append_id(pw->name, "taii", second);
    }
    return pw;
}

static uint32_t group_of(const pwire_ldp_message *message, const pwire_ldp_fec *fec)
{
    return fec->kind == PWIRE_FEC_PWID ? fec->group_id : message->pw_group_id;
}

static void track_mapping(dump *d, const pwire_ldp_message *message, const pwire_ldp_fec *fec)
{
    pwire_bytes octets = fec->kind == PWIRE_FEC_PWID ? fec->parameters : message->pw_parameters;
    pwire_pw_parameters parameters = {.size = sizeof parameters};
    pwire_pw_parameters_decode(&octets, &parameters, NULL);
    learn_label(d, message->label,
                &(label_meaning){.owner = d->at.source,
                                 .pw_type = fec->pw_type,
                                 .control_word = fec->control_word,
                                 .flow_label = parameters.takes_flow_label});

    side *own = &find_pw(d, fec, sender_side(d), true)->sides[sender_side(d)];
    *own = (side){.state = MAPPED,
                  .mapped_event = ++d->events,
                  .frame = d->at.frame,
                  .label = message->label,
                  .group_id = group_of(message, fec),
                  .pw_status = message->pw_status,
                  .withdrawn_label = own->withdrawn_label,
                  .pw_type = fec->pw_type,
                  .mtu = parameters.mtu,
                  .control_word = fec->control_word};
    const session_key key = this_session(d);
    ((session *)table_use(&d->ldp_sessions, &key))->started_event = d->events;
}

/* Applies a Withdraw, Release or PW status to the side whose label it is about. */
static void apply(const dump *d, const pwire_ldp_message *message, side *own)
{
    const bool has_label = message->present & PWIRE_LDP_HAS_LABEL;
    if (message->type == PWIRE_LDP_NOTIFICATION) {
        own->pw_status = message->pw_status;
        return;
    }
    const bool release = message->type == PWIRE_LDP_LABEL_RELEASE;
    if (release && own->withdrawn_label && (!has_label || message->label == own->withdrawn_label)) {
        own->withdrawn_label =
            0; /* the answer to a Withdraw is no news, even after a new Mapping */
        return;
    }
    if (own->state != MAPPED || (has_label && message->label != own->label))
        return;
    own->state = release ? RELEASED : WITHDRAWN;
    own->frame = d->at.frame;
    own->status = message->status.code;
    if (!release)
        own->withdrawn_label = own->label;
}

static bool covers(const pwire_ldp_message *message, const pwire_ldp_fec *fec, const pseudowire *pw,
                   const side *own)
{
    if (fec->kind == PWIRE_FEC_TYPED_WILDCARD)
        return fec->wildcard_kind == pw->key.kind &&
               (fec->pw_type == PWIRE_PW_ANY_TYPE || fec->pw_type == own->pw_type);
    return fec->kind == PWIRE_FEC_WILDCARD ||
           (fec->kind == pw->key.kind && group_of(message, fec) == own->group_id);
}

static void track_change(dump *d, const pwire_ldp_message *message, const pwire_ldp_fec *fec,
                         bool names_one)
{
    const size_t owner = sender_side(d) ^ (message->type == PWIRE_LDP_LABEL_RELEASE);
    if (names_one) {
        pseudowire *pw = find_pw(d, fec, owner, false);
        if (pw)
            apply(d, message, &pw->sides[owner]);
        return;
    }
    const session_key key = this_session(d);
    for (record *each = d->ldp_pws.oldest; each; each = each->newer) {
        pseudowire *pw = (pseudowire *)each;
        if (!memcmp(&pw->key.session, &key, sizeof key) &&
            covers(message, fec, pw, &pw->sides[owner]))
            apply(d, message, &pw->sides[owner]);
    }
}

void track_ldp_message(dump *d, const pwire_ldp_message *message)
{
    if (message->type == PWIRE_LDP_INITIALIZATION ||
        (message->type == PWIRE_LDP_NOTIFICATION && message->status.fatal))
        track_ldp_session_end(d);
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
            track_change(d, message, &fec, of_pw && !fec.whole_group);
    }
}
