#include "signal/ldp/settle.h"

#include "signal/ldp/control_word.h"
#include "signal/ldp/record.h"
#include "signal/ldp/remote_label.h"
#include "signal/ldp/renegotiation.h"
#include "signal/ldp/report.h"
#include "signal/ldp/status.h"
#include "signal/ldp/work.h"

/* RFC 5036 3.5.8.1 bars Requests to a peer that lacks labels, so then we give nothing up. */
static void start_or_defer_asking(pwire_ldp_pw *pw)
{
    if (pw->peer->session.lacks_labels) {
        if (ldp_about_to_ask(pw))
            pwire_ldp_asking_event(pw, LDP_NO_RESOURCES);
    } else if (pw->negotiation.copy != LDP_NO_COPY &&
               pw->settings.control_word != PWIRE_CONTROL_WORD_AVOID && pwire_ldp_enabled(pw)) {
        pwire_ldp_asking_event(pw, LDP_PREFERENCE_NEEDED);
    }
}

/*
 * A new session takes down every other pseudowire. It is the last resort for one that is wanted,
 * whose label the peer has and will not give again, and that would work with that label.
 */
static bool needs_new_session(const pwire_ldp_pw *pw)
{
    const bool overdue = pw->negotiation.state == LDP_OVERDUE; /* its C=0 may be a copy */
    if (!overdue && (pw->negotiation.state != LDP_UNANSWERED ||
                     (pw->remote.heard && pwire_ldp_c_bit_illegal(pw))))
        return false;
    return pw->remote.given_up && pwire_ldp_enabled(pw) && !pw->remote.mismatch &&
           !pwire_ldp_status_method_refused(pw);
}

static void ask_for_new_session(pwire_ldp_peer *peer)
{
    const pwire_ldp_engine_config *host = &peer->engine->config;
    if (peer->session.restart_asked || !host->restart_session)
        return;
    peer->session.restart_asked = true;
    host->restart_session(host->user, peer->context);
}

static void settle(pwire_ldp_pw *pw)
{
    start_or_defer_asking(pw);
    pwire_ldp_judge(pw);
    if (!pw->local.withdrawn[0] && !ldp_awaits_answer(pw))
        pwire_timer_stop(&ldp_engine_of(pw)->timers, &pw->timer);
    if (needs_new_session(pw))
        ask_for_new_session(pw->peer);
    pwire_ldp_report(pw);
}

/* The host hears at once, even when the peer must wait to be told. */
void pwire_ldp_settle_changes(pwire_ldp_engine *engine)
{
    for (pwire_link *link; (link = pwire_list_first(&engine->changed)) && ldp_may_work(engine);) {
        pwire_ldp_pw *pw = PWIRE_OWNER(link, pwire_ldp_pw, in_work);
        settle(pw);
        pwire_unlink(link);
        if (pw->peer->session.up) {
            pwire_list_append(&pw->peer->unsent, link);
            pwire_ldp_wake(pw->peer);
        } else {
            pwire_ldp_destroy_if_idle(pw);
        }
    }
}

int pwire_ldp_enter(pwire_ldp_engine *engine, pwire_time now)
{
    if (engine->busy)
        return PWIRE_E_BUSY;
    engine->busy = true;
    engine->work_left = engine->config.max_work ? engine->config.max_work : SIZE_MAX;
    pwire_clock_set(&engine->clock, now);
    return 0;
}

int pwire_ldp_leave(pwire_ldp_engine *engine, int result)
{
    pwire_ldp_settle_changes(engine);
    pwire_list_move_all(&engine->backlog, &engine->changed);
    engine->busy = false;
    return result;
}
