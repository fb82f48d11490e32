/* The rules of RFC 4761 4.2 and RFC 4762 6.2, one at a time. */
#include "dataplane/bridge/lan.h"
#include "support/pseudowire.h"

static unsigned flood_set(const lan *l, int in)
{
    unsigned set = 0;
    for (pwire_bridge_port *out = NULL; (out = pwire_bridge_flood_next(l->ports[in], out));)
        set += 1u << ((pwire_bridge_port **)pwire_bridge_port_context(out) - l->ports);
    return set;
}

static pwire_packet packet_of(const char *digits)
{
    const pwire_bytes frame = hex(digits);
    return (pwire_packet){.data = (uint8_t *)frame.data, .length = (uint32_t)frame.length};
}

static int send_hex(lan *l, int in, const char *digits)
{
    pwire_packet packet = packet_of(digits);
    return lan_send_packet(l, in, &packet);
}

TEST(bridge_learns_on_circuits_and_pseudowires)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){0});
    REQUIRE_EQ(lan_send(&l, AC1, 1, 2), FLOODS);
    REQUIRE_EQ(lan_send(&l, PW2, 2, 1), AC1);
    REQUIRE_EQ(lan_send(&l, AC1, 1, 2), PW2);
    REQUIRE_EQ(lan_send(&l, AC2, 3, 1), AC1);
    REQUIRE_EQ(lan_send(&l, AC1, 4, 1), -PWIRE_DROP_FILTERED);
    const pwire_bridge_counters counters = lan_counters(&l);
    REQUIRE(counters.learnt == 4 && counters.delivered == 3 && counters.flooded == 1);
    REQUIRE_EQ(counters.drops[PWIRE_DROP_FILTERED], 1);
    lan_close(&l);
}

TEST(bridge_follows_an_address_that_moves)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){0});
    lan_send(&l, PW1, 1, BROADCAST);
    lan_send(&l, PW2, 1, BROADCAST);
    REQUIRE_EQ(lan_send(&l, AC1, 2, 1), PW2);
    pwire_bridge_port_flush(l.ports[PW1]);
    REQUIRE_EQ(lan_where(&l, 1), PW2);
    REQUIRE_EQ(lan_counters(&l).moved, 1);
    lan_close(&l);
}

TEST(bridge_floods_broadcast_multicast_and_unknown)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){0});
    REQUIRE_EQ(lan_send(&l, AC1, 1, BROADCAST), FLOODS);
    REQUIRE_EQ(lan_send(&l, AC1, 1, 0x01005e000001), FLOODS);
    REQUIRE_EQ(lan_send(&l, AC1, 1, 0x0180c2000000), FLOODS); /* a customer's spanning tree */
    REQUIRE_EQ(lan_send(&l, AC1, 1, 2), FLOODS);
    REQUIRE_EQ(lan_send(&l, AC1, 1, 0), FLOODS);
    REQUIRE_EQ(flood_set(&l, AC1), 1 << AC2 | 1 << PW1 | 1 << PW2);
    REQUIRE_EQ(flood_set(&l, AC2), 1 << AC1 | 1 << PW1 | 1 << PW2);
    lan_close(&l);
}

TEST(bridge_keeps_the_split_horizon)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){0});
    REQUIRE_EQ(flood_set(&l, PW1), 1 << AC1 | 1 << AC2);
    lan_send(&l, PW1, 1, BROADCAST);
    REQUIRE_EQ(lan_send(&l, PW2, 2, 1), -PWIRE_DROP_SPLIT_HORIZON);
    REQUIRE_EQ(lan_where(&l, 2), PW2);
    lan_close(&l);
}

TEST(bridge_drops_what_cannot_be_a_frame)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){.qualified = true});
    REQUIRE_EQ(lan_send(&l, AC1, 0, 1), -PWIRE_DROP_BAD_SOURCE);
    REQUIRE_EQ(lan_send(&l, AC1, BROADCAST, 1), -PWIRE_DROP_BAD_SOURCE);
    REQUIRE_EQ(send_hex(&l, AC1, "020000000001 000000000000 81000005 0800"),
               -PWIRE_DROP_BAD_SOURCE);
    REQUIRE_EQ(send_hex(&l, AC1, "020000000001 020000000002 08"), -PWIRE_DROP_TRUNCATED);
    REQUIRE_EQ(send_hex(&l, AC1, "020000000001 020000000002 81000005 08"), -PWIRE_DROP_TRUNCATED);
    REQUIRE_EQ(lan_send_packet(&l, AC1, &(pwire_packet){0}), -PWIRE_DROP_TRUNCATED);
    REQUIRE_EQ(lan_state(&l).addresses, 0);
    lan_close(&l);
}

TEST(mac_control_ends_at_the_port_that_it_came_in_by)
{
    static const char *const frames[] = {
        "0180c2000001 000000000001 8808 0001 ffff", /* PAUSE */
        "0180c2000001 000000000000 8808 0101 0001", /* for one priority, and from no address */
        "000000000002 000000000001 8808 0001 ffff", /* to a station's own address */
        "000000000002 000000000003 8808 0001 ffff", /* and from one that is known */
        "0180c2000001 000000000003 8100 0001 8808 0001 ffff",
    };
    for (int qualified = 0; qualified < 2; qualified++) {
        lan l;
        lan_open(&l, (pwire_bridge_config){.qualified = qualified});
        lan_send(&l, AC2, 2, BROADCAST);
        lan_send(&l, AC1, 3, BROADCAST);
        for (size_t i = 0; i < COUNT(frames); i++) {
            pwire_packet packet = test_packet(frames[i]);
            REQUIRE_EQ(lan_send_packet(&l, AC1, &packet), -PWIRE_DROP_CONTROL_FRAME);
        }
        REQUIRE_EQ(lan_counters(&l).drops[PWIRE_DROP_CONTROL_FRAME], COUNT(frames));
        REQUIRE_EQ(lan_where(&l, 1), FLOODS);
        REQUIRE_EQ(lan_send(&l, AC1, 3, 0x0180c2000002), FLOODS);
        lan_close(&l);
    }
}

/* RFC 4762 7.1: the tag between the PEs is no part of the customer's frame. */
TEST(a_tagged_pseudowire_can_be_a_bridge_port)
{
    lan l;
    test_pw pw;
    lan_open(&l, (pwire_bridge_config){.qualified = true});
    test_open(&pw, (pwire_binding){.type = PWIRE_PW_ETHERNET_TAGGED, .requested_vlan = 9},
              (pwire_dataplane_config){0});
    pwire_packet arrived = DECAP(&pw, PW "ffffffffffff 000000000002 81000064 0800 c0ffee");
    REQUIRE_DELIVERED(arrived, "ffffffffffff 000000000002 0800 c0ffee");
    REQUIRE_EQ(lan_send_packet(&l, PW1, &arrived), FLOODS);
    REQUIRE_EQ(lan_where(&l, 2), PW1);

    /* One buffer floods to several such ports, if the addresses are moved back after each. */
    const pwire_packet frame = test_packet(MACS "81000005 0800 c0ffee");
    for (int port = 0; port < 2; port++) {
        REQUIRE_DELIVERED(test_encap(&pw, frame), PW MACS "81000009 81000005 0800 c0ffee");
        memmove(frame.data, frame.data - 4, 12);
        REQUIRE_HEX(bytes_of(&frame), MACS "81000005 0800 c0ffee");
    }
    test_close(&pw);
    lan_close(&l);
}

TEST(blocked_bridge_port_passes_nothing)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){0});
    lan_send(&l, AC1, 1, BROADCAST);
    pwire_bridge_port_set_blocked(l.ports[AC1], true);
    REQUIRE_EQ(lan_send(&l, AC1, 1, BROADCAST), -PWIRE_DROP_PORT_BLOCKED);
    REQUIRE_EQ(lan_send(&l, PW1, 2, 1), FLOODS);
    REQUIRE(flood_set(&l, PW1) == 1 << AC2 && flood_set(&l, AC1) == 0);
    pwire_bridge_port_set_blocked(l.ports[AC1], false);
    REQUIRE_EQ(lan_send(&l, AC1, 1, 2), PW1);
    lan_close(&l);
}

TEST(bridges_share_nothing)
{
    lan a;
    lan b;
    lan_open(&a, (pwire_bridge_config){0});
    lan_open(&b, (pwire_bridge_config){0});
    lan_send(&a, PW1, 1, BROADCAST);
    REQUIRE_EQ(lan_send(&b, AC1, 2, 1), FLOODS);
    b.ports[AC2] = a.ports[AC2];
    REQUIRE_EQ(lan_send(&b, AC2, 3, 2), -PWIRE_DROP_PORT_BLOCKED);
    lan_close(&a);
    lan_close(&b);
}

TEST_LOOP(bridge_learning_is_qualified_or_not, 2)
{
    const bool qualified = _i;
    lan l;
    lan_open(&l, (pwire_bridge_config){.qualified = qualified});
    send_hex(&l, PW1, "ffffffffffff 020000000001 8100000a 0800");
    send_hex(&l, PW2, "ffffffffffff 020000000001 88a8effe 8100000a 0800");
    REQUIRE_EQ(send_hex(&l, AC1, "020000000001 020000000002 8100f00a 0800"), qualified ? PW1 : PW2);
    REQUIRE_EQ(send_hex(&l, AC1, "020000000001 020000000002 81000ffe 0800"), PW2);
    REQUIRE_EQ(send_hex(&l, AC1, "020000000001 020000000002 0800"), qualified ? FLOODS : PW2);
    /* A tag with a priority and no VLAN ID is as good as none. */
    REQUIRE_EQ(send_hex(&l, AC2, "020000000002 020000000003 8100e000 0800"), AC1);

    const uint8_t *mac = hex("020000000001").data;
    pwire_bridge_entry entry = {.size = sizeof entry};
    REQUIRE_OK(pwire_bridge_find(l.bridge, mac, 0xffe, &entry));
    REQUIRE(entry.port == l.ports[PW2] && entry.vlan == (qualified ? 0xffe : 0));
    REQUIRE_HEX(((pwire_bytes){entry.mac, 6}), "020000000001");
    REQUIRE_OK(pwire_bridge_forget(l.bridge, mac, PWIRE_VLAN_ANY, NULL));
    REQUIRE_EQ(pwire_bridge_find(l.bridge, mac, 10, &entry), PWIRE_E_NOT_FOUND);
    REQUIRE_EQ(pwire_bridge_find(l.bridge, mac, 0xffe, &entry), PWIRE_E_NOT_FOUND);
    lan_close(&l);
}

TEST(bridge_maps_priorities_to_traffic_classes)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){.map_priority = true, .priority_map = {[5] = 3}});
    pwire_packet packet = packet_of("ffffffffffff 020000000001 8100b00a 0800");
    packet.marks = PWIRE_MARK_DE;
    lan_send_packet(&l, AC1, &packet);
    REQUIRE(packet.marks == (PWIRE_MARK_DE | PWIRE_MARK_CLASS) && packet.traffic_class == 3);
    packet.data[12] = 0x08;
    lan_send_packet(&l, AC1, &packet);
    REQUIRE_EQ(packet.marks, PWIRE_MARK_DE);
    lan_close(&l);
}

TEST(bridge_ages_silent_addresses_only)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){0});
    REQUIRE(pwire_bridge_deadline(l.bridge) == PWIRE_NEVER);
    lan_send(&l, AC1, 1, BROADCAST);
    lan_send(&l, AC1, 2, BROADCAST);
    lan_wait(&l, 300000);
    REQUIRE_EQ(lan_send(&l, AC1, 2, 1), -PWIRE_DROP_FILTERED); /* Being sent to keeps none young. */
    pwire_bridge_entry entry = {.size = sizeof entry};
    REQUIRE_OK(pwire_bridge_find(l.bridge, hex("000000000001").data, 0, &entry));
    REQUIRE_EQ(entry.age_ms, 300000);
    lan_wait(&l, 300000 / 16);
    REQUIRE(lan_where(&l, 1) == FLOODS && lan_where(&l, 2) == AC1);
    lan_wait(&l, 300000);
    REQUIRE_EQ(lan_counters(&l).aged, 2);
    REQUIRE(pwire_bridge_deadline(l.bridge) == PWIRE_NEVER);
    lan_close(&l);
}

TEST(bridge_ageing_time_can_change)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){.ageing_ms = UINT32_MAX});
    lan_send(&l, AC1, 1, BROADCAST);
    lan_wait(&l, 1000000);
    for (unsigned i = 0; i < 160; i++) { /* Saying it again delays nothing. */
        pwire_bridge_set_ageing(l.bridge, 16000, l.now);
        lan_wait(&l, 100);
    }
    REQUIRE_EQ(lan_where(&l, 1), AC1);
    lan_wait(&l, 1000);
    REQUIRE_EQ(lan_where(&l, 1), FLOODS);
    lan_close(&l);
}

TEST(late_tick_spares_a_fresh_address)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){0});
    lan_send(&l, AC1, 1, BROADCAST);
    l.now += UINT64_C(4) * 300000; /* as long as the stamps take to come round */
    lan_send(&l, AC1, 2, BROADCAST);
    lan_wait(&l, 0);
    REQUIRE(lan_where(&l, 1) == FLOODS && lan_where(&l, 2) == AC1);
    lan_close(&l);
}

TEST(mac_withdrawal_forgets_listed_addresses)
{
    lan l;
    uint8_t mac[6];
    lan_open(&l, (pwire_bridge_config){0});
    lan_send(&l, PW1, 1, BROADCAST);
    lan_send(&l, PW1, 2, BROADCAST);
    lan_mac(mac, 1);
    REQUIRE_EQ(pwire_bridge_forget(l.bridge, mac, 0, l.ports[PW2]), PWIRE_E_NOT_FOUND);
    REQUIRE_OK(pwire_bridge_forget(l.bridge, mac, 0, l.ports[PW1]));
    REQUIRE_EQ(pwire_bridge_forget(l.bridge, mac, 0, NULL), PWIRE_E_NOT_FOUND);
    REQUIRE(lan_send(&l, AC1, 3, 1) == FLOODS && lan_send(&l, AC1, 3, 2) == PW1);
    lan_close(&l);
}

TEST(empty_mac_withdrawal_spares_only_the_sender)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){0});
    for (int port = 0; port < LAN_PORTS; port++)
        lan_send(&l, port, 10 + port, BROADCAST);
    pwire_bridge_flush(l.bridge, l.ports[PW1]);
    for (int port = 0; port < LAN_PORTS; port++)
        REQUIRE_EQ(lan_where(&l, 10 + port), port == PW1 ? PW1 : FLOODS);
    REQUIRE_EQ(lan_state(&l).addresses, 1);
    lan_close(&l);
}

TEST(flushing_a_port_forgets_its_addresses_and_no_others)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){0});
    for (int port = 0; port < LAN_PORTS; port++)
        lan_send(&l, port, 10 + port, BROADCAST);
    pwire_bridge_port_flush(l.ports[PW1]);
    for (int port = 0; port < LAN_PORTS; port++)
        REQUIRE_EQ(lan_where(&l, 10 + port), port == PW1 ? FLOODS : port);
    lan_close(&l);
}

TEST(bridge_refuses_bad_arguments)
{
    lan l;
    lan_open(&l, (pwire_bridge_config){0});
    const pwire_allocator *heap = &l.heap.allocator;
    const pwire_bridge_config bad[] = {
        {0},
        {.size = sizeof bad[0], .max_addresses = PWIRE_BRIDGE_MAX_ADDRESSES + 1},
        {.size = sizeof bad[0], .priority_map = {[7] = 8}},
    };
    pwire_bridge *bridge = NULL;
    for (size_t i = 0; i < COUNT(bad); i++)
        REQUIRE_EQ(pwire_bridge_new(heap, &bad[i], &bridge), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bridge_new(NULL, NULL, &bridge), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bridge_new(heap, NULL, NULL), PWIRE_E_INVALID);
    pwire_bridge_free(bridge);

    pwire_bridge_port *port = NULL;
    const pwire_bridge_port_config unsized = {0};
    REQUIRE_EQ(pwire_bridge_port_add(l.bridge, &unsized, &port), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bridge_port_add(l.bridge, NULL, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bridge_port_add(NULL, NULL, &port), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bridge_port_remove(NULL), PWIRE_E_INVALID);

    uint8_t mac[6];
    uint64_t cursor = 0;
    pwire_bridge_entry entry = {.size = sizeof entry};
    lan_send(&l, AC1, 1, BROADCAST);
    lan_mac(mac, 1);
    REQUIRE_EQ(pwire_bridge_forget(l.bridge, NULL, 0, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bridge_forget(l.bridge, mac, 4096, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bridge_find(l.bridge, NULL, 0, &entry), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bridge_find(l.bridge, mac, 4096, &entry), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bridge_walk(l.bridge, NULL, &entry), PWIRE_E_INVALID);
    REQUIRE(pwire_bridge_walk(l.bridge, &cursor, NULL) == PWIRE_E_INVALID && cursor == 0);
    lan_close(&l);
}
