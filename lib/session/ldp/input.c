/* RFC 5036 3.5.1: the PDUs and messages of a session, and the Notifications that they draw. */
#include "session/ldp/speaker.h"

static void take_fatal_notification(pwire_session *session, const pwire_ldp_message *message)
{
    session->peer->status_received = message->status.code;
    if (message->status.code == PWIRE_LDP_SHUTDOWN) { /* 2.5.4: it is answered in kind */
        pwire_ldp_notify(session, PWIRE_LDP_SHUTDOWN, NULL);
        return;
    }
    pwire_ldp_note_rejection(session);
    pwire_session_end(session, 0, (pwire_bytes){NULL, 0});
}

static bool belongs_to_session(uint16_t type)
{
    return type == PWIRE_LDP_KEEPALIVE || type == PWIRE_LDP_HELLO ||
           type == PWIRE_LDP_INITIALIZATION;
}

static void take_operational(pwire_session *session, const pwire_ldp_message *message)
{
    const pwire_ldp_speaker_config *host = &pwire_ldp_speaker_of(session->peer)->config;
    void *context = session->peer->context;
    if (message->unknown &&
        !(host->understands && host->understands(host->user, context, message))) {
        pwire_ldp_notify(session, message->unknown, message);
        return;
    }
    if (belongs_to_session(message->type))
        return;
    const int result =
        host->message ? host->message(host->user, context, message) : PWIRE_E_NOT_FOUND;
    if (result == PWIRE_E_NOT_FOUND)
        pwire_ldp_answer_unclaimed(session, message);
    else if (result < 0)
        pwire_ldp_notify(session, PWIRE_LDP_INTERNAL_ERROR, message);
}

/* Takes one message off `messages`. */
static void take_message(pwire_session *session, pwire_ldp_id sender, pwire_reader *messages)
{
    pwire_session_counters *counters = &session->peer->speaker->counters;
    pwire_ldp_message message;
    message.size = sizeof message;
    pwire_bytes rest = messages->rest;
    pwire_fault fault;
    const int error = pwire_ldp_message_decode(&rest, &message, &fault);
    pwire_read_bytes(messages, message.octets.length);
    message.size = PWIRE_SIZE_IN(pwire_ldp_speaker_of(session->peer)->headers, pwire_ldp_message);

    const bool is_notification = message.type == PWIRE_LDP_NOTIFICATION;
    counters->messages_received++;
    counters->notifications_received += is_notification;
    if (error)
        pwire_ldp_notify(session, fault.status, &message);
    else if (is_notification && message.status.fatal)
        take_fatal_notification(session, &message);
    else if (session->phase == PWIRE_PHASE_ESTABLISHED)
        take_operational(session, &message);
    else
        pwire_ldp_initialize(session, sender, &message);
}

/* Peers differ on whether the maximum counts the first four octets, so here it does not. */
static bool too_long(const pwire_session *session, pwire_bytes input)
{
    pwire_reader header = pwire_reader_of(input);
    pwire_read16(&header);
    return pwire_read16(&header) > pwire_ldp_max_pdu(session);
}

/* 3.5.1.2.1: the status that a PDU's header calls for, or 0. */
static uint32_t header_fault(const pwire_session *session, pwire_bytes *input, pwire_ldp_pdu *pdu)
{
    const bool overlong = too_long(session, *input);
    pwire_fault fault;
    const int error = pwire_ldp_pdu_decode(input, pdu, &fault);
    if (error == PWIRE_E_MALFORMED)
        return fault.status;
    if (overlong)
        return PWIRE_LDP_BAD_PDU_LENGTH;
    if (error)
        return 0;
    const pwire_ldp_neighbor *neighbor = pwire_ldp_neighbor_of(session->peer);
    if (session == neighbor->base.chosen &&
        !pwire_ldp_id_equal(pdu->sender, neighbor->agreement.id))
        return PWIRE_LDP_BAD_IDENTIFIER;
    return 0;
}

size_t pwire_ldp_take(pwire_connection *connection, pwire_bytes input)
{
    pwire_session *session = pwire_session_of(connection);
    pwire_bytes rest = input;
    pwire_ldp_pdu pdu = {0};
    const uint32_t status = header_fault(session, &rest, &pdu);
    if (status) {
        pwire_ldp_notify(session, status, NULL);
        return input.length;
    }
    if (rest.length == input.length)
        return 0;

    pwire_session_heard(session);
    pwire_reader messages = pwire_reader_of(pdu.messages);
    while (pwire_read_more(&messages) && session->phase != PWIRE_PHASE_CLOSED)
        take_message(session, pdu.sender, &messages);
    return input.length - rest.length;
}
