/* Pseudowires with one place on a circuit, in a forwarder with no signalling. */
#include <pwire/offload.h>
#include <pwire/worker.h>

#include "support/test.h"

enum {
    SHARERS = 3,
    REST = SHARERS, /* another pseudowire, which takes the rest of the circuit */
    PWS = REST + 2,
    NONE = PWS,
    FIRST_LABEL = 0x100
};

typedef struct place {
    uint16_t vlan;
    uint32_t dlci;
    const char *frame;
} place;

static const place places[] = {{0, 0, "020000000001 020000000002 0800 45000014 00000000"},
                               {7, 0, "020000000001 020000000002 81000007 0800 45000014"},
                               {0, 100, "1841 03cc 45000014"}};
static const place *const whole = &places[0], *const vlan = &places[1];

static struct {
    test_heap heap;
    pwire_forwarder *forwarder;
    pwire_worker *worker;
    uint32_t tunnel, circuit, pws[PWS];
    size_t taker;
    size_t punts;
} t;

static void send_packets(void *user, const pwire_address *to, const pwire_packet *packets,
                         size_t count)
{
    (void)user, (void)to;
    REQUIRE(count == 1 && t.taker == NONE);
    t.taker = packets->data[2] >> 4;
}

static void to_host(void *user, void *context, const pwire_packet *packet)
{
    (void)user, (void)context, (void)packet;
    t.punts++;
}

static int apply(pwire_change change, uint32_t *id)
{
    change.size = sizeof change;
    change.id = *id;
    const int error = pwire_forwarder_apply(t.forwarder, &change);
    *id = change.id;
    return error;
}

static void start(void)
{
    const pwire_worker_config worker = {
        .size = sizeof worker, .send_packets = send_packets, .to_host = to_host};
    const pwire_next_hop hop = {.size = sizeof hop};
    const pwire_forward_tunnel tunnel = {.size = sizeof tunnel,
                                         .address = {PWIRE_IPV4, {192, 0, 2, 2}},
                                         .direct = true,
                                         .next_hop_count = 1,
                                         .next_hops = &(const pwire_next_hop *){&hop}};
    memset(&t, 0, sizeof t);
    REQUIRE_OK(pwire_forwarder_new(test_heap_init(&t.heap), NULL, &t.forwarder));
    REQUIRE_OK(pwire_worker_add(t.forwarder, &worker, &t.worker));
    REQUIRE_OK(apply((pwire_change){.kind = PWIRE_SET_TUNNEL, .tunnel = &tunnel}, &t.tunnel));
    REQUIRE_OK(apply((pwire_change){.kind = PWIRE_SET_CIRCUIT}, &t.circuit));
}

static void finish(void)
{
    pwire_forwarder_free(t.forwarder);
    REQUIRE_EQ(t.heap.live, 0);
}

static int try_set(size_t i, const place *at, pwire_forward_pw pw)
{
    const pwire_binding binding = {.size = sizeof binding,
                                   .local_label = FIRST_LABEL + (uint32_t)i,
                                   .remote_label = FIRST_LABEL + (uint32_t)i,
                                   .send = PWIRE_CONTROL_WORD,
                                   .receive = PWIRE_CONTROL_WORD,
                                   .type = at->dlci ? PWIRE_PW_FRAME_RELAY : PWIRE_PW_ETHERNET};
    const pwire_dataplane_config options = {.size = sizeof options,
                                            .vlan = at->vlan,
                                            .dlci = at->dlci,
                                            .control_to_host = PWIRE_CONTROL_ADDRESS(2)};
    pw.size = sizeof pw;
    pw.binding = &binding;
    pw.dataplane = &options;
    pw.tunnel = t.tunnel;
    pw.circuit = t.circuit;
    return apply((pwire_change){.kind = PWIRE_SET_PW, .context = &t.pws[i], .pw = &pw}, &t.pws[i]);
}

static void set(size_t i, const place *at, bool up)
{
    REQUIRE_OK(try_set(i, at, (pwire_forward_pw){.up = up, .shares_place = true}));
}

static void remove_pw(size_t i)
{
    REQUIRE_OK(apply((pwire_change){.kind = PWIRE_REMOVE_PW}, &t.pws[i]));
    t.pws[i] = 0;
}

static size_t taker_of(const char *digits)
{
    uint8_t buffer[PWIRE_HEADROOM + 64];
    const pwire_bytes octets = hex(digits);
    pwire_packet frame = {.data = memcpy(buffer + PWIRE_HEADROOM, octets.data, octets.length),
                          .length = (uint32_t)octets.length,
                          .headroom = PWIRE_HEADROOM};
    t.taker = NONE;
    pwire_worker_receive_frames(t.worker, t.circuit, &frame, 1);
    return t.taker;
}

TEST_LOOP(the_last_to_be_set_up_takes_the_frames, COUNT(places))
{
    const place *at = &places[_i];
    start();
    REQUIRE_OK(try_set(0, at, (pwire_forward_pw){.up = true}));
    set(1, at, false);
    REQUIRE_EQ(taker_of(at->frame), 0);
    set(2, at, true);
    REQUIRE_EQ(taker_of(at->frame), 2);
    set(0, at, false);
    REQUIRE_EQ(taker_of(at->frame), 2);
    set(2, at, false);
    REQUIRE_EQ(taker_of(at->frame), NONE);
    set(1, at, true);
    REQUIRE_EQ(taker_of(at->frame), 1);
    finish();
}

TEST_LOOP(one_that_is_up_inherits_the_place_and_the_last_frees_it, COUNT(places) * 6)
{
    const place *at = &places[_i / 6];
    const size_t holder = _i % SHARERS, heir = (holder + 1 + _i / SHARERS % 2) % SHARERS;
    start();
    for (size_t i = 0; i < SHARERS; i++)
        set(i, at, i == heir);
    set(holder, at, true);
    remove_pw(holder);
    REQUIRE_EQ(taker_of(at->frame), heir);
    remove_pw(SHARERS - holder - heir);
    REQUIRE_EQ(taker_of(at->frame), heir);
    REQUIRE_EQ(try_set(holder, at, (pwire_forward_pw){0}), PWIRE_E_EXISTS);
    remove_pw(heir);
    REQUIRE_OK(try_set(holder, at, (pwire_forward_pw){0}));
    finish();
}

TEST(a_vlan_is_kept_from_the_rest_while_any_has_its_place)
{
    start();
    set(REST, whole, true);
    set(0, vlan, true);
    set(1, vlan, false);
    remove_pw(0);
    REQUIRE_EQ(taker_of(vlan->frame), NONE);
    remove_pw(1);
    REQUIRE_EQ(taker_of(vlan->frame), REST);
    finish();
}

TEST_LOOP(a_dlci_shares_no_circuit_with_ethernet, 4)
{
    const place *pair[] = {&places[_i / 2], &places[2]};
    start();
    set(0, pair[_i % 2], true);
    REQUIRE_EQ(try_set(1, pair[!(_i % 2)], (pwire_forward_pw){.shares_place = true}),
               PWIRE_E_EXISTS);
    REQUIRE_EQ(taker_of(pair[_i % 2]->frame), 0);
    finish();
}

TEST(control_frames_do_not_go_to_one_that_has_left)
{
    static const char lacp[] = "0180c2000002 020000000002 8809 0101 00000000";
    start();
    REQUIRE_OK(try_set(0, vlan, (pwire_forward_pw){.takes_control_frames = true}));
    set(1, vlan, true);
    REQUIRE(taker_of(lacp) == NONE && t.punts == 1);
    remove_pw(0);
    REQUIRE(taker_of(lacp) == NONE && t.punts == 1);
    finish();
}

static int refuse_vlans(void *user, pwire_change *change)
{
    bool *in_hardware = user;
    if (change->pw && change->pw->dataplane->vlan)
        return PWIRE_E_LIMIT;
    if (change->context)
        in_hardware[(const uint32_t *)change->context - t.pws] = change->kind == PWIRE_SET_PW;
    change->id = change->sender_id;
    return 0;
}

TEST(a_refused_vlan_takes_from_hardware_all_that_share_the_rest)
{
    bool in_hardware[PWS] = {false};
    const pwire_offload_config offload = {
        .size = sizeof offload, .user = in_hardware, .apply = refuse_vlans};
    start();
    REQUIRE_OK(pwire_forwarder_enable_offload(t.forwarder, &offload));
    set(REST, whole, true);
    set(REST + 1, whole, true);
    REQUIRE(in_hardware[REST] && in_hardware[REST + 1]);
    set(0, vlan, true);
    REQUIRE(!in_hardware[REST] && !in_hardware[REST + 1]);
    finish();
}
