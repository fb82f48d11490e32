/* Two speakers of one protocol, joined by a network that delays, cuts, blocks and breaks. */
#include <pwire/bgp_speaker.h>
#include <pwire/ldp_speaker.h>

#include "session/host.h"

#define NO_STREAM (-1)

typedef struct node {
    test_host host;
    pwire_address address;
    pwire_ldp_speaker *ldp; /* one of these two */
    pwire_bgp_speaker *bgp;
    pwire_ldp_neighbor *ldp_neighbors[2]; /* by family, less one */
    pwire_ldp_neighbor *ldp_neighbor;     /* the one that had a session last */
    pwire_bgp_neighbor *bgp_neighbor;

    pwire_stream far_end[HOST_STREAMS]; /* at the other node */
    bool dialled[HOST_STREAMS];
    uint8_t datagrams[2][64]; /* the latest of each family; earlier ones are lost */
    size_t datagram_lengths[2];
    bool up;
    uint32_t to_send; /* in each session */
    uint32_t sent;
    uint32_t received;
} node;

static node nodes[2];
static bool speak_bgp;
static bool dual_stack;
static uint64_t seed;

#define SPEAKER(n, verb, ...)                                    \
    (speak_bgp ? pwire_bgp_speaker_##verb((n)->bgp, __VA_ARGS__) \
               : pwire_ldp_speaker_##verb((n)->ldp, __VA_ARGS__))

static node *other(const node *n)
{
    return &nodes[n == nodes];
}

static pwire_address address_of(const node *n, uint16_t family)
{
    return family == PWIRE_IPV4 ? n->address : *IPV6(n->address.octets[3]);
}

static void keep_datagram(void *user, const pwire_path *path, pwire_bytes datagram)
{
    node *n = user; /* which begins with its host */
    memcpy(n->datagrams[path->remote.family - 1], datagram.data, datagram.length);
    n->datagram_lengths[path->remote.family - 1] = datagram.length;
}

/* Each message carries its number as its label. */
static int send_next(node *n)
{
    const pwire_vpls_nlri nlri = {.label_base = n->sent};
    uint8_t release[] = {4, 3, 0, 17, 0, 0, 0, 0, 1, 0, 0, 1, 1, 2, 0, 0, 4, 0, 0, 0, 0};
    release[19] = (uint8_t)(n->sent >> 8);
    release[20] = (uint8_t)n->sent;
    return speak_bgp ? pwire_bgp_neighbor_withdraw(n->bgp_neighbor, &nlri)
                     : pwire_ldp_neighbor_send(n->ldp_neighbor,
                                               (pwire_bytes){release, sizeof release}, NULL);
}

static void send_more(void *user, void *context)
{
    node *n = user;
    (void)context;
    while (n->sent < n->to_send && send_next(n) == 0)
        n->sent++;
}

static void set_up(node *n, bool up)
{
    if (up && !n->up) {
        n->sent = n->received = 0;
        send_more(n, NULL);
    }
    n->up = up;
}

static void on_ldp_state(void *user, void *context, const pwire_ldp_neighbor_state *state)
{
    node *n = user;
    pwire_ldp_neighbor *neighbor = *(pwire_ldp_neighbor **)context;
    const bool up = state->session == PWIRE_LDP_OPERATIONAL;
    if (neighbor != n->ldp_neighbor && !up)
        return;
    REQUIRE(neighbor == n->ldp_neighbor || !n->up);
    n->ldp_neighbor = neighbor;
    set_up(n, up);
}

static void on_bgp_state(void *user, void *context, const pwire_bgp_neighbor_state *state)
{
    (void)context;
    set_up(user, state->session == PWIRE_BGP_ESTABLISHED);
}

static int on_message(void *user, void *context, const pwire_ldp_message *message)
{
    (void)context;
    if (message->type == PWIRE_LDP_LABEL_RELEASE)
        REQUIRE_EQ(message->label, ((node *)user)->received++);
    return 0;
}

static void on_withdraw(void *user, void *context, const pwire_vpls_nlri *nlri)
{
    (void)context;
    REQUIRE_EQ(nlri->label_base, ((node *)user)->received++);
}

static void boot(node *n)
{
    const uint32_t id = PWIRE_ROUTER_ID(192, 0, 2, n->address.octets[3]);
    const pwire_allocator *heap = &n->host.heap.allocator;
    const pwire_address peer = other(n)->address;
    if (speak_bgp) {
        const pwire_bgp_speaker_config config = {sizeof config,
                                                 id,
                                                 65000,
                                                 .transport = &n->host.transport,
                                                 .user = n,
                                                 .withdraw = on_withdraw,
                                                 .state_changed = on_bgp_state,
                                                 .writable = send_more};
        const pwire_bgp_neighbor_config neighbor = {sizeof neighbor, peer, .packing = n == nodes};
        REQUIRE_OK(pwire_bgp_speaker_new(heap, &config, &n->bgp));
        REQUIRE_OK(pwire_bgp_neighbor_add(n->bgp, &neighbor, &n->bgp_neighbor));
    } else {
        const pwire_ldp_speaker_config config = {sizeof config,
                                                 id,
                                                 .ipv6_address = address_of(n, PWIRE_IPV6),
                                                 .transport = &n->host.transport,
                                                 .user = n,
                                                 .message = on_message,
                                                 .state_changed = on_ldp_state,
                                                 .writable = send_more};
        REQUIRE_OK(pwire_ldp_speaker_new(heap, &config, &n->ldp));
        for (size_t i = 0; i < 1u + dual_stack; i++) {
            const pwire_ldp_neighbor_config neighbor = {
                sizeof neighbor, address_of(other(n), i ? PWIRE_IPV6 : PWIRE_IPV4),
                &n->ldp_neighbors[i]};
            REQUIRE_OK(pwire_ldp_neighbor_add(n->ldp, &neighbor, &n->ldp_neighbors[i]));
        }
    }
}

static void unlink_stream(node *n, pwire_stream stream)
{
    if (n->far_end[stream] != NO_STREAM)
        other(n)->far_end[n->far_end[stream]] = NO_STREAM;
    n->far_end[stream] = NO_STREAM;
    n->dialled[stream] = false;
    n->host.streams[stream].length = 0;
}

static void lose(node *n, pwire_stream stream)
{
    unlink_stream(n, stream);
    if (!n->host.streams[stream].open)
        return;
    n->host.streams[stream].open = false;
    REQUIRE_OK(SPEAKER(n, closed, stream, n->host.now));
}

/* The other end is told nothing, until it writes and is reset. */
static void crash(node *n)
{
    pwire_ldp_speaker_free(n->ldp);
    pwire_bgp_speaker_free(n->bgp);
    for (pwire_stream stream = 0; stream < HOST_STREAMS; stream++)
        unlink_stream(n, stream);
    n->up = false;
}

static void dial(node *n, pwire_stream stream)
{
    node *far = other(n);
    const pwire_stream accepted = host_open(&far->host);
    unlink_stream(far, accepted);
    n->dialled[stream] = far->dialled[accepted] = true;
    n->far_end[stream] = accepted;
    far->far_end[accepted] = stream;
    const pwire_address from = address_of(n, n->host.streams[stream].family);
    if (SPEAKER(far, accept, accepted, &from, n->host.now))
        far->host.streams[accepted].open = false;
    REQUIRE_OK(SPEAKER(n, writable, stream));
}

/* Does the next thing that is pending on a stream, and tells whether there was one. */
static bool carry(node *n, pwire_stream name)
{
    host_stream *stream = &n->host.streams[name];
    const pwire_stream far = n->far_end[name];
    if (stream->open && !n->dialled[name]) {
        dial(n, name);
    } else if (stream->length > 0 && far != NO_STREAM && other(n)->host.streams[far].open) {
        REQUIRE_OK(SPEAKER(other(n), read, far, host_written(&n->host, name), n->host.now));
        stream->window = 1 + test_random_below(&seed, 3000);
    } else if (stream->length > 0 && far == NO_STREAM) {
        lose(n, name);
    } else if (!stream->open && n->dialled[name]) {
        unlink_stream(n, name);
        if (far != NO_STREAM)
            lose(other(n), far);
    } else if (stream->open && stream->blocked) {
        stream->blocked = false;
        stream->window = 1 + test_random_below(&seed, 3000);
        REQUIRE_OK(SPEAKER(n, writable, name));
    } else {
        return false;
    }
    return true;
}

static void carry_datagram(node *n, uint16_t family)
{
    const pwire_address from = address_of(n, family);
    const pwire_bytes datagram = {n->datagrams[family - 1], n->datagram_lengths[family - 1]};
    n->datagram_lengths[family - 1] = 0;
    const int result =
        pwire_ldp_speaker_receive_datagram(other(n)->ldp, &from, datagram, n->host.now);
    REQUIRE(result == 0 || (dual_stack && result == PWIRE_E_EXISTS));
}

static pwire_time deadline(const node *n)
{
    return speak_bgp ? pwire_bgp_speaker_deadline(n->bgp) : pwire_ldp_speaker_deadline(n->ldp);
}

/* Does one pending thing, starting the search at random. */
static bool step(void)
{
    const uint32_t jobs = 2 * (HOST_STREAMS + 3);
    const uint32_t first = test_random_below(&seed, jobs);
    for (uint32_t i = first; i < first + jobs; i++) {
        node *n = &nodes[i % 2];
        const uint32_t job = i % jobs / 2;
        if (job < HOST_STREAMS && carry(n, (pwire_stream)job))
            return true;
        if (job == HOST_STREAMS && deadline(n) <= n->host.now)
            return SPEAKER(n, tick, n->host.now) == 0;
        if (job > HOST_STREAMS && n->datagram_lengths[job - HOST_STREAMS - 1] > 0) {
            carry_datagram(n, (uint16_t)(job - HOST_STREAMS));
            return true;
        }
    }
    return false;
}

static void run(uint32_t ms)
{
    const pwire_time end = nodes[0].host.now + ms;
    while (step() || nodes[0].host.now < end) {
        while (step())
            continue;
        pwire_time next = end;
        for (size_t i = 0; i < 2; i++)
            next = deadline(&nodes[i]) < next ? deadline(&nodes[i]) : next;
        host_advance(&nodes[0].host, next);
        host_advance(&nodes[1].host, next);
    }
}

#define FIRST_DUAL_STACK_RUN 100

static void start(int run_number, uint32_t to_send)
{
    dual_stack = run_number >= FIRST_DUAL_STACK_RUN;
    speak_bgp = !dual_stack && run_number % 2;
    seed = (uint64_t)run_number;
    for (uint8_t i = 0; i < 2; i++) {
        nodes[i] = (node){.address = *IPV4(192, 0, 2, i + 1), .to_send = to_send};
        host_init(&nodes[i].host);
        nodes[i].host.transport.send_datagram = keep_datagram;
        nodes[i].host.now = UINT64_MAX / 3;
        for (size_t stream = 0; stream < HOST_STREAMS; stream++)
            nodes[i].far_end[stream] = NO_STREAM;
    }
    boot(&nodes[0]);
    boot(&nodes[1]);
}

static void check_converged(void)
{
    for (size_t i = 0; i < 2; i++)
        REQUIRE(nodes[i].up && nodes[i].received == nodes[i].to_send);
}

static void finish(void)
{
    for (size_t i = 0; i < 2; i++) {
        crash(&nodes[i]);
        host_finish(&nodes[i].host);
    }
}

TEST_LOOP(speakers_that_are_both_blocked_deliver_everything_in_order, 4)
{
    start(_i, 20000);
    run(500);
    check_converged();
    finish();
}

static void disturb(void)
{
    node *n = &nodes[test_random_below(&seed, 2)];
    switch (test_random_below(&seed, 3)) {
    case 0:
        crash(n);
        boot(n);
        break;
    case 1:
        REQUIRE_OK(speak_bgp ? pwire_bgp_neighbor_restart(n->bgp_neighbor)
                             : pwire_ldp_neighbor_restart(n->ldp_neighbor));
        break;
    default: /* one end loses the connection, and the other does not notice */
        for (pwire_stream stream = 0; stream < HOST_STREAMS; stream++)
            if (n->dialled[stream])
                lose(n, stream);
    }
}

TEST_LOOP(speakers_recover_from_any_restart_within_a_second, 8)
{
    start(_i, 50);
    run(1000);
    check_converged();
    for (int round = 0; round < 100; round++) {
        run(20000);
        disturb();
        run(1000);
        check_converged();
    }
    finish();
}

TEST_LOOP(speakers_that_name_each_other_in_both_families_settle_on_one_session, 8)
{
    start(FIRST_DUAL_STACK_RUN + _i, 50);
    for (int round = 0; round < 50; round++) {
        run(5000);
        check_converged();
        nodes[0].to_send = nodes[1].to_send = 49; /* a new session would show */
        run(60000);
        nodes[0].to_send = nodes[1].to_send = 50;
        check_converged();
        disturb();
    }
    finish();
}

TEST_LOOP(speakers_end_a_month_of_flaps_with_the_memory_they_began_with, 2)
{
    start(_i, 200);
    run(1000);
    const size_t before = nodes[0].host.heap.live + nodes[1].host.heap.live;
    for (int hour = 0; hour < 30 * 24; hour++) {
        disturb();
        run(3600000);
        check_converged();
        REQUIRE_EQ(nodes[0].host.heap.live + nodes[1].host.heap.live, before);
    }
    finish();
}
