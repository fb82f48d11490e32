/*
 * Link and targeted discovery together. The script makes well-formed Hellos from a few LSRs that
 * change their identifiers and addresses, and opens their sessions, so that it reaches what raw
 * octets rarely would. The codec's own harness has the malformed ones.
 */
#include <pwire/ldp_link.h>

#include "support/fuzz.h"

#define LSRS 4u
#define ADDRESSES (2 * LSRS)
#define INTERFACES 2u
#define MAX_FOUND 3u
#define STREAMS 64

enum {
    STEP_LINK_HELLO,
    STEP_TARGETED_HELLO,
    STEP_SESSION,
    STEP_TICK,
    STEP_NEIGHBOR,
    STEP_TARGETED,
    STEP_INTERFACE,
    STEP_FAIL,
    STEPS
};

static struct {
    test_heap heap;
    pwire_ldp_speaker *speaker;
    pwire_ldp_interface *interfaces[INTERFACES];
    pwire_ldp_neighbor *neighbors[ADDRESSES]; /* each is the context of itself */
    bool open[STREAMS];
    pwire_time now;
} w;

/* We are number 2 among them, and so active toward some. */
static pwire_address address_of(unsigned i)
{
    const uint8_t last = (uint8_t)(i % LSRS ? i % LSRS + 2 : 1);
    return i < LSRS ? (pwire_address){PWIRE_IPV4, {192, 0, 2, last}}
                    : (pwire_address){PWIRE_IPV6, {0x20, 0x01, [15] = last}};
}

static int open_stream(void *user, const pwire_path *path, pwire_stream *stream)
{
    (void)user;
    FUZZ_ASSERT(!path || *(pwire_ldp_neighbor **)path->context);
    for (*stream = 0; w.open[*stream];)
        FUZZ_ASSERT(++*stream < STREAMS);
    w.open[*stream] = true;
    return 0;
}

static size_t write_stream(void *user, pwire_stream stream, pwire_bytes octets)
{
    (void)user;
    FUZZ_ASSERT(w.open[stream]);
    return octets.length;
}

static void close_stream(void *user, pwire_stream stream)
{
    (void)user;
    FUZZ_ASSERT(w.open[stream]);
    w.open[stream] = false;
}

static void send_datagram(void *user, const pwire_path *path, pwire_bytes datagram)
{
    (void)user;
    pwire_ldp_neighbor_state state = {.size = sizeof state};
    pwire_ldp_neighbor_get_state(*(pwire_ldp_neighbor **)path->context, &state);
    FUZZ_ASSERT(!state.found && datagram.length > 0);
}

static void send_hello(void *user, void *context, const pwire_address *group, pwire_bytes datagram)
{
    (void)user;
    FUZZ_ASSERT(*(pwire_ldp_interface **)context && group->family && datagram.length > 0);
}

static bool neighbor_found(void *user, pwire_ldp_neighbor *neighbor,
                           const pwire_ldp_adjacency_state *adjacency, void **context)
{
    (void)user;
    unsigned i = 0;
    for (pwire_address each;
         each = address_of(i), !pwire_address_equal(&each, &adjacency->transport_address);)
        i++;
    FUZZ_ASSERT(!w.neighbors[i]);
    w.neighbors[i] = neighbor;
    *context = &w.neighbors[i];
    return true;
}

static void neighbor_lost(void *user, void *context)
{
    (void)user;
    FUZZ_ASSERT(*(pwire_ldp_neighbor **)context);
    *(pwire_ldp_neighbor **)context = NULL;
}

static pwire_bytes pdu_of(uint8_t room[128], unsigned lsr, pwire_ldp_message *message)
{
    uint8_t body[100];
    pwire_writer inner = {.data = body, .capacity = sizeof body};
    pwire_writer out = {.data = room, .capacity = 128};
    message->size = sizeof *message;
    FUZZ_ASSERT(pwire_ldp_message_encode(&inner, message) == 0);
    const pwire_ldp_pdu pdu = {{PWIRE_ROUTER_ID(10, 0, 0, 1 + lsr % LSRS), 0},
                               {body, inner.length}};
    FUZZ_ASSERT(pwire_ldp_pdu_encode(&out, &pdu) == 0);
    return (pwire_bytes){room, out.length};
}

/* Mostly LSR n has address n. The bits of `how` make the exceptions. */
static void hear_hello(unsigned i, uint8_t how, bool targeted)
{
    const uint8_t dual_stack[] = {0x87, 0x01, 0, 4, how & 1 ? 0x40 : 0x60, 0, 0, 0};
    const pwire_address from = address_of(i), transport = address_of(i ^ (how >> 6 == 3));
    const pwire_address link_local = {PWIRE_IPV6, {0xfe, 0x80, [15] = 1}};
    pwire_ldp_message hello = {.type = PWIRE_LDP_HELLO,
                               .present =
                                   PWIRE_LDP_HAS_HELLO | (i < LSRS ? PWIRE_LDP_HAS_IPV4_TRANSPORT
                                                                   : PWIRE_LDP_HAS_IPV6_TRANSPORT),
                               .hello = {.hold_s = how & 4 ? 2 : 0, .targeted = targeted},
                               .tlvs = {dual_stack, how & 2 ? sizeof dual_stack : 0},
                               .ipv4_transport = transport,
                               .ipv6_transport = transport};
    uint8_t room[128];
    const pwire_bytes datagram = pdu_of(room, i + (how >> 4 & how >> 5 & 1), &hello);
    pwire_ldp_interface *interface = w.interfaces[how >> 3 & 1];
    if (targeted)
        pwire_ldp_speaker_receive_datagram(w.speaker, &from, datagram, w.now);
    else if (interface)
        pwire_ldp_interface_receive(interface, i < LSRS ? &from : &link_local, 255, datagram,
                                    w.now);
}

static void open_session(unsigned i, uint8_t how)
{
    const pwire_address from = address_of(i);
    pwire_stream stream = how % 4; /* one that we may have made */
    if (i % LSRS && !open_stream(NULL, NULL, &stream) &&
        pwire_ldp_speaker_accept(w.speaker, stream, &from, w.now))
        w.open[stream] = false;
    pwire_ldp_message messages[] = {
        {.type = PWIRE_LDP_INITIALIZATION,
         .present = PWIRE_LDP_HAS_SESSION,
         .session = {1, 180, .receiver = {PWIRE_ROUTER_ID(192, 0, 2, 2), 0}}},
        {.type = PWIRE_LDP_KEEPALIVE}};
    uint8_t room[128];
    for (size_t each = 0; each < 2; each++)
        pwire_ldp_speaker_read(w.speaker, stream, pdu_of(room, i, &messages[each]), w.now);
}

static void add_or_remove(unsigned i)
{
    const pwire_ldp_neighbor_config config = {sizeof config, address_of(i), &w.neighbors[i]};
    pwire_ldp_neighbor *former = w.neighbors[i];
    w.neighbors[i] = NULL;
    if (former)
        FUZZ_ASSERT(pwire_ldp_neighbor_remove(former) == 0);
    else
        FUZZ_ASSERT(pwire_ldp_neighbor_add(w.speaker, &config, &w.neighbors[i]) != PWIRE_E_EXISTS);
}

static void toggle_interface(unsigned i)
{
    const pwire_ldp_interface_config config = {sizeof config, &w.interfaces[i], .gtsm = true};
    pwire_ldp_interface *former = w.interfaces[i];
    w.interfaces[i] = NULL;
    if (former)
        FUZZ_ASSERT(pwire_ldp_interface_remove(former) == 0);
    else
        pwire_ldp_interface_add(w.speaker, &config, &w.interfaces[i]);
}

/* Once ticks have run out of work: one session for each LSR, and none without an adjacency. */
static void settle_and_check(void)
{
    for (int ticks = 0; pwire_ldp_speaker_deadline(w.speaker) <= w.now; ticks++)
        FUZZ_ASSERT(ticks < 8 && pwire_ldp_speaker_tick(w.speaker, w.now) == 0);
    unsigned found = 0, links = 0, holders[LSRS + 1] = {0};
    for (unsigned i = 0; i < ADDRESSES; i++) {
        pwire_ldp_neighbor_state state = {.size = sizeof state};
        if (w.neighbors[i])
            pwire_ldp_neighbor_get_state(w.neighbors[i], &state);
        FUZZ_ASSERT(state.adjacent || state.session < PWIRE_LDP_OPEN_SENT);
        FUZZ_ASSERT(!state.found || state.adjacent || state.alias_of.family);
        FUZZ_ASSERT(!state.adjacent || holders[state.id.router_id & 7]++ == 0);
        found += state.found;
        links += state.link_adjacencies;
    }
    for (unsigned i = 0; i < INTERFACES; i++) {
        pwire_ldp_adjacency_state one = {.size = sizeof one};
        for (uint64_t at = 0;
             w.interfaces[i] && !pwire_ldp_interface_walk(w.interfaces[i], &at, &one);)
            links--;
    }
    FUZZ_ASSERT(found <= MAX_FOUND && links == 0);
}

static void take_step(uint8_t octet, uint8_t how)
{
    const unsigned i = (octet >> 3) % ADDRESSES;
    switch (octet % STEPS) {
    case STEP_LINK_HELLO: hear_hello(i, how, false); break;
    case STEP_TARGETED_HELLO: hear_hello(i, how, true); break;
    case STEP_SESSION: open_session(i, how); break;
    case STEP_TICK:
        w.now += (pwire_time)how * how;
        settle_and_check();
        break;
    case STEP_NEIGHBOR: add_or_remove(i); break;
    case STEP_TARGETED:
        if (w.neighbors[i])
            pwire_ldp_neighbor_set_targeted(w.neighbors[i], how & 1);
        break;
    case STEP_INTERFACE: toggle_interface(i % INTERFACES); break;
    default: w.heap.fail_at = w.heap.calls + how;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    memset(&w, 0, sizeof w);
    const pwire_transport transport = {sizeof transport, NULL,         send_datagram,
                                       open_stream,      write_stream, close_stream};
    const pwire_ldp_speaker_config config = {sizeof config, PWIRE_ROUTER_ID(192, 0, 2, 2),
                                             .ipv6_address = {PWIRE_IPV6, {0x20, 0x01, [15] = 2}},
                                             .transport = &transport};
    pwire_bytes script = {data, size};
    const pwire_ldp_links_config links = {sizeof links,
                                          MAX_FOUND,
                                          fuzz_u8(&script) % 3,
                                          .send_hello = send_hello,
                                          .neighbor_found = neighbor_found,
                                          .neighbor_lost = neighbor_lost};
    FUZZ_ASSERT(pwire_ldp_speaker_new(test_heap_init(&w.heap), &config, &w.speaker) == 0);
    FUZZ_ASSERT(pwire_ldp_speaker_enable_links(w.speaker, &links) == 0);
    toggle_interface(0);
    while (script.length > 0) {
        const uint8_t octet = fuzz_u8(&script);
        take_step(octet, fuzz_u8(&script));
    }
    settle_and_check();
    pwire_ldp_speaker_free(w.speaker);
    FUZZ_ASSERT(w.heap.live == 0 && !memchr(w.open, true, sizeof w.open));
    return 0;
}
