#include "support/pseudowire.h"

#define BODY "0800 c0ffee"
#define TAGGED .type = PWIRE_PW_ETHERNET_TAGGED

/* FRAME at the least length, and with a tag; each FCS is as zlib computes it. */
#define ZEROS_39 "000000000000000000000000000000000000000000000000000000000000000000000000000000"
#define PADDED FRAME ZEROS_39 "00000000"
#define PADDED_FCS PADDED "4f8a94c2"
#define SHORTEST_TAGGED_FCS MACS "8100 0064" BODY ZEROS_39 "f6cc59c1"
#define PADDED_TAGGED_FCS MACS "8100 0064" BODY ZEROS_39 "00000000 78ede69d"

TEST(ethernet_follows_y1415_figures_9_1_and_9_2)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = NUMBERED},
              (pwire_dataplane_config){.ttl = 2, .traffic_class = 5});
    const pwire_tunnel tunnel = {
        .size = sizeof tunnel, .labels = {1000}, .label_count = 1, .ttl = 64};
    REQUIRE_OK(pwire_encap_set_tunnel(pw.encap, &tunnel));
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), "003e8a40 12345b02 00000001" FRAME);
    REQUIRE_DELIVERED(DECAP(&pw, "003e8a40 12345b02 00000001" FRAME), FRAME);

    pw.binding.send = pw.binding.receive = 0;
    test_rebind(&pw);
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), "003e8a40 12345b02" FRAME);
    REQUIRE_DELIVERED(DECAP(&pw, "003e8a40 12345b02" FRAME), FRAME);
    test_close(&pw);
}

TEST(only_the_binding_tells_of_a_control_word)
{
    test_pw bare, with_word;
    test_open(&bare, (pwire_binding){0}, (pwire_dataplane_config){0});
    test_open(&with_word, (pwire_binding){.send = CW}, (pwire_dataplane_config){0});
    static const char *const frames[] = {"00000000" FRAME, "10000021" FRAME, "45000054" FRAME,
                                         "60000000" FRAME};
    for (size_t i = 0; i < COUNT(frames); i++) {
        REQUIRE_DELIVERED(test_decap(&bare, ENCAP(&bare, frames[i])), frames[i]);
        REQUIRE_DELIVERED(test_decap(&with_word, ENCAP(&with_word, frames[i])), frames[i]);
    }
    REQUIRE_DROPPED(DECAP(&with_word, PW "45000054" FRAME), BAD_CONTROL_WORD);
    test_close(&bare);
    test_close(&with_word);
}

TEST(reserved_bits_are_sent_as_zero_and_ignored)
{
    for (uint8_t slow = 0; slow < 2; slow++) {
        test_pw pw;
        test_open(&pw, (pwire_binding){.send = CW},
                  (pwire_dataplane_config){.sequence_fault = slow, .map_priority = slow});
        REQUIRE_DELIVERED(ENCAP(&pw, FRAME), PW "0000 0000" FRAME);
        REQUIRE_DELIVERED(DECAP(&pw, PW "0071 0000" FRAME), FRAME);
        REQUIRE_DELIVERED(DECAP(&pw, PW "0fff 0000" FRAME), FRAME);
        test_close(&pw);
    }
}

static const struct {
    pwire_binding binding;
    pwire_dataplane_config config;
    const char *from_circuit, *sent, *received, *to_circuit;
} modes[] = {
#define TAGS(outer) MACS outer "8100 200a" BODY
#define SENT(outer) PW TAGS(outer)
    {{0}, {0}, TAGS("88a8 0064"), SENT("88a8 0064"), SENT("88a8 0064"), TAGS("88a8 0064")},
    {{.requested_vlan = 7},
     {.vlan = 100},
     TAGS("8100 b064"),
     SENT(""),
     SENT(""),
     TAGS("8100 0064")},
    {{0},
     {.vlan = 100, .vlan_tpid = 0x88a8, .vlan_priority = 6},
     TAGS("88a8 0064"),
     SENT(""),
     SENT(""),
     TAGS("88a8 c064")},
    {{0}, {.vlan = PWIRE_VLAN_ANY}, TAGS("8100 0123"), SENT(""), SENT(""), TAGS("")},
    {{TAGGED}, {0}, TAGS(""), SENT("8100 0000"), SENT("9100 0777"), TAGS("")},
    {{TAGGED, .requested_vlan = 7},
     {.vlan_priority = 1},
     TAGS(""),
     SENT("8100 2007"),
     SENT("88a8 0001"),
     TAGS("")},
    {{TAGGED},
     {.vlan = 100},
     TAGS("8100 b064"),
     SENT("8100 b064"),
     SENT("8100 b777"),
     TAGS("8100 b064")},
    {{TAGGED, .requested_vlan = 7},
     {.vlan = 100, .vlan_tpid = 0x9200},
     TAGS("9200 b064"),
     SENT("9200 b007"),
     SENT("8100 5001"),
     TAGS("9200 5064")},
    {{TAGGED},
     {.vlan = PWIRE_VLAN_ANY},
     TAGS("8100 b123"),
     SENT("8100 b123"),
     SENT("8100 b456"),
     TAGS("8100 b456")},
};

TEST_LOOP(only_the_service_delimiting_tag_changes, COUNT(modes))
{
    test_pw pw;
    test_open(&pw, modes[_i].binding, modes[_i].config);
    REQUIRE_DELIVERED(ENCAP(&pw, modes[_i].from_circuit), modes[_i].sent);
    REQUIRE_DELIVERED(DECAP(&pw, modes[_i].received), modes[_i].to_circuit);
    test_close(&pw);
}

TEST(a_frame_without_the_service_tag_is_dropped)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){TAGGED}, (pwire_dataplane_config){.vlan = 100});
    REQUIRE_DROPPED(ENCAP(&pw, FRAME), WRONG_VLAN);
    REQUIRE_DROPPED(ENCAP(&pw, MACS "8100 0065" BODY), WRONG_VLAN);
    REQUIRE_DROPPED(ENCAP(&pw, MACS "88a8 0064" BODY), WRONG_VLAN);
    REQUIRE_DROPPED(ENCAP(&pw, MACS "8100 0064 08"), WRONG_VLAN);
    REQUIRE_DROPPED(DECAP(&pw, PW FRAME), WRONG_VLAN);
    test_close(&pw);
}

TEST(the_fcs_is_verified_stripped_and_regenerated)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){0},
              (pwire_dataplane_config){.fcs_length = 4, .cpu_features = pwire_cpu_features()});
    REQUIRE_DELIVERED(ENCAP(&pw, PADDED_FCS), PW PADDED);
    REQUIRE_DROPPED(ENCAP(&pw, PADDED "00000000"), BAD_FCS);
    REQUIRE_DELIVERED(DECAP(&pw, PW PADDED), PADDED_FCS);
    REQUIRE_DELIVERED(DECAP(&pw, PW FRAME), PADDED_FCS);
    test_close(&pw);
}

TEST(a_retained_fcs_crosses_and_is_verified_at_egress)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.fcs_length = 4}, (pwire_dataplane_config){.fcs_length = 4});
    REQUIRE_DELIVERED(ENCAP(&pw, PADDED_FCS), PW PADDED_FCS);
    REQUIRE_DROPPED(ENCAP(&pw, PADDED "00000000"), BAD_FCS);
    REQUIRE_DELIVERED(DECAP(&pw, PW PADDED_FCS), PADDED_FCS);
    REQUIRE_DROPPED(DECAP(&pw, PW PADDED "00000000"), BAD_FCS);
    test_close(&pw);

    test_open(&pw, (pwire_binding){.fcs_length = 4}, (pwire_dataplane_config){0});
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), PW PADDED_FCS);
    REQUIRE_DELIVERED(DECAP(&pw, PW PADDED_FCS), PADDED);
    test_close(&pw);
}

TEST(a_retained_fcs_is_made_anew_when_a_tag_changes)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.fcs_length = 4},
              (pwire_dataplane_config){.fcs_length = 4, .vlan = 100, .fcs_trusted = true});
    REQUIRE_DELIVERED(ENCAP(&pw, SHORTEST_TAGGED_FCS), PW PADDED_FCS);
    REQUIRE_DELIVERED(DECAP(&pw, PW PADDED_FCS), PADDED_TAGGED_FCS);
    REQUIRE_DROPPED(DECAP(&pw, PW PADDED "00000000"), BAD_FCS);
    test_close(&pw);
}

TEST(an_fcs_that_hardware_verifies_is_not_read)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.fcs_length = 4},
              (pwire_dataplane_config){.fcs_length = 4, .fcs_trusted = true});
    REQUIRE_DELIVERED(test_decap(&pw, ENCAP(&pw, PADDED "01020304")), PADDED "01020304");
    test_close(&pw);
}

TEST(runts_are_dropped)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){0}, (pwire_dataplane_config){0});
    REQUIRE_DROPPED(ENCAP(&pw, MACS "08"), RUNT);
    REQUIRE_DROPPED(DECAP(&pw, PW MACS "08"), RUNT);
    REQUIRE_DELIVERED(test_decap(&pw, ENCAP(&pw, MACS "0800")), MACS "0800");
    test_close(&pw);

    test_open(&pw, (pwire_binding){0},
              (pwire_dataplane_config){.fcs_length = 4, .fcs_trusted = true});
    REQUIRE_DROPPED(test_encap(&pw, test_packet_filled(FRAME, 63)), RUNT);
    REQUIRE_DELIVERED(test_encap(&pw, test_packet_filled(FRAME, 64)), NULL);
    test_close(&pw);
}

#define TO(last) "0180c20000" last "020000000001"
#define OAM TO("35") "8902 a0010446" /* the start of a continuity check at level 5 */

TEST(pause_never_crosses)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){0}, (pwire_dataplane_config){0});
    REQUIRE_DROPPED(ENCAP(&pw, TO("01") "8808 0001ffff"), CONTROL_FRAME);
    REQUIRE_DROPPED(ENCAP(&pw, TO("01") BODY), CONTROL_FRAME);
    REQUIRE_DROPPED(ENCAP(&pw, MACS "8808 0001ffff"), CONTROL_FRAME);
    REQUIRE_DROPPED(DECAP(&pw, PW MACS "8808 0001ffff"), CONTROL_FRAME);
    test_close(&pw);

    test_open(&pw, (pwire_binding){TAGGED}, (pwire_dataplane_config){.vlan = 100});
    REQUIRE_DROPPED(ENCAP(&pw, MACS "8100 0064 8808 0001ffff"), CONTROL_FRAME);
    REQUIRE_DROPPED(DECAP(&pw, PW MACS "8100 0064 8808 0001ffff"), CONTROL_FRAME);
    test_close(&pw);
}

TEST(control_frames_pass_drop_or_go_to_the_host)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){0},
              (pwire_dataplane_config){
                  .control_drop = PWIRE_CONTROL_ADDRESS(0x21) | PWIRE_CONTROL_ADDRESS(0x02),
                  .control_to_host = PWIRE_CONTROL_ADDRESS(0x02) | PWIRE_CONTROL_ADDRESS(0x01)});
    REQUIRE_DELIVERED(test_decap(&pw, ENCAP(&pw, TO("00") BODY)), TO("00") BODY);
    REQUIRE_DELIVERED(test_decap(&pw, ENCAP(&pw, TO("42") BODY)), TO("42") BODY);
    REQUIRE_DELIVERED(test_decap(&pw, ENCAP(&pw, OAM)), OAM);
    REQUIRE_DROPPED(ENCAP(&pw, TO("21") BODY), CONTROL_FRAME);
    REQUIRE_DROPPED(DECAP(&pw, PW TO("21") BODY), CONTROL_FRAME);
    REQUIRE_PUNTED(DECAP(&pw, PW TO("02") BODY), CONTROL_FRAME, TO("02") BODY);
    REQUIRE_PUNTED(ENCAP(&pw, MACS "8808 0001"), CONTROL_FRAME, MACS "8808 0001");
    pwire_encap_set_up(pw.encap, false);
    REQUIRE_PUNTED(ENCAP(&pw, TO("02") BODY), CONTROL_FRAME, TO("02") BODY);
    REQUIRE(test_sent(&pw).to_host == 2 && test_received(&pw).to_host == 1);
    test_close(&pw);
}

TEST(the_circuit_mtu_leaves_out_header_and_tags)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.mtu = 1500}, (pwire_dataplane_config){0});
    static const char *const starts[] = {FRAME, TAGS(""), TAGS("88a8 0064")};
    for (size_t tags = 0; tags < COUNT(starts); tags++) {
        const size_t longest = 1514 + 4 * tags;
        const pwire_packet packet = test_encap(&pw, test_packet_filled(starts[tags], longest));
        REQUIRE_DELIVERED(test_decap(&pw, packet), NULL);
        REQUIRE_DROPPED(test_encap(&pw, test_packet_filled(starts[tags], longest + 1)),
                        CIRCUIT_MTU);
    }
    REQUIRE_DROPPED(test_decap(&pw, test_packet_filled(PW FRAME, 4 + 1515)), CIRCUIT_MTU);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_filled(TAGS("81000001 81000002"), 1526)),
                    CIRCUIT_MTU);
    test_close(&pw);
}

TEST(traffic_class_is_fixed_mapped_or_given_with_the_packet)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){0},
              (pwire_dataplane_config){
                  .traffic_class = 1, .map_priority = true, .priority_map = {[5] = 6}});
    const pwire_tunnel tunnel = {.size = sizeof tunnel, .labels = {1000}, .label_count = 1};
    REQUIRE_OK(pwire_encap_set_tunnel(pw.encap, &tunnel));
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), "003e82ff 123453ff" FRAME);
    REQUIRE_DELIVERED(ENCAP(&pw, TAGS("8100 a001")), "003e8cff 12345dff" TAGS("8100 a001"));

    REQUIRE_OK(pwire_encap_update(pw.encap, NULL));
    REQUIRE_DELIVERED(ENCAP(&pw, TAGS("8100 a001")), "003e80ff 123451ff" TAGS("8100 a001"));
    pwire_packet packet = test_packet(FRAME);
    packet.marks = PWIRE_MARK_CLASS;
    packet.traffic_class = 7;
    REQUIRE_DELIVERED(test_encap(&pw, packet), "003e8eff 12345fff" FRAME);
    test_close(&pw);
}
