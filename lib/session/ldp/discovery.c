/* RFC 5036 2.4.2, 2.5.2, 2.5.5 and 3.5.2, RFC 7552 6.1: targeted Hellos, adjacencies and roles. */
#include "session/ldp/speaker.h"

#define HOLD_FOR_EVER 0xffff
#define FIRST_HELLO_GAP_MS 100u
#define LONGEST_HELLO 54 /* a PDU with hold time, sequence number and IPv6 transport address */

/* What an acceptable Hello says. */
typedef struct hello {
    pwire_ldp_id sender;
    pwire_address transport;
    uint32_t message_id;
    uint32_t config_sequence;
    uint16_t hold_s;
} hello;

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

/* 2.5.2: the higher transport address connects. */
static bool we_connect(const pwire_ldp_speaker *speaker, const pwire_address *theirs)
{
    return pwire_address_compare(pwire_ldp_our_address(speaker, theirs->family), theirs) > 0;
}

/* Sending */

static PWIRE_NOINLINE void write_hello(pwire_writer *out, const pwire_ldp_neighbor *neighbor)
{
    const pwire_ldp_speaker_config *config = &pwire_ldp_speaker_of(&neighbor->base)->config;
    const bool ipv4 = neighbor->base.key.address.family == PWIRE_IPV4;
    const pwire_ldp_message message = {
        .type = PWIRE_LDP_HELLO,
        .id = neighbor->hello_id,
        .present = PWIRE_LDP_HAS_HELLO | PWIRE_LDP_HAS_CONFIG_SEQUENCE |
                   (ipv4 ? PWIRE_LDP_HAS_IPV4_TRANSPORT : PWIRE_LDP_HAS_IPV6_TRANSPORT),
        .hello = {.hold_s = config->hold_s, .targeted = true, .request_targeted = true},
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
        pwire_seconds(adjacency->exists ? adjacency->hold_s : config->hold_s) / 3;
    return config->hello_s ? PWIRE_MIN(third, pwire_seconds(config->hello_s)) : third;
}

static void send_hello(pwire_ldp_neighbor *neighbor)
{
    pwire_ldp_speaker *speaker = pwire_ldp_speaker_of(&neighbor->base);
    pwire_streams *streams = &speaker->base.streams;
    /* Starting from the clock, the sequence number also tells the peer that we were restarted. */
    if (neighbor->hello_id++ == 0)
        neighbor->config_sequence += (uint32_t)speaker->base.now;

    uint8_t datagram[LONGEST_HELLO];
    pwire_writer out = {.data = datagram, .capacity = sizeof datagram};
    write_hello(&out, neighbor);
    const pwire_path path = path_to(&neighbor->base, &neighbor->base.key.address);
    streams->in_transport = true;
    streams->transport.send_datagram(streams->transport.user, &path, pwire_written(&out));
    streams->in_transport = false;
    speaker->hellos_sent++;

    /* Without a session the gaps start short and double, so that a lost Hello costs little. */
    const uint32_t interval = hello_interval_ms(neighbor);
    const uint32_t gap = PWIRE_MIN(PWIRE_MAX(neighbor->hello_gap_ms, FIRST_HELLO_GAP_MS), interval);
    neighbor->hello_gap_ms = 2 * gap;
    neighbor->hello_at = pwire_after(speaker->base.now, neighbor->was_operational ? interval : gap);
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

/* Adjacencies */

void pwire_ldp_drop_adjacency(pwire_peer *peer)
{
    pwire_ldp_speaker *speaker = pwire_ldp_speaker_of(peer);
    pwire_ldp_adjacency *adjacency = &pwire_ldp_neighbor_of(peer)->adjacency;
    if (!adjacency->exists)
        return;
    const pwire_allocator *allocator = &speaker->base.streams.allocator;
    pwire_table_remove(&speaker->by_transport, allocator, &adjacency->transport.entry);
    pwire_table_remove(&speaker->by_router_id, allocator, &adjacency->router_id.entry);
    *adjacency = (pwire_ldp_adjacency){0};
    peer->changed = true;
}

static void end_sessions(pwire_peer *peer, uint32_t status)
{
    for (size_t i = 0; i < PWIRE_COUNT(peer->sessions); i++)
        if (peer->sessions[i].phase != PWIRE_PHASE_CLOSED)
            pwire_ldp_end(&peer->sessions[i], status, NULL);
}

static bool matches(const pwire_ldp_adjacency *adjacency, const hello *heard)
{
    return pwire_ldp_id_equal(heard->sender, adjacency->id) &&
           pwire_address_equal(&heard->transport, &adjacency->transport.address);
}

static void make_adjacency(pwire_ldp_neighbor *neighbor, const hello *heard)
{
    pwire_peer *peer = &neighbor->base;
    pwire_ldp_speaker *speaker = pwire_ldp_speaker_of(peer);
    const pwire_streams *streams = &speaker->base.streams;
    pwire_ldp_adjacency *adjacency = &neighbor->adjacency;
    if (adjacency->exists) /* another router has taken the address */
        end_sessions(peer, PWIRE_LDP_SHUTDOWN);
    else if (!pwire_address_equal(&heard->transport, &peer->key.address))
        end_sessions(peer, PWIRE_LDP_REJECTED_NO_HELLO); /* early, and from the wrong address */
    pwire_ldp_drop_adjacency(peer);

    const pwire_address router_id = pwire_address_of_router_id(heard->sender.router_id);
    pwire_address_insert(&speaker->by_router_id, &streams->allocator, streams->seed,
                         &adjacency->router_id, &router_id);
    pwire_address_insert(&speaker->by_transport, &streams->allocator, streams->seed,
                         &adjacency->transport, &heard->transport);
    adjacency->exists = true;
    adjacency->active = we_connect(speaker, &heard->transport);
    adjacency->id = heard->sender;
    peer->changed = true;
}

static void take_hello(pwire_ldp_neighbor *neighbor, const hello *heard)
{
    pwire_peer *peer = &neighbor->base;
    const pwire_ldp_speaker *speaker = pwire_ldp_speaker_of(peer);
    pwire_ldp_adjacency *adjacency = &neighbor->adjacency;
    const bool fresh = !matches(adjacency, heard);
    const bool reconfigured = fresh || heard->config_sequence != adjacency->config_sequence;
    const bool restarted = reconfigured || heard->message_id < adjacency->message_id;
    if (fresh)
        make_adjacency(neighbor, heard);

    const uint16_t hold_s = PWIRE_MIN(heard->hold_s, speaker->config.hold_s);
    if (hold_s < adjacency->hold_s)
        neighbor->hello_at = 0;
    peer->changed |= hold_s != adjacency->hold_s;
    adjacency->hold_s = hold_s;
    adjacency->expires = hold_s == HOLD_FOR_EVER
                             ? PWIRE_NEVER
                             : pwire_after(speaker->base.now, pwire_seconds(hold_s));
    adjacency->message_id = heard->message_id;
    adjacency->config_sequence = heard->config_sequence;

    if (reconfigured) /* 3.5.2.1 */
        forget_rejections(neighbor);
    if (restarted) { /* it may have lost our Hello, and our session too */
        hurry_hellos(neighbor);
        pwire_peer_forget_failures(peer);
        pwire_peer_probe(peer);
    }
    if (fresh)
        pwire_ldp_resume(neighbor);
}

/* Receiving */

static PWIRE_NOINLINE int read_hello(pwire_bytes datagram, const pwire_address *from, hello *heard)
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
    *heard = (hello){
        .sender = pdu.sender,
        .transport = stated->family ? *stated : *from,
        .message_id = message.id,
        .config_sequence = message.config_sequence,
        .hold_s = message.hello.hold_s ? message.hello.hold_s : PWIRE_LDP_TARGETED_HOLD_S,
    };
    return message.hello.targeted ? 0 : PWIRE_E_NOT_ELIGIBLE;
}

static bool held_by_another(const pwire_table *table, uint64_t seed, const pwire_address *address,
                            const pwire_address_key *own)
{
    const pwire_address_key *key = pwire_address_find(table, seed, address);
    return key && key != own;
}

static int check_hello(pwire_ldp_neighbor *neighbor, const hello *heard)
{
    const pwire_ldp_speaker *speaker = pwire_ldp_speaker_of(&neighbor->base);
    const pwire_ldp_adjacency *adjacency = &neighbor->adjacency;
    const pwire_address *ours = pwire_ldp_our_address(speaker, heard->transport.family);
    if (heard->sender.router_id == 0 || heard->sender.router_id == speaker->config.router_id ||
        !pwire_address_is_global(&heard->transport) || pwire_address_equal(&heard->transport, ours))
        return PWIRE_E_NOT_ELIGIBLE;

    /* RFC 7552 6.1: one session with an LSR, however many addresses it has. */
    const uint64_t seed = speaker->config.seed;
    const pwire_address router_id = pwire_address_of_router_id(heard->sender.router_id);
    if (held_by_another(&speaker->by_router_id, seed, &router_id, &adjacency->router_id) ||
        held_by_another(&speaker->by_transport, seed, &heard->transport, &adjacency->transport) ||
        (heard->sender.router_id == adjacency->id.router_id &&
         heard->sender.label_space != adjacency->id.label_space))
        return PWIRE_E_EXISTS;

    /* A datagram is not authenticated, so it cannot replace the router of a session that lives. */
    if (pwire_peer_phase(&neighbor->base) == PWIRE_PHASE_ESTABLISHED &&
        !matches(adjacency, heard)) {
        pwire_peer_probe(&neighbor->base);
        return PWIRE_E_EXISTS;
    }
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
    hello heard;
    int error = peer && !peer->resting ? read_hello(datagram, from, &heard) : PWIRE_E_NOT_ELIGIBLE;
    if (error == 0)
        error = check_hello(pwire_ldp_neighbor_of(peer), &heard);
    if (error == 0)
        take_hello(pwire_ldp_neighbor_of(peer), &heard);
    speaker->hellos_received += error == 0;
    speaker->hellos_refused += error != 0;
    return pwire_speaker_leave(&speaker->base, peer, error);
}

/* RFC 8077 9.2. Until its Hello comes, a neighbour is known only by its configured address. */
pwire_peer *pwire_ldp_eligible(const pwire_speaker *base, const pwire_address *from)
{
    const pwire_ldp_speaker *speaker = PWIRE_OWNER(base, pwire_ldp_speaker, base);
    if (we_connect(speaker, from))
        return NULL;
    pwire_address_key *key = pwire_address_find(&speaker->by_transport, speaker->config.seed, from);
    if (key)
        return &PWIRE_OWNER(key, pwire_ldp_neighbor, adjacency.transport)->base;
    pwire_peer *peer = pwire_speaker_find(base, from);
    return peer && !pwire_ldp_neighbor_of(peer)->adjacency.exists ? peer : NULL;
}

/* Timers */

static pwire_time connect_time(const pwire_ldp_neighbor *neighbor)
{
    const pwire_time retry = pwire_peer_connect_time(&neighbor->base);
    return neighbor->adjacency.active ? PWIRE_MAX(retry, neighbor->rejected_until) : PWIRE_NEVER;
}

/*
 * When a session ends, Hellos go out at once, for some peers connect only when one arrives. A new
 * sequence number alerts one that has not noticed the loss, but would undo the damping of flaps.
 */
static void invite_back(pwire_ldp_neighbor *neighbor)
{
    const bool operational = pwire_peer_phase(&neighbor->base) == PWIRE_PHASE_ESTABLISHED;
    if (neighbor->was_operational && !operational) {
        hurry_hellos(neighbor);
        if (pwire_peer_was_stable(&neighbor->base))
            neighbor->config_sequence++;
    }
    neighbor->was_operational = operational;
}

pwire_time pwire_ldp_tend(pwire_peer *peer)
{
    pwire_ldp_neighbor *neighbor = pwire_ldp_neighbor_of(peer);
    const pwire_ldp_adjacency *adjacency = &neighbor->adjacency;
    const pwire_time now = peer->speaker->now;
    if (adjacency->exists && (adjacency->expires <= now || peer->resting)) {
        pwire_ldp_drop_adjacency(peer);
        end_sessions(peer, PWIRE_LDP_HOLD_TIMER_EXPIRED);
    }
    pwire_peer_report(peer); /* the host learns a transport address before it is used */
    if (peer->resting)
        return PWIRE_NEVER;

    invite_back(neighbor);
    const bool connecting = adjacency->active && connect_time(neighbor) <= now;
    if (connecting || neighbor->hello_at <= now) /* the peer needs a Hello before a connection */
        send_hello(neighbor);
    if (connecting) {
        const pwire_path path = path_to(peer, &adjacency->transport.address);
        pwire_peer_connect(peer, &path);
        neighbor->reconfigured = false;
    }
    const pwire_time connect_at = connect_time(neighbor);
    const pwire_time next = PWIRE_MIN(neighbor->hello_at, connect_at);
    return adjacency->exists ? PWIRE_MIN(next, adjacency->expires) : next;
}
