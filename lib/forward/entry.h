/* The life of an entry of any kind. */
#ifndef PWIRE_FORWARD_ENTRY_H
#define PWIRE_FORWARD_ENTRY_H

#include "forward/state.h"

/* A zeroed entry with an ID, which nothing finds until it is marked. NULL without memory. */
void *pwire_forward_make(pwire_forwarder *forwarder, size_t length);

/* Workers may use it from here on. */
void pwire_forward_mark(fwd_entry *entry, uint32_t kind, void *context);

/* The last step of each change that sets it. */
void pwire_forward_offer(pwire_forwarder *forwarder, fwd_entry *entry);

/* Both. */
void pwire_forward_announce(pwire_forwarder *forwarder, fwd_entry *entry, uint32_t kind,
                            void *context);

/* The first step of its removal, and the last. */
void pwire_forward_retract(pwire_forwarder *forwarder, fwd_entry *entry);
void pwire_forward_destroy(pwire_forwarder *forwarder, fwd_entry *entry);

/* On any thread. NULL unless it is of this kind. */
void *pwire_forward_find(const pwire_forwarder *forwarder, uint32_t id, uint32_t kind);

#endif
