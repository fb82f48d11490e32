#include <pwire/frame_relay.h>

#include "support/pseudowire.h"

#define FR .type = PWIRE_PW_FRAME_RELAY, .send = CW
#define INFO "03cc45"

TEST(flags_follow_rfc_4619_figures_4_and_5)
{
    static const struct {
        const char *frame, *standard, *martini;
    } cases[] = {
        {"1861" INFO, PW "00070000" INFO, PW "00070000" INFO},
        {"1869" INFO, PW "08070000" INFO, PW "04070000" INFO}, /* FECN */
        {"1865" INFO, PW "04070000" INFO, PW "08070000" INFO}, /* BECN */
        {"1863" INFO, PW "02070000" INFO, PW "02070000" INFO}, /* DE */
        {"1a61" INFO, PW "01070000" INFO, PW "01070000" INFO}, /* C/R */
    };
    test_pw standard, martini;
    test_open(&standard, (pwire_binding){FR}, (pwire_dataplane_config){.dlci = 102});
    test_open(&martini, (pwire_binding){.type = PWIRE_PW_FRAME_RELAY_MARTINI, .send = CW},
              (pwire_dataplane_config){.dlci = 102});
    for (size_t i = 0; i < COUNT(cases); i++) {
        REQUIRE_DELIVERED(ENCAP(&standard, cases[i].frame), cases[i].standard);
        REQUIRE_DELIVERED(DECAP(&standard, cases[i].standard), cases[i].frame);
        REQUIRE_DELIVERED(ENCAP(&martini, cases[i].frame), cases[i].martini);
        REQUIRE_DELIVERED(DECAP(&martini, cases[i].martini), cases[i].frame);
    }
    test_close(&standard);
    test_close(&martini);
}

TEST(the_egress_dlci_is_written_in)
{
    static const struct {
        pwire_dataplane_config config;
        const char *frame;
    } cases[] = {
        {{0}, "0401" INFO},
        {{.dlci = 102, .address_length = 4}, "00000299" INFO},
        {{.dlci = 1023}, "00f0fd" INFO},
        {{.dlci = 0x123456}, "2410a259" INFO},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        test_pw pw;
        test_open(&pw, (pwire_binding){FR}, cases[i].config);
        REQUIRE_DELIVERED(test_decap(&pw, test_packet_with_room(hex(PW "00070000" INFO), 0, 0)),
                          cases[i].frame);
        REQUIRE_DELIVERED(ENCAP(&pw, cases[i].frame), PW "00070000" INFO);
        test_close(&pw);
    }
}

TEST(marks_set_bits_and_never_clear_them)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){.dlci = 102});
    for (unsigned bits = 0; bits < 8; bits++) {
        for (uint16_t marks = 0; marks < 8; marks++) {
            /* F, B and D have the same place in the address and in the control word. */
            const unsigned both = bits << 1 | (marks & PWIRE_MARK_FECN ? 8 : 0) |
                                  (marks & PWIRE_MARK_BECN ? 4 : 0) |
                                  (marks & PWIRE_MARK_DE ? 2 : 0);
            pwire_packet frame = test_packet("1861" INFO);
            pwire_packet packet = test_packet(PW "00070000" INFO);
            frame.data[1] |= bits << 1;
            packet.data[4] |= bits << 1;
            frame.marks = packet.marks = marks;
            REQUIRE_EQ(test_encap(&pw, frame).data[4], both);
            REQUIRE_EQ(test_decap(&pw, packet).data[1], 0x61 | both);
        }
    }
    test_close(&pw);
}

TEST_LOOP(length_counts_the_control_word_unless_told_otherwise, 2)
{
    const unsigned bias = _i ? 0 : 4;
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){.length_is_payload = _i});
    for (unsigned payload = 1; payload < 70; payload++) {
        pwire_packet packet = test_encap(&pw, test_packet_filled("1861", 2 + payload));
        REQUIRE_EQ(packet.data[5], payload < 60 ? payload + bias : 0);
        if (payload < 60)
            packet.length += 20, packet.tailroom -= 20;
        REQUIRE_EQ(test_decap(&pw, packet).length, 2 + payload);
    }
    test_close(&pw);
}

TEST(a_length_that_cannot_be_is_dropped)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){0});
    REQUIRE_DROPPED(DECAP(&pw, PW "00080000" INFO), BAD_CONTROL_WORD);
    REQUIRE_DROPPED(DECAP(&pw, PW "00030000" INFO), BAD_CONTROL_WORD);
    REQUIRE_DROPPED(DECAP(&pw, PW "00040000" INFO), RUNT);
    REQUIRE_DROPPED(DECAP(&pw, PW "00470000" INFO), BAD_FRAGMENT);
    REQUIRE_DELIVERED(DECAP(&pw, PW "00000000" INFO), "0401" INFO);
    test_close(&pw);
}

TEST(frames_of_1600_octets_cross_within_the_mtu)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR, .mtu = 1600}, (pwire_dataplane_config){0});
    REQUIRE_EQ(test_decap(&pw, test_encap(&pw, test_packet_filled("1861", 1604))).length, 1604);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_filled("1861", 1605)), CIRCUIT_MTU);
    REQUIRE_DROPPED(test_decap(&pw, test_packet_filled(PW "00000000", 1611)), CIRCUIT_MTU);
    test_close(&pw);
}

TEST(frame_relay_fcs_of_either_length)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){.dlci = 102, .fcs_length = 2});
    REQUIRE_DELIVERED(ENCAP(&pw, "1861" INFO "8f3d"), PW "00070000" INFO);
    REQUIRE_DROPPED(ENCAP(&pw, "0001" INFO "8f3d"), BAD_FCS);
    REQUIRE_DROPPED(ENCAP(&pw, "18"), RUNT);
    test_close(&pw);

    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){.dlci = 56, .fcs_length = 4});
    REQUIRE_DELIVERED(DECAP(&pw, PW "08070000" INFO), "0c89" INFO "a9703cf0");
    test_close(&pw);
}

TEST(only_the_circuits_dlci_enters_its_pseudowire)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){.dlci = 102, .address_length = 2});
    REQUIRE_PUNTED(ENCAP(&pw, "0001 0308"), LINK_MANAGEMENT, "0001 0308");
    REQUIRE_PUNTED(ENCAP(&pw, "fcf1 0309"), LINK_MANAGEMENT, "fcf1 0309");
    REQUIRE_DROPPED(ENCAP(&pw, "1871" INFO), UNKNOWN_DLCI);
    REQUIRE_DROPPED(ENCAP(&pw, "00000299" INFO), BAD_HEADER);
    REQUIRE_DROPPED(ENCAP(&pw, "1860ab" INFO), BAD_HEADER);
    REQUIRE_DROPPED(ENCAP(&pw, "1961" INFO), BAD_HEADER);
    REQUIRE_DROPPED(ENCAP(&pw, "1861"), RUNT);
    REQUIRE_DROPPED(ENCAP(&pw, "18"), RUNT);
    test_close(&pw);
}

TEST(every_label_has_the_same_traffic_class)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){.traffic_class = 3});
    const pwire_tunnel tunnel = {.size = sizeof tunnel, .labels = {1000, 3, 0}, .label_count = 3};
    REQUIRE_OK(pwire_encap_set_tunnel(pw.encap, &tunnel));
    REQUIRE_DELIVERED(ENCAP(&pw, "1861" INFO), "003e86ff 000006ff 123457ff 00070000" INFO);
    test_close(&pw);
}

TEST(pvc_state_becomes_pw_status_and_the_reverse)
{
    REQUIRE_EQ(pwire_pvc_status(true), 0);
    REQUIRE_EQ(pwire_pvc_status(false), 6);
    pwire_binding binding = test_binding((pwire_binding){FR});
    REQUIRE(pwire_pvc_active(&binding, PWIRE_DOWN_LOCAL_FAULT, 0));
    REQUIRE(!pwire_pvc_active(&binding, PWIRE_DOWN_LOCAL_FAULT, PWIRE_STATUS_CIRCUIT_RECEIVE));
    REQUIRE(!pwire_pvc_active(&binding, PWIRE_DOWN_MTU_MISMATCH, 0));
    REQUIRE(pwire_pvc_active(&binding, PWIRE_UP, 0));
    REQUIRE(pwire_pvc_active(&binding, PWIRE_UP, 0x40)); /* RFC 6870: no fault, but a request */
    binding.remote_label = 0;
    REQUIRE(!pwire_pvc_active(&binding, PWIRE_DOWN_LOCAL_FAULT, 0));
}

TEST(each_dlci_of_a_port_goes_to_its_own_pseudowire)
{
    test_heap heap;
    const pwire_allocator *allocator = test_heap_init(&heap);
    pwire_dlci_table *table;
    pwire_encap *halves[1000];
    REQUIRE_OK(pwire_dlci_table_new(allocator, &table));
    for (uint32_t i = 0; i < COUNT(halves); i++) {
        const pwire_binding binding = {.size = sizeof binding, FR, .remote_label = 16 + i};
        const pwire_dataplane_config config = {.size = sizeof config, .context = &halves[i]};
        REQUIRE_OK(pwire_encap_new(allocator, &binding, &config, &halves[i]));
        REQUIRE_OK(pwire_dlci_table_insert(table, 16 + i, halves[i]));
    }
    for (uint32_t i = 0; i < COUNT(halves); i++)
        REQUIRE(pwire_dlci_table_find(table, 16 + i) == halves[i]);
    REQUIRE_OK(pwire_dlci_table_remove(table, 103));
    REQUIRE_EQ(pwire_dlci_table_remove(table, 103), PWIRE_E_NOT_FOUND);
    REQUIRE_EQ(pwire_dlci_table_insert(table, 102, halves[0]), PWIRE_E_EXISTS);
    REQUIRE_EQ(pwire_dlci_table_insert(table, 0, halves[0]), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_dlci_table_insert(table, PWIRE_DLCI_MAX, halves[0]), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_dlci_table_insert(table, 103, NULL), PWIRE_E_INVALID);
    REQUIRE_OK(pwire_dlci_table_insert(table, 1023, halves[0]));

    pwire_packet burst[] = {test_packet("1861" INFO), test_packet("fcf1 0309"),
                            test_packet("1871" INFO), test_packet("0401" INFO), test_packet("19")};
    burst[2].context = burst;
    REQUIRE_EQ(pwire_dlci_table_burst(table, burst, COUNT(burst)), 2);
    REQUIRE_DELIVERED(burst[0], "000661ff 00070000" INFO);
    REQUIRE_PUNTED(burst[1], LINK_MANAGEMENT, "fcf1 0309");
    REQUIRE_DROPPED(burst[2], UNKNOWN_DLCI);
    REQUIRE_DELIVERED(burst[3], "000101ff 00070000" INFO);
    REQUIRE_DROPPED(burst[4], BAD_HEADER);
    REQUIRE(burst[0].context == &halves[86] && !burst[2].context && burst[3].context == halves);

    pwire_dataplane_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_dlci_table_get_counters(table, &counters));
    REQUIRE(counters.to_host == 1 && counters.drops[PWIRE_DROP_UNKNOWN_DLCI] == 1);
    pwire_dlci_table_free(table);
    for (size_t i = 0; i < COUNT(halves); i++)
        pwire_encap_free(halves[i]);
    REQUIRE_EQ(heap.live, 0);
}
