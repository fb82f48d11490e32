/* The halves and tables as objects: what they refuse, how they fail, and where they lie. */
#include <pwire/frame_relay.h>

#include "support/pseudowire.h"

static void require_refused(pwire_binding binding, pwire_dataplane_config config, int error)
{
    test_heap heap;
    pwire_encap *encap = NULL;
    pwire_decap *decap = NULL;
    config.size = sizeof config;
    REQUIRE_EQ(pwire_encap_new(test_heap_init(&heap), &binding, &config, &encap), error);
    REQUIRE_EQ(pwire_decap_new(&heap.allocator, &binding, &config, &decap), error);
    REQUIRE(!encap && !decap && heap.live == 0);
}

TEST(bindings_that_cannot_be_carried_are_refused)
{
    static const struct {
        pwire_binding binding;
        int error;
    } cases[] = {
        {{.type = PWIRE_PW_ATM_AAL5_SDU}, PWIRE_E_UNSUPPORTED},
        {{.type = PWIRE_PW_SATOP_E1}, PWIRE_E_UNSUPPORTED},
        {{.send = 0x100}, PWIRE_E_UNSUPPORTED},
        {{.send = PWIRE_SEQUENCING}, PWIRE_E_INVALID},
        {{.send = CW | PWIRE_FRAGMENTS}, PWIRE_E_INVALID},
        {{.type = PWIRE_PW_FRAME_RELAY}, PWIRE_E_INVALID},
        {{.type = PWIRE_PW_FRAME_RELAY, .send = CW, .fcs_length = 2}, PWIRE_E_INVALID},
        {{.type = PWIRE_PW_ETHERNET_TAGGED, .fcs_length = 4}, PWIRE_E_INVALID},
        {{.type = PWIRE_PW_ETHERNET_TAGGED, .requested_vlan = 4095}, PWIRE_E_INVALID},
        {{.type = PWIRE_PW_HDLC, .fcs_length = 3}, PWIRE_E_INVALID},
        {{.fcs_length = 2}, PWIRE_E_INVALID},
    };
    test_pw pw;
    test_open(&pw, (pwire_binding){0}, (pwire_dataplane_config){0});
    for (size_t i = 0; i < COUNT(cases); i++) {
        const pwire_binding binding = test_binding(cases[i].binding);
        require_refused(binding, (pwire_dataplane_config){0}, cases[i].error);
        REQUIRE_EQ(pwire_encap_bind(pw.encap, &binding), cases[i].error);
        REQUIRE_EQ(pwire_decap_bind(pw.decap, &binding), cases[i].error);
    }
    pwire_binding binding = pw.binding;
    binding.local_label = 15;
    binding.remote_label = PWIRE_LABEL_MAX + 1;
    require_refused(binding, (pwire_dataplane_config){0}, PWIRE_E_INVALID);
    require_refused((pwire_binding){0}, (pwire_dataplane_config){0}, PWIRE_E_INVALID);
    REQUIRE_DELIVERED(test_decap(&pw, ENCAP(&pw, FRAME)), FRAME);
    test_close(&pw);
}

TEST(settings_out_of_range_are_refused)
{
    static const pwire_dataplane_config cases[] = {
        {.ttl = 1},
        {.traffic_class = 8},
        {.vlan_priority = 8},
        {.priority_map = {[7] = 8}},
        {.vlan = 4095},
        {.vlan_tpid = 1500},
        {.fcs_length = 2},
        {.address_length = 1},
        {.address_length = 5},
        {.address_length = 2, .dlci = 1023},
        {.dlci = PWIRE_DLCI_MAX},
        {.max_reassembly = UINT32_MAX},
    };
    test_pw pw;
    test_open(&pw, (pwire_binding){0}, (pwire_dataplane_config){0});
    for (size_t i = 0; i < COUNT(cases); i++) {
        pwire_dataplane_config config = cases[i];
        require_refused(pw.binding, config, PWIRE_E_INVALID);
        REQUIRE_EQ(pwire_encap_update(pw.encap, &config), PWIRE_E_INVALID);
        config.size = sizeof config;
        REQUIRE_EQ(pwire_encap_update(pw.encap, &config), PWIRE_E_INVALID);
        REQUIRE_EQ(pwire_decap_update(pw.decap, &config), PWIRE_E_INVALID);
    }
    static const pwire_tunnel tunnels[] = {
        {0},
        {sizeof(pwire_tunnel), .label_count = PWIRE_TUNNEL_LABELS + 1},
        {sizeof(pwire_tunnel), .labels = {16, 1 << 20}, .label_count = 2},
        {sizeof(pwire_tunnel), .labels = {1}, .label_count = 1},
        {sizeof(pwire_tunnel), .mtu = PWIRE_TUNNEL_MTU_MIN - 1},
    };
    for (size_t i = 0; i < COUNT(tunnels); i++)
        REQUIRE_EQ(pwire_encap_set_tunnel(pw.encap, &tunnels[i]), PWIRE_E_INVALID);
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), PW FRAME);
    test_close(&pw);
}

TEST(missing_arguments_are_refused)
{
    const pwire_allocator *libc = pwire_libc_allocator();
    const pwire_binding binding = {.size = sizeof binding};
    REQUIRE_EQ(pwire_encap_new(libc, &binding, NULL, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_decap_new(libc, &binding, NULL, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_label_table_new(libc, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_dlci_table_new(libc, NULL), PWIRE_E_INVALID);
    pwire_encap_free(NULL);
    pwire_decap_free(NULL);
    pwire_label_table_free(NULL);
    pwire_dlci_table_free(NULL);
}

TEST(a_half_without_its_label_or_not_up_drops)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){0}, (pwire_dataplane_config){0});
    pwire_encap_set_up(pw.encap, false);
    pwire_decap_set_up(pw.decap, false);
    test_rebind(&pw);
    REQUIRE_DROPPED(ENCAP(&pw, FRAME), PW_DOWN);
    REQUIRE_DROPPED(DECAP(&pw, "000000ff" PW FRAME), PW_DOWN);

    pwire_encap_set_up(pw.encap, true);
    pwire_decap_set_up(pw.decap, true);
    pw.binding = (pwire_binding){.size = sizeof pw.binding, .type = PWIRE_PW_FRAME_RELAY};
    test_rebind(&pw);
    REQUIRE_DROPPED(ENCAP(&pw, "1861 03"), PW_DOWN);
    REQUIRE_DROPPED(DECAP(&pw, "000001ff 00000000 03"), PW_DOWN);
    REQUIRE_EQ(test_sent(&pw).drops[PWIRE_DROP_PW_DOWN], 2);
    test_close(&pw);
}

TEST(too_little_room_changes_nothing)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = NUMBERED}, (pwire_dataplane_config){0});
    REQUIRE(pwire_encap_headroom(pw.encap) == 8 && pwire_encap_tailroom(pw.encap) == 0);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_with_room(hex(FRAME), 7, 0)), NO_ROOM);
    REQUIRE_DELIVERED(test_encap(&pw, test_packet_with_room(hex(FRAME), 8, 0)),
                      PW "00000001" FRAME);

    pw.binding.fcs_length = 4;
    REQUIRE_OK(pwire_encap_bind(pw.encap, &pw.binding));
    REQUIRE_EQ(pwire_encap_tailroom(pw.encap), 50);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_with_room(hex(MACS "0800"), 8, 49)), NO_ROOM);
    REQUIRE_EQ(test_encap(&pw, test_packet_with_room(hex(MACS "0800"), 8, 50)).data[7], 2);

    const pwire_dataplane_config with_fcs = {.size = sizeof with_fcs, .fcs_length = 4};
    const pwire_bytes packet = hex(PW "00000009" MACS "0800");
    REQUIRE_OK(pwire_decap_update(pw.decap, &with_fcs));
    REQUIRE_EQ(pwire_decap_tailroom(pw.decap), 50);
    REQUIRE_DROPPED(test_decap(&pw, test_packet_with_room(packet, 0, 49)), NO_ROOM);
    REQUIRE_EQ(test_received(&pw).lost, 0);
    REQUIRE_DELIVERED(test_decap(&pw, test_packet_with_room(packet, 0, 50)), NULL);
    test_close(&pw);
}

TEST(plain_ethernet_writes_only_head_room)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = NUMBERED | PWIRE_FLOW_LABEL},
              (pwire_dataplane_config){0});
    const pwire_packet frame = test_packet(FRAME);
    for (int copy = 0; copy < 2; copy++) {
        REQUIRE_DELIVERED(test_encap(&pw, frame), NULL);
        REQUIRE_HEX(bytes_of(&frame), FRAME);
        pw.binding.send = 0;
        test_rebind(&pw);
    }
    test_close(&pw);
}

/* Runs a call, and again if the heap refused it. */
#define RETRY(call)                               \
    do {                                          \
        const size_t live = heap.live;            \
        const int error = (call);                 \
        if (error) {                              \
            REQUIRE_EQ(error, PWIRE_E_NO_MEMORY); \
            REQUIRE_EQ(heap.live, live);          \
            REQUIRE_OK(call);                     \
        }                                         \
    } while (0)

TEST(each_allocation_of_the_data_plane_fails_in_turn)
{
    const pwire_binding binding =
        test_binding((pwire_binding){.type = PWIRE_PW_FRAME_RELAY, .send = IN_PIECES});
    test_heap heap = {.failures = 1};
    for (size_t turn = 1; heap.failures; turn++) {
        const pwire_allocator *allocator = test_heap_init(&heap);
        heap.fail_at = turn;
        pwire_encap *encap;
        pwire_decap *decap;
        pwire_label_table *labels;
        pwire_dlci_table *dlcis;
        RETRY(pwire_encap_new(allocator, &binding, NULL, &encap));
        RETRY(pwire_decap_new(allocator, &binding, NULL, &decap));
        RETRY(pwire_label_table_new(allocator, &labels));
        RETRY(pwire_dlci_table_new(allocator, &dlcis));
        RETRY(pwire_label_table_insert(labels, LABEL, decap));
        RETRY(pwire_label_table_insert_transport(labels, 16));
        for (uint32_t dlci = 80; dlci <= 102; dlci++)
            RETRY(pwire_dlci_table_insert(dlcis, dlci, encap));

        pwire_packet packet = test_packet("1861 03");
        REQUIRE_EQ(pwire_dlci_table_burst(dlcis, &packet, 1), 1);
        REQUIRE_EQ(pwire_label_table_burst(labels, &packet, 1), 1);
        REQUIRE_DELIVERED(packet, "0401 03");
        pwire_dlci_table_free(dlcis);
        pwire_label_table_free(labels);
        pwire_decap_free(decap);
        pwire_encap_free(encap);
        REQUIRE_EQ(heap.live, 0);
    }
}

TEST(the_halves_are_small_and_share_no_cache_line)
{
    _Alignas(64) static uint8_t memory[4096];
    const pwire_binding binding = test_binding((pwire_binding){0});
    for (size_t skip = 0; skip < 64; skip += 8) {
        const pwire_allocator *arena = pwire_arena_allocator(memory + skip, 1100);
        pwire_encap *encap;
        pwire_decap *decap;
        REQUIRE_OK(pwire_encap_new(arena, &binding, NULL, &encap));
        REQUIRE_OK(pwire_decap_new(arena, &binding, NULL, &decap));
        REQUIRE((uintptr_t)encap % 64 == 0 && (uintptr_t)decap % 64 == 0);
    }
}

TEST(older_and_shorter_structures_get_defaults)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){0}, (pwire_dataplane_config){0});
    const pwire_dataplane_config config = {.size = offsetof(pwire_dataplane_config, ttl), .ttl = 9};
    REQUIRE_OK(pwire_encap_update(pw.encap, &config));
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), PW FRAME);
    pwire_dataplane_counters counters = {.size = offsetof(pwire_dataplane_counters, octets)};
    REQUIRE_OK(pwire_encap_get_counters(pw.encap, &counters));
    REQUIRE(counters.frames == 1 && counters.octets == 0);
    test_close(&pw);
}
