/*
 * Encapsulation and decapsulation beside the least that any data plane could do.
 *
 * Before each burst the packets are set up again, as a network driver would do it. That is timed
 * alone too, and taken off both our time and the peer's.
 */
#include <string.h>

#include <pwire/dataplane.h>

#include "support/bench.h"
#include "support/random.h"

#define BURST 32
#define PWS 1000
#define FIRST_LABEL 5000u
#define TRANSPORT_LABEL 100u
#define FRAME_LENGTH 64u
#define HEADER_LENGTH 12u
#define ARRIVALS 8192u /* after which the random order of pseudowires repeats */

typedef struct rig {
    _Alignas(64) uint8_t buffers[BURST][192];
    pwire_packet packets[BURST];
    pwire_encap *encap;
    pwire_decap *decaps[PWS];
    pwire_label_table *table;
    uint16_t arrivals[ARRIVALS];
    size_t arrived;
    uint16_t sequences[PWS]; /* the last that each was sent */
} rig;

static void store32(uint8_t *at, uint32_t value)
{
    const uint8_t octets[] = {value >> 24, value >> 16, value >> 8, value};
    memcpy(at, octets, sizeof octets);
}

static inline void set_packet(rig *r, size_t i, uint32_t header_length)
{
    r->packets[i].data = r->buffers[i] + PWIRE_HEADROOM - header_length;
    r->packets[i].length = FRAME_LENGTH + header_length;
    r->packets[i].headroom = PWIRE_HEADROOM - header_length;
}

static __attribute__((noinline)) void receive_frames(rig *r)
{
    for (size_t i = 0; i < BURST; i++)
        set_packet(r, i, 0);
    bench_barrier(r);
}

static __attribute__((noinline)) void receive_packets(rig *r, uint16_t *sequences)
{
    const uint16_t *arrivals = &r->arrivals[r->arrived];
    r->arrived = (r->arrived + BURST) % ARRIVALS;
    for (size_t i = 0; i < BURST; i++) {
        const uint32_t pw = arrivals[i];
        uint8_t *header = r->buffers[i] + PWIRE_HEADROOM - HEADER_LENGTH;
        const uint16_t sequence = sequences[pw] == UINT16_MAX ? 1 : sequences[pw] + 1;
        sequences[pw] = sequence;
        store32(header, TRANSPORT_LABEL << 12 | 0xff);
        store32(header + 4, (FIRST_LABEL + pw) << 12 | 0x1ff);
        store32(header + 8, sequence);
        set_packet(r, i, HEADER_LENGTH);
    }
    bench_barrier(r);
}

static void run_frames_alone(void *user, size_t rounds)
{
    while (rounds--)
        receive_frames(user);
}

static void run_packets_alone(void *user, size_t rounds)
{
    static uint16_t unused_sequences[PWS];
    while (rounds--)
        receive_packets(user, unused_sequences);
}

static void run_bare_loop(void *user, size_t rounds)
{
    static const uint8_t labels[] = {0x00, 0x06, 0x40, 0xff, 0x01, 0x38, 0x81, 0xff};
    rig *r = user;
    uint16_t counter = 0;
    while (rounds--) {
        receive_frames(r);
        for (pwire_packet *packet = r->packets; packet < r->packets + BURST; packet++) {
            uint8_t *header = packet->data -= HEADER_LENGTH;
            packet->length += HEADER_LENGTH;
            memcpy(header, labels, sizeof labels);
            store32(header + sizeof labels, ++counter);
        }
        bench_barrier(r);
    }
}

static void run_encap(void *user, size_t rounds)
{
    rig *r = user;
    while (rounds--) {
        receive_frames(r);
        BENCH_REQUIRE(pwire_encap_burst(r->encap, r->packets, BURST) == BURST);
    }
    BENCH_REQUIRE(memcmp(r->packets[BURST - 1].data, "\x00\x06\x40\xff\x01\x38\x81\xff", 8) == 0);
}

static void run_decap(void *user, size_t rounds)
{
    rig *r = user;
    while (rounds--) {
        receive_packets(r, r->sequences);
        BENCH_REQUIRE(pwire_label_table_burst(r->table, r->packets, BURST) == BURST);
    }
    const size_t last = (r->arrived + ARRIVALS - 1) % ARRIVALS;
    BENCH_REQUIRE(r->packets[BURST - 1].context == &r->decaps[r->arrivals[last]]);
}

/* Frame Relay's header replaces the address, so its frames need theirs back as well. */
static void receive_addressed_frames(rig *r)
{
    for (size_t i = 0; i < BURST; i++)
        memcpy(r->buffers[i] + PWIRE_HEADROOM, "\x18\x61", 2);
    receive_frames(r);
}

static void run_addressed_frames_alone(void *user, size_t rounds)
{
    while (rounds--)
        receive_addressed_frames(user);
}

static void run_frame_relay_encap(void *user, size_t rounds)
{
    rig *r = user;
    while (rounds--) {
        receive_addressed_frames(r);
        BENCH_REQUIRE(pwire_encap_burst(r->encap, r->packets, BURST) == BURST);
    }
}

static pwire_binding binding_of(uint16_t type, uint32_t pw)
{
    return (pwire_binding){.size = sizeof(pwire_binding),
                           .type = type,
                           .mtu = 1500,
                           .local_label = FIRST_LABEL + pw,
                           .remote_label = FIRST_LABEL + pw,
                           .send = PWIRE_CONTROL_WORD | PWIRE_SEQUENCING,
                           .receive = PWIRE_CONTROL_WORD | PWIRE_SEQUENCING};
}

static void open_rig(rig *r, uint16_t type)
{
    const pwire_allocator *allocator = pwire_libc_allocator();
    const pwire_tunnel tunnel = {
        .size = sizeof tunnel, .labels = {TRANSPORT_LABEL}, .label_count = 1, .mtu = 1600};
    pwire_binding binding = binding_of(type, 0);
    memset(r, 0, sizeof *r);
    memset(r->buffers, 0x42, sizeof r->buffers);
    BENCH_REQUIRE(pwire_encap_new(allocator, &binding, NULL, &r->encap) == 0);
    BENCH_REQUIRE(pwire_encap_set_tunnel(r->encap, &tunnel) == 0);
    BENCH_REQUIRE(pwire_label_table_new(allocator, &r->table) == 0);
    BENCH_REQUIRE(pwire_label_table_insert_transport(r->table, TRANSPORT_LABEL) == 0);
    for (uint32_t pw = 0; pw < PWS; pw++) {
        const pwire_dataplane_config config = {.size = sizeof config, .context = &r->decaps[pw]};
        binding = binding_of(type, pw);
        BENCH_REQUIRE(pwire_decap_new(allocator, &binding, &config, &r->decaps[pw]) == 0);
        BENCH_REQUIRE(pwire_label_table_insert(r->table, FIRST_LABEL + pw, r->decaps[pw]) == 0);
    }
    uint64_t seed = 1;
    for (size_t i = 0; i < ARRIVALS; i++)
        r->arrivals[i] = (uint16_t)test_random_below(&seed, PWS);
}

static void close_rig(rig *r)
{
    pwire_label_table_free(r->table);
    pwire_encap_free(r->encap);
    for (size_t pw = 0; pw < PWS; pw++) {
        pwire_dataplane_counters counters = {.size = sizeof counters};
        BENCH_REQUIRE(pwire_decap_get_counters(r->decaps[pw], &counters) == 0);
        BENCH_REQUIRE(counters.lost == 0);
        pwire_decap_free(r->decaps[pw]);
    }
}

typedef void work(void *user, size_t rounds);

static void compare(const char *name, uint16_t type, work *ours, work *our_set_up)
{
    static rig r;
    open_rig(&r, type);
    const bench_work works[] = {
        {ours, &r}, {our_set_up, &r}, {run_bare_loop, &r}, {run_frames_alone, &r}};
    double ns[4];
    bench_measure(works, 4, ns);
    bench_row(name, (ns[0] - ns[1]) / BURST, (ns[2] - ns[3]) / BURST, "ns",
              "a loop that stores a ready header");
    close_rig(&r);
}

/* Each receiving half gets a new label, and the sending half as many. */
static void run_bind(void *user, size_t rounds)
{
    rig *r = user;
    while (rounds--) {
        for (uint32_t pw = 0; pw < PWS; pw++) {
            const pwire_binding binding = binding_of(PWIRE_PW_ETHERNET, pw + rounds % 2);
            BENCH_REQUIRE(pwire_encap_bind(r->encap, &binding) == 0);
            BENCH_REQUIRE(pwire_decap_bind(r->decaps[pw], &binding) == 0);
        }
    }
}

static void measure_bind(void)
{
    static rig r;
    open_rig(&r, PWIRE_PW_ETHERNET);
    double ns;
    bench_measure(&(bench_work){run_bind, &r}, 1, &ns);
    bench_row("bind-both-halves", ns / PWS, 0, "ns", NULL);
    close_rig(&r);
}

int main(void)
{
    compare("encap", PWIRE_PW_ETHERNET, run_encap, run_frames_alone);
    compare("decap", PWIRE_PW_ETHERNET, run_decap, run_packets_alone);
    compare("frame-relay-encap", PWIRE_PW_FRAME_RELAY, run_frame_relay_encap,
            run_addressed_frames_alone);
    compare("frame-relay-decap", PWIRE_PW_FRAME_RELAY, run_decap, run_packets_alone);
    measure_bind();
    return 0;
}
