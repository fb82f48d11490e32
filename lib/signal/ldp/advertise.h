/* What a pseudowire sends. */
#ifndef PWIRE_SIGNAL_LDP_ADVERTISE_H
#define PWIRE_SIGNAL_LDP_ADVERTISE_H

#include "signal/ldp/state.h"

/* Returns PWIRE_E_AGAIN if the peer is blocked, or another error to be tried again later. */
int pwire_ldp_advertise(pwire_ldp_pw *pw);

/* Leaves `code` alone unless the Withdraw needs a status. */
bool pwire_ldp_must_withdraw(const pwire_ldp_pw *pw, uint32_t *code);

/* The peer's Label Request, and its Abort. */
int pwire_ldp_request_received(pwire_ldp_pw *pw, uint32_t request_id);
int pwire_ldp_abort_received(pwire_ldp_pw *pw, const pwire_ldp_message *abort);

#endif
