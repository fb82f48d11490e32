/* From one port of a bridge to the others. */
#ifndef PWIRE_FORWARD_SWITCHING_H
#define PWIRE_FORWARD_SWITCHING_H

#include "forward/state.h"

void pwire_forward_switch(pwire_worker *worker, const fwd_port *in, pwire_packet *frames,
                          size_t count);

#endif
