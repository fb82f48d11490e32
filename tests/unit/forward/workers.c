/* A forwarder with no signalling, and two workers that take turns on one thread. */
#include <stdio.h>

#include <pwire/offload.h>
#include <pwire/worker.h>

#include "support/test.h"

enum {
    MOST = 100,
    ROOM = 512
};

typedef struct burst {
    size_t count;
    pwire_packet packets[MOST];
    uint8_t buffers[MOST][PWIRE_HEADROOM + ROOM];
} burst;

static struct {
    test_heap heap;
    pwire_forwarder *forwarder;
    pwire_worker *workers[2];
    uint32_t tunnel, circuit;
    char calls[1024]; /* a word for each callback: where to, and how many */
    burst in, out;
    uint32_t ticket;
    size_t wakes;
    void (*meanwhile)(void); /* runs inside a callback, as control could on another thread */
} t;

static const pwire_address peer = {PWIRE_IPV4, {192, 0, 2, 2}};

static pwire_packet *append(burst *b, pwire_bytes octets)
{
    REQUIRE(b->count < MOST);
    uint8_t *data = memcpy(b->buffers[b->count] + PWIRE_HEADROOM, octets.data, octets.length);
    b->packets[b->count] = (pwire_packet){.data = data,
                                          .length = (uint32_t)octets.length,
                                          .headroom = PWIRE_HEADROOM,
                                          .tailroom = (uint32_t)(ROOM - octets.length)};
    return &b->packets[b->count++];
}

static void note(const char *kind, uintptr_t number, const pwire_packet *packets, size_t count)
{
    const size_t at = strlen(t.calls);
    snprintf(t.calls + at, sizeof t.calls - at, "%s%s%u:%zu", at ? " " : "", kind, (unsigned)number,
             count);
    for (size_t i = 0; i < count; i++)
        append(&t.out, (pwire_bytes){packets[i].data, packets[i].length})->marks = packets[i].marks;
    if (t.meanwhile)
        t.meanwhile();
}

static void send_frames(void *user, void *context, const pwire_packet *frames, size_t count)
{
    (void)user;
    note(context, 0, frames, count);
}

static void send_to_next_hop(void *user, uint32_t id, const pwire_packet *packets, size_t count)
{
    (void)user;
    note("hop", id, packets, count);
}

static void hand_over(void *user, uint32_t worker, uint32_t ticket, const pwire_packet *packets,
                      size_t count)
{
    (void)user;
    t.ticket = ticket;
    note("worker", worker, packets, count);
}

static void wake(void *user)
{
    (void)user;
    t.wakes++;
}

static int apply(pwire_change change)
{
    change.size = sizeof change;
    return pwire_forwarder_apply(t.forwarder, &change);
}

/* It may meet the heap's one planned failure. */
static uint32_t set(pwire_change change)
{
    change.size = sizeof change;
    const int error = pwire_forwarder_apply(t.forwarder, &change);
    REQUIRE_OK(error == PWIRE_E_NO_MEMORY ? pwire_forwarder_apply(t.forwarder, &change) : error);
    return change.id;
}

static uint32_t set_tunnel(uint32_t id, uint32_t hop_id, uint32_t label, uint32_t mtu)
{
    const pwire_next_hop hop = {
        .size = sizeof hop, .id = hop_id, .mtu = mtu, .label_count = 1, .labels = {label}};
    const pwire_forward_tunnel tunnel = {.size = sizeof tunnel,
                                         .address = peer,
                                         .next_hop_count = 1,
                                         .next_hops = &(const pwire_next_hop *){&hop}};
    return set((pwire_change){.kind = PWIRE_SET_TUNNEL, .id = id, .tunnel = &tunnel});
}

static uint32_t add_circuit(char *name, uint32_t bridge, uint32_t max_addresses)
{
    const pwire_forward_circuit circuit = {sizeof circuit, bridge, max_addresses, false};
    return set((pwire_change){.kind = PWIRE_SET_CIRCUIT, .context = name, .circuit = &circuit});
}

/* On VLAN `vlan` of the circuit, with that number plus 0x100 for both its labels. */
static uint32_t set_pw(uint32_t id, uint32_t tunnel, uint16_t vlan, uint32_t options)
{
    const pwire_binding binding = {.size = sizeof binding,
                                   .local_label = 0x100u + vlan,
                                   .remote_label = 0x100u + vlan,
                                   .send = options,
                                   .receive = options};
    const pwire_dataplane_config tag = {.size = sizeof tag, .vlan = vlan};
    const pwire_forward_pw pw = {.size = sizeof pw,
                                 .binding = &binding,
                                 .dataplane = &tag,
                                 .tunnel = tunnel,
                                 .circuit = t.circuit,
                                 .up = true};
    return set((pwire_change){.kind = PWIRE_SET_PW, .id = id, .pw = &pw});
}

static void start_failing_at(size_t allocation)
{
    memset(&t, 0, sizeof t);
    const pwire_allocator *allocator = test_heap_init(&t.heap);
    REQUIRE_OK(pwire_forwarder_new(allocator, NULL, &t.forwarder));
    t.heap.fail_at = allocation;
    for (size_t i = 0; i < 2; i++) {
        const pwire_worker_config config = {.size = sizeof config,
                                            .send_frames = send_frames,
                                            .send_to_next_hop = send_to_next_hop,
                                            .hand_over = hand_over,
                                            .wake = wake,
                                            .queue_length = 16,
                                            .role = i ? PWIRE_WORKER_PACKETS : PWIRE_WORKER_FRAMES};
        if (pwire_worker_add(t.forwarder, &config, &t.workers[i]) == PWIRE_E_NO_MEMORY)
            REQUIRE_OK(pwire_worker_add(t.forwarder, &config, &t.workers[i]));
    }
    t.tunnel = set_tunnel(0, 7, 0, 0);
    t.circuit = add_circuit("ac", 0, 0);
}

static void start(void)
{
    start_failing_at(0);
}

static void finish(void)
{
    pwire_forwarder_free(t.forwarder);
    REQUIRE_EQ(t.heap.live, 0);
}

static void queue_frame(uint8_t to, uint8_t from, uint8_t vlan, size_t length)
{
    const uint8_t frame[ROOM] = {2, 0, 0,    0,    0, to, 2,    0,    0,
                                 0, 0, from, 0x81, 0, 0,  vlan, 0x88, 0xb5};
    append(&t.in, (pwire_bytes){frame, length});
}

/* Runs what is queued through a worker, from a circuit or for 0 from the network. */
static const char *run(size_t worker, uint32_t circuit)
{
    t.calls[0] = '\0';
    t.out.count = 0;
    if (circuit)
        pwire_worker_receive_frames(t.workers[worker], circuit, t.in.packets, t.in.count);
    else
        pwire_worker_receive_packets(t.workers[worker], NULL, t.in.packets, t.in.count);
    t.in.count = 0;
    return t.calls;
}

static pwire_bytes sent(size_t index)
{
    return (pwire_bytes){t.out.packets[index].data, t.out.packets[index].length};
}

static void queue_what_was_sent(void)
{
    for (size_t i = 0; i < t.out.count; i++)
        append(&t.in, sent(i));
}

static const char *take_over(size_t worker)
{
    queue_what_was_sent();
    t.calls[0] = '\0';
    t.out.count = 0;
    pwire_worker_take_over(t.workers[worker], t.ticket, t.in.packets, t.in.count);
    t.in.count = 0;
    return t.calls;
}

static pwire_forward_pw_state state_of(uint32_t pw)
{
    pwire_forward_pw_state state = {.size = sizeof state};
    REQUIRE_OK(pwire_forwarder_get_pw(t.forwarder, pw, &state));
    return state;
}

static pwire_forwarder_counters counters(void)
{
    pwire_forwarder_counters all = {.size = sizeof all};
    REQUIRE_OK(pwire_forwarder_get_counters(t.forwarder, &all));
    return all;
}

static pwire_dataplane_counters sent_by(uint32_t pw)
{
    pwire_dataplane_counters all = {.size = sizeof all};
    REQUIRE_OK(pwire_encap_get_counters(state_of(pw).encap, &all));
    return all;
}

static void tick(pwire_time now)
{
    while (pwire_forwarder_deadline(t.forwarder) <= now)
        REQUIRE_OK(pwire_forwarder_tick(t.forwarder, now));
}

#define ADDRESSES "020000000002 020000000001"

TEST(a_mixed_burst_leaves_once_by_each_next_hop_and_in_order)
{
    start();
    set_pw(0, t.tunnel, 1, 0);
    set_pw(0, set_tunnel(0, 8, 0x222, 0), 2, 0);
    set_pw(0, set_tunnel(0, 7, 0x333, 0), 3, 0);
    for (uint8_t i = 0; i < 12; i++)
        queue_frame(2, 1, 1 + i % 4, 18);
    ck_assert_str_eq(run(0, t.circuit), "hop7:6 hop8:3");
    REQUIRE_HEX(sent(0), "000000ff 001011ff" ADDRESSES "88b5");
    REQUIRE_HEX(sent(1), "003330ff 001031ff" ADDRESSES "88b5");
    REQUIRE_HEX(sent(6), "002220ff 001021ff" ADDRESSES "88b5");
    REQUIRE_EQ(t.in.packets[2].verdict, PWIRE_DELIVER);
    REQUIRE_EQ(t.in.packets[3].verdict, PWIRE_DROP);
    REQUIRE_EQ(counters().drops[PWIRE_DROP_WRONG_VLAN], 3);

    for (size_t i = 0; i < MOST; i++)
        queue_frame(2, 1, i % 2 ? 1 : 3, 18);
    ck_assert_str_eq(run(1, t.circuit), "hop7:64 hop7:36");
    finish();
}

TEST(one_change_of_a_tunnel_moves_all_its_pseudowires)
{
    start();
    for (uint8_t vlan = 1; vlan <= 2; vlan++) {
        set_pw(0, t.tunnel, vlan, 0);
        queue_frame(2, 1, vlan, 18);
    }
    set_tunnel(t.tunnel, 9, 0x999, 0);
    ck_assert_str_eq(run(0, t.circuit), "hop9:2");
    REQUIRE_HEX(sent(1), "009990ff 001021ff" ADDRESSES "88b5");
    finish();
}

TEST(numbered_packets_go_to_the_worker_that_owns_their_direction)
{
    start();
    const uint32_t pw = set_pw(0, t.tunnel, 1, PWIRE_CONTROL_WORD | PWIRE_SEQUENCING);
    REQUIRE(state_of(pw).sending_worker == 0 && state_of(pw).receiving_worker == 1);
    REQUIRE_OK(pwire_forwarder_set_sequence(t.forwarder, pw, 0xffff, 0xffff));
    queue_frame(2, 1, 1, 18);
    queue_frame(2, 1, 1, 18);
    ck_assert_str_eq(run(1, t.circuit), "worker0:2");
    REQUIRE_EQ(t.in.packets[0].verdict, PWIRE_HANDED_OVER);
    ck_assert_str_eq(take_over(0), "hop7:2");
    REQUIRE_HEX(sent(0), "000000ff 001011ff 0000ffff" ADDRESSES "88b5");
    REQUIRE_HEX(sent(1), "000000ff 001011ff 00000001" ADDRESSES "88b5");

    queue_what_was_sent();
    ck_assert_str_eq(run(0, 0), "worker1:2");
    ck_assert_str_eq(take_over(1), "ac0:2");
    REQUIRE_HEX(sent(0), ADDRESSES "81000001 88b5");
    REQUIRE(state_of(pw).next_sent == 2 && state_of(pw).next_expected == 2);
    REQUIRE_EQ(counters().handed_over, 4);

    REQUIRE_OK(apply((pwire_change){.kind = PWIRE_REMOVE_PW, .id = pw}));
    ck_assert_str_eq(take_over(1), "");
    finish();
}

TEST(fragments_are_lent_and_are_put_together_by_one_worker)
{
    start();
    set_pw(0, set_tunnel(0, 7, 0, 112), 1, PWIRE_CONTROL_WORD | PWIRE_SEQUENCING | PWIRE_FRAGMENTS);
    queue_frame(2, 1, 1, 254);
    ck_assert_str_eq(run(0, t.circuit), "hop7:1 hop7:1 hop7:1");
    REQUIRE(t.out.packets[1].marks & PWIRE_MARK_LENT && !t.out.packets[2].marks);
    queue_what_was_sent();
    ck_assert_str_eq(run(0, 0), "worker1:3");
    ck_assert_str_eq(take_over(1), "ac0:1");
    REQUIRE_EQ(sent(0).length, 254);
    finish();
}

TEST(every_drop_is_counted_though_a_worker_runs_out_of_counters)
{
    uint32_t pws[40];
    start();
    const uint32_t narrow = set_tunnel(0, 7, 0, 64);
    for (size_t i = 0; i < COUNT(pws); i++)
        pws[i] = set_pw(0, narrow, (uint16_t)(i + 1), 0);
    for (pwire_time round = 1; round <= 2; round++) {
        for (size_t i = 0; i < COUNT(pws); i++)
            queue_frame(2, 1, (uint8_t)(i + 1), 100);
        const size_t allocations = t.heap.calls;
        run(round - 1, t.circuit);
        REQUIRE_EQ(t.heap.calls, allocations);
        REQUIRE_EQ(counters().drops[PWIRE_DROP_TUNNEL_MTU], 8 * round);
    }
    REQUIRE_OK(apply((pwire_change){.kind = PWIRE_REMOVE_PW, .id = pws[1]}));
    tick(0);
    queue_frame(2, 1, 40, 100);
    run(0, t.circuit);
    REQUIRE_EQ(sent_by(pws[0]).drops[PWIRE_DROP_TUNNEL_MTU], 2);
    REQUIRE_EQ(sent_by(pws[39]).drops[PWIRE_DROP_TUNNEL_MTU], 1);
    REQUIRE_EQ(t.wakes, 3);
    finish();
}

static void change_until_refused(void)
{
    const pwire_next_hop hop = {.size = sizeof hop};
    const pwire_forward_tunnel tunnel = {sizeof tunnel, peer, false, 1,
                                         &(const pwire_next_hop *){&hop}};
    const pwire_change change = {.kind = PWIRE_SET_TUNNEL, .id = t.tunnel, .tunnel = &tunnel};
    const uint32_t checkpoint = pwire_forwarder_checkpoint(t.forwarder);
    size_t changes = 0;
    while (changes < 1000000 && apply(change) == 0)
        changes++;
    REQUIRE(changes > 1000 && changes < 1000000);
    REQUIRE(!pwire_forwarder_passed(t.forwarder, checkpoint));
    t.ticket = checkpoint;
}

TEST(a_worker_that_is_stuck_in_a_burst_costs_bounded_memory_and_an_idle_one_none)
{
    start();
    const uint32_t pw = set_pw(0, t.tunnel, 1, 0);
    const size_t before = t.heap.live;
    for (size_t i = 0; i < 20000; i++)
        set_pw(pw, t.tunnel, 1, 0);
    REQUIRE(t.heap.peak < before + (100 << 10));

    queue_frame(2, 1, 1, 18);
    t.meanwhile = change_until_refused;
    run(0, t.circuit);
    REQUIRE(t.heap.peak < 2 * before + (4 << 20));
    REQUIRE(pwire_forwarder_passed(t.forwarder, t.ticket) && counters().retired > 0);
    tick(10);
    REQUIRE(counters().retired == 0 && t.heap.live == before);
    REQUIRE(pwire_forwarder_deadline(t.forwarder) == PWIRE_NEVER);
    finish();
}

/* Bridging */

static char events[256];
static uint32_t lan, ports[3];

static void watch(void *user, uint32_t event, const pwire_forward_address *address)
{
    static const char *const names[] = {"new", "moved", "aged"};
    const size_t at = strlen(user);
    snprintf(events + at, sizeof events - at, "%s %u %s; ", names[event], address->mac[5],
             (const char *)address->context);
}

/* Port c may learn one address. */
static void add_lan(void)
{
    const pwire_bridge_config config = {.size = sizeof config, .ageing_ms = 1600};
    lan = set((pwire_change){.kind = PWIRE_SET_BRIDGE, .bridge = &config});
    ports[0] = add_circuit("a", lan, 0);
    ports[1] = add_circuit("b", lan, 0);
    ports[2] = add_circuit("c", lan, 1);
    events[0] = '\0';
    REQUIRE_OK(pwire_forwarder_watch_addresses(t.forwarder, watch, events));
}

static const char *say(size_t worker, size_t port, uint8_t from, uint8_t to)
{
    queue_frame(to, from, 0, 60);
    return run(worker, ports[port]);
}

static pwire_forward_address station(size_t port, uint8_t number)
{
    return (pwire_forward_address){.size = sizeof(pwire_forward_address),
                                   .circuit = ports[port],
                                   .mac = {2, 0, 0, 0, 0, number}};
}

static int change_station(uint32_t kind, size_t port, uint8_t number)
{
    const pwire_forward_address address = station(port, number);
    return apply((pwire_change){.kind = kind, .address = &address});
}

TEST(control_learns_what_workers_see_and_tells_of_it)
{
    start();
    add_lan();
    ck_assert_str_eq(say(0, 0, 1, 2), "b0:1 c0:1");
    REQUIRE(t.in.packets[0].verdict == PWIRE_FLOOD && t.out.packets[0].marks & PWIRE_MARK_LENT);
    ck_assert_str_eq(say(0, 1, 2, 1), "a0:1"); /* by what it has seen itself */
    ck_assert_str_eq(say(1, 2, 3, 1), "a0:1 b0:1");
    tick(0);
    ck_assert_str_eq(say(1, 2, 4, 1), "a0:1");
    ck_assert_str_eq(say(1, 1, 1, 2), "");
    tick(0);
    ck_assert_str_eq(events, "new 1 a; new 2 b; new 3 c; moved 1 b; ");

    events[0] = '\0';
    for (pwire_time now = 100; now <= 2000; now += 100) {
        say(now / 100 % 2, 2, 3, 9);
        tick(now);
    }
    REQUIRE(strlen(events) == 20 && strstr(events, "aged 1 b; ") && strstr(events, "aged 2 b; "));
    pwire_bridge_counters all = {.size = sizeof all};
    REQUIRE_OK(pwire_bridge_get_counters(pwire_forwarder_bridge(t.forwarder, lan), &all));
    REQUIRE(all.delivered == 2 && all.flooded == 22 && all.drops[PWIRE_DROP_FILTERED] == 1);
    REQUIRE_EQ(all.refused, 1);
    finish();
}

TEST(a_full_queue_loses_news_that_the_next_frame_brings_again)
{
    start();
    add_lan();
    for (size_t round = 0; round < 2; round++) {
        for (uint8_t i = 0; i < 40; i++)
            queue_frame(99, 1 + i / 2, 0, 60);
        run(0, ports[0]);
        tick(0);
        REQUIRE_EQ(counters().events_lost, 8);
    }
    ck_assert_str_eq(say(1, 1, 99, 20), "a0:1");
    finish();
}

TEST(static_and_reported_addresses_do_not_age_and_only_a_static_one_outlasts_a_flush)
{
    start();
    add_lan();
    const pwire_forward_address reported = station(1, 2);
    REQUIRE_OK(change_station(PWIRE_SET_STATIC_ADDRESS, 0, 1));
    REQUIRE_OK(pwire_forwarder_report_address(t.forwarder, &reported, true, 0));
    say(0, 1, 1, 9);
    for (pwire_time now = 0; now < 9000; now += 100)
        tick(now);
    ck_assert_str_eq(say(0, 2, 3, 1), "a0:1");
    ck_assert_str_eq(say(0, 2, 3, 2), "b0:1");
    REQUIRE_OK(pwire_forwarder_report_address(t.forwarder, &reported, false, 9000));
    REQUIRE_EQ(pwire_forwarder_report_address(t.forwarder, &reported, false, 9000),
               PWIRE_E_NOT_FOUND);
    ck_assert_str_eq(events, "new 2 b; aged 2 b; ");

    REQUIRE_OK(pwire_forwarder_report_address(t.forwarder, &reported, true, 9000));
    REQUIRE_OK(change_station(PWIRE_FORGET_ADDRESS, 0, 1));
    REQUIRE_OK(change_station(PWIRE_FLUSH_BRIDGE, 2, 0));
    uint64_t cursor = 0;
    pwire_forward_address left = {.size = sizeof left};
    REQUIRE_OK(pwire_forwarder_walk_addresses(t.forwarder, lan, &cursor, &left));
    REQUIRE(left.origin == PWIRE_ADDRESS_STATIC && left.circuit == ports[0] && left.mac[5] == 1);
    REQUIRE_EQ(pwire_forwarder_walk_addresses(t.forwarder, lan, &cursor, &left), PWIRE_E_NOT_FOUND);

    REQUIRE_OK(apply((pwire_change){.kind = PWIRE_REMOVE_CIRCUIT, .id = ports[0]}));
    REQUIRE_EQ(change_station(PWIRE_REMOVE_STATIC_ADDRESS, 1, 1), PWIRE_E_NOT_FOUND);
    finish();
}

TEST(static_addresses_grow_the_table_up_to_its_limit)
{
    start();
    add_lan();
    pwire_forward_address address = station(0, 0);
    for (uint32_t i = 0; i <= 4096; i++) {
        address.mac[3] = (uint8_t)(i >> 8);
        address.mac[4] = (uint8_t)i;
        REQUIRE_EQ(apply((pwire_change){.kind = PWIRE_SET_STATIC_ADDRESS, .address = &address}),
                   i < 4096 ? 0 : PWIRE_E_LIMIT);
    }
    ck_assert_str_eq(say(0, 1, 9, 0), "a0:1");
    finish();
}

/* Refusals */

TEST(a_bad_change_is_refused_and_leaves_all_as_it_was)
{
    start();
    add_lan();
    const uint32_t first = set_pw(0, t.tunnel, 1, 0);
    const pwire_binding taken = {.size = sizeof taken, .local_label = 0x101};
    const pwire_binding none = {.size = sizeof none};
    const pwire_binding atm = {.size = sizeof atm, .type = PWIRE_PW_ATM_AAL5_SDU};
    const pwire_dataplane_config tag = {.size = sizeof tag, .vlan = 1};
    const struct {
        pwire_forward_pw pw;
        uint32_t id;
        int error;
    } cases[] = {
        {{.binding = &taken, .tunnel = t.tunnel}, 0, PWIRE_E_EXISTS},
        {{.binding = &none, &tag, .tunnel = t.tunnel, .circuit = t.circuit}, 0, PWIRE_E_EXISTS},
        {{.binding = &atm, .tunnel = t.tunnel}, 0, PWIRE_E_UNSUPPORTED},
        {{.binding = &none}, 0, PWIRE_E_INVALID},
        {{.tunnel = t.tunnel}, 0, PWIRE_E_INVALID},
        {{.binding = &none, .tunnel = t.circuit}, 0, PWIRE_E_NOT_FOUND},
        {{.binding = &none, .tunnel = t.tunnel, .circuit = ports[0]}, 0, PWIRE_E_INVALID},
        {{.binding = &none, &tag, .tunnel = t.tunnel, .bridge = lan}, 0, PWIRE_E_INVALID},
        {{.binding = &none, .other_sender_count = 1, .tunnel = t.tunnel}, 0, PWIRE_E_INVALID},
        {{.binding = &none, .tunnel = t.tunnel, .circuit = t.circuit}, first, PWIRE_E_INVALID},
        {{.binding = &none, .tunnel = t.tunnel}, lan, PWIRE_E_NOT_FOUND},
    };
    const uint64_t entries = counters().entries;
    for (size_t i = 0; i < COUNT(cases); i++) {
        pwire_forward_pw pw = cases[i].pw;
        pw.size = sizeof pw;
        REQUIRE_EQ(apply((pwire_change){.kind = PWIRE_SET_PW, .id = cases[i].id, .pw = &pw}),
                   cases[i].error);
    }
    REQUIRE_EQ(apply((pwire_change){.kind = PWIRE_REMOVE_TUNNEL, .id = t.tunnel}), PWIRE_E_STATE);
    REQUIRE_EQ(apply((pwire_change){.kind = PWIRE_REMOVE_BRIDGE, .id = lan}), PWIRE_E_STATE);
    REQUIRE_EQ(apply((pwire_change){.kind = PWIRE_SET_TRANSPORT_LABEL, .label = 0x101}),
               PWIRE_E_EXISTS);
    REQUIRE_EQ(apply((pwire_change){.kind = 99}), PWIRE_E_UNSUPPORTED);
    REQUIRE_EQ(pwire_worker_add(t.forwarder, &(pwire_worker_config){.size = 16}, t.workers),
               PWIRE_E_STATE);
    REQUIRE_EQ(counters().entries, entries);
    queue_frame(2, 1, 1, 18);
    ck_assert_str_eq(run(0, t.circuit), "hop7:1");
    finish();
}

TEST(a_forwarder_recovers_from_the_failure_of_each_allocation)
{
    size_t allocation = 1;
    do {
        start_failing_at(++allocation);
        add_lan();
        set((pwire_change){.kind = PWIRE_SET_TRANSPORT_LABEL, .label = 0x5000});
        set_tunnel(t.tunnel, 7, 0x5000, 0);
        set_pw(set_pw(0, t.tunnel, 1, 0), t.tunnel, 1,
               PWIRE_CONTROL_WORD | PWIRE_SEQUENCING | PWIRE_FRAGMENTS);
        tick(0);
        queue_frame(2, 1, 1, 60);
        run(0, t.circuit);
        queue_what_was_sent();
        ck_assert_str_eq(run(1, 0), "ac0:1");
        finish();
    } while (t.heap.failures > 0);
    REQUIRE(allocation > 20);
}

static int apply_there(void *user, pwire_change *change)
{
    return pwire_forwarder_apply(user, change);
}

TEST(the_stream_of_one_forwarder_drives_another)
{
    start();
    pwire_forwarder *line_card = t.forwarder;
    REQUIRE_OK(pwire_forwarder_new(&t.heap.allocator, NULL, &t.forwarder));
    REQUIRE_EQ(pwire_forwarder_replay(t.forwarder), PWIRE_E_STATE);
    t.circuit = add_circuit("far", 0, 0);
    set_pw(0, set_tunnel(0, 7, 0, 0), 1, 0);
    const pwire_offload_config offload = {sizeof offload, line_card, apply_there};
    REQUIRE_OK(pwire_forwarder_enable_offload(t.forwarder, &offload));
    REQUIRE_EQ(pwire_forwarder_enable_offload(t.forwarder, &offload), PWIRE_E_EXISTS);
    tick(0);
    pwire_forwarder_free(t.forwarder);
    t.forwarder = line_card;
    append(&t.in, hex("001011ff" ADDRESSES "88b5"));
    ck_assert_str_eq(run(0, 0), "far0:1");
    finish();
}
