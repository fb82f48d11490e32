/*
 * Wildcards that we receive: for a group (RFC 8077 6.3.2, 6.5), for a kind of FEC (RFC 5918,
 * RFC 6667), and for everything (RFC 5036 3.4.1).
 */
#ifndef PWIRE_SIGNAL_LDP_WILDCARD_IN_H
#define PWIRE_SIGNAL_LDP_WILDCARD_IN_H

#include "signal/ldp/state.h"

int pwire_ldp_wildcard_received(pwire_ldp_peer *peer, const pwire_ldp_message *message,
                                const pwire_ldp_fec *fec);

/* It covers the host's FECs too, so the host sends the one Release. */
void pwire_ldp_plain_wildcard_received(pwire_ldp_peer *peer, const pwire_ldp_message *message,
                                       const pwire_ldp_fec *fec);

#endif
