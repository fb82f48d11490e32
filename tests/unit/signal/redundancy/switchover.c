/* RFC 6870 6.3: Request Switchover, and moves that cross. */
#include "script.h"

static void ask_for_1(const char *peers)
{
    set_start(NULL, peers, STANDBY);
    set_switch(1);
}

/* 6.3.1 */

TEST(a_request_sets_its_bit_and_leaves_forwarding_alone)
{
    ask_for_1(LOWER);
    REQUIRE_VIEW("F SR S");
}

TEST_LOOP(a_request_is_rejected_after_3_s_or_as_configured, 2)
{
    set_start(SETTINGS(.request_ms = _i ? 500 : 0), LOWER, STANDBY);
    set_switch(1);
    REQUIRE_AFTER(_i ? 500 : 3000, "F SR S", "F S S");
    REQUIRE_IDLE();
}

TEST_LOOP(the_higher_end_ignores_a_request_that_crosses_its_own, 2)
{
    ask_for_1(LOWER);
    set_wait(1000);
    set_hear(1 + (unsigned)_i, STANDBY | ASKS);
    REQUIRE_AFTER(2000, "F SR S", "F S S");
}

TEST_LOOP(the_lower_end_grants_a_request_that_crosses_its_own, 2)
{
    ask_for_1(HIGHER);
    set_hear(1 + (unsigned)_i, STANDBY | ASKS);
    set_wait(MINUTE);
    REQUIRE_VIEW(_i ? "S S F" : "S F S");
}

TEST(the_lower_end_gives_up_even_for_a_member_that_is_down)
{
    ask_for_1(HIGHER);
    set_hear(2, DOWN | STANDBY | ASKS);
    REQUIRE_VIEW("F S S");
    REQUIRE_IDLE();
}

TEST(a_request_of_another_pe_does_not_cross_ours)
{
    ask_for_1("aab");
    set_hear(2, STANDBY | ASKS);
    REQUIRE_VIEW("S S F");
}

TEST(an_acknowledgment_completes_the_switch)
{
    ask_for_1(LOWER);
    set_hear(1, ACTIVE);
    REQUIRE_VIEW("S F S");
    REQUIRE_CAUSE(MANUAL);
    REQUIRE_IDLE();
}

TEST_LOOP(an_acknowledgment_may_begin_with_the_former_member, 2)
{
    ask_for_1(_i ? "aab" : "zzb");
    set_hear(2, ACTIVE);
    set_hear(0, STANDBY);
    REQUIRE_VIEW("- SR S");
    set_hear(1, ACTIVE);
    REQUIRE_VIEW("S F S");
    REQUIRE_CAUSE(MANUAL);
}

TEST(if_the_requested_member_fails_another_is_requested)
{
    ask_for_1(LOWER);
    set_wait(2000);
    set_hear(1, DOWN | STANDBY);
    REQUIRE_AFTER(3000, "F S SR", "F S S");
}

TEST(if_a_revert_loses_its_member_the_next_best_is_requested)
{
    set_start(NULL, LOWER, DOWN | STANDBY);
    set_hear(0, DOWN | STANDBY);
    set_hear(2, ACTIVE);
    set_hear(0, STANDBY);
    set_hear(1, STANDBY);
    REQUIRE_VIEW("SR S F");
    set_hear(0, DOWN | STANDBY);
    REQUIRE_VIEW("S SR F");
}

TEST(with_no_other_to_request_the_bit_is_reset)
{
    ask_for_1("aa");
    set_hear(1, DOWN | STANDBY);
    REQUIRE_VIEW("F S");
    REQUIRE_IDLE();
}

TEST(a_rejected_revert_asks_once_more)
{
    set_start(NULL, "aa", ACTIVE);
    for (unsigned round = 0; round < 2; round++) {
        set_hear(0, DOWN | STANDBY);
        set_hear(0, STANDBY);
        REQUIRE_AFTER(3000, "SR F", "S F");
        REQUIRE_AFTER(3000, "S F", "SR F");
        REQUIRE_AFTER(3000, "SR F", "S F");
        REQUIRE_IDLE();
    }
}

TEST(a_rejected_manual_switch_does_not_stop_reverting)
{
    set_start(SETTINGS(.revert_ms = 10000), "abb", STANDBY);
    set_hear(1, ACTIVE);
    set_hear(0, DOWN);
    set_hear(0, ACTIVE);
    set_switch(2);
    REQUIRE_AFTER(10000, "S F S", "F S S");
}

TEST(a_late_acknowledgment_is_a_move_of_the_peer)
{
    ask_for_1(LOWER);
    set_wait(3000);
    set_hear(1, ACTIVE);
    REQUIRE_VIEW("F S S");
    set_hear(0, STANDBY);
    REQUIRE_VIEW("S F S");
    REQUIRE_CAUSE(PEER);
}

/* 5.1 allows it. */
TEST(a_request_can_be_made_while_no_member_is_active)
{
    set_make(NULL, "aa");
    set_hear(0, STANDBY);
    set_hear(1, STANDBY);
    set_switch(1);
    REQUIRE_VIEW("- SR");
    set_hear(1, ACTIVE);
    REQUIRE_VIEW("S F");
    REQUIRE_CAUSE(MANUAL);
}

TEST(a_fault_does_not_wait_for_a_request)
{
    ask_for_1("aab");
    set_hear(2, ACTIVE);
    set_hear(0, DOWN);
    REQUIRE_VIEW("S S F");
}

/* 6.3.2 */

TEST_LOOP(a_request_is_granted_at_once_and_for_good, 2)
{
    set_start(NULL, _i ? "ab" : "aa", STANDBY);
    set_hear(1, STANDBY | ASKS);
    REQUIRE_VIEW("S F");
    REQUIRE_CAUSE(REQUEST);
    set_hear(1, ACTIVE);
    set_wait(MINUTE);
    REQUIRE_VIEW("S F");
}

TEST(a_request_for_a_member_that_is_down_is_ignored)
{
    set_start(NULL, "aa", STANDBY);
    set_hear(1, DOWN | STANDBY | ASKS);
    REQUIRE_VIEW("F S");
    set_hear(1, STANDBY | ASKS);
    REQUIRE_VIEW("F S");
}

TEST(a_request_for_the_active_member_does_not_stop_reverting)
{
    set_start(SETTINGS(.revert_ms = 10000), "aa", ACTIVE);
    set_hear(0, DOWN);
    set_hear(0, ACTIVE);
    set_hear(1, STANDBY | ASKS);
    REQUIRE_AFTER(10000, "S F", "F S");
}

TEST(a_member_that_the_peer_still_asks_for_needs_no_request)
{
    set_start(NULL, "aa", ACTIVE);
    set_hear(0, DOWN | STANDBY | ASKS);
    set_hear(0, STANDBY | ASKS);
    REQUIRE_VIEW("F S");
}

TEST(a_request_that_is_withdrawn_before_a_tick_is_not_granted)
{
    set_start(NULL, "aa", ACTIVE);
    set_report(1, STANDBY | ASKS);
    set_hear(1, ACTIVE);
    REQUIRE_VIEW("F S");
}

/* A.5 */

/* We fail over to member 1 while the peer goes to member 2. */
static void cross(const char *peers)
{
    set_start(NULL, peers, ACTIVE);
    set_hear(0, DOWN | STANDBY);
    set_hear(1, STANDBY);
}

TEST(after_moves_that_cross_the_lower_end_follows)
{
    cross(HIGHER);
    REQUIRE_VIEW("S SR F");
    set_hear(2, ASKS);
    REQUIRE_VIEW("S S F");
}

TEST(after_moves_that_cross_the_higher_end_asks)
{
    cross(LOWER);
    REQUIRE_VIEW("S R S");
    set_hear(1, ACTIVE);
    REQUIRE_VIEW("S F S");
}

TEST(the_higher_end_follows_a_peer_that_ignores_requests)
{
    cross(LOWER);
    REQUIRE_AFTER(3000, "S R S", "S S F");
    REQUIRE_IDLE();
}

TEST(the_higher_end_follows_at_once_to_a_better_member)
{
    set_start(SETTINGS(.revert_ms = 10000), "aa", ACTIVE);
    set_hear(0, DOWN);
    set_hear(0, ACTIVE);
    set_hear(1, STANDBY);
    REQUIRE_VIEW("F S");
}

TEST(stale_status_does_not_undo_a_manual_switch)
{
    set_start(NULL, "aa", ACTIVE);
    set_switch(1);
    set_hear(1, STANDBY);
    REQUIRE_VIEW("S R");
}

TEST(a_peer_that_offers_nothing_is_not_asked)
{
    set_make(NULL, "aa");
    set_hear(1, STANDBY);
    set_hear(0, ACTIVE);
    set_hear(0, STANDBY);
    REQUIRE_AFTER(3000, "- S", "- -");
    REQUIRE_IDLE();
}

TEST(a_move_to_another_pe_crosses_nothing)
{
    cross("aab");
    REQUIRE_VIEW("S S F");
}

TEST(a_grant_is_signalled_before_the_set_reverts)
{
    set_start(NULL, "zz", ACTIVE);
    set_hear(1, ASKS);
    REQUIRE_VIEW("S F");
    set_hear(1, ACTIVE);
    REQUIRE_VIEW("F S");
}

TEST_LOOP(settling_moves_that_crossed_on_another_member_ends_a_hold, 2)
{
    set_start(NULL, HIGHER, ACTIVE);
    set_hear(1, STANDBY | ASKS);
    set_hear(1, ACTIVE);
    set_hear(1 + (unsigned)_i, ASKS);
    set_hear(1 + (unsigned)_i, ACTIVE);
    REQUIRE_VIEW(_i ? "F S S" : "S F S");
}

TEST_LOOP(a_revert_of_the_peer_just_after_a_move_does_not_stop_ours, 2)
{
    set_start(SETTINGS(.revert_ms = 10000), LOWER, ACTIVE);
    set_hear(1, DOWN);
    set_hear(0, DOWN);
    set_hear(0, ACTIVE);
    set_wait(_i ? 3000 : 2999);
    set_hear(1, STANDBY | ASKS);
    set_hear(1, ACTIVE);
    set_wait(MINUTE);
    REQUIRE_VIEW(_i ? "S F S" : "F S S");
}

TEST(a_request_that_crosses_our_move_to_another_pe_does_not_keep_us)
{
    set_start(NULL, "abb", ACTIVE);
    set_hear(0, DOWN);
    set_hear(0, ACTIVE);
    set_hear(2, STANDBY | ASKS);
    REQUIRE_VIEW("S S F");
    set_hear(2, ACTIVE);
    REQUIRE_VIEW("F S S");
}
