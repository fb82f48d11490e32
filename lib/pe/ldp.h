/* Joins the LDP speaker to the LDP engine, and the engine to our pseudowires. */
#ifndef PWIRE_PE_LDP_H
#define PWIRE_PE_LDP_H

#include "pe/state.h"

int pwire_pe_start_ldp(pwire_pe *pe);

/* Gives a neighbour its peer in the engine; or that and its session. */
int pwire_pe_join_ldp_engine(pwire_pe_neighbor *neighbor);
int pwire_pe_join_ldp(pwire_pe_neighbor *neighbor);

/* The LDP neighbour, configured or found, that the speaker has at this address, or NULL. */
pwire_pe_neighbor *pwire_pe_find_ldp(const pwire_pe *pe, const pwire_address *address);

#endif
