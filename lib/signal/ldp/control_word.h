/* RFC 8077 7.1 and 7.2: negotiating the C bit. */
#ifndef PWIRE_SIGNAL_LDP_CONTROL_WORD_H
#define PWIRE_SIGNAL_LDP_CONTROL_WORD_H

#include "signal/ldp/state.h"

/* The peer's C=0 is to be released. */
bool pwire_ldp_c_bit_illegal(const pwire_ldp_pw *pw);

bool pwire_ldp_c_bit_to_send(const pwire_ldp_pw *pw);

/* Tells whether our Mapping must be withdrawn for its C bit, and with which status code. */
bool pwire_ldp_c_bit_outdated(const pwire_ldp_pw *pw, uint32_t *code);

bool pwire_ldp_c_bits_agree(const pwire_ldp_pw *pw);

#endif
