/*
 * Neighbours that are one LSR under two addresses have one session (RFC 7552 6.1.1). The
 * pseudowires of the alias stay with its own, silent, peer in the engine, and a copy of each is
 * signalled over the session that there is. So the way back needs no memory, and cannot fail.
 */
#include "pe/pe.h"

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

void pwire_pe_set_holder(pwire_pe_neighbor *neighbor, pwire_pe_neighbor *holder)
{
    if (holder == neighbor->holder)
        return;
    neighbor->pe->aliases += (size_t)(holder != NULL) - (size_t)(neighbor->holder != NULL);
    neighbor->holder = holder;
    if (holder)
        holder->has_held = true;
    touch_pws(neighbor);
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
    if (pwire_ldp_pw_copy(pw->own_ldp, holder->ldp_peer, &pw->ldp) == 0) {
        pw->signalled_by = holder;
    } else {
        pwire_list_append_once(&pw->pe->postponed, &pw->in_work);
        pwire_pe_retry_later(pw->pe);
    }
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

/* The neighbour is about to go. */
void pwire_pe_end_aliases(pwire_pe_neighbor *neighbor)
{
    pwire_pe_set_holder(neighbor, NULL);
    if (!neighbor->has_held)
        return;
    PWIRE_LIST_EACH (link, &neighbor->pe->neighbors)
        release_alias(PWIRE_OWNER(link, pwire_pe_neighbor, in_pe), neighbor);
}

static const pwire_pe_neighbor *lsr_of(const pe_remote *remote)
{
    const pwire_pe_neighbor *neighbor = remote->neighbors[PWIRE_PE_LDP];
    return neighbor && neighbor->holder ? neighbor->holder : neighbor;
}

bool pwire_pe_same_lsr(const pe_remote *a, const pe_remote *b)
{
    return lsr_of(a) && lsr_of(a) == lsr_of(b);
}
