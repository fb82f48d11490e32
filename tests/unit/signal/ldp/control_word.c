/* RFC 8077 7.1 to 7.3: the control word, and its renegotiation. */
#include "script.h"

TEST(ldp_both_prefer_the_control_word)
{
    START();
    ADD(.pw_id = 100);
    /* From a capture of FRR. */
    WE_SEND("04000028 00000055 01000010 808005080000000000000064010405dc"
            "02000004 00000010 896a0004 00000000");
    STATE_IS(PWIRE_DOWN_NO_REMOTE_LABEL);
    PEER_SENDS(PW_MAPPING(C1, 80));
    WE_SEND(NOTHING);
    UP_WITH(0x10, 0x80, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST_LOOP(ldp_first_mapping_follows_the_one_received, 4)
{
    const bool they_prefer = _i & 1, we_prefer = _i & 2;
    START();
    PEER_SENDS(they_prefer ? PW_MAPPING(C1, 80) : PW_MAPPING(C0, 80));
    ADD(.pw_id = 100, .control_word_policy = we_prefer ? 0 : PWIRE_CONTROL_WORD_AVOID);
    WE_SEND(they_prefer && we_prefer ? PW_MAPPING(C1, 10) : PW_MAPPING(C0, 10));
    STATE_IS(they_prefer && !we_prefer ? PWIRE_DOWN_CONTROL_WORD_MISMATCH : PWIRE_UP);
    rig_finish();
}

TEST(ldp_wrong_c_bit_is_withdrawn_and_mapped_again_at_once)
{
    START();
    ADD(.pw_id = 100);
    WE_SEND(PW_MAPPING(C1, 10));
    PEER_SENDS(PW_MAPPING(C0, 80));
    STATE_IS(PWIRE_DOWN_CONTROL_WORD_MISMATCH);
    WE_SEND(WITHDRAW(PWID(C1) LABEL(10) BECAUSE(25)) PW_MAPPING(C0, 11));
    UP_WITH(0x11, 0x80, 0);

    /* FRR's Release has its own C bit. Coming late, it leaves the new label alone. */
    PEER_SENDS("0403001c 00000008 0100000c 800005040000000000000064 02000004 00000010");
    WE_SEND(NOTHING);
    UP_WITH(0x11, 0x80, 0);
    LABELS_HELD(1);
    rig_finish();
}

TEST(ldp_wrong_c_bit_withdraw_gets_a_release_and_nothing_else)
{
    START();
    ADD(.pw_id = 100, .control_word_policy = PWIRE_CONTROL_WORD_AVOID);
    WE_SEND(PW_MAPPING(C0, 10));
    AFTER(500);
    PEER_SENDS(PW_MAPPING(C1, 10));
    WE_SEND(NOTHING);
    STATE_IS(PWIRE_DOWN_CONTROL_WORD_MISMATCH);
    AFTER(900);
    PEER_SENDS("0402002a 00000008 0100000c 808005040000000000000064 02000004 00000010"
               "0300000a 00000025000000070400"); /* from a capture of FRR */
    WE_SEND(RELEASE(PWID(C1) LABEL(10)));
    PEER_SENDS(PW_MAPPING(C0, 10));
    WE_SEND(NOTHING);
    UP_WITH(0x10, 0x10, 0);
    rig_finish();
}

TEST(ldp_converges_with_a_peer_that_withdraws_without_a_status)
{
    START();
    ADD(.pw_id = 100, .control_word_policy = PWIRE_CONTROL_WORD_AVOID);
    WE_SEND(PW_MAPPING(C0, 10));
    PEER_SENDS(PW_MAPPING(C1, 80));
    PEER_SENDS(WITHDRAW(PWID(C1) LABEL(80)));
    PEER_SENDS(PW_MAPPING(C0, 81));
    WE_SEND(RELEASE(PWID(C1) LABEL(80)));
    UP_WITH(0x10, 0x81, 0);
    rig_finish();
}

TEST(ldp_illegal_c_bit_is_released)
{
    START();
    ADD(.pw_id = 100, .type = PWIRE_PW_FRAME_RELAY);
    WE_SEND(PW_MAPPING("8019", 10));
    PEER_SENDS(PW_MAPPING("0019", 80));
    WE_SEND(RELEASE(PWID("0019") LABEL(80) BECAUSE(24)));
    STATE_IS(PWIRE_DOWN_ILLEGAL_C_BIT);
    REQUIRE_EQ(rig.binding.remote_label, 0);
    REQUIRE_EQ(rig_counters().refused, 1);
    PEER_SENDS(PW_MAPPING("8019", 81));
    UP_WITH(0x10, 0x81, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_refused_label_is_asked_for_when_we_relent)
{
    START();
    ADD(.pw_id = 100, .control_word_policy = PWIRE_CONTROL_WORD_REQUIRE);
    PEER_SENDS(PW_MAPPING(C0, 80));
    WE_SEND(RELEASE(PWID(C0) LABEL(80) BECAUSE(24)) PW_MAPPING(C1, 10));
    CHANGE(control_word_policy, PWIRE_CONTROL_WORD_AVOID);
    WE_SEND(WITHDRAW(PWID(C1) LABEL(10)) REQUEST(PWID(C0)) PW_MAPPING(C0, 11));
    PEER_SENDS(PW_ANSWER(C0, 81, 71));
    UP_WITH(0x11, 0x81, 0);
    rig_finish();
}

TEST(ldp_giving_up_the_control_word_needs_no_request)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    CHANGE(control_word_policy, PWIRE_CONTROL_WORD_AVOID);
    WE_SEND(WITHDRAW(PWID(C1) LABEL(10)) PW_MAPPING(C0, 11));
    PEER_SENDS(RELEASE(PWID(C1) LABEL(10)));
    PEER_SENDS(WITHDRAW(PWID(C1) LABEL(80) BECAUSE(25)));
    PEER_SENDS(PW_MAPPING(C0, 81));
    WE_SEND(RELEASE(PWID(C1) LABEL(80)));
    UP_WITH(0x11, 0x81, 0);
    rig_finish();
}

/* 7.3 i to iii. */
static void renegotiate(void)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_AVOID);
    CHANGE(control_word_policy, PWIRE_CONTROL_WORD_PREFER);
    WE_SEND(RELEASE(PWID(C0) LABEL(80)) WITHDRAW(PWID(C0) LABEL(10)));
    PEER_SENDS(RELEASE(PWID(C0) LABEL(10)));
    WE_SEND(REQUEST(PWID(C0)));
    STATE_IS(PWIRE_DOWN_RENEGOTIATING);
}

TEST_LOOP(ldp_renegotiation_learns_the_peers_preference, 2)
{
    renegotiate();
    PEER_SENDS(_i ? PW_ANSWER(C1, 81, 71) : PW_ANSWER(C0, 81, 71));
    WE_SEND(_i ? PW_MAPPING(C1, 11) : PW_MAPPING(C0, 11));
    UP_WITH(0x11, 0x81, _i ? PWIRE_CONTROL_WORD : 0);
    REQUIRE(!rig.state.cannot_renegotiate);
    REQUIRE_EQ(pwire_ldp_engine_deadline(rig.engine), PWIRE_NEVER);
    rig_finish();
}

TEST(ldp_peers_renegotiation_resets_our_c_bit)
{
    START();
    PEER_SENDS(PW_MAPPING(C0, 80));
    ADD(.pw_id = 100);
    WE_SEND(PW_MAPPING(C0, 10));
    PEER_SENDS(WITHDRAW(PWID(C0) LABEL(80)));
    PEER_SENDS(RELEASE(PWID(C0) LABEL(10)));
    WE_SEND(RELEASE(PWID(C0) LABEL(80)));
    PEER_SENDS(REQUEST(PWID(C1)));
    WE_SEND(PW_ANSWER(C1, 11, 55));
    PEER_SENDS(PW_MAPPING(C1, 81));
    UP_WITH(0x11, 0x81, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_both_ends_renegotiate_at_once)
{
    renegotiate();
    PEER_SENDS(REQUEST(PWID(C0)));
    WE_SEND(PW_ANSWER(C1, 11, 55));
    PEER_SENDS(PW_ANSWER(C1, 81, 71));
    WE_SEND(NOTHING);
    UP_WITH(0x11, 0x81, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_renegotiation_is_not_interrupted)
{
    renegotiate();
    PEER_SENDS(PW_MAPPING(C0, 81)); /* a copy of our old C=0 */
    CHANGE(mtu, 9000);
    CHANGE(mtu, 1500);
    REQUIRE_EQ(pwire_ldp_pw_restart_sequence(rig.pw), PWIRE_E_STATE);
    WE_SEND(NOTHING);
    PEER_SENDS(PW_ANSWER(C1, 82, 71));
    WE_SEND(RELEASE(PWID(C0) LABEL(81)) PW_MAPPING(C1, 11));
    UP_WITH(0x11, 0x82, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_unanswered_renegotiation_does_not_trust_a_label_released_twice)
{
    renegotiate();
    PEER_SENDS(WITHDRAW(PWID(C0) LABEL(80)));
    WE_SEND(RELEASE(PWID(C0) LABEL(80)));
    PEER_SENDS(PW_MAPPING(C0, 80));
    AFTER(10001);
    WE_SEND(RELEASE(PWID(C0) LABEL(80)) REQUEST(PWID(C0)));
    STATE_IS(PWIRE_DOWN_RENEGOTIATING);
    rig_finish();
}

TEST(ldp_bare_answer_brings_the_pw_back)
{
    renegotiate();
    PEER_SENDS(BARE_ANSWER(80, 71));
    WE_SEND(PW_MAPPING(C0, 11));
    UP_WITH(0x11, 0x80, 0);
    REQUIRE(rig.state.cannot_renegotiate);
    REQUIRE_EQ(rig.restarts, 0);
    rig_finish();
}

TEST(ldp_bare_answer_costs_the_session_if_we_require_the_control_word)
{
    renegotiate();
    CHANGE(control_word_policy, PWIRE_CONTROL_WORD_REQUIRE);
    PEER_SENDS(BARE_ANSWER(80, 71));
    REQUIRE(rig.restarts == 1 && rig.state.cannot_renegotiate);
    WE_SEND(PW_MAPPING(C1, 11));
    rig_finish();
}

TEST_LOOP(ldp_session_restart_is_asked_when_no_label_comes, 2)
{
    renegotiate();
    AFTER(9999);
    WE_SEND(NOTHING);
    REQUIRE_EQ(rig.restarts, 0);
    if (_i)
        PEER_SENDS(BARE_ANSWER(03, 71));
    AFTER(1);
    WE_SEND(PW_MAPPING(C1, 11));
    REQUIRE_EQ(rig.restarts, 1);
    REQUIRE(rig.state.cannot_renegotiate);
    rig_finish();
}

TEST(ldp_overdue_answer_starts_the_renegotiation_again)
{
    renegotiate();
    PEER_SENDS(PW_MAPPING(C0, 81));
    AFTER(10000);
    WE_SEND(PW_MAPPING(C0, 11));
    UP_WITH(0x11, 0x81, 0);
    REQUIRE_EQ(rig.restarts, 0);
    PEER_SENDS(PW_ANSWER(C0, 81, 71));
    WE_SEND(RELEASE(PWID(C0) LABEL(81)) WITHDRAW(PWID(C0) LABEL(11)));
    rig_finish();
}

TEST(ldp_overdue_renegotiation_outlasts_a_removal)
{
    renegotiate();
    REQUIRE_OK(pwire_ldp_pw_remove(rig.pw));
    AFTER(10000);
    WE_SEND(NOTHING);
    PEER_SENDS(PW_MAPPING(C0, 81));
    rig_add(rig.config);
    WE_SEND(PW_MAPPING(C0, 11));
    PEER_SENDS(PW_ANSWER(C1, 82, 71));
    STATE_IS(PWIRE_DOWN_RENEGOTIATING);
    rig_finish();
}

/* The peer's messages are those of a capture of freeRtr, whose Withdraws have no label. */
TEST(ldp_copied_c_bit_ends_with_the_one_that_it_copied)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    PEER_SENDS(WITHDRAW(PWID(C1)));
    PEER_SENDS(PW_MAPPING(C0, 81));
    WE_SEND(RELEASE(PWID(C1)) WITHDRAW(PWID(C1) LABEL(10) BECAUSE(25)) PW_MAPPING(C0, 11));
    PEER_SENDS(RELEASE(PWID(C1)));
    PEER_SENDS(WITHDRAW(PWID(C0)));
    WE_SEND(RELEASE(PWID(C0)) WITHDRAW(PWID(C0) LABEL(11)) PW_MAPPING(C1, 12));
    PEER_SENDS(PW_MAPPING(C1, 82));
    UP_WITH(0x12, 0x82, PWIRE_CONTROL_WORD);
    rig_finish();
}

/* FRR 8.4 does this on each Mapping with C=0. To go back to C=1 would repeat it for ever. */
TEST(ldp_copied_c_bit_outlasts_a_withdraw_with_wrong_c_bit)
{
    START();
    PEER_SENDS(PW_MAPPING(C0, 80));
    ADD(.pw_id = 100);
    WE_SEND(PW_MAPPING(C0, 10));
    PEER_SENDS(WITHDRAW(PWID(C0) LABEL(80) BECAUSE(25)));
    WE_SEND(RELEASE(PWID(C0) LABEL(80)));
    PEER_SENDS(PW_MAPPING(C0, 80));
    WE_SEND(NOTHING);
    UP_WITH(0x10, 0x80, 0);
    rig_finish();
}

TEST(ldp_copied_c_bit_ends_when_the_peer_replaces_its_own)
{
    START();
    PEER_SENDS(PW_MAPPING(C0, 80));
    ADD(.pw_id = 100);
    WE_SEND(PW_MAPPING(C0, 10));
    PEER_SENDS(PW_MAPPING(C1, 81));
    WE_SEND(RELEASE(PWID(C0) LABEL(80)) WITHDRAW(PWID(C0) LABEL(10)) PW_MAPPING(C1, 11));
    UP_WITH(0x11, 0x81, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_pw_that_the_peer_never_mapped_costs_no_session)
{
    START();
    ADD(.pw_id = 100, .control_word_policy = PWIRE_CONTROL_WORD_AVOID);
    WE_SEND(PW_MAPPING(C0, 10));
    CHANGE(control_word_policy, PWIRE_CONTROL_WORD_PREFER);
    WE_SEND(WITHDRAW(PWID(C0) LABEL(10)));
    PEER_SENDS(RELEASE(PWID(C0) LABEL(10)));
    WE_SEND(REQUEST(PWID(C0)));
    AFTER(10000);
    WE_SEND(PW_MAPPING(C1, 11));
    STATE_IS(PWIRE_DOWN_NO_REMOTE_LABEL);
    REQUIRE_EQ(rig.restarts, 0);
    rig_finish();
}

TEST_LOOP(ldp_session_restart_waits_until_it_can_help, 4)
{
    renegotiate();
    const pwire_ldp_pw_config working = rig.config;
    switch (_i) {
    case 0: CHANGE(disabled, true); break;
    case 1: CHANGE(mtu, 9000); break;
    case 2: REQUIRE_OK(pwire_ldp_pw_remove(rig.pw)); break;
    default: PEER_SENDS(WITHDRAW(PWID(C0) LABEL(80)));
    }
    AFTER(10000);
    rig_tick();
    REQUIRE_EQ(rig.restarts, 0);
    if (_i == 2)
        rig_add(working);
    else
        REQUIRE_OK(pwire_ldp_pw_update(rig.pw, &working));
    rig_tick();
    REQUIRE_EQ(rig.restarts, _i != 3);
    rig_finish();
}

TEST(ldp_renegotiation_waits_while_the_peer_lacks_labels)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_AVOID);
    REQUIRE_EQ(rig_offer(NOTIFICATION(STATUS(0e, 33, 0401))), PWIRE_E_NOT_FOUND);
    CHANGE(control_word_policy, PWIRE_CONTROL_WORD_PREFER);
    WE_SEND(NOTHING);
    UP_WITH(0x10, 0x80, 0);
    REQUIRE_EQ(rig_offer(NOTIFICATION(STATUS(0f, 00, 0000))), PWIRE_E_NOT_FOUND);
    WE_SEND(RELEASE(PWID(C0) LABEL(80)) WITHDRAW(PWID(C0) LABEL(10)));
    rig_finish();
}
