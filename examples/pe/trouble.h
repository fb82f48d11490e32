/* The log of what goes wrong with neighbours: bad messages, refusals and limits. */
#ifndef PE_TROUBLE_H
#define PE_TROUBLE_H

#include "pe/edge.h"
#include "pe/log.h"

/* It has a ration of its own, so that no neighbour can crowd the changes of state out. */
typedef struct trouble {
    journal journal;
    uint64_t blocks_refused; /* as last told */
} trouble;

void trouble_bad_update(trouble *t, object *neighbor, uint8_t outcome, const pwire_fault *fault,
                        pwire_bytes message, pwire_time now);
void trouble_bad_message(trouble *t, object *neighbor, uint32_t status, pwire_bytes message,
                         pwire_time now);
void trouble_notification(trouble *t, object *neighbor, const pwire_ldp_message *message,
                          pwire_time now);

/* Takes each report of a neighbour. */
void trouble_neighbor(trouble *t, const config *c, const pwire_pe_neighbor_state *state,
                      pwire_time now);

/* Warns if this is another neighbour's alias, and their passwords differ. */
void trouble_check_alias(const config *c, const object *neighbor);

void trouble_tick(trouble *t, const edge *e, pwire_time now);

#endif
