/* Packets that only the worker with their pseudowire's sequence numbers or reassembly may take. */
#ifndef PWIRE_FORWARD_WORKER_HAND_OVER_H
#define PWIRE_FORWARD_WORKER_HAND_OVER_H

#include "forward/state.h"

/* These are the fwd_worker_calls of like names. They run on any worker, the built-in one too. */

/* If it is such a packet, it loses the labels above its pseudowire's and gets PWIRE_HANDED_OVER. */
bool pwire_worker_set_aside(const pwire_circuit *half, const pwire_stack_walk *found,
                            pwire_packet *packet);

void pwire_worker_hand_over(pwire_worker *worker, const fwd_pw *pw, fwd_direction way,
                            pwire_packet *packets, size_t count);

#endif
