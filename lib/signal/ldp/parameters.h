/* RFC 8077 6.4: the interface parameters of both ends, kept as they go on the wire. */
#ifndef PWIRE_SIGNAL_LDP_PARAMETERS_H
#define PWIRE_SIGNAL_LDP_PARAMETERS_H

#include "signal/ldp/state.h"

pwire_bytes pwire_ldp_parameters_of(const pwire_ldp_pw *pw, ldp_side side);

/* Takes at most 255 octets. Storing none, or those that are there, cannot fail. */
int pwire_ldp_parameters_store(pwire_ldp_pw *pw, ldp_side side, pwire_bytes encoded);

void pwire_ldp_parameters_read(const pwire_ldp_pw *pw, ldp_side side, pwire_pw_parameters *read);

/* Tells whether the peer states a value that the pseudowire's type does not have. */
bool pwire_ldp_parameters_impossible(const pwire_ldp_pw *pw, const pwire_pw_parameters *theirs);

/* RFC 7708 6: the CC type that does not go with this C bit. */
static inline unsigned pwire_ldp_unusable_channel(bool control_word)
{
    return control_word ? PWIRE_CHANNEL_GAL : PWIRE_CHANNEL_CONTROL_WORD;
}

/* Ours as a Mapping with this C bit states them. They may lie in `room`, of LDP_PARAMETERS_MAX. */
pwire_bytes pwire_ldp_parameters_to_send(const pwire_ldp_pw *pw, bool control_word, uint8_t *room);

/* Tells whether we offer the GAL, and the peer offers it along with the control word. */
bool pwire_ldp_vccv_type_error(const pwire_ldp_pw *pw);

/* Brings `remote.mismatch` up to date. */
void pwire_ldp_parameters_compare(pwire_ldp_pw *pw);

/* Tells whether a repeated Mapping has left out the parameters, or the MTU among them. */
bool pwire_ldp_parameters_left_out(const pwire_ldp_pw *pw, pwire_bytes repeated);

#endif
