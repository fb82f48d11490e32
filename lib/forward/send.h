/* From frames into a pseudowire and its tunnel. */
#ifndef PWIRE_FORWARD_SEND_H
#define PWIRE_FORWARD_SEND_H

#include "forward/state.h"

/* Returns the settings that it went by. */
const fwd_settings *pwire_forward_send(pwire_worker *worker, fwd_pw *pw, pwire_packet *frames,
                                       size_t count);

/* As pwire_encap_channel(), and sends it. */
int pwire_forward_send_channel(pwire_worker *worker, fwd_pw *pw, pwire_packet *message,
                               uint16_t channel);

/* The next sequence number of a direction, by its settings and by its worker's `numbers`. */
static inline uint32_t fwd_numbers(const fwd_settings *settings, fwd_direction way, uint32_t own)
{
    return (own ^ settings->numbering[way]) > UINT16_MAX ? settings->numbering[way] : own;
}

/* After a change that failed, or within one that brings it up, its settings alone are not true. */
static inline bool fwd_is_stopped(const fwd_pw *pw, const pwire_circuit *half)
{
    return half->up && pwire_observe(&pw->port.closed);
}

#endif
