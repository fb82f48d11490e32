/* The changes that a host applies, which unlike a PE's have to be checked. */
#ifndef PWIRE_FORWARD_CHANGES_H
#define PWIRE_FORWARD_CHANGES_H

#include "forward/state.h"

/* Removes an entry of any kind, to which no other refers. */
void pwire_forward_remove(pwire_forwarder *forwarder, fwd_entry *entry);

#endif
