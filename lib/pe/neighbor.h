/* Neighbours, of any protocol. */
#ifndef PWIRE_PE_NEIGHBOR_H
#define PWIRE_PE_NEIGHBOR_H

#include "pe/state.h"

pwire_pe_neighbor *pwire_pe_make_neighbor(pwire_pe *pe, uint8_t protocol);
void pwire_pe_destroy_neighbor(pwire_pe_neighbor *neighbor);

#endif
