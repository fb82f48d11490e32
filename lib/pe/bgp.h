/* Joins the BGP speaker to the VPLS engine. */
#ifndef PWIRE_PE_BGP_H
#define PWIRE_PE_BGP_H

#include "pe/state.h"

int pwire_pe_join_bgp(pwire_pe_neighbor *neighbor, const pwire_pe_neighbor_config *config);
void pwire_pe_tick_bgp(pwire_pe *pe);

#endif
