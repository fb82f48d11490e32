/* The host's side of a pseudowire: adding, changing and removing it. */
#ifndef PWIRE_SIGNAL_LDP_PW_H
#define PWIRE_SIGNAL_LDP_PW_H

#include "signal/ldp/state.h"

/* Applies everything in `config` but the name. */
int pwire_ldp_configure(pwire_ldp_pw *pw, const pwire_ldp_pw_config *config);

#endif
