/*
 * Neighbours that are one LSR under two addresses have one session (RFC 7552 6.1.1). The
 * pseudowires of the alias stay with its own, silent, peer in the engine, and a copy of each is
 * signalled over the session that there is. So the way back needs no memory, and cannot fail.
 */
#ifndef PWIRE_PE_ALIAS_H
#define PWIRE_PE_ALIAS_H

#include "pe/state.h"

void pwire_pe_set_holder(pwire_pe_neighbor *neighbor, pwire_pe_neighbor *holder);
void pwire_pe_follow_holder(pwire_pe_pw *pw);
void pwire_pe_drop_copy(pwire_pe_pw *pw);

/* The neighbour is about to go. */
void pwire_pe_end_aliases(pwire_pe_neighbor *neighbor);

/* An LSR may send from any of its addresses. Stores up to PWIRE_FORWARD_SENDERS of the others. */
size_t pwire_pe_other_addresses(const pwire_pe_neighbor *neighbor, pwire_address *addresses);

#endif
