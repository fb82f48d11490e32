/*
 * A hash of everything that decides what can happen next. Labels and Message IDs count only by
 * where they recur, and times only by how far off they are, so an endless exchange shows as a
 * cycle. A new member of the engine's state must be added here.
 */
#include "model.h"

#include "signal/ldp/group.h"
#include "signal/ldp/local_label.h"
#include "signal/ldp/parameters.h"

#define MOST_NAMES 128
#define MOST_RECORDS ((size_t)2 * PWS)

typedef struct hasher {
    uint64_t value;
    uint32_t names[MOST_NAMES];
    unsigned name_count;
} hasher;

static uint64_t mixed(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * 0x9e3779b97f4a7c15u;
    hash = (hash ^ hash >> 32) * 0xbf58476d1ce4e5b9u;
    return (hash ^ hash >> 29) + 1;
}

static uint64_t mixed_bytes(uint64_t hash, pwire_bytes bytes)
{
    uint64_t word;
    size_t done = 0;
    for (; bytes.length - done >= sizeof word; done += sizeof word) {
        memcpy(&word, bytes.data + done, sizeof word);
        hash = mixed(hash, word);
    }
    for (word = bytes.length; done < bytes.length; done++)
        word = word << 8 | bytes.data[done];
    return mixed(hash, word);
}

static void add(hasher *h, uint64_t value)
{
    h->value = mixed(h->value, value);
}

/* Values that each fit an octet. */
#define ADD_SMALL(h, ...)                                                               \
    ((h)->value = mixed_bytes((h)->value, (pwire_bytes){(const uint8_t[]){__VA_ARGS__}, \
                                                        sizeof((uint8_t[]){__VA_ARGS__})}))

/* Numbers labels and IDs from 1, as they turn up. */
static uint8_t renamed(hasher *h, uint32_t number)
{
    if (number == 0)
        return 0;
    unsigned index = 0;
    while (index < h->name_count && h->names[index] != number)
        index++;
    MUST(index < MOST_NAMES, "the checker has room for every label");
    h->names[index] = number;
    h->name_count += index == h->name_count;
    return (uint8_t)(index + 1);
}

digest digest_of(const pwire_ldp_message *m)
{
    uint64_t shape = mixed(m->type, (uint64_t)m->present << 32 | m->status.code);
    shape = mixed(shape, (uint64_t)m->pw_status << 32 | m->pw_group_id);
    shape = mixed_bytes(mixed_bytes(shape, m->fec), m->pw_parameters);
    const bool may_be_refused = m->type == PWIRE_LDP_LABEL_REQUEST ||
                                (world.scenario->wildcards == REJECTS_WILDCARDS && is_wildcard(m));
    uint32_t id = may_be_refused ? m->id : m->request_id;
    if (m->status.message_type == PWIRE_LDP_LABEL_REQUEST ||
        m->status.code == PWIRE_LDP_UNKNOWN_FEC)
        id = m->status.message_id;
    return (digest){shape, m->label, id};
}

static void add_message(hasher *h, digest message)
{
    const uint8_t label = renamed(h, message.label);
    add(h, message.shape);
    add(h, (uint64_t)label << 8 | renamed(h, message.request_id));
}

static uint64_t time_left(const end *self, pwire_time due)
{
    return due == PWIRE_NEVER ? PWIRE_NEVER : due - PWIRE_MIN(due, self->now);
}

static uint64_t identity(const pwire_ldp_pw *pw)
{
    return mixed_bytes((uint64_t)pw->pw_id << 16 | pw->type,
                       (pwire_bytes){pw->name, pw->name_length});
}

static void add_numbers(hasher *h, const pwire_ldp_pw *pw)
{
    const uint32_t numbers[] = {pw->local.label,
                                pw->local.withdrawn[0] & PWIRE_LABEL_MAX,
                                pw->local.withdrawn[1] & PWIRE_LABEL_MAX,
                                pw->remote.label,
                                pw->local.requested ? pw->local.request_id : 0,
                                pw->request ? pw->request->id : 0,
                                pw->request ? pw->request->withdrawn : 0,
                                pw->request ? pw->request->released : 0,
                                pw->remote.released};
    for (size_t i = 0; i < COUNT(numbers); i++)
        add(h, renamed(h, numbers[i]));
}

static void add_pw(hasher *h, const end *self, const pwire_ldp_pw *pw)
{
    const ldp_settings *s = &pw->settings;
    const ldp_local *l = &pw->local;
    const ldp_remote *r = &pw->remote;
    const ldp_negotiation *n = &pw->negotiation;
    add(h, identity(pw));
    add_numbers(h, pw);
    add(h, pwire_timer_running(&pw->timer) ? time_left(self, pw->timer.due) : PWIRE_NEVER);
    ADD_SMALL(h, pw->configured, pw->unreported, s->group_id, s->status, s->control_word,
              s->status_method, s->disabled, l->withdrawn[0] >> 24, l->withdrawn[1] >> 24,
              l->group_id, l->label ? l->status : 0, l->label && self->now - l->sent_at >= SECOND,
              ldp_released(pw) ? l->release_code : 0, l->control_word, l->state, l->requested,
              l->label && l->repeated, l->label && l->status_by_wildcard, r->group_id, r->status,
              r->refusal_code, r->refusal, r->mismatch, r->heard, r->judged, r->control_word,
              r->has_status, n->state, n->copy, pw->cannot_renegotiate, r->given_up, r->c0_to_come);
    h->value = mixed_bytes(h->value, pwire_ldp_parameters_of(pw, LDP_OURS));
    h->value = mixed_bytes(h->value, pwire_ldp_parameters_of(pw, LDP_THEIRS));
}

static void add_work(hasher *h, const pwire_list *list)
{
    PWIRE_LIST_EACH (link, list)
        add(h, identity(PWIRE_OWNER(link, pwire_ldp_pw, in_work)));
    add(h, 0);
}

static void add_group(hasher *h, const ldp_group *group)
{
    ADD_SMALL(h, group->id, group->status, group->disabled, group->awaits_release[0],
              group->awaits_release[1]);
}

/* As pwire_ldp_gather_all() would give them, but with nothing moved. */
static size_t list_pws(const pwire_ldp_peer *peer, const pwire_ldp_pw *pws[MOST_RECORDS])
{
    size_t count = 0;
    const pwire_list *list = &peer->pws[LDP_OURS];
    for (pwire_link *group = pwire_list_first(&peer->groups);;
         group = pwire_list_next(&peer->groups, group)) {
        PWIRE_LIST_EACH (link, list) {
            MUST(count < MOST_RECORDS, "the checker has room for every record");
            pws[count++] = ldp_member(link, LDP_OURS);
        }
        if (!group)
            break;
        list = &PWIRE_OWNER(group, ldp_group, in_peer)->members[LDP_OURS];
    }
    MUST(count == peer->pw_table.count, "every record is in one list");
    return count;
}

static void add_session(hasher *h, const end *self, const ldp_session *s)
{
    for (size_t i = 0; i < LDP_KINDS; i++)
        ADD_SMALL(h, s->refresh_due[i], renamed(h, s->refresh_id[i]));
    /* With one pseudowire, no answer is later than the Request that is waiting. */
    add(h, world.scenario->pws > 1 && s->answered_at &&
               self->now - s->answered_at < self->engine->config.timeout_ms);
    ADD_SMALL(h, s->wildcards, s->restart_asked, s->dropped_mappings, s->lacks_labels,
              s->lacks_room, s->thinks_we_lack_labels);
}

static void add_engine(hasher *h, const end *self)
{
    const pwire_ldp_peer *peer = self->peer;
    const pwire_ldp_pw *pws[MOST_RECORDS];
    for (size_t i = 0, count = list_pws(peer, pws); i < count; i++)
        add_pw(h, self, pws[i]);
    add_work(h, &self->engine->changed);
    add_work(h, &self->engine->postponed);
    add_work(h, &peer->unsent);
    add_group(h, &peer->everything);
    PWIRE_LIST_EACH (link, &peer->groups)
        add_group(h, PWIRE_OWNER(link, ldp_group, in_peer));
    PWIRE_LIST_EACH (link, &peer->unsent_groups)
        add(h, PWIRE_OWNER(link, ldp_group, in_work)->id);
    for (pwire_bytes answers = pwire_queue_peek(&peer->answers); answers.length > 0;) {
        pwire_ldp_message message = {.size = sizeof message};
        MUST(pwire_ldp_message_decode(&answers, &message, NULL) == 0, "answers are well formed");
        add_message(h, digest_of(&message));
    }
    add(h, time_left(self, self->engine->retry_at));
    ADD_SMALL(h, renamed(h, peer->spare_label), pwire_linked(&peer->in_work));
    add_session(h, self, &peer->session);
}

static void add_foreigner(hasher *h, const foreigner *f)
{
    add(h, renamed(h, f->label));
    add(h, renamed(h, f->held_request));
    ADD_SMALL(h, renamed(h, f->remote_label), f->remote_status, f->mapped, f->awaits_release,
              f->wanted, f->owes_notice, f->control_word, f->remote_control_word);
}

static unsigned held_count(const end *self)
{
    unsigned count = 0;
    for (size_t i = 0; i < HELD_LABELS; i++)
        count += self->held[i] != 0;
    return count;
}

static void add_host(hasher *h, const end *self)
{
    h->value =
        mixed_bytes(h->value, (pwire_bytes){(const uint8_t *)self->intents, sizeof self->intents});
    ADD_SMALL(h, self->up, self->tunnel_fault, self->group_fault, self->group_disabled,
              self->out_of_labels, self->inbox_length, held_count(self));
    for (const view *v = self->reported; v < self->reported + world.scenario->pws; v++) {
        add(h, renamed(h, v->local_label));
        ADD_SMALL(h, renamed(h, v->remote_label), v->reason, v->remote_status, v->control_word,
                  v->by_withdrawal, v->cannot_renegotiate);
    }
    for (size_t i = 0; i < self->inbox_length; i++)
        add_message(h, self->inbox[i].digest);
}

uint64_t fingerprint(void)
{
    hasher h;
    h.name_count = 0;
    h.value = mixed(0, (uint64_t)world.gave_up << 2 | (uint64_t)world.restart_asked << 1 |
                           world.impatient);
    for (const end *self = world.ends; self < world.ends + ENDS; self++) {
        if (self->engine)
            add_engine(&h, self);
        else
            add_foreigner(&h, &self->foreigner);
        add_host(&h, self);
    }
    return h.value;
}

/* When a wait for the peer ends. The engine's public deadline hides that behind other work. */
pwire_time next_timeout(const end *self)
{
    return self->engine ? pwire_timers_deadline(&self->engine->timers) : PWIRE_NEVER;
}

static unsigned uses_of(const pwire_ldp_peer *peer, uint32_t label)
{
    unsigned uses = peer->spare_label == label;
    const pwire_ldp_pw *pws[MOST_RECORDS];
    for (size_t i = 0, count = list_pws(peer, pws); i < count; i++) {
        const ldp_local *local = &pws[i]->local;
        uses += local->label == label;
        for (size_t slot = 0; slot < LDP_WITHDRAWN_MAX; slot++)
            uses += (local->withdrawn[slot] & PWIRE_LABEL_MAX) == label;
    }
    return uses;
}

/* Each label that the source has out is in exactly one place, and the other places are empty. */
bool labels_accounted_for(const end *self)
{
    for (size_t i = 0; i < HELD_LABELS; i++)
        if (self->held[i] && uses_of(self->peer, self->held[i]) != 1)
            return false;
    const unsigned places = 1 + self->peer->pw_table.count * (1 + LDP_WITHDRAWN_MAX);
    return uses_of(self->peer, 0) + held_count(self) == places;
}
