/* The end of what a record knows, and of the record. */
#ifndef PWIRE_SIGNAL_LDP_RECORD_H
#define PWIRE_SIGNAL_LDP_RECORD_H

#include "signal/ldp/state.h"

void pwire_ldp_forget_session(pwire_ldp_pw *pw);
void pwire_ldp_destroy(pwire_ldp_pw *pw);
void pwire_ldp_destroy_if_idle(pwire_ldp_pw *pw);

#endif
