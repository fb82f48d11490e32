/* Our Label Requests, by Message ID: a refusal, and some peers' answers, name nothing else. */
#ifndef PWIRE_SIGNAL_LDP_REQUEST_H
#define PWIRE_SIGNAL_LDP_REQUEST_H

#include "signal/ldp/state.h"

int pwire_ldp_send_request(pwire_ldp_pw *pw);
pwire_ldp_pw *pwire_ldp_find_asker(const pwire_ldp_peer *peer, uint32_t request_id);
void pwire_ldp_forget_request(pwire_ldp_pw *pw);

#endif
