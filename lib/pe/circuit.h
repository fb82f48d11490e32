/* Attachment circuits. */
#ifndef PWIRE_PE_CIRCUIT_H
#define PWIRE_PE_CIRCUIT_H

#include "pe/state.h"

/* After the host has said that it works or not, or hardware has refused or taken it. */
void pwire_pe_review_circuit(pwire_pe_circuit *circuit);

/* No pseudowire uses it. */
void pwire_pe_destroy_circuit(pwire_pe_circuit *circuit);

#endif
