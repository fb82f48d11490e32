/*
 * Groups of pseudowires, and the wildcards that we send (RFC 8077 6.3.2, 6.5, RFC 6667 4).
 *
 * A wildcard is only a short cut. It is sent when it means exactly what its members would each
 * have said; otherwise they speak for themselves.
 */
#include "signal/ldp/engine.h"

#include "base/hash.h"

static const uint8_t kinds[] = {PWIRE_FEC_PWID, PWIRE_FEC_GENERALIZED};

static uint32_t hash_of(const pwire_ldp_peer *peer, uint32_t id)
{
    return pwire_hash_number(peer->engine->config.seed, id);
}

ldp_group *pwire_ldp_find_group(const pwire_ldp_peer *peer, uint32_t id)
{
    if (peer->group_table.count == 0)
        return NULL;
    for (pwire_entry *entry = pwire_table_find(&peer->group_table, hash_of(peer, id)); entry;
         entry = pwire_table_find_next(entry)) {
        ldp_group *group = PWIRE_OWNER(entry, ldp_group, entry);
        if (group->id == id)
            return group;
    }
    return NULL;
}

static int open_group(pwire_ldp_peer *peer, uint32_t id, ldp_group **group)
{
    const pwire_allocator *allocator = &peer->engine->allocator;
    if (peer->engine->busy)
        return PWIRE_E_BUSY;
    *group = pwire_ldp_find_group(peer, id);
    if (*group)
        return 0;
    *group = pwire_allocate(allocator, sizeof **group);
    if (!*group)
        return PWIRE_E_NO_MEMORY;
    (*group)->id = id;
    pwire_table_insert(&peer->group_table, allocator, &(*group)->entry, hash_of(peer, id));
    pwire_list_append(&peer->groups, &(*group)->in_peer);
    return 0;
}

void pwire_ldp_destroy_group_if_idle(pwire_ldp_peer *peer, ldp_group *group)
{
    if (group == &peer->everything || group->status || group->disabled ||
        group->awaits_release[0] || group->awaits_release[1] || pwire_linked(&group->in_work))
        return;
    pwire_unlink(&group->in_peer);
    pwire_table_remove(&peer->group_table, &peer->engine->allocator, &group->entry);
    pwire_release(&peer->engine->allocator, group, sizeof *group);
}

static int change_group(pwire_ldp_peer *peer, ldp_group *group, uint32_t status, bool disabled)
{
    if (status != group->status || disabled != group->disabled) {
        group->status = status;
        group->disabled = disabled;
        PWIRE_LIST_EACH (link, &peer->pws) {
            pwire_ldp_pw *pw = ldp_pw_in_peer(link);
            if (pw->configured &&
                (group == &peer->everything || pw->settings.group_id == group->id))
                pwire_ldp_touch(pw);
        }
        if (peer->up)
            pwire_list_append_once(&peer->unsent_groups, &group->in_work);
        pwire_ldp_wake(peer);
    }
    pwire_ldp_destroy_group_if_idle(peer, group);
    return 0;
}

int pwire_ldp_peer_set_status(pwire_ldp_peer *peer, uint32_t status)
{
    return peer->engine->busy ? PWIRE_E_BUSY : change_group(peer, &peer->everything, status, false);
}

int pwire_ldp_peer_set_group_status(pwire_ldp_peer *peer, uint32_t group_id, uint32_t status)
{
    ldp_group *group;
    const int error = open_group(peer, group_id, &group);
    return error ? error : change_group(peer, group, status, group->disabled);
}

int pwire_ldp_peer_set_group_disabled(pwire_ldp_peer *peer, uint32_t group_id, bool disabled)
{
    ldp_group *group;
    const int error = open_group(peer, group_id, &group);
    return error ? error : change_group(peer, group, group->status, disabled);
}

/* What the advertised members of a group, of one kind, have in common. */
typedef struct consensus {
    const pwire_ldp_pw *first;
    size_t members;
    bool withdraw;
    bool notify;
} consensus;

static bool is_member(const pwire_ldp_pw *pw, const ldp_group *group, uint8_t kind)
{
    return pw->local.label && ldp_kind_of(pw) == kind &&
           (group == &pw->peer->everything || pw->local.group_id == group->id);
}

/* Peers differ on whether a group's wildcard spans types, so ours never needs to. */
static consensus poll_members(const pwire_ldp_peer *peer, const ldp_group *group, uint8_t kind)
{
    consensus all = {.withdraw = true, .notify = true};
    PWIRE_LIST_EACH (link, &peer->pws) {
        const pwire_ldp_pw *pw = ldp_pw_in_peer(link);
        if (!is_member(pw, group, kind))
            continue;
        if (all.members++ == 0)
            all.first = pw;
        uint32_t code = 0;
        const bool withdraw = pwire_ldp_must_withdraw(pw, &code);
        const bool same_type = group == &peer->everything || pw->type == all.first->type;
        all.withdraw &= same_type && withdraw && code == 0;
        all.notify &= same_type && !withdraw && pwire_ldp_status_unsent(pw) &&
                      pwire_ldp_local_status(pw) == pwire_ldp_local_status(all.first);
    }
    return all;
}

static void set_typed_wildcard(pwire_ldp_peer *peer, pwire_ldp_message *message, uint8_t kind)
{
    const pwire_ldp_fec fec = {
        .kind = PWIRE_FEC_TYPED_WILDCARD, .wildcard_kind = kind, .pw_type = PWIRE_PW_ANY_TYPE};
    pwire_ldp_set_fec(peer, message, &fec);
}

static int send_wildcard(pwire_ldp_peer *peer, const ldp_group *group, const consensus *all)
{
    pwire_ldp_message message = {.type = PWIRE_LDP_LABEL_WITHDRAW};
    if (!all->withdraw)
        pwire_ldp_set_pw_status(&message, pwire_ldp_local_status(all->first));
    if (group == &peer->everything) {
        set_typed_wildcard(peer, &message, ldp_kind_of(all->first));
    } else {
        pwire_ldp_fec fec;
        pwire_ldp_describe(all->first, LDP_OURS, &fec);
        fec.whole_group = true;
        pwire_ldp_set_fec(peer, &message, &fec);
    }
    return pwire_ldp_send(peer, &message);
}

static int advertise_kind(pwire_ldp_peer *peer, ldp_group *group, size_t index)
{
    consensus all = poll_members(peer, group, kinds[index]);
    /* A wildcard Release has no label to tell which Withdraw it answers, so one goes at a time. */
    all.withdraw &= group != &peer->everything && !group->awaits_release[index];
    if (all.members < 2 || !(all.withdraw || all.notify))
        return 0;
    const int error = send_wildcard(peer, group, &all);
    if (error)
        return error;

    group->awaits_release[index] |= all.withdraw;
    PWIRE_LIST_EACH (link, &peer->pws) {
        pwire_ldp_pw *pw = ldp_pw_in_peer(link);
        if (!is_member(pw, group, kinds[index]))
            continue;
        if (all.withdraw)
            pwire_ldp_note_withdrawn(pw, true);
        else
            pw->local.status = pwire_ldp_local_status(pw);
        pwire_ldp_look_again(pw);
    }
    return 0;
}

/* Returns 0 or PWIRE_E_AGAIN. After another failure the members speak for themselves. */
int pwire_ldp_advertise_group(pwire_ldp_peer *peer, ldp_group *group)
{
    const bool possible =
        group != &peer->everything || (peer->capabilities & PWIRE_LDP_CAN_TYPED_WILDCARD);
    for (size_t index = 0; possible && index < PWIRE_COUNT(kinds); index++)
        if (advertise_kind(peer, group, index) == PWIRE_E_AGAIN)
            return PWIRE_E_AGAIN;
    pwire_unlink(&group->in_work);
    pwire_ldp_destroy_group_if_idle(peer, group);
    return 0;
}

int pwire_ldp_peer_request_refresh(pwire_ldp_peer *peer)
{
    if (peer->engine->busy)
        return PWIRE_E_BUSY;
    if (!peer->up || peer->lacks_labels)
        return PWIRE_E_STATE;
    if (!(peer->capabilities & PWIRE_LDP_CAN_TYPED_WILDCARD))
        return PWIRE_E_UNSUPPORTED;
    int error = pwire_ldp_make_room(peer, LDP_MESSAGE_MAX);
    for (size_t index = 0; !error && index < PWIRE_COUNT(kinds); index++) {
        pwire_ldp_message request = {.type = PWIRE_LDP_LABEL_REQUEST};
        set_typed_wildcard(peer, &request, kinds[index]);
        error = pwire_ldp_queue(peer, &request);
    }
    return error;
}
