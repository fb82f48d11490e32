/* RFC 8077 6.3: telling the peer about faults, and hearing of its own. */
#ifndef PWIRE_SIGNAL_LDP_STATUS_H
#define PWIRE_SIGNAL_LDP_STATUS_H

#include "signal/ldp/state.h"

bool pwire_ldp_enabled(const pwire_ldp_pw *pw);

/* The bits that the host has set: for the pseudowire, its group and its peer. */
uint32_t pwire_ldp_host_status(const pwire_ldp_pw *pw);

/* Those, and ours: what the peer is to know. */
uint32_t pwire_ldp_local_status(const pwire_ldp_pw *pw);

uint32_t pwire_ldp_remote_status(const pwire_ldp_pw *pw);

/* What a status means: `fault`, PWIRE_DOWN_STANDBY or PWIRE_UP. */
uint32_t pwire_ldp_status_reason(const pwire_ldp_pw *pw, uint32_t status, uint32_t fault);

bool pwire_ldp_offers_status(const pwire_ldp_pw *pw);
bool pwire_ldp_status_by_withdrawal(const pwire_ldp_pw *pw);

/* 6.3.1: the peer's label is then released. */
bool pwire_ldp_status_method_refused(const pwire_ldp_pw *pw);

/* 6.3.1: a label is out whenever the PW is enabled, unless its absence is what signals a fault. */
bool pwire_ldp_may_advertise(const pwire_ldp_pw *pw);

/* 6.3.2: a Notification is due. */
bool pwire_ldp_status_unsent(const pwire_ldp_pw *pw);

void pwire_ldp_status_received(pwire_ldp_pw *pw, uint32_t status);

#endif
