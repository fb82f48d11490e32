/*
 * RFC 8077 6.3: telling the peer about faults.
 *
 *   our Mapping   its last Mapping   method       a local fault
 *   -----------   ----------------   ----------   ---------------------------------
 *   PW Status     none yet           PW Status    goes out in a Notification
 *   PW Status     PW Status          PW Status    goes out in a Notification
 *   PW Status     without            withdrawal   withdraws our label until it clears
 *   without       any                withdrawal   withdraws our label until it clears
 *
 * We offer PW Status whatever the peer did, as 6.3.3 asks. So neither end copies the other, and a
 * change of setting at either end takes effect with its next Mapping.
 */
#include "signal/ldp/engine.h"

/* It never depends on the peer's status, or two faults would hold each other up. */
uint32_t pwire_ldp_local_status(const pwire_ldp_pw *pw)
{
    const ldp_group *group = pwire_ldp_find_group(pw->peer, pw->settings.group_id);
    return pw->settings.status | pw->peer->everything.status | (group ? group->status : 0);
}

bool pwire_ldp_enabled(const pwire_ldp_pw *pw)
{
    const ldp_group *group = pwire_ldp_find_group(pw->peer, pw->settings.group_id);
    return pw->configured && !pw->settings.disabled && !(group && group->disabled);
}

bool pwire_ldp_offers_status(const pwire_ldp_pw *pw)
{
    return pw->settings.status_method != PWIRE_STATUS_METHOD_WITHDRAW_ONLY;
}

static bool peer_lacks_status(const pwire_ldp_pw *pw)
{
    return pw->remote.heard && !pw->remote.has_status;
}

/* 6.3.1: the peer's label is then released. */
bool pwire_ldp_status_method_refused(const pwire_ldp_pw *pw)
{
    return pw->settings.status_method == PWIRE_STATUS_METHOD_TLV_ONLY && peer_lacks_status(pw);
}

bool pwire_ldp_status_by_withdrawal(const pwire_ldp_pw *pw)
{
    return !pwire_ldp_offers_status(pw) ||
           (peer_lacks_status(pw) && !pwire_ldp_status_method_refused(pw));
}

/* 6.3.1: a label is out whenever the PW is enabled, unless its absence is what signals a fault. */
bool pwire_ldp_may_advertise(const pwire_ldp_pw *pw)
{
    return pwire_ldp_enabled(pw) &&
           !(pwire_ldp_status_by_withdrawal(pw) && pwire_ldp_local_status(pw) != 0);
}

/* 6.3.2: a Notification is due. */
bool pwire_ldp_status_unsent(const pwire_ldp_pw *pw)
{
    return pw->local.label && pwire_ldp_offers_status(pw) && !peer_lacks_status(pw) &&
           pw->local.status != pwire_ldp_local_status(pw);
}

/* Once the peer knows that we lack PW Status it stops telling, so what it told last is stale. */
uint32_t pwire_ldp_remote_status(const pwire_ldp_pw *pw)
{
    return pwire_ldp_offers_status(pw) ? pw->remote.status : 0;
}

void pwire_ldp_status_received(pwire_ldp_pw *pw, uint32_t status)
{
    if (!pw->remote.has_status || status == pw->remote.status)
        return;
    pw->remote.status = status;
    pwire_ldp_touch(pw);
}
