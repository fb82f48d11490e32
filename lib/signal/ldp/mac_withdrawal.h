/* MAC address withdrawal for a VPLS over LDP pseudowires (RFC 4762 6.2, RFC 7361). */
#ifndef PWIRE_SIGNAL_LDP_MAC_WITHDRAWAL_H
#define PWIRE_SIGNAL_LDP_MAC_WITHDRAWAL_H

#include "signal/ldp/state.h"

void pwire_ldp_macs_received(const pwire_ldp_pw *pw, const pwire_ldp_message *message);

#endif
