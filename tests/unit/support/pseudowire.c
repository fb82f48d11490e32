#include "support/pseudowire.h"

/* Packets stay on a list, so that a leak checker finds them reachable. */
typedef struct block {
    struct block *next;
    uint8_t *octets;
} block;

static block *blocks;

pwire_binding test_binding(pwire_binding binding)
{
    binding.size = sizeof binding;
    binding.local_label = binding.remote_label = LABEL;
    binding.receive = binding.send;
    return binding;
}

void test_open(test_pw *pw, pwire_binding binding, pwire_dataplane_config config)
{
    const pwire_allocator *allocator = test_heap_init(&pw->heap);
    pw->binding = test_binding(binding);
    config.size = sizeof config;
    REQUIRE_OK(pwire_encap_new(allocator, &pw->binding, &config, &pw->encap));
    REQUIRE_OK(pwire_decap_new(allocator, &pw->binding, &config, &pw->decap));
}

void test_close(test_pw *pw)
{
    pwire_encap_free(pw->encap);
    pwire_decap_free(pw->decap);
    REQUIRE_EQ(pw->heap.live, 0);
}

void test_rebind(test_pw *pw)
{
    const size_t calls = pw->heap.calls;
    REQUIRE_OK(pwire_encap_bind(pw->encap, &pw->binding));
    REQUIRE_OK(pwire_decap_bind(pw->decap, &pw->binding));
    REQUIRE_EQ(pw->heap.calls, calls);
}

static pwire_packet filled(pwire_bytes start, size_t length, uint32_t headroom, uint32_t tailroom)
{
    const size_t size = headroom + length + tailroom;
    block *made = malloc(sizeof *made);
    REQUIRE(made);
    *made = (block){blocks, malloc(size ? size : 1)};
    blocks = made;
    REQUIRE(made->octets);
    memset(made->octets, 0xaa, size);
    if (start.length)
        memcpy(made->octets + headroom, start.data, start.length);
    return (pwire_packet){.data = made->octets + headroom,
                          .length = (uint32_t)length,
                          .headroom = headroom,
                          .tailroom = tailroom};
}

pwire_packet test_packet_with_room(pwire_bytes bytes, uint32_t headroom, uint32_t tailroom)
{
    return filled(bytes, bytes.length, headroom, tailroom);
}

pwire_packet test_packet_filled(const char *digits, size_t length)
{
    const pwire_bytes start = hex(digits);
    return filled(start, length > start.length ? length : start.length, PWIRE_HEADROOM,
                  PWIRE_TAILROOM);
}

static pwire_packet run(const test_pw *pw, bool sending, pwire_packet packet)
{
    const pwire_packet before = packet;
    const pwire_packet copy = test_packet_with_room(bytes_of(&packet), 0, 0);
    const size_t calls = pw->heap.calls;
    const enum pwire_verdict verdict =
        sending ? pwire_encap_packet(pw->encap, &packet) : pwire_decap_packet(pw->decap, &packet);
    REQUIRE_EQ(verdict, packet.verdict);
    REQUIRE_EQ(pw->heap.calls, calls);
    REQUIRE(packet.data - packet.headroom == before.data - before.headroom);
    REQUIRE_EQ(packet.headroom + packet.length + packet.tailroom,
               before.headroom + before.length + before.tailroom);
    if (verdict == PWIRE_DROP || verdict == PWIRE_TO_FRAGMENT) {
        REQUIRE(packet.data == before.data);
        test_same_bytes(__FILE__, __LINE__, bytes_of(&packet), bytes_of(&copy));
    }
    return packet;
}

pwire_packet test_encap(const test_pw *pw, pwire_packet packet)
{
    return run(pw, true, packet);
}

pwire_packet test_decap(const test_pw *pw, pwire_packet packet)
{
    return run(pw, false, packet);
}

pwire_dataplane_counters test_sent(const test_pw *pw)
{
    pwire_dataplane_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_encap_get_counters(pw->encap, &counters));
    return counters;
}

pwire_dataplane_counters test_received(const test_pw *pw)
{
    pwire_dataplane_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_decap_get_counters(pw->decap, &counters));
    return counters;
}

void test_outcome(const char *file, int line, pwire_packet packet, int verdict, int reason,
                  const char *digits)
{
    test_equal(file, line, "the reason", packet.reason, reason);
    test_equal(file, line, "the verdict", packet.verdict, verdict);
    if (digits)
        test_same_bytes(file, line, bytes_of(&packet), hex(digits));
}
