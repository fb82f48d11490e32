/*
 *   our Mapping   its Mapping        method       a local fault
 *   -----------   ----------------   ----------   ---------------------------------
 *   PW Status     none yet           PW Status    goes out in a Notification
 *   PW Status     PW Status          PW Status    goes out in a Notification
 *   PW Status     without            withdrawal   withdraws our label until it clears
 *   without       any                withdrawal   withdraws our label until it clears
 *
 * We offer PW Status whatever the peer did, as 6.3.3 asks. So neither end copies the other, and a
 * change of setting at either end takes effect with its next label.
 */
#include "signal/ldp/status.h"

#include "signal/ldp/group.h"
#include "signal/ldp/local_label.h"
#include "signal/ldp/work.h"

uint32_t pwire_ldp_host_status(const pwire_ldp_pw *pw)
{
    const ldp_group *group = pwire_ldp_find_group(pw->peer, pw->settings.group_id);
    return pw->settings.status | pw->peer->everything.status | (group ? group->status : 0);
}

/*
 * A peer that waives the check of the MTU would send into a hole, unless it is told. Our status
 * never depends on the peer's, or two faults would hold each other up.
 */
uint32_t pwire_ldp_local_status(const pwire_ldp_pw *pw)
{
    const bool mismatch = pw->remote.label && pw->remote.mismatch && !pw->remote.refusal;
    return pwire_ldp_host_status(pw) | pw->settings.role |
           (mismatch ? PWIRE_STATUS_NOT_FORWARDING : 0u);
}

uint32_t pwire_ldp_status_reason(const pwire_ldp_pw *pw, uint32_t status, uint32_t fault)
{
    if (status & ldp_engine_of(pw)->config.fault_bits)
        return fault;
    return status & PWIRE_STATUS_STANDBY ? PWIRE_DOWN_STANDBY : PWIRE_UP;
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

bool pwire_ldp_status_method_refused(const pwire_ldp_pw *pw)
{
    return pw->settings.status_method == PWIRE_STATUS_METHOD_TLV_ONLY && peer_lacks_status(pw);
}

bool pwire_ldp_status_by_withdrawal(const pwire_ldp_pw *pw)
{
    return !pwire_ldp_offers_status(pw) ||
           (peer_lacks_status(pw) && !pwire_ldp_status_method_refused(pw));
}

/* A mismatch withdraws nothing: without our Mapping the peer could not see it, nor its end. */
bool pwire_ldp_may_advertise(const pwire_ldp_pw *pw)
{
    return pwire_ldp_enabled(pw) &&
           !(pwire_ldp_status_by_withdrawal(pw) &&
             pwire_ldp_status_reason(pw, pwire_ldp_host_status(pw), PWIRE_DOWN_LOCAL_FAULT));
}

bool pwire_ldp_status_unsent(const pwire_ldp_pw *pw)
{
    const bool unheard =
        pw->local.status_by_wildcard && pw->peer->session.wildcards == LDP_WILDCARDS_REFUSED;
    return ldp_advertised(pw) && pwire_ldp_offers_status(pw) && !peer_lacks_status(pw) &&
           (unheard || pw->local.status != pwire_ldp_local_status(pw));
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
