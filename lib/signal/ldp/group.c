#include "signal/ldp/group.h"

#include "base/hash.h"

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

ldp_group *pwire_ldp_open_group(pwire_ldp_peer *peer, uint32_t id)
{
    const pwire_allocator *allocator = &peer->engine->allocator;
    ldp_group *group = pwire_ldp_find_group(peer, id);
    if (group)
        return group;
    group = pwire_allocate(allocator, sizeof *group);
    if (!group)
        return NULL;
    group->id = id;
    pwire_list_init(&group->members[LDP_OURS]);
    pwire_list_init(&group->members[LDP_THEIRS]);
    pwire_table_insert(&peer->group_table, allocator, &group->entry, hash_of(peer, id));
    pwire_list_append(&peer->groups, &group->in_peer);
    return group;
}

void pwire_ldp_destroy_group_if_idle(pwire_ldp_peer *peer, ldp_group *group)
{
    if (!group || group == &peer->everything || group->status || group->disabled ||
        group->awaits_release[0] || group->awaits_release[1] || pwire_linked(&group->in_work) ||
        !pwire_list_empty(&group->members[LDP_OURS]) ||
        !pwire_list_empty(&group->members[LDP_THEIRS]))
        return;
    pwire_unlink(&group->in_peer);
    pwire_table_remove(&peer->group_table, &peer->engine->allocator, &group->entry);
    pwire_release(&peer->engine->allocator, group, sizeof *group);
}

static uint32_t *group_id_of(pwire_ldp_pw *pw, ldp_side side)
{
    return side == LDP_OURS ? &pw->settings.group_id : &pw->remote.group_id;
}

static void leave_group(pwire_ldp_pw *pw, ldp_side side)
{
    pwire_unlink(&pw->in_group[side]);
    pwire_ldp_destroy_group_if_idle(pw->peer,
                                    pwire_ldp_find_group(pw->peer, *group_id_of(pw, side)));
}

void pwire_ldp_set_group(pwire_ldp_pw *pw, ldp_side side, uint32_t id)
{
    if (id == *group_id_of(pw, side))
        return;
    leave_group(pw, side);
    *group_id_of(pw, side) = id;
    pwire_list_append(&pw->peer->pws[side], &pw->in_group[side]);
}

void pwire_ldp_leave_groups(pwire_ldp_pw *pw)
{
    leave_group(pw, LDP_OURS);
    leave_group(pw, LDP_THEIRS);
}

static void take_members(pwire_ldp_peer *peer, ldp_group *group, ldp_side side)
{
    pwire_list_move_all(&peer->pws[side], &group->members[side]);
    pwire_ldp_destroy_group_if_idle(peer, group);
}

pwire_list *pwire_ldp_gather_all(pwire_ldp_peer *peer, ldp_side side)
{
    PWIRE_LIST_EACH_SAFE (link, &peer->groups)
        take_members(peer, PWIRE_OWNER(link, ldp_group, in_peer), side);
    return &peer->pws[side];
}

/* The host has moved it, and the peer still knows a label of ours under the old group. */
static bool in_two_groups(const pwire_ldp_pw *pw, ldp_side side)
{
    return side == LDP_OURS && pw->local.group_id != pw->settings.group_id &&
           (pw->local.label || pw->local.withdrawn[0]);
}

pwire_list *pwire_ldp_gather_group(pwire_ldp_peer *peer, ldp_side side, uint32_t id)
{
    PWIRE_LIST_EACH_SAFE (link, &peer->pws[side]) {
        pwire_ldp_pw *pw = ldp_member(link, side);
        if (*group_id_of(pw, side) == id || in_two_groups(pw, side))
            continue;
        ldp_group *other = pwire_ldp_open_group(peer, *group_id_of(pw, side));
        if (other)
            pwire_list_move(&other->members[side], link);
    }
    ldp_group *group = pwire_ldp_find_group(peer, id);
    if (group)
        take_members(peer, group, side);
    return &peer->pws[side];
}
