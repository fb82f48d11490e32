#include "pe/alias.h"

#include "pe/work.h"
#include "signal/ldp/pw.h"

static void touch_pws(const pwire_pe_neighbor *neighbor)
{
    if (!neighbor->remote)
        return;
    PWIRE_LIST_EACH (link, &neighbor->remote->pws) {
        pwire_pe_pw *pw = PWIRE_OWNER(link, pwire_pe_pw, in_remote);
        if (pw->neighbor == neighbor)
            pwire_pe_touch(pw);
    }
}

static const pwire_pe_neighbor *lsr_of(const pwire_pe_neighbor *neighbor)
{
    return neighbor->holder ? neighbor->holder : neighbor;
}

/* The pseudowires of each address of the LSR, as it was and as it is, get other senders. */
void pwire_pe_set_holder(pwire_pe_neighbor *neighbor, pwire_pe_neighbor *holder)
{
    const pwire_pe_neighbor *former = lsr_of(neighbor);
    if (holder == neighbor->holder)
        return;
    neighbor->holder = holder;
    if (holder)
        holder->has_held = true;
    PWIRE_LIST_EACH (link, &neighbor->pe->neighbors) {
        const pwire_pe_neighbor *other = PWIRE_OWNER(link, pwire_pe_neighbor, in_pe);
        if (lsr_of(other) == former || lsr_of(other) == lsr_of(neighbor))
            touch_pws(other);
    }
}

void pwire_pe_drop_copy(pwire_pe_pw *pw)
{
    if (!pw->signalled_by)
        return;
    pwire_ldp_pw *copy = pw->ldp;
    pw->ldp = pw->own_ldp;
    pw->signalled_by = NULL;
    pwire_ldp_pw_remove(copy);
    pwire_ldp_pw_report_again(pw->ldp);
}

/* A name that the holder has taken leaves the pseudowire without a session, until that is free. */
void pwire_pe_follow_holder(pwire_pe_pw *pw)
{
    pwire_pe_neighbor *holder = pw->neighbor->holder;
    if (pw->signalled_by == holder)
        return;
    pwire_pe_drop_copy(pw);
    if (!holder)
        return;
    if (pwire_ldp_pw_copy(pw->own_ldp, holder->ldp_peer, &pw->ldp) == 0)
        pw->signalled_by = holder;
    else
        pwire_pe_postpone(pw);
}

static void release_alias(pwire_pe_neighbor *alias, const pwire_pe_neighbor *holder)
{
    if (alias->holder == holder)
        pwire_pe_set_holder(alias, NULL);
    if (!alias->remote)
        return;
    PWIRE_LIST_EACH (link, &alias->remote->pws) {
        pwire_pe_pw *pw = PWIRE_OWNER(link, pwire_pe_pw, in_remote);
        if (pw->signalled_by == holder)
            pwire_pe_drop_copy(pw);
    }
}

void pwire_pe_end_aliases(pwire_pe_neighbor *neighbor)
{
    pwire_pe_set_holder(neighbor, NULL);
    if (!neighbor->has_held)
        return;
    PWIRE_LIST_EACH (link, &neighbor->pe->neighbors)
        release_alias(PWIRE_OWNER(link, pwire_pe_neighbor, in_pe), neighbor);
}

size_t pwire_pe_other_addresses(const pwire_pe_neighbor *neighbor, pwire_address *addresses)
{
    size_t count = 0;
    if (!lsr_of(neighbor)->has_held)
        return 0;
    PWIRE_LIST_EACH (link, &neighbor->pe->neighbors) {
        const pwire_pe_neighbor *other = PWIRE_OWNER(link, pwire_pe_neighbor, in_pe);
        if (other != neighbor && other->remote && lsr_of(other) == lsr_of(neighbor) &&
            count < PWIRE_FORWARD_SENDERS)
            addresses[count++] = other->remote->address;
    }
    return count;
}
