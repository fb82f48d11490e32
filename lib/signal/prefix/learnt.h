/* What peers have advertised: their addresses, and their labels for whole addresses. */
#ifndef PWIRE_SIGNAL_PREFIX_LEARNT_H
#define PWIRE_SIGNAL_PREFIX_LEARNT_H

#include "signal/prefix/state.h"

/* Returns 0, also if it is known, or PWIRE_E_LIMIT or PWIRE_E_NO_MEMORY. */
int pwire_prefix_learn_address(pwire_prefix_peer *peer, const pwire_address *address);
void pwire_prefix_forget_address(pwire_prefix_peer *peer, const pwire_address *address);
bool pwire_prefix_peer_has_address(const pwire_prefix_peer *peer, const pwire_address *address);
/* The peer that has it, or NULL if none or several do. */
const pwire_prefix_peer *pwire_prefix_owner_of(const pwire_prefix_engine *engine,
                                               const pwire_address *address);

/* The peer's label for it, or PREFIX_NO_LABEL. */
uint32_t pwire_prefix_label_of(const pwire_prefix_peer *peer, const pwire_address *fec);
/* Replaces any earlier label. Returns 0 or PWIRE_E_NO_MEMORY. */
int pwire_prefix_learn_label(pwire_prefix_peer *peer, const pwire_address *fec, uint32_t label);
void pwire_prefix_forget_label(pwire_prefix_peer *peer, const pwire_address *fec);
/* Those of a family that are bound to `label`, or all if that is PREFIX_NO_LABEL. */
void pwire_prefix_forget_labels(pwire_prefix_peer *peer, uint16_t family, uint32_t label);

void pwire_prefix_forget_all(pwire_prefix_peer *peer);

#endif
