/* Pseudowires: their settings, their label, and where their frames go. */
#ifndef PWIRE_FORWARD_PW_H
#define PWIRE_FORWARD_PW_H

#include "forward/state.h"

/* Makes it if `*pw` is NULL. What `given` refers to exists, and is ignored in an update. */
int pwire_forward_set_pw(pwire_forwarder *forwarder, fwd_pw **pw, void *context,
                         const pwire_forward_pw *given);

/* Takes it down and frees its label, as is wanted after an update has failed. */
void pwire_forward_stop_pw(pwire_forwarder *forwarder, fwd_pw *pw);

void pwire_forward_remove_pw(pwire_forwarder *forwarder, fwd_pw *pw);

/* 0 leaves a direction as it is. */
int pwire_forward_renumber(pwire_forwarder *forwarder, fwd_pw *pw,
                           const uint16_t next[FWD_DIRECTIONS]);

#endif
