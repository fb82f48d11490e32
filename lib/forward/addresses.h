/* MAC addresses as the host and its hardware see them: behind circuits and pseudowires. */
#ifndef PWIRE_FORWARD_ADDRESSES_H
#define PWIRE_FORWARD_ADDRESSES_H

#include "forward/state.h"

/* Applies a change of one of the kinds that have an `address`. */
int pwire_forward_change_addresses(pwire_forwarder *forwarder, const pwire_change *change);

#endif
