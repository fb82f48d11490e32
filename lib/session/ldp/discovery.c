/* RFC 5036 2.4.2, 2.5.5 and 3.5.2: sending and receiving targeted Hellos, and their timers. */
#include "session/ldp/speaker.h"

#define HOLD_FOR_EVER 0xffff
#define FIRST_HELLO_GAP_MS 100u
#define LONGEST_HELLO 62   /* a PDU with hold time, sequence number, IPv6 address and preference */
#define LAST_HOLD_S 3      /* the shortest that FRR takes */
#define LAST_HOLD_MS 3500u /* the same, with time for the peer to act */

static PWIRE_NOINLINE pwire_path path_to(const pwire_peer *peer, const pwire_address *remote)
{
    return (pwire_path){
        .size = peer->speaker->streams.path_size,
        .context = peer->context,
        .local = *pwire_ldp_our_address(pwire_ldp_speaker_of(peer), remote->family),
        .remote = *remote,
        .port = PWIRE_LDP_PORT,
    };
}

/* Sending */

static PWIRE_NOINLINE void write_hello(pwire_writer *out, const pwire_ldp_neighbor *neighbor,
                                       uint16_t hold_s)
{
    const pwire_ldp_speaker_config *config = &pwire_ldp_speaker_of(&neighbor->base)->config;
    const bool ipv4 = pwire_ldp_family(neighbor) == PWIRE_IPV4;
    uint8_t dual_stack[PWIRE_LDP_DUAL_STACK_LENGTH];
    pwire_writer tlvs = {.data = dual_stack, .capacity = sizeof dual_stack};
    pwire_ldp_preference_write(&tlvs, neighbor->preference);
    const pwire_ldp_message message = {
        .type = PWIRE_LDP_HELLO,
        .id = neighbor->hello_id,
        .present = PWIRE_LDP_HAS_HELLO | PWIRE_LDP_HAS_CONFIG_SEQUENCE |
                   (ipv4 ? PWIRE_LDP_HAS_IPV4_TRANSPORT : PWIRE_LDP_HAS_IPV6_TRANSPORT),
        .tlvs = pwire_written(&tlvs),
        .hello = {.hold_s = hold_s, .targeted = true, .request_targeted = true},
        .config_sequence = neighbor->config_sequence,
        .ipv4_transport = config->ipv4_address,
        .ipv6_transport = config->ipv6_address,
    };
    pwire_ldp_pdu_write(out, pwire_ldp_our_id(&neighbor->base), &message);
}

static uint32_t hello_interval_ms(const pwire_ldp_neighbor *neighbor)
{
    const pwire_ldp_speaker_config *config = &pwire_ldp_speaker_of(&neighbor->base)->config;
    const pwire_ldp_adjacency *adjacency = &neighbor->adjacency;
    const uint32_t third =
        pwire_seconds(adjacency->holder ? adjacency->hold_s : config->hold_s) / 3;
    return config->hello_s ? PWIRE_MIN(third, pwire_seconds(config->hello_s)) : third;
}

static void send_hello(pwire_ldp_neighbor *neighbor, uint16_t hold_s)
{
    pwire_ldp_speaker *speaker = pwire_ldp_speaker_of(&neighbor->base);
    pwire_streams *streams = &speaker->base.streams;
    /* Starting from the clock, the sequence number also tells the peer that we were restarted. */
    if (neighbor->hello_id++ == 0)
        neighbor->config_sequence += (uint32_t)speaker->base.clock.now;

    uint8_t datagram[LONGEST_HELLO];
    pwire_writer out = {.data = datagram, .capacity = sizeof datagram};
    write_hello(&out, neighbor, hold_s);
    const pwire_path path = path_to(&neighbor->base, &neighbor->base.key.address);
    streams->in_transport = true;
    streams->transport.send_datagram(streams->transport.user, &path, pwire_written(&out));
    streams->in_transport = false;
    speaker->hellos_sent++;

    /* Without a session the gaps start short and double, so that a lost Hello costs little. */
    const uint32_t interval = hello_interval_ms(neighbor);
    const uint32_t gap = PWIRE_MIN(PWIRE_MAX(neighbor->hello_gap_ms, FIRST_HELLO_GAP_MS), interval);
    neighbor->hello_gap_ms = 2 * gap;
    neighbor->hello_at =
        pwire_after(speaker->base.clock.now, neighbor->was_operational ? interval : gap);
}

static void hurry_hellos(pwire_ldp_neighbor *neighbor)
{
    neighbor->hello_at = 0;
    neighbor->hello_gap_ms = 0;
}

static void forget_rejections(pwire_ldp_neighbor *neighbor)
{
    neighbor->rejected_until = 0;
    neighbor->backoff_s = 0;
    neighbor->reconfigured = true;
}

void pwire_ldp_start_afresh(pwire_ldp_neighbor *neighbor)
{
    neighbor->config_sequence++;
    forget_rejections(neighbor);
    hurry_hellos(neighbor);
}

/*
 * FRR ignores a Hello that gains or loses the Dual-Stack TLV until the adjacency has expired. So
 * the last Hello in the old form has a short hold time, and the next session waits that out.
 */
static void change_preference(pwire_ldp_neighbor *neighbor, pwire_ldp_preference preference)
{
    const pwire_ldp_speaker *speaker = pwire_ldp_speaker_of(&neighbor->base);
    pwire_ldp_end_all(&neighbor->base, PWIRE_LDP_SHUTDOWN);
    if (neighbor->hello_id != 0)
        send_hello(neighbor, PWIRE_MIN(LAST_HOLD_S, speaker->config.hold_s));
    neighbor->preference = preference;
    neighbor->opens_at = pwire_after(speaker->base.clock.now, LAST_HOLD_MS);
    pwire_peer_forget_failures(&neighbor->base);
    pwire_ldp_start_afresh(neighbor);
}

/* Receiving */

static void take_hello(pwire_ldp_neighbor *neighbor, const pwire_ldp_heard *heard)
{
    pwire_peer *peer = &neighbor->base;
    const pwire_ldp_speaker *speaker = pwire_ldp_speaker_of(peer);
    pwire_ldp_adjacency *adjacency = &neighbor->adjacency;
    const bool fresh = pwire_ldp_make_adjacency(neighbor, heard);
    const bool reconfigured = fresh || heard->config_sequence != adjacency->config_sequence;
    const bool restarted = reconfigured || heard->message_id < adjacency->message_id;
    /* Some peers give every Hello the same Message ID, so that any may follow a restart. */
    if (restarted || heard->message_id == adjacency->message_id)
        pwire_peer_probe(peer);

    const uint16_t hold_s = PWIRE_MIN(heard->hold_s, speaker->config.hold_s);
    if (hold_s < adjacency->hold_s)
        neighbor->hello_at = 0;
    peer->changed |= hold_s != adjacency->hold_s;
    adjacency->hold_s = hold_s;
    adjacency->expires = hold_s == HOLD_FOR_EVER
                             ? PWIRE_NEVER
                             : pwire_after(speaker->base.clock.now, pwire_seconds(hold_s));
    adjacency->message_id = heard->message_id;
    adjacency->config_sequence = heard->config_sequence;
    adjacency->preference = heard->preference;

    if (reconfigured) /* 3.5.2.1 */
        forget_rejections(neighbor);
    if (restarted) { /* it may have lost our Hello, and our session too */
        hurry_hellos(neighbor);
        pwire_peer_forget_failures(peer);
    }
}

static PWIRE_NOINLINE int read_hello(pwire_bytes datagram, const pwire_address *from,
                                     pwire_ldp_heard *heard)
{
    pwire_ldp_pdu pdu;
    pwire_ldp_message message = {.size = sizeof message};
    if (!datagram.data || pwire_ldp_pdu_decode(&datagram, &pdu, NULL) ||
        pwire_ldp_message_decode(&pdu.messages, &message, NULL) ||
        message.type != PWIRE_LDP_HELLO || message.unknown)
        return PWIRE_E_MALFORMED;

    /* RFC 7552 6.1: only a transport address of the datagram's own family counts. */
    const pwire_address *stated =
        from->family == PWIRE_IPV4 ? &message.ipv4_transport : &message.ipv6_transport;
    *heard = (pwire_ldp_heard){
        .sender = pdu.sender,
        .transport = stated->family ? *stated : *from,
        .message_id = message.id,
        .config_sequence = message.config_sequence,
        .preference = pwire_ldp_preference_read(message.tlvs),
        .hold_s = message.hello.hold_s ? message.hello.hold_s : PWIRE_LDP_TARGETED_HOLD_S,
    };
    return message.hello.targeted ? 0 : PWIRE_E_NOT_ELIGIBLE;
}

static PWIRE_NOINLINE int take_datagram(pwire_ldp_neighbor *neighbor, pwire_bytes datagram)
{
    pwire_ldp_heard heard;
    int error = read_hello(datagram, &neighbor->base.key.address, &heard);
    if (error == 0)
        error = pwire_ldp_check_hello(neighbor, &heard);
    if (error)
        return error;
    if (!pwire_ldp_check_preference(neighbor, &heard)) {
        pwire_ldp_report_bad(&neighbor->base, PWIRE_LDP_TRANSPORT_MISMATCH, datagram);
        return PWIRE_E_NOT_ELIGIBLE;
    }
    take_hello(neighbor, &heard);
    return 0;
}

int pwire_ldp_speaker_receive_datagram(pwire_ldp_speaker *speaker, const pwire_address *from,
                                       pwire_bytes datagram, pwire_time now)
{
    if (!from)
        return PWIRE_E_INVALID;
    if (pwire_speaker_enter(&speaker->base, now))
        return PWIRE_E_BUSY;
    pwire_peer *peer = pwire_speaker_find(&speaker->base, from);
    pwire_ldp_neighbor *neighbor = peer && !peer->resting ? pwire_ldp_neighbor_of(peer) : NULL;
    int error = neighbor ? take_datagram(neighbor, datagram) : PWIRE_E_NOT_ELIGIBLE;
    speaker->hellos_received += error == 0;
    speaker->hellos_refused += error != 0;
    if (error == 0 && pwire_ldp_is_alias(neighbor))
        error = PWIRE_E_EXISTS;
    return pwire_speaker_leave(&speaker->base, peer, error);
}

/* Timers */

static pwire_time connect_time(const pwire_ldp_neighbor *neighbor)
{
    if (!neighbor->adjacency.active)
        return PWIRE_NEVER;
    const pwire_time retry = pwire_peer_connect_time(&neighbor->base);
    const pwire_time opening = pwire_ldp_opening_time(neighbor);
    return PWIRE_MAX(PWIRE_MAX(retry, opening), neighbor->rejected_until);
}

/*
 * When a session ends, Hellos go out at once, for some peers connect only when one arrives. A new
 * sequence number alerts one that has not noticed the loss, but would undo the damping of flaps.
 */
static void invite_back(pwire_ldp_neighbor *neighbor)
{
    const bool operational = pwire_peer_is_established(&neighbor->base);
    if (neighbor->was_operational && !operational) {
        hurry_hellos(neighbor);
        if (pwire_peer_was_stable(&neighbor->base))
            neighbor->config_sequence++;
    }
    neighbor->was_operational = operational;
}

static pwire_time hello_time(const pwire_ldp_neighbor *neighbor)
{
    return pwire_ldp_hello_would_harm(neighbor) ? PWIRE_NEVER : neighbor->hello_at;
}

static PWIRE_NOINLINE void greet_and_connect(pwire_ldp_neighbor *neighbor)
{
    pwire_peer *peer = &neighbor->base;
    const pwire_time now = peer->speaker->clock.now;
    /* Where a first Hello might do harm, the neighbour has one interval to say who it is. */
    if (neighbor->hello_id == 0 && neighbor->hello_at == 0 && pwire_ldp_hello_might_harm(neighbor))
        neighbor->hello_at = pwire_after(now, hello_interval_ms(neighbor));

    const bool connecting = neighbor->adjacency.active && connect_time(neighbor) <= now;
    if (connecting || hello_time(neighbor) <= now) /* the peer needs a Hello before a connection */
        send_hello(neighbor, pwire_ldp_speaker_of(peer)->config.hold_s);
    if (connecting) {
        const pwire_path path = path_to(peer, &neighbor->adjacency.transport.address);
        pwire_peer_connect(peer, &path);
        neighbor->reconfigured = false;
    }
}

static pwire_time next_work(const pwire_ldp_neighbor *neighbor)
{
    const pwire_time hello_at = hello_time(neighbor);
    const pwire_time connect_at = connect_time(neighbor);
    pwire_time next = PWIRE_MIN(hello_at, connect_at);
    if (neighbor->adjacency.holder)
        next = PWIRE_MIN(next, neighbor->adjacency.expires);
    if (neighbor->opens_at > neighbor->base.speaker->clock.now)
        next = PWIRE_MIN(next, neighbor->opens_at);
    return next;
}

pwire_time pwire_ldp_tend(pwire_peer *peer)
{
    pwire_ldp_neighbor *neighbor = pwire_ldp_neighbor_of(peer);
    const pwire_ldp_adjacency *adjacency = &neighbor->adjacency;
    if (adjacency->holder && (adjacency->expires <= peer->speaker->clock.now || peer->resting)) {
        pwire_ldp_drop_adjacency(peer);
        pwire_ldp_end_all(peer, PWIRE_LDP_HOLD_TIMER_EXPIRED);
    }
    const pwire_ldp_preference preference = pwire_ldp_choose_preference(neighbor);
    if (preference != neighbor->preference)
        change_preference(neighbor, preference);
    pwire_ldp_resume(neighbor);
    pwire_ldp_count_single_stack(neighbor, pwire_peer_is_established(peer) &&
                                               adjacency->preference && !preference);
    pwire_peer_report(peer); /* the host learns a transport address before it is used */
    if (peer->resting)
        return PWIRE_NEVER;

    invite_back(neighbor);
    greet_and_connect(neighbor);
    return next_work(neighbor);
}
