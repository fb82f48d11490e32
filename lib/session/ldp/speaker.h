/* The parts of the LDP speaker, as they call each other. */
#ifndef PWIRE_SESSION_LDP_SPEAKER_H
#define PWIRE_SESSION_LDP_SPEAKER_H

#include <pwire/ldp_speaker.h>

#include "session/speaker.h"
#include "wire/ldp/ldp.h"

#define PWIRE_LDP_TARGETED_HOLD_S 45 /* RFC 5036 3.5.2 */

struct pwire_ldp_speaker {
    pwire_speaker base;
    pwire_ldp_speaker_config config;
    pwire_headers headers;    /* of the host */
    pwire_table by_transport; /* adjacencies */
    pwire_table by_router_id; /* likewise */
    uint64_t hellos_sent;
    uint64_t hellos_received;
    uint64_t hellos_refused;
    uint64_t overflows;
};

/* What a neighbour's Hellos say. All zero while there are none. */
typedef struct pwire_ldp_adjacency {
    bool exists;
    bool active; /* our role */
    uint16_t hold_s;
    pwire_ldp_id id;
    pwire_address_key transport;
    pwire_address_key router_id;
    uint32_t message_id;
    uint32_t config_sequence;
    pwire_time expires;
} pwire_ldp_adjacency;

/* What the Initialization on the chosen session said, with the lesser of each proposal. */
typedef struct pwire_ldp_agreement {
    pwire_ldp_id id;
    uint16_t keepalive_s;
    uint16_t max_pdu_length;
    bool typed_wildcard;
    bool loop_detection;
    uint8_t path_vector_limit;
} pwire_ldp_agreement;

struct pwire_ldp_neighbor {
    pwire_peer base;
    pwire_ldp_adjacency adjacency;
    pwire_ldp_agreement agreement;

    pwire_time hello_at;
    uint32_t hello_gap_ms; /* the next wait, while Hellos come faster than their interval */
    uint32_t hello_id;
    uint32_t config_sequence;
    bool was_operational; /* when discovery last looked */

    pwire_time rejected_until; /* RFC 5036 2.5.3 */
    uint16_t backoff_s;        /* the latest such wait */
    bool reconfigured;         /* since we last connected, so that a rejection would be old news */
};

static inline pwire_ldp_neighbor *pwire_ldp_neighbor_of(pwire_peer *peer)
{
    return PWIRE_OWNER(peer, pwire_ldp_neighbor, base);
}

static inline pwire_ldp_speaker *pwire_ldp_speaker_of(const pwire_peer *peer)
{
    return PWIRE_OWNER(peer->speaker, pwire_ldp_speaker, base);
}

static inline bool pwire_ldp_id_equal(pwire_ldp_id a, pwire_ldp_id b)
{
    return a.router_id == b.router_id && a.label_space == b.label_space;
}

static inline pwire_ldp_id pwire_ldp_our_id(const pwire_peer *peer)
{
    return (pwire_ldp_id){pwire_ldp_speaker_of(peer)->config.router_id, 0};
}

/* Our transport address for peers of this family. */
static inline const pwire_address *pwire_ldp_our_address(const pwire_ldp_speaker *speaker,
                                                         uint16_t family)
{
    return family == PWIRE_IPV4 ? &speaker->config.ipv4_address : &speaker->config.ipv6_address;
}

/* discovery.c */
pwire_peer *pwire_ldp_eligible(const pwire_speaker *base, const pwire_address *from);
pwire_time pwire_ldp_tend(pwire_peer *peer);
void pwire_ldp_drop_adjacency(pwire_peer *peer);
/* Our configuration counts as changed: the peer is told, and neither end backs off. */
void pwire_ldp_start_afresh(pwire_ldp_neighbor *neighbor);

/* initialization.c */
void pwire_ldp_connected(pwire_session *session);
/* Takes any message but a fatal Notification on a session that is not yet operational. */
void pwire_ldp_initialize(pwire_session *session, pwire_ldp_id sender,
                          const pwire_ldp_message *message);
/* Goes on with a session whose Initialization came before the Hello. */
void pwire_ldp_resume(pwire_ldp_neighbor *neighbor);
/* Starts the back-off of RFC 5036 2.5.3 if the session is still being initialized. */
void pwire_ldp_note_rejection(pwire_session *session);

/* input.c: the `take` of pwire_protocol. */
size_t pwire_ldp_take(pwire_connection *connection, pwire_bytes input);

/* unclaimed.c: answers a message that the host did not want. */
void pwire_ldp_answer_unclaimed(pwire_session *session, const pwire_ldp_message *message);

/* output.c */
/* Queues a message of the speaker's own. If that fails the session has ended. */
void pwire_ldp_reply(pwire_session *session, const pwire_ldp_message *message);
void pwire_ldp_keep_alive(pwire_session *session);
/* Sends a status about `cause`, which may be NULL. A fatal one ends the session. */
void pwire_ldp_notify(pwire_session *session, uint32_t code, const pwire_ldp_message *cause);
/* Ends the session with a fatal status that is no rejection, and so starts no back-off. */
void pwire_ldp_end(pwire_session *session, uint32_t code, const pwire_ldp_message *cause);
void pwire_ldp_abort(pwire_session *session, pwire_cause cause);
/* Writes a PDU that holds one message. */
void pwire_ldp_pdu_write(pwire_writer *out, pwire_ldp_id sender, const pwire_ldp_message *message);
/* The longest PDU on this session. */
size_t pwire_ldp_max_pdu(const pwire_session *session);

#endif
