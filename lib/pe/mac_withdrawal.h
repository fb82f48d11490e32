/*
 * Having other PEs forget MAC addresses (RFC 4762 6.2, 10.2.2), and forgetting those that they
 * withdraw. What comes from a spoke is passed on to the mesh, and what comes from the mesh to
 * nobody, so a withdrawal cannot loop where frames do not.
 *
 * It is all sent at the next tick. The engine refuses calls from its own callbacks, and one walk
 * of the bridge then serves every port that has failed.
 */
#ifndef PWIRE_PE_MAC_WITHDRAWAL_H
#define PWIRE_PE_MAC_WITHDRAWAL_H

#include "pe/state.h"

/* Has a port's addresses withdrawn, and then forgotten. False if nobody needs to hear of them. */
bool pwire_pe_withdraw_port(pwire_pe_vpls *vpls, pe_port *port);

/* For a port that is about to be removed, and takes its addresses with it. */
void pwire_pe_withdraw_port_now(pwire_pe_vpls *vpls, pe_port *port);

void pwire_pe_spoke_activated(pwire_pe_pw *spoke);

/* The LDP engine's callbacks of these names. */
void pwire_pe_macs_withdrawn(void *user, void *pw_context, pwire_bytes macs);
void pwire_pe_own_macs_withdrawn(void *user, void *pw_context);

void pwire_pe_send_withdrawals(pwire_pe_vpls *vpls);

#endif
