/* Wildcards that we send (RFC 8077 6.3.2, 6.5, RFC 6667 4), and what we do if one is refused. */
#ifndef PWIRE_SIGNAL_LDP_WILDCARD_OUT_H
#define PWIRE_SIGNAL_LDP_WILDCARD_OUT_H

#include "signal/ldp/state.h"

/* Returns 0 or PWIRE_E_AGAIN. After another failure the members speak for themselves. */
int pwire_ldp_advertise_group(pwire_ldp_peer *peer, ldp_group *group);

/* Sends the Requests of pwire_ldp_peer_request_refresh(), if they are due. */
int pwire_ldp_send_refresh(pwire_ldp_peer *peer);

/* Has each pseudowire say again what a wildcard said for it, and sends no more in this session. */
void pwire_ldp_give_up_wildcards(pwire_ldp_peer *peer);

/* Acts on a Notification that may refuse a wildcard. Tells whether it surely did. */
bool pwire_ldp_wildcard_refused(pwire_ldp_peer *peer, const pwire_ldp_status *status);

#endif
