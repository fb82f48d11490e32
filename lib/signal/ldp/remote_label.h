/* The peer's labels: its Mappings and refusals, whether we can accept them, and its Withdraws. */
#ifndef PWIRE_SIGNAL_LDP_REMOTE_LABEL_H
#define PWIRE_SIGNAL_LDP_REMOTE_LABEL_H

#include "signal/ldp/state.h"

int pwire_ldp_mapping_received(pwire_ldp_peer *peer, const pwire_ldp_message *message,
                               const pwire_ldp_fec *fec);

/* A Mapping that has our Request's ID, and names no pseudowire. */
void pwire_ldp_bare_answer_received(pwire_ldp_pw *pw, uint32_t label);

/* Tells whether a Release that crossed our Request may have given up the label that we hold. */
bool pwire_ldp_remote_label_void(const pwire_ldp_pw *pw);

int pwire_ldp_refusal_received(pwire_ldp_pw *pw, uint32_t code);

/* The caller has queued the Release. */
void pwire_ldp_withdraw_received(pwire_ldp_pw *pw, const pwire_ldp_message *withdraw);

/* Decides whether the peer's label is to be released. */
void pwire_ldp_judge(pwire_ldp_pw *pw);

#endif
