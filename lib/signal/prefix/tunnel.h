/* RFC 5036 2.7: from a next hop to its peer, and so to the label for a PE. */
#ifndef PWIRE_SIGNAL_PREFIX_TUNNEL_H
#define PWIRE_SIGNAL_PREFIX_TUNNEL_H

#include "signal/prefix/state.h"

bool pwire_prefix_is_watched(const pwire_prefix_engine *engine, const pwire_address *to);

/* Tells the host that the tunnel to a PE may have changed. NULL stands for any. */
void pwire_prefix_report(const pwire_prefix_engine *engine, const pwire_address *to);

void pwire_prefix_free_watches(pwire_prefix_engine *engine);

#endif
