#include "signal/ldp/record.h"

#include "signal/ldp/fec_table.h"
#include "signal/ldp/group.h"
#include "signal/ldp/local_label.h"
#include "signal/ldp/parameters.h"
#include "signal/ldp/renegotiation.h"
#include "signal/ldp/request.h"

void pwire_ldp_forget_session(pwire_ldp_pw *pw)
{
    pwire_ldp_forget_request(pw);
    pwire_ldp_free_labels(pw);
    pwire_timer_stop(&ldp_engine_of(pw)->timers, &pw->timer);
    pwire_ldp_parameters_store(pw, LDP_THEIRS, (pwire_bytes){NULL, 0});
    pwire_ldp_set_group(pw, LDP_THEIRS, 0);
    pw->local = (ldp_local){0};
    pw->remote = (ldp_remote){0};
    pw->negotiation = (ldp_negotiation){0};
    pw->cannot_renegotiate = false;
}

void pwire_ldp_destroy(pwire_ldp_pw *pw)
{
    const pwire_allocator *allocator = &ldp_engine_of(pw)->allocator;
    pwire_ldp_forget_session(pw);
    pwire_ldp_parameters_store(pw, LDP_OURS, (pwire_bytes){NULL, 0});
    pwire_ldp_leave_groups(pw);
    pwire_unlink(&pw->in_work);
    pwire_table_remove(&pw->peer->pw_table, allocator, &pw->entry);
    pwire_release(allocator, pw, sizeof *pw + pw->name_length);
}

void pwire_ldp_destroy_if_idle(pwire_ldp_pw *pw)
{
    if (pw->configured || pw->local.label || pw->local.withdrawn[0] || pw->local.requested ||
        pw->remote.label || ldp_asking(pw))
        return;
    if (!pwire_ldp_negotiation_unfinished(pw) ||
        ldp_unconfigured_count(pw->peer) > ldp_engine_of(pw)->config.max_retained)
        pwire_ldp_destroy(pw);
}
