#include "support/pseudowire.h"

#define FR .type = PWIRE_PW_FRAME_RELAY, .send = IN_PIECES
#define TEN(octet) octet octet octet octet octet octet octet octet octet octet
#define FIFTY_SIX TEN("aaaaaaaaaa") "aaaaaaaaaaaa"

static void set_mtu(const test_pw *pw, uint32_t mtu)
{
    const pwire_tunnel tunnel = {.size = sizeof tunnel, .mtu = mtu};
    REQUIRE_OK(pwire_encap_set_tunnel(pw->encap, &tunnel));
}

TEST(a_frame_too_long_for_the_tunnel_is_dropped_and_counted)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = NUMBERED}, (pwire_dataplane_config){0});
    set_mtu(&pw, 1500);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_filled(FRAME, 1493)), TUNNEL_MTU);
    const pwire_packet packet = test_encap(&pw, test_packet_filled(FRAME, 1492));
    REQUIRE(packet.length == 1500 && packet.data[7] == 1);
    REQUIRE_EQ(test_sent(&pw).drops[PWIRE_DROP_TUNNEL_MTU], 1);

    pw.binding.send = IN_PIECES;
    test_rebind(&pw);
    REQUIRE_EQ(test_encap(&pw, test_packet_filled(FRAME, 1493)).verdict, PWIRE_TO_FRAGMENT);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_filled(FRAME, 131073)), TUNNEL_MTU);
    test_close(&pw);
}

TEST(fragments_follow_rfc_4623_and_keep_their_place_in_a_burst)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){0});
    set_mtu(&pw, 64);
    pwire_packet burst[] = {test_packet("1861 01"), test_packet("1869" FIFTY_SIX FIFTY_SIX "bbcc"),
                            test_packet("1861 02")};
    REQUIRE_EQ(pwire_encap_burst(pw.encap, burst, COUNT(burst)), 2);
    REQUIRE_DELIVERED(burst[2], PW "00050005 02");

    uint8_t buffer[128];
    pwire_writer out = {.data = buffer, .capacity = 63};
    REQUIRE_EQ(pwire_encap_fragment(pw.encap, &burst[1], &out), PWIRE_E_NO_ROOM);
    out = (pwire_writer){.data = buffer, .capacity = sizeof buffer};
    REQUIRE_OK(pwire_encap_fragment(pw.encap, &burst[1], &out));
    REQUIRE_EQ(burst[1].verdict, PWIRE_TO_FRAGMENT);
    REQUIRE_OK(pwire_encap_fragment(pw.encap, &burst[1], &out));
    REQUIRE_EQ(pwire_encap_fragment(pw.encap, &burst[1], &out), PWIRE_E_STATE);
    REQUIRE_HEX(((pwire_bytes){buffer, out.length}),
                PW "087c0002" FIFTY_SIX PW "08fc0003" FIFTY_SIX);
    REQUIRE_DELIVERED(burst[1], PW "08860004 bbcc");
    REQUIRE(test_sent(&pw).fragments == 3 && test_sent(&pw).frames == 3);
    test_close(&pw);
}

TEST(fragmenting_stops_if_the_half_is_reconfigured)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){0});
    set_mtu(&pw, 64);
    pwire_packet waiting = test_encap(&pw, test_packet_filled("1861", 200));
    pwire_packet begun = test_encap(&pw, test_packet_filled("1861", 200));
    uint8_t buffer[1000];
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    REQUIRE_OK(pwire_encap_fragment(pw.encap, &begun, &out));
    set_mtu(&pw, 500);
    REQUIRE_EQ(pwire_encap_fragment(pw.encap, &waiting, &out), PWIRE_E_STATE);
    REQUIRE_EQ(pwire_encap_fragment(pw.encap, &begun, &out), PWIRE_E_STATE);
    test_close(&pw);
}

TEST(reassembly_removes_padding_and_keeps_every_mark)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){.dlci = 102});
    REQUIRE_HELD(DECAP(&pw, PW "08460001 0102 0000"));
    REQUIRE_PUNTED(DECAP(&pw, PW "10000021 45"), CHANNEL, "45");
    REQUIRE_HELD(DECAP(&pw, PW "02c50002 03 0000"));
    REQUIRE_DROPPED(DECAP(&pw, PW "00c50002 03"), OUT_OF_ORDER);
    const pwire_bytes last = hex(PW "00850003 04");
    REQUIRE_DROPPED(test_decap(&pw, test_packet_with_room(last, 0, 2)), NO_ROOM);
    REQUIRE_DELIVERED(test_decap(&pw, test_packet_with_room(last, 0, 3)), "186b 01020304");
    REQUIRE_DELIVERED(DECAP(&pw, PW "00050004 05"), "1861 05");
    REQUIRE(test_received(&pw).fragments == 3 && test_received(&pw).incomplete == 0);
    test_close(&pw);
}

TEST(ethernet_heeds_frg_and_length_once_fragments_are_agreed)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = IN_PIECES}, (pwire_dataplane_config){0});
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), PW "00150001" FRAME);
    REQUIRE_HELD(DECAP(&pw, PW "00500001" MACS "0000"));
    REQUIRE_DELIVERED(DECAP(&pw, PW "00890002 0800c0ffee 0000"), FRAME);
    REQUIRE_HELD(DECAP(&pw, PW "00400003" MACS));
    REQUIRE_DROPPED(DECAP(&pw, PW "00800004 8808 0001"), CONTROL_FRAME);
    test_close(&pw);
}

TEST(a_frame_with_a_piece_missing_is_given_up)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){0});
    REQUIRE_DROPPED(DECAP(&pw, PW "00800001 01"), BAD_FRAGMENT); /* no first */
    REQUIRE_HELD(DECAP(&pw, PW "00400002 01"));
    REQUIRE_DROPPED(DECAP(&pw, PW "00800004 03"), BAD_FRAGMENT); /* a gap */
    REQUIRE_HELD(DECAP(&pw, PW "00400005 01"));
    REQUIRE_DELIVERED(DECAP(&pw, PW "00000006 09"), "0401 09");
    REQUIRE_DROPPED(DECAP(&pw, PW "00800007 02"), BAD_FRAGMENT); /* a whole frame came between */
    REQUIRE_DROPPED(DECAP(&pw, PW "00400000 01"), BAD_FRAGMENT); /* no number */
    REQUIRE_DROPPED(DECAP(&pw, PW "00400008"), BAD_FRAGMENT);    /* empty */
    REQUIRE_HELD(DECAP(&pw, PW "08400009 01"));
    REQUIRE_HELD(DECAP(&pw, PW "0040000a 02"));
    REQUIRE_DELIVERED(DECAP(&pw, PW "0080000b 03"), "0401 0203");

    REQUIRE_HELD(DECAP(&pw, PW "0040000c 01"));
    pw.binding.local_label = 16;
    test_rebind(&pw);
    REQUIRE_DROPPED(DECAP(&pw, "000101ff 00800001 02"), BAD_FRAGMENT);
    REQUIRE_EQ(test_received(&pw).incomplete, 4);
    test_close(&pw);
}

TEST(a_flood_of_fragments_meets_the_limit)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){FR}, (pwire_dataplane_config){.max_reassembly = 1000});
    pw.heap.cap = pw.heap.live;
    REQUIRE_EQ(pwire_decap_tailroom(pw.decap), 1000);
    pwire_packet packet = test_packet_filled(PW "00400000", 8 + 100);
    for (unsigned number = 1; number <= 20000; number++) {
        packet.data[6] = (uint8_t)(number >> 8);
        packet.data[7] = (uint8_t)number;
        REQUIRE_EQ(pwire_decap_packet(pw.decap, &packet), number <= 10 ? PWIRE_HELD : PWIRE_DROP);
        packet.data[5] = 0xc0;
    }
    REQUIRE_EQ(test_received(&pw).drops[PWIRE_DROP_BAD_FRAGMENT], 19990);
    REQUIRE_HELD(DECAP(&pw, PW "00405000 01"));
    REQUIRE_DELIVERED(DECAP(&pw, PW "00805001 02"), "0401 0102");
    test_close(&pw);
}

TEST(binding_never_allocates_memory_for_reassembly)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.type = PWIRE_PW_HDLC}, (pwire_dataplane_config){0});
    pw.binding.receive = IN_PIECES;
    test_rebind(&pw);
    REQUIRE_DROPPED(DECAP(&pw, PW "00400001 0f00"), BAD_FRAGMENT);
    REQUIRE_OK(pwire_decap_update(pw.decap, NULL));
    REQUIRE_HELD(DECAP(&pw, PW "00400002 0f00"));

    const pwire_dataplane_config smaller = {.size = sizeof smaller, .max_reassembly = 100};
    pw.heap.fail_at = pw.heap.calls + 1;
    REQUIRE_EQ(pwire_decap_update(pw.decap, &smaller), PWIRE_E_NO_MEMORY);
    REQUIRE_DELIVERED(DECAP(&pw, PW "00800003 0800"), "0f00 0800");
    REQUIRE_OK(pwire_decap_update(pw.decap, &smaller));
    REQUIRE_EQ(pwire_decap_tailroom(pw.decap), 100);
    test_close(&pw);
}

/* A frame of 1,514 octets, in the two pieces that a MikroTik router would make of it. */
static pwire_packet first_piece(const char *head)
{
    return test_packet_filled(head, 8 + 1000);
}

static pwire_packet last_piece(const char *head)
{
    return test_packet_with_room(bytes_of((pwire_packet[]){test_packet_filled(head, 8 + 514)}), 0,
                                 1000);
}

static void open_to_reassemble(test_pw *pw, pwire_dataplane_config config)
{
    test_open(pw, (pwire_binding){.send = CW, .mtu = 1500}, config);
    pw->binding.receive = CW | PWIRE_FRAGMENTS;
    test_rebind(pw);
    config.size = sizeof config;
    REQUIRE_OK(pwire_decap_update(pw->decap, &config));
}

static void require_reassembled(const test_pw *pw, const char *first, const char *last)
{
    const pwire_packet whole = test_packet_filled(FRAME, 1514);
    REQUIRE_HELD(test_decap(pw, first_piece(first)));
    const pwire_packet got = test_decap(pw, last_piece(last));
    REQUIRE_DELIVERED(got, NULL);
    REQUIRE(got.length == whole.length && memcmp(got.data, whole.data, whole.length) == 0);
}

TEST(fragments_are_reassembled_from_a_peer_that_does_not_sequence)
{
    test_pw pw;
    open_to_reassemble(&pw, (pwire_dataplane_config){0});
    require_reassembled(&pw, PW "00400001" FRAME, PW "00800002");
    REQUIRE_DELIVERED(DECAP(&pw, PW "00000000" FRAME), FRAME);
    require_reassembled(&pw, PW "00400001" FRAME, PW "00800002"); /* each frame from 1 */
    REQUIRE_DELIVERED(DECAP(&pw, PW "00000001" FRAME), FRAME);
    require_reassembled(&pw, PW "0040ffff" FRAME, PW "00800001");
    REQUIRE_DELIVERED(DECAP(&pw, PW "00150000" FRAME "0000"), FRAME);
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), PW "00000000" FRAME);

    /* An unnumbered frame may pass between two pieces. */
    REQUIRE_HELD(DECAP(&pw, PW "00400007" MACS));
    REQUIRE_DELIVERED(DECAP(&pw, PW "00000000" FRAME), FRAME);
    REQUIRE_DELIVERED(DECAP(&pw, PW "00150000" FRAME), FRAME);
    REQUIRE_DELIVERED(DECAP(&pw, PW "00800008 0800 c0ffee"), FRAME);

    const pwire_dataplane_counters counters = test_received(&pw);
    REQUIRE(counters.fragments == 8 && counters.incomplete == 0 && counters.lost == 0);
    REQUIRE_EQ(counters.ignored_fragments, 0);
    test_close(&pw);
}

TEST(without_sequencing_only_consecutive_fragments_are_joined)
{
    test_pw pw;
    open_to_reassemble(&pw, (pwire_dataplane_config){.sequence_fault = true});
    REQUIRE_HELD(DECAP(&pw, PW "00400001" MACS));
    REQUIRE_DROPPED(DECAP(&pw, PW "00800004 0800 c0ffee"), BAD_FRAGMENT);
    REQUIRE_DROPPED(DECAP(&pw, PW "00800002 0800 c0ffee"), BAD_FRAGMENT);
    REQUIRE_DROPPED(DECAP(&pw, PW "00400000" MACS), BAD_FRAGMENT);

    REQUIRE_HELD(DECAP(&pw, PW "00400001" MACS));
    pwire_decap_set_up(pw.decap, false);
    REQUIRE_DROPPED(DECAP(&pw, PW "00400001" MACS), PW_DOWN);
    pwire_decap_set_up(pw.decap, true);
    REQUIRE_DROPPED(DECAP(&pw, PW "00800002 0800 c0ffee"), BAD_FRAGMENT);
    REQUIRE_EQ(test_received(&pw).incomplete, 2);

    REQUIRE_DROPPED(DECAP(&pw, PW "00000001" FRAME), SEQUENCE_FAULT);
    pw.binding.receive = PWIRE_FRAGMENTS;
    REQUIRE_EQ(pwire_decap_bind(pw.decap, &pw.binding), PWIRE_E_INVALID);
    test_close(&pw);
}

TEST_LOOP(fragments_that_were_not_agreed_pass_as_frames_and_are_counted, 2)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = _i ? NUMBERED : CW}, (pwire_dataplane_config){0});
    REQUIRE_EQ(test_decap(&pw, first_piece(PW "00400001" FRAME)).length, 1000);
    REQUIRE_EQ(test_decap(&pw, last_piece(PW "00800002")).length, 514);
    REQUIRE_DELIVERED(DECAP(&pw, PW "0f3f0003" FRAME), FRAME);
    REQUIRE(test_received(&pw).frames == 3 && test_received(&pw).fragments == 0);
    REQUIRE_EQ(test_received(&pw).ignored_fragments, 2);
    test_close(&pw);
}
