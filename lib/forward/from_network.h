/* The way of packets that come from other PEs. */
#ifndef PWIRE_FORWARD_FROM_NETWORK_H
#define PWIRE_FORWARD_FROM_NETWORK_H

#include "forward/state.h"

void pwire_forward_packets(pwire_worker *worker, const pwire_address *from, pwire_packet *packets,
                           size_t count);

/* For packets whose pseudowire has been found, and whose sender is known to be right or wrong. */
void pwire_forward_receive(pwire_worker *worker, const pwire_stack_walk *found, bool admitted,
                           pwire_packet *packets, size_t count);

#endif
