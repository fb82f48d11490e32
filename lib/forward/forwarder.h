/* A forwarder within another object, which sees to `busy` and the clock. */
#ifndef PWIRE_FORWARD_FORWARDER_H
#define PWIRE_FORWARD_FORWARDER_H

#include "forward/state.h"

/* For a zeroed one. `built_in` is a zeroed worker, or NULL. */
void pwire_forward_init(pwire_forwarder *forwarder, const pwire_allocator *allocator,
                        const pwire_forwarder_config *config, pwire_worker *built_in);

/* Ends one optional part, if it has it. Offload goes before the entries, and workers after. */
void pwire_forward_end_part(pwire_forwarder *forwarder, fwd_part_name name);

/* On its own clock. */
pwire_time pwire_forward_deadline(const pwire_forwarder *forwarder);
void pwire_forward_tick(pwire_forwarder *forwarder);

/* Adds those of every worker to `drops`. */
void pwire_forward_sum_drops(const pwire_forwarder *forwarder, uint64_t drops[PWIRE_DROP_SLOTS]);

#endif
