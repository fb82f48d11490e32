/* Several pseudowires with one place on a circuit. The last to be set up takes its frames. */
#ifndef PWIRE_FORWARD_SHARED_PLACE_H
#define PWIRE_FORWARD_SHARED_PLACE_H

#include "forward/state.h"

/* Comes before any pseudowire has `shares_place`. */
void pwire_forward_allow_sharing(pwire_forwarder *forwarder);

#endif
