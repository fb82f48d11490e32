/* Encoding messages, handing them to the host, and the answers that wait for that. */
#ifndef PWIRE_SIGNAL_PREFIX_OUTPUT_H
#define PWIRE_SIGNAL_PREFIX_OUTPUT_H

#include "signal/prefix/state.h"

#define PREFIX_NO_LABEL UINT32_MAX

/* A message of ours, in brief. */
typedef struct prefix_message {
    uint16_t type;
    uint8_t kind; /* of its FEC element: a prefix, or the typed wildcard for them */
    uint8_t length;
    pwire_address address; /* the prefix, or what an Address message lists */
    uint32_t label;
    const pwire_ldp_message
        *request; /* what it answers, if anything. A Notification is No Route. */
} prefix_message;

/* Has the next tick serve the peer, if it can take output. */
void pwire_prefix_wake(pwire_prefix_peer *peer);

/* Returns the host's error, with nothing sent. */
int pwire_prefix_send(pwire_prefix_peer *peer, const prefix_message *message);

/* After this succeeds, so many messages can be queued. */
int pwire_prefix_make_room(pwire_prefix_peer *peer, size_t messages);
void pwire_prefix_queue(pwire_prefix_peer *peer, const prefix_message *message);

/* Returns the host's error if any are left. */
int pwire_prefix_send_answers(pwire_prefix_peer *peer);

#endif
