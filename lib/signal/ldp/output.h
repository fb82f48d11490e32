/* Building messages, and handing them to the host at once or through the queue of answers. */
#ifndef PWIRE_SIGNAL_LDP_OUTPUT_H
#define PWIRE_SIGNAL_LDP_OUTPUT_H

#include "signal/ldp/state.h"

/* The element lies in the engine's scratch space until the next look-up or message. */
void pwire_ldp_set_fec(pwire_ldp_peer *peer, pwire_ldp_message *message, const pwire_ldp_fec *fec);

/* Begins a message about one pseudowire. */
void pwire_ldp_start(pwire_ldp_message *message, uint16_t type, const pwire_ldp_pw *pw,
                     ldp_side side);

void pwire_ldp_set_label(pwire_ldp_message *message, uint32_t label);

/* 0 adds no Status TLV. */
void pwire_ldp_set_code(pwire_ldp_message *message, uint32_t code);

/* Makes it the Notification of RFC 8077 6.3.2. */
void pwire_ldp_set_pw_status(pwire_ldp_message *message, uint32_t status);

/* Makes it a Notification about the peer's message of that type and ID. */
void pwire_ldp_set_refusal(pwire_ldp_message *message, uint32_t code, uint16_t type, uint32_t id);

/* Leaves in `message->id` the ID that it went out with. */
int pwire_ldp_send(pwire_ldp_peer *peer, pwire_ldp_message *message);

/* After this, queueing that many octets cannot fail. */
int pwire_ldp_make_room(pwire_ldp_peer *peer, size_t length);

int pwire_ldp_queue(pwire_ldp_peer *peer, pwire_ldp_message *message);
int pwire_ldp_queue_refusal(pwire_ldp_peer *peer, uint32_t code, uint16_t type, uint32_t id);

/* Releases what a Withdraw or Mapping names. */
int pwire_ldp_queue_release(pwire_ldp_peer *peer, const pwire_ldp_message *cause,
                            const pwire_ldp_fec *fec, uint32_t code);

/* Releases the label that a pseudowire holds. */
int pwire_ldp_queue_release_of(pwire_ldp_pw *pw);

int pwire_ldp_send_answers(pwire_ldp_peer *peer);

#endif
