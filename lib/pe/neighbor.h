/* Neighbours, of any protocol. */
#ifndef PWIRE_PE_NEIGHBOR_H
#define PWIRE_PE_NEIGHBOR_H

#include "pe/state.h"

/* As pwire_pe_neighbor_add(). */
int pwire_pe_add_neighbor(pwire_pe *pe, const pwire_pe_neighbor_config *config,
                          pwire_pe_neighbor **neighbor);

/* Destroys it, unless it goes on as one that was found on a link. */
void pwire_pe_give_up_neighbor(pwire_pe_neighbor *neighbor);

pwire_pe_neighbor *pwire_pe_make_neighbor(pwire_pe *pe, uint8_t protocol);
void pwire_pe_destroy_neighbor(pwire_pe_neighbor *neighbor);

#endif
