/*
 * The data plane and its codecs. The input is a script of settings, frames and packets.
 *
 * Each packet lies in a block of exactly its room, so a sanitizer sees any access beyond it.
 */
#include <pwire/dataplane.h>
#include <pwire/frame_relay.h>
#include <pwire/mpls.h>

#include "support/fuzz.h"

#define LABEL 16u
#define TRANSPORT_LABEL 17u
#define DLCI 16u
#define LARGEST_TUNNEL_MTU 255u

typedef struct world {
    test_heap heap;
    pwire_encap *encap;
    pwire_decap *decap;
    pwire_label_table *labels;
    pwire_dlci_table *dlcis;
    uint64_t drops; /* seen in verdicts, to hold against the counters */
} world;

/* What decodes encodes to the same octets, but for a reserved one, which may be named. */
#define CHECK_CODEC(name, octets, reserved)                                     \
    do {                                                                        \
        pwire_bytes in = octets;                                                \
        pwire_##name value;                                                     \
        uint8_t buffer[4];                                                      \
        pwire_writer out = {.data = buffer, .capacity = sizeof buffer};         \
        if (pwire_##name##_decode(&in, &value, NULL) == 0)                      \
            FUZZ_ASSERT(pwire_##name##_encode(&out, &value) == 0);              \
        FUZZ_ASSERT(out.length == (octets).length - in.length);                 \
        for (size_t i = 0; i < out.length; i++)                                 \
            FUZZ_ASSERT(buffer[i] == (i == (reserved) ? 0 : (octets).data[i])); \
    } while (0)

static void check_codecs(pwire_bytes octets)
{
    CHECK_CODEC(label_entry, octets, SIZE_MAX);
    CHECK_CODEC(control_word, octets, SIZE_MAX);
    CHECK_CODEC(channel_header, octets, 1);
    CHECK_CODEC(q922, octets, SIZE_MAX);
}

static void rebind(world *w, pwire_bytes *script)
{
    pwire_binding binding = {.size = sizeof binding};
    binding.type = fuzz_u8(script);
    binding.local_label = binding.remote_label = fuzz_u8(script);
    const uint8_t options = fuzz_u8(script);
    binding.send = binding.receive = options & 0x7f;
    if (options & 0x80 && options & PWIRE_CONTROL_WORD && !(options & PWIRE_SEQUENCING))
        binding.receive |= PWIRE_FRAGMENTS;
    binding.mtu = fuzz_u8(script);
    binding.fcs_length = fuzz_u8(script);
    binding.requested_vlan = fuzz_u8(script);
    binding.channel_types = fuzz_u8(script);
    const size_t calls = w->heap.calls;
    const int error = pwire_encap_bind(w->encap, &binding);
    FUZZ_ASSERT(pwire_decap_bind(w->decap, &binding) == error);
    FUZZ_ASSERT(w->heap.calls == calls);
    FUZZ_ASSERT(pwire_encap_headroom(w->encap) <= PWIRE_HEADROOM);
    FUZZ_ASSERT(pwire_encap_tailroom(w->encap) <= PWIRE_TAILROOM);
}

static void reconfigure(world *w, pwire_bytes *script)
{
    const uint8_t switches = fuzz_u8(script);
    pwire_dataplane_config config = {
        .size = sizeof config,
        .context = w,
        .fcs_trusted = switches & 0x01,
        .length_is_payload = switches & 0x02,
        .sequence_fault = switches & 0x04,
        .map_priority = switches & 0x08,
        .control_drop = switches & 0x10,
        .control_to_host = switches & 0x20,
    };
    config.fcs_length = fuzz_u8(script);
    config.vlan = fuzz_u16(script);
    config.dlci = fuzz_u16(script);
    config.address_length = fuzz_u8(script);
    config.max_reassembly = fuzz_u16(script);
    w->heap.fail_at = switches & 0x40 ? w->heap.calls + 1 : 0;
    const int error = pwire_decap_update(w->decap, &config);
    if (error != PWIRE_E_NO_MEMORY)
        FUZZ_ASSERT(pwire_encap_update(w->encap, &config) == error);
    w->heap.fail_at = 0;
    pwire_encap_set_up(w->encap, !(switches & 0x80));
    pwire_decap_set_up(w->decap, !(switches & 0x80));
}

static void reroute(world *w, pwire_bytes *script)
{
    pwire_tunnel tunnel = {.size = sizeof tunnel, .labels = {TRANSPORT_LABEL, 3, 2}};
    tunnel.label_count = fuzz_u8(script);
    tunnel.mtu = fuzz_u8(script);
    pwire_encap_set_tunnel(w->encap, &tunnel);
}

static pwire_packet new_packet(pwire_bytes octets, uint32_t headroom, uint32_t tailroom)
{
    const size_t size = headroom + octets.length + tailroom;
    uint8_t *block = malloc(size ? size : 1);
    FUZZ_ASSERT(block);
    if (octets.length)
        memcpy(block + headroom, octets.data, octets.length);
    return (pwire_packet){block + headroom, (uint32_t)octets.length, headroom, tailroom,
                          .handle = block};
}

static void check_result(world *w, const pwire_packet *packet, const pwire_packet *before,
                         pwire_bytes octets)
{
    FUZZ_ASSERT(packet->data - packet->headroom == packet->handle);
    FUZZ_ASSERT((uint64_t)packet->headroom + packet->length + packet->tailroom ==
                before->headroom + before->length + before->tailroom);
    FUZZ_ASSERT((packet->reason != 0) ==
                (packet->verdict == PWIRE_DROP || packet->verdict == PWIRE_TO_HOST));
    if (packet->verdict == PWIRE_DROP || packet->verdict == PWIRE_TO_FRAGMENT)
        FUZZ_ASSERT(packet->data == before->data &&
                    fuzz_same((pwire_bytes){packet->data, packet->length}, octets));
    w->drops += packet->verdict == PWIRE_DROP;
}

/* `lack` is taken off the room that the half asks for. With none, the room must be enough. */
static uint32_t room(uint32_t enough, uint8_t lack)
{
    return enough > lack ? enough - lack : 0;
}

static pwire_packet receive(world *w, pwire_bytes octets, uint8_t lack, bool by_table)
{
    const pwire_packet before = new_packet(octets, 0, room(pwire_decap_tailroom(w->decap), lack));
    pwire_packet packet = before;
    const size_t delivered = by_table ? pwire_label_table_burst(w->labels, &packet, 1)
                                      : pwire_decap_burst(w->decap, &packet, 1);
    FUZZ_ASSERT(delivered == (packet.verdict == PWIRE_DELIVER));
    FUZZ_ASSERT(lack || packet.verdict != PWIRE_DROP || packet.reason != PWIRE_DROP_NO_ROOM);
    check_result(w, &packet, &before, octets);
    free(before.handle);
    return (pwire_packet){
        .verdict = packet.verdict, .reason = packet.reason, .length = packet.length};
}

/* Whatever else becomes of a packet of our own making, its headers are sound. */
static void loop_back(world *w, pwire_bytes octets)
{
    const pwire_packet result = receive(w, octets, 0, false);
    FUZZ_ASSERT(result.verdict != PWIRE_DROP || (result.reason != PWIRE_DROP_TRUNCATED &&
                                                 result.reason != PWIRE_DROP_BAD_LABEL_STACK &&
                                                 result.reason != PWIRE_DROP_BAD_CONTROL_WORD &&
                                                 result.reason != PWIRE_DROP_UNKNOWN_LABEL));
}

static void send_frame(world *w, pwire_bytes octets, uint8_t lack, bool by_table)
{
    const pwire_packet before = new_packet(octets, room(pwire_encap_headroom(w->encap), lack),
                                           room(pwire_encap_tailroom(w->encap), lack));
    pwire_packet packet = before;
    const size_t delivered = by_table ? pwire_dlci_table_burst(w->dlcis, &packet, 1)
                                      : pwire_encap_burst(w->encap, &packet, 1);
    FUZZ_ASSERT(delivered == (packet.verdict == PWIRE_DELIVER));
    FUZZ_ASSERT(lack || packet.verdict != PWIRE_DROP || packet.reason != PWIRE_DROP_NO_ROOM);
    check_result(w, &packet, &before, octets);
    while (packet.verdict == PWIRE_TO_FRAGMENT) {
        uint8_t piece[LARGEST_TUNNEL_MTU];
        pwire_writer out = {.data = piece, .capacity = sizeof piece};
        FUZZ_ASSERT(pwire_encap_fragment(w->encap, &packet, &out) == 0);
        loop_back(w, (pwire_bytes){piece, out.length});
    }
    if (packet.verdict == PWIRE_DELIVER)
        loop_back(w, (pwire_bytes){packet.data, packet.length});
    free(before.handle);
}

static void send_on_channel(world *w, pwire_bytes octets, uint8_t lack)
{
    pwire_packet packet = new_packet(octets, room(pwire_encap_headroom(w->encap), lack), 0);
    const int error = pwire_encap_channel(w->encap, &packet, 0x21);
    FUZZ_ASSERT(lack || error != PWIRE_E_NO_ROOM);
    if (!error) {
        const pwire_packet result = receive(w, (pwire_bytes){packet.data, packet.length}, 0, false);
        FUZZ_ASSERT(result.verdict == PWIRE_TO_HOST && result.length == octets.length);
    }
    free(packet.handle);
}

static void step(world *w, pwire_bytes *script)
{
    const uint8_t action = fuzz_u8(script) % 8;
    switch (action) {
    case 0: rebind(w, script); return;
    case 1: reconfigure(w, script); return;
    case 2: reroute(w, script); return;
    default: break;
    }
    const uint8_t lack = fuzz_u8(script);
    const pwire_bytes octets = fuzz_bytes(script, fuzz_u8(script));
    const size_t calls = w->heap.calls;
    check_codecs(octets);
    if (action <= 4)
        send_frame(w, octets, lack, action == 4);
    else if (action <= 6)
        receive(w, octets, lack, action == 6);
    else
        send_on_channel(w, octets, lack);
    FUZZ_ASSERT(w->heap.calls == calls);
}

static uint64_t counted_drops(const world *w)
{
    pwire_dataplane_counters a = {.size = sizeof a}, b = a, c = a, d = a;
    pwire_encap_get_counters(w->encap, &a);
    pwire_decap_get_counters(w->decap, &b);
    pwire_label_table_get_counters(w->labels, &c);
    pwire_dlci_table_get_counters(w->dlcis, &d);
    uint64_t drops = 0;
    for (size_t i = 0; i < PWIRE_DROP_SLOTS; i++)
        drops += a.drops[i] + b.drops[i] + c.drops[i] + d.drops[i];
    return drops;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const pwire_binding binding = {.size = sizeof binding, .type = PWIRE_PW_FRAME_RELAY};
    world w = {.drops = 0};
    const pwire_allocator *allocator = test_heap_init(&w.heap);
    FUZZ_ASSERT(pwire_encap_new(allocator, &binding, NULL, &w.encap) == 0);
    FUZZ_ASSERT(pwire_decap_new(allocator, &binding, NULL, &w.decap) == 0);
    FUZZ_ASSERT(pwire_label_table_new(allocator, &w.labels) == 0);
    FUZZ_ASSERT(pwire_dlci_table_new(allocator, &w.dlcis) == 0);
    FUZZ_ASSERT(pwire_label_table_insert(w.labels, LABEL, w.decap) == 0);
    FUZZ_ASSERT(pwire_label_table_insert_transport(w.labels, TRANSPORT_LABEL) == 0);
    pwire_label_table_set_ip_to_host(w.labels, size % 2);
    FUZZ_ASSERT(pwire_dlci_table_insert(w.dlcis, DLCI, w.encap) == 0);

    for (pwire_bytes script = {data, size}; script.length > 0;)
        step(&w, &script);

    FUZZ_ASSERT(counted_drops(&w) == w.drops);
    pwire_dlci_table_free(w.dlcis);
    pwire_label_table_free(w.labels);
    pwire_decap_free(w.decap);
    pwire_encap_free(w.encap);
    FUZZ_ASSERT(w.heap.live == 0);
    return 0;
}
