/*
 * Messages of OAM on their way from the workers to control: a bounded queue of copies from each.
 * They are all of the associated channel, and link management where control runs it.
 */
#ifndef PWIRE_FORWARD_PUNTS_H
#define PWIRE_FORWARD_PUNTS_H

#include "forward/state.h"

/* For a forwarder with a built-in worker. `octets` is a power of 2. */
int pwire_punts_start(pwire_forwarder *forwarder, uint32_t octets);

/* No worker may be running. */
void pwire_punts_end(pwire_forwarder *forwarder);

bool pwire_punts_wait(const pwire_forwarder *forwarder);
uint64_t pwire_punts_lost(const pwire_forwarder *forwarder);

/* Hands over each that waits, if the pseudowire or circuit that it came on is still there. */
typedef void fwd_punt_taker(const fwd_entry *entry, pwire_packet *message);
void pwire_punts_serve(const pwire_forwarder *forwarder, fwd_punt_taker *take_punt);

#endif
