/* What the host sees of a pseudowire: its state, and the binding that both ends' offers make. */
#ifndef PWIRE_SIGNAL_LDP_REPORT_H
#define PWIRE_SIGNAL_LDP_REPORT_H

#include "signal/ldp/state.h"

/* Calls the host, if there is news. */
void pwire_ldp_report(pwire_ldp_pw *pw);

/* Lets the host free the context of a target that it accepted in vain. */
void pwire_ldp_report_never_added(const pwire_ldp_pw *pw, void *context);

#endif
