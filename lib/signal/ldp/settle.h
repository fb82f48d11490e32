/* Drawing the conclusions from what a call has recorded, and telling the host. */
#ifndef PWIRE_SIGNAL_LDP_SETTLE_H
#define PWIRE_SIGNAL_LDP_SETTLE_H

#include "signal/ldp/state.h"

/* These bracket each call that takes the time, and so may call back. */
int pwire_ldp_enter(pwire_ldp_engine *engine, pwire_time now);
int pwire_ldp_leave(pwire_ldp_engine *engine, int result);

void pwire_ldp_settle_changes(pwire_ldp_engine *engine);

#endif
