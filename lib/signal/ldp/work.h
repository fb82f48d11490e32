/* The lists of work that the next tick empties. */
#ifndef PWIRE_SIGNAL_LDP_WORK_H
#define PWIRE_SIGNAL_LDP_WORK_H

#include "signal/ldp/state.h"

/* Counts one step toward `max_work`, unless that is reached. */
static inline bool ldp_may_work(pwire_ldp_engine *engine)
{
    return engine->work_left > 0 && engine->work_left--;
}

/* Something has changed that may call for a message to the peer. */
void pwire_ldp_look_again(pwire_ldp_pw *pw);

/* The same, for something that the host can see. */
void pwire_ldp_touch(pwire_ldp_pw *pw);

/* The peer has something to be sent. */
void pwire_ldp_wake(pwire_ldp_peer *peer);

/* Something lacked a label or memory. */
void pwire_ldp_retry_later(pwire_ldp_engine *engine);

/* Starts the wait for a Release or an answer. */
void pwire_ldp_await_peer(pwire_ldp_pw *pw);

#endif
