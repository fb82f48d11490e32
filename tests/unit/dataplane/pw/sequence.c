#include <pwire/sequence.h>

#include "support/pseudowire.h"

/* Y.1415 8.3.3.2, clause by clause. */
static bool y1415_in_order(long *expected, long number)
{
    if (number == 0)
        return true;
    const bool ahead = number >= *expected && number - *expected < 32768;
    const bool wrapped = number < *expected && *expected - number >= 32768;
    if (!ahead && !wrapped)
        return false;
    *expected = (number + 1) % 65536;
    if (*expected == 0)
        *expected = 1;
    return true;
}

static const uint16_t edges[] = {1, 2, 3, 12345, 32766, 32767, 32768, 32769, 32770, 65534, 65535};

TEST(sequence_check_agrees_with_y1415_for_every_number)
{
    for (size_t i = 0; i < COUNT(edges); i++) {
        /* Walking from the expected number tells how many each one skips. */
        uint16_t number = edges[i];
        for (long skipped = 0; skipped < 65535; skipped++, number = number % 65535 + 1) {
            long theirs = edges[i];
            uint16_t ours = edges[i];
            uint16_t lost = 99;
            const bool in_order = y1415_in_order(&theirs, number);
            REQUIRE_EQ(pwire_sequence_accept(&ours, number, &lost), in_order);
            REQUIRE_EQ(ours, theirs);
            REQUIRE_EQ(lost, in_order ? skipped : 0);
        }
        uint16_t ours = edges[i];
        REQUIRE(pwire_sequence_accept(&ours, 0, NULL) && ours == edges[i]);
        REQUIRE(pwire_sequence_accept(&ours, ours, NULL));
    }
}

static int offer(const test_pw *pw, pwire_packet packet, long number)
{
    packet.data[6] = (uint8_t)(number >> 8);
    packet.data[7] = (uint8_t)number;
    return pwire_decap_packet(pw->decap, &packet);
}

/* A new label expects 1, and at most two steps lead from there to any number. */
static void expect(test_pw *pw, pwire_packet packet, long number)
{
    pw->binding.local_label = 0;
    pwire_decap_bind(pw->decap, &pw->binding);
    pw->binding.local_label = LABEL;
    pwire_decap_bind(pw->decap, &pw->binding);
    if (number > 32768)
        offer(pw, packet, 32767);
    offer(pw, packet, number - 1);
}

TEST_LOOP(decap_agrees_with_y1415_for_every_number, COUNT(edges))
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = NUMBERED}, (pwire_dataplane_config){0});
    const pwire_packet packet = test_packet(PW "00000000" FRAME);
    bool moved = true;
    for (long number = 0; number <= 65535; number++) {
        if (moved || number % 7 == 0) /* before the drops amount to a run */
            expect(&pw, packet, edges[_i]);
        long expected = edges[_i];
        moved = y1415_in_order(&expected, number);
        REQUIRE_EQ(offer(&pw, packet, number), moved ? PWIRE_DELIVER : PWIRE_DROP);
    }
    test_close(&pw);
}

TEST(numbers_start_at_one_and_wrap_to_one)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = NUMBERED}, (pwire_dataplane_config){0});
    pwire_packet packets[7];
    for (size_t i = 0; i < COUNT(packets); i++)
        packets[i] = test_packet(FRAME);
    for (long sent = 0; sent < 140000;) {
        REQUIRE_EQ(pwire_encap_burst(pw.encap, packets, COUNT(packets)), COUNT(packets));
        for (size_t i = 0; i < COUNT(packets); i++, sent++)
            REQUIRE_EQ(packets[i].data[6] << 8 | packets[i].data[7], sent % 65535 + 1);
        REQUIRE_EQ(pwire_decap_burst(pw.decap, packets, COUNT(packets)), COUNT(packets));
    }
    REQUIRE_EQ(test_received(&pw).lost, 0);
    test_close(&pw);
}

TEST(gaps_count_as_loss_and_late_packets_drop)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.type = PWIRE_PW_FRAME_RELAY, .send = NUMBERED},
              (pwire_dataplane_config){0});
    REQUIRE_DELIVERED(DECAP(&pw, PW "0000 0005 03"), NULL);
    REQUIRE_DROPPED(DECAP(&pw, PW "0000 0004 03"), OUT_OF_ORDER);
    REQUIRE_DROPPED(DECAP(&pw, PW "0000 0005 03"), OUT_OF_ORDER);
    REQUIRE_DELIVERED(DECAP(&pw, PW "0000 0000 03"), NULL);
    REQUIRE_DELIVERED(DECAP(&pw, PW "0000 0007 03"), NULL);
    REQUIRE_EQ(test_received(&pw).lost, 5);
    REQUIRE_EQ(test_received(&pw).drops[PWIRE_DROP_OUT_OF_ORDER], 2);
    test_close(&pw);
}

TEST(an_unexpected_number_is_ignored_or_a_fault)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = CW}, (pwire_dataplane_config){0});
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), PW "00000000" FRAME);
    REQUIRE_DELIVERED(DECAP(&pw, PW "00009000" FRAME), FRAME);

    const pwire_dataplane_config strict = {.size = sizeof strict, .sequence_fault = true};
    REQUIRE_OK(pwire_decap_update(pw.decap, &strict));
    REQUIRE_DROPPED(DECAP(&pw, PW "00000001" FRAME), SEQUENCE_FAULT);
    REQUIRE_DELIVERED(DECAP(&pw, PW "00000000" FRAME), FRAME);
    test_close(&pw);
}

TEST(numbers_restart_exactly_when_the_label_changes)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = NUMBERED}, (pwire_dataplane_config){0});
    REQUIRE_DELIVERED(test_decap(&pw, ENCAP(&pw, FRAME)), FRAME);

    pw.binding.mtu = 1500;
    pw.binding.local_label = 16;
    test_rebind(&pw);
    REQUIRE_OK(pwire_encap_update(pw.encap, NULL));
    REQUIRE_OK(pwire_encap_set_tunnel(pw.encap, NULL));
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), PW "00000002" FRAME);
    REQUIRE_DELIVERED(DECAP(&pw, "000101ff 00000001" FRAME), FRAME);

    pw.binding.remote_label = 17;
    test_rebind(&pw);
    REQUIRE_DELIVERED(ENCAP(&pw, FRAME), "000111ff 00000001" FRAME);
    REQUIRE_DROPPED(DECAP(&pw, "000101ff 00000001" FRAME), OUT_OF_ORDER);
    REQUIRE_EQ(test_sent(&pw).frames, 3);
    REQUIRE_EQ(test_received(&pw).octets, 2 * 17);
    test_close(&pw);
}

TEST(a_half_that_is_down_follows_the_peers_numbers)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = NUMBERED}, (pwire_dataplane_config){0});
    pwire_decap_set_up(pw.decap, false);
    REQUIRE_DROPPED(DECAP(&pw, PW "00007000" FRAME), PW_DOWN);
    REQUIRE_DROPPED(DECAP(&pw, PW "0000e000" FRAME), PW_DOWN);
    pwire_decap_set_up(pw.decap, true);
    REQUIRE_DELIVERED(DECAP(&pw, PW "0000e001" FRAME), FRAME);
    test_close(&pw);
}

/* Offers `count` numbers, `step` apart, and returns how many were dropped. */
static long offer_run(const test_pw *pw, long first, long step, long count)
{
    const pwire_packet packet = test_packet(PW "00000000" FRAME);
    long dropped = 0;
    for (long i = 0; i < count; i++)
        dropped += offer(pw, packet, (first - 1 + i * step) % 65535 + 1) == PWIRE_DROP;
    return dropped;
}

static const struct {
    long expected, first, step;
} restarts[] = {
    {20000, 1, 1},                    /* the sender's */
    {32768, 1, 1},    {20000, 40, 3}, /* with loss */
    {1, 40000, 1},                    /* the receiver's */
    {1000, 65532, 1},
};

TEST_LOOP(the_receiver_resynchronises_after_either_end_restarts, COUNT(restarts))
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = NUMBERED}, (pwire_dataplane_config){0});
    expect(&pw, test_packet(PW "00000000" FRAME), restarts[_i].expected);
    const uint64_t lost_before = test_received(&pw).lost;
    REQUIRE_EQ(offer_run(&pw, restarts[_i].first, restarts[_i].step, 100), 7);
    REQUIRE_EQ(test_received(&pw).drops[PWIRE_DROP_OUT_OF_ORDER], 7);
    REQUIRE_EQ(test_received(&pw).resynchronisations, 1);
    REQUIRE_EQ(test_received(&pw).lost - lost_before, 92 * (restarts[_i].step - 1));
    test_close(&pw);
}

TEST(late_packets_do_not_resynchronise_the_receiver)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = NUMBERED}, (pwire_dataplane_config){0});
    for (long i = 0; i < 20; i++) { /* a slower path drains while the new one is in use */
        REQUIRE_EQ(offer_run(&pw, 1000 + i, 1, 1), 0);
        REQUIRE_EQ(offer_run(&pw, 500 + 7 * i, 1, 7), 7);
    }
    REQUIRE_EQ(offer_run(&pw, 1020, 1, 1), 0);
    REQUIRE_EQ(offer_run(&pw, 900, 0, 50), 50);         /* copies of one packet */
    REQUIRE_EQ(offer_run(&pw, 800, 65535 - 1, 50), 50); /* falling numbers */
    REQUIRE_EQ(test_received(&pw).resynchronisations, 0);
    test_close(&pw);
}

TEST(copies_and_swaps_do_not_hold_resynchronisation_off)
{
    for (long swapped = 0; swapped < 2; swapped++) {
        test_pw pw;
        test_open(&pw, (pwire_binding){.send = NUMBERED}, (pwire_dataplane_config){0});
        offer_run(&pw, 20000, 1, 1);
        offer_run(&pw, 19000, 1, 1); /* a straggler from before the restart */
        for (long number = 2; number <= 16; number += 2) {
            offer_run(&pw, number, 1, 1);
            offer_run(&pw, number - swapped, 1, 1);
        }
        REQUIRE_EQ(offer_run(&pw, 17, 1, 10), 0);
        test_close(&pw);
    }
}

TEST(resynchronisation_joins_no_fragments_and_survives_a_lack_of_room)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = IN_PIECES}, (pwire_dataplane_config){.fcs_length = 4});
    REQUIRE_HELD(DECAP(&pw, PW "00401000" MACS));
    REQUIRE_EQ(offer_run(&pw, 1, 1, 7), 7);
    REQUIRE_DROPPED(DECAP(&pw, PW "00800008 0800 c0ffee"), BAD_FRAGMENT);

    REQUIRE_EQ(offer_run(&pw, 60001, 1, 7), 7);
    const pwire_bytes eighth = hex(PW "0000ea68" FRAME);
    REQUIRE_DROPPED(test_decap(&pw, test_packet_with_room(eighth, 0, 0)), NO_ROOM);
    REQUIRE_DELIVERED(test_decap(&pw, test_packet_with_room(eighth, 0, 64)), NULL);
    REQUIRE(test_received(&pw).resynchronisations == 2 && test_received(&pw).incomplete == 1);
    test_close(&pw);
}
