/* The way of frames that come in on a circuit. */
#ifndef PWIRE_FORWARD_FROM_CIRCUIT_H
#define PWIRE_FORWARD_FROM_CIRCUIT_H

#include "forward/state.h"

void pwire_forward_frames(pwire_worker *worker, const fwd_circuit *circuit, pwire_packet *frames,
                          size_t count);

#endif
