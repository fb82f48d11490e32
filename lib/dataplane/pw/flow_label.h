/* RFC 6391 3: the label that tells a pseudowire's flows apart. */
#ifndef PWIRE_DATAPLANE_PW_FLOW_LABEL_H
#define PWIRE_DATAPLANE_PW_FLOW_LABEL_H

#include "dataplane/pw/circuit.h"

/* The stack entry for a payload. `flow` is the host's hash of it, or 0 to have one made. */
uint32_t pwire_flow_entry(const pwire_circuit *circuit, uint32_t flow, pwire_bytes payload);

#endif
