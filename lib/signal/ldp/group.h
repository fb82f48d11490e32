/*
 * Groups of pseudowires (RFC 8077 6.1, 6.2.2.2), and the way to their members.
 *
 * A pseudowire is in a group of ours and in one of the peer's. It is filed under either only when
 * some group is looked up, so a session without wildcards spends no memory on groups. Whatever is
 * not filed lies in the peer's `pws`, and that is the list to walk after either call below.
 */
#ifndef PWIRE_SIGNAL_LDP_GROUP_H
#define PWIRE_SIGNAL_LDP_GROUP_H

#include "signal/ldp/state.h"

ldp_group *pwire_ldp_find_group(const pwire_ldp_peer *peer, uint32_t id);

/* Finds or makes it. NULL is lack of memory. */
ldp_group *pwire_ldp_open_group(pwire_ldp_peer *peer, uint32_t id);

void pwire_ldp_destroy_group_if_idle(pwire_ldp_peer *peer, ldp_group *group);

/* Changes the group that the host, or the peer, has put a pseudowire in. */
void pwire_ldp_set_group(pwire_ldp_pw *pw, ldp_side side, uint32_t id);
void pwire_ldp_leave_groups(pwire_ldp_pw *pw);

/* Every record of the peer. */
pwire_list *pwire_ldp_gather_all(pwire_ldp_peer *peer, ldp_side side);

/* The members of a group, and any record that could not be filed: the caller tells them apart. */
pwire_list *pwire_ldp_gather_group(pwire_ldp_peer *peer, ldp_side side, uint32_t id);

static inline pwire_ldp_pw *ldp_member(pwire_link *link, ldp_side side)
{
    return PWIRE_OWNER(link - side, pwire_ldp_pw, in_group);
}

#endif
