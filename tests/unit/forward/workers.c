/* Bursts through the workers of a forwarder. */
#include "forward/card.h"

TEST(a_mixed_burst_leaves_once_by_each_next_hop_and_in_order)
{
    card_start();
    card_set_pw(0, card.tunnel, 1, 0);
    card_set_pw(0, card_set_tunnel(0, 8, 0x222, 0), 2, 0);
    card_set_pw(0, card_set_tunnel(0, 7, 0x333, 0), 3, 0);
    for (uint8_t i = 0; i < 12; i++)
        card_queue_frame(2, 1, 1 + i % 4, 18);
    ck_assert_str_eq(card_run(0, card.circuit), "hop7:6 hop8:3");
    REQUIRE_HEX(card_sent(0), "000000ff 001011ff" CARD_ADDRESSES "88b5");
    REQUIRE_HEX(card_sent(1), "003330ff 001031ff" CARD_ADDRESSES "88b5");
    REQUIRE_HEX(card_sent(6), "002220ff 001021ff" CARD_ADDRESSES "88b5");
    REQUIRE_EQ(card.in.packets[2].verdict, PWIRE_DELIVER);
    REQUIRE_EQ(card.in.packets[3].verdict, PWIRE_DROP);
    REQUIRE_EQ(card_counters().drops[PWIRE_DROP_WRONG_VLAN], 3);

    for (size_t i = 0; i < MOST; i++)
        card_queue_frame(2, 1, i % 2 ? 1 : 3, 18);
    ck_assert_str_eq(card_run(1, card.circuit), "hop7:64 hop7:36");
    card_finish();
}

TEST(one_change_of_a_tunnel_moves_all_its_pseudowires)
{
    card_start();
    for (uint8_t vlan = 1; vlan <= 2; vlan++) {
        card_set_pw(0, card.tunnel, vlan, 0);
        card_queue_frame(2, 1, vlan, 18);
    }
    card_set_tunnel(card.tunnel, 9, 0x999, 0);
    ck_assert_str_eq(card_run(0, card.circuit), "hop9:2");
    REQUIRE_HEX(card_sent(1), "009990ff 001021ff" CARD_ADDRESSES "88b5");
    card_finish();
}

TEST(numbered_packets_go_to_the_worker_that_owns_their_direction)
{
    card_start();
    const uint32_t pw = card_set_pw(0, card.tunnel, 1, PWIRE_CONTROL_WORD | PWIRE_SEQUENCING);
    REQUIRE(card_state_of(pw).sending_worker == 0 && card_state_of(pw).receiving_worker == 1);
    REQUIRE_OK(pwire_forwarder_set_sequence(card.forwarder, pw, 0xffff, 0xffff));
    card_queue_frame(2, 1, 1, 18);
    card_queue_frame(2, 1, 1, 18);
    ck_assert_str_eq(card_run(1, card.circuit), "worker0:2");
    REQUIRE_EQ(card.in.packets[0].verdict, PWIRE_HANDED_OVER);
    ck_assert_str_eq(card_take_over(0), "hop7:2");
    REQUIRE_HEX(card_sent(0), "000000ff 001011ff 0000ffff" CARD_ADDRESSES "88b5");
    REQUIRE_HEX(card_sent(1), "000000ff 001011ff 00000001" CARD_ADDRESSES "88b5");

    card_queue_what_was_sent();
    ck_assert_str_eq(card_run(0, 0), "worker1:2");
    ck_assert_str_eq(card_take_over(1), "ac0:2");
    REQUIRE_HEX(card_sent(0), CARD_ADDRESSES "81000001 88b5");
    REQUIRE(card_state_of(pw).next_sent == 2 && card_state_of(pw).next_expected == 2);
    REQUIRE_EQ(card_counters().handed_over, 4);

    REQUIRE_OK(card_apply((pwire_change){.kind = PWIRE_REMOVE_PW, .id = pw}));
    ck_assert_str_eq(card_take_over(1), "");
    card_finish();
}

TEST(fragments_are_lent_and_are_put_together_by_one_worker)
{
    card_start();
    card_set_pw(0, card_set_tunnel(0, 7, 0, 112), 1,
                PWIRE_CONTROL_WORD | PWIRE_SEQUENCING | PWIRE_FRAGMENTS);
    card_queue_frame(2, 1, 1, 254);
    ck_assert_str_eq(card_run(0, card.circuit), "hop7:1 hop7:1 hop7:1");
    REQUIRE(card.out.packets[1].marks & PWIRE_MARK_LENT && !card.out.packets[2].marks);
    card_queue_what_was_sent();
    ck_assert_str_eq(card_run(0, 0), "worker1:3");
    ck_assert_str_eq(card_take_over(1), "ac0:1");
    REQUIRE_EQ(card_sent(0).length, 254);
    card_finish();
}

TEST(every_drop_is_counted_though_a_worker_runs_out_of_counters)
{
    uint32_t pws[40];
    card_start();
    const uint32_t narrow = card_set_tunnel(0, 7, 0, 64);
    for (size_t i = 0; i < COUNT(pws); i++)
        pws[i] = card_set_pw(0, narrow, (uint16_t)(i + 1), 0);
    for (pwire_time round = 1; round <= 2; round++) {
        for (size_t i = 0; i < COUNT(pws); i++)
            card_queue_frame(2, 1, (uint8_t)(i + 1), 100);
        const size_t allocations = card.heap.calls;
        card_run(round - 1, card.circuit);
        REQUIRE_EQ(card.heap.calls, allocations);
        REQUIRE_EQ(card_counters().drops[PWIRE_DROP_TUNNEL_MTU], 8 * round);
    }
    REQUIRE_OK(card_apply((pwire_change){.kind = PWIRE_REMOVE_PW, .id = pws[1]}));
    card_tick(0);
    card_queue_frame(2, 1, 40, 100);
    card_run(0, card.circuit);
    REQUIRE_EQ(card_sent_by(pws[0]).drops[PWIRE_DROP_TUNNEL_MTU], 2);
    REQUIRE_EQ(card_sent_by(pws[39]).drops[PWIRE_DROP_TUNNEL_MTU], 1);
    REQUIRE_EQ(card.wakes, 3);
    card_finish();
}

static void change_until_refused(void)
{
    const pwire_next_hop hop = {.size = sizeof hop};
    const pwire_forward_tunnel tunnel = {sizeof tunnel, card_peer, false, 1,
                                         &(const pwire_next_hop *){&hop}};
    const pwire_change change = {.kind = PWIRE_SET_TUNNEL, .id = card.tunnel, .tunnel = &tunnel};
    const uint32_t checkpoint = pwire_forwarder_checkpoint(card.forwarder);
    size_t changes = 0;
    while (changes < 1000000 && card_apply(change) == 0)
        changes++;
    REQUIRE(changes > 1000 && changes < 1000000);
    REQUIRE(!pwire_forwarder_passed(card.forwarder, checkpoint));
    card.ticket = checkpoint;
}

TEST(a_worker_that_is_stuck_in_a_burst_costs_bounded_memory_and_an_idle_one_none)
{
    card_start();
    const uint32_t pw = card_set_pw(0, card.tunnel, 1, 0);
    const size_t before = card.heap.live;
    for (size_t i = 0; i < 20000; i++)
        card_set_pw(pw, card.tunnel, 1, 0);
    REQUIRE(card.heap.peak < before + (100 << 10));

    card_queue_frame(2, 1, 1, 18);
    card.meanwhile = change_until_refused;
    card_run(0, card.circuit);
    REQUIRE(card.heap.peak < 2 * before + (4 << 20));
    REQUIRE(pwire_forwarder_passed(card.forwarder, card.ticket) && card_counters().retired > 0);
    card_tick(10);
    REQUIRE(card_counters().retired == 0 && card.heap.live == before);
    REQUIRE(pwire_forwarder_deadline(card.forwarder) == PWIRE_NEVER);
    card_finish();
}
