/* What signalling must know about the pseudowire types of RFC 4446 3.2. */
#ifndef PWIRE_SIGNAL_LDP_PW_TYPES_H
#define PWIRE_SIGNAL_LDP_PW_TYPES_H

#include "signal/ldp/state.h"

/* For an unassigned type, the host says. */
bool pwire_pw_type_needs_control_word(uint16_t type);

/* RFC 8077 6.4: these must state an MTU. */
bool pwire_pw_type_carries_packets(uint16_t type);

static inline bool pwire_pw_type_carries_one_dlci(uint16_t type)
{
    return type == PWIRE_PW_FRAME_RELAY || type == PWIRE_PW_FRAME_RELAY_MARTINI;
}

#endif
