/* RFC 8077 7.4 and RFC 5036 3.5.8: our Label Requests, and all that can become of one. */
#include "script.h"

static void restart_sequence(void)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    REQUIRE_OK(pwire_ldp_pw_restart_sequence(rig.pw));
    WE_SEND(RELEASE(PWID(C1) LABEL(80)) REQUEST(PWID(C1)));
    REQUIRE_EQ(rig.binding.remote_label, 0);
}

TEST(ldp_sequence_restarts_by_release_and_request)
{
    restart_sequence();
    REQUIRE_EQ(pwire_ldp_pw_restart_sequence(rig.pw), PWIRE_E_STATE);
    AFTER(2000);
    PEER_SENDS(PW_ANSWER(C1, 81, 71));
    WE_SEND(NOTHING);
    UP_WITH(0x10, 0x81, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_peers_sequence_restart_gets_a_fresh_label)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    PEER_SENDS(RELEASE(PWID(C1) LABEL(10)));
    PEER_SENDS(REQUEST(PWID(C1)));
    WE_SEND(PW_ANSWER(C1, 11, 55));
    UP_WITH(0x11, 0x80, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_released_label_rests_before_reuse)
{
    rig_start(&(pwire_ldp_engine_config){0}, 1);
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    PEER_SENDS(RELEASE(PWID(C1) LABEL(10)));
    PEER_SENDS(REQUEST(PWID(C1)));
    WE_SEND(NOTIFICATION(STATUS(0e, 55, 0401)));
    AFTER(9999);
    WE_SEND(NOTHING);
    STATE_IS(PWIRE_DOWN_NO_LOCAL_LABEL);
    AFTER(10001);
    WE_SEND(NOTIFICATION(STATUS(0f, 00, 0000)) PW_MAPPING(C1, 10));
    REQUIRE(rig_counters().label_failures > 0);
    rig_finish();
}

TEST_LOOP(ldp_asks_again_for_a_label_that_it_released_twice, 2)
{
    restart_sequence();
    PEER_SENDS(WITHDRAW(PWID(C1) LABEL(80)));
    WE_SEND(RELEASE(PWID(C1) LABEL(80)));
    PEER_SENDS(_i ? PW_ANSWER(C1, 80, 71) : BARE_ANSWER(80, 71));
    WE_SEND(_i ? RELEASE(PWID(C1) LABEL(80)) REQUEST(PWID(C1)) : REQUEST(PWID(C1)));
    PEER_SENDS(BARE_ANSWER(80, 72));
    UP_WITH(0x10, 0x80, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_refusal_releases_a_label_that_may_have_crossed_our_release)
{
    restart_sequence();
    PEER_SENDS(PW_MAPPING(C1, 80));
    PEER_SENDS(NOTIFICATION(STATUS(0d, 71, 0401)));
    WE_SEND(RELEASE(PWID(C1) LABEL(80)) PW_MAPPING(C1, 10));
    STATE_IS(PWIRE_DOWN_NO_REMOTE_LABEL);
    rig_finish();
}

TEST_LOOP(ldp_refusal_leaves_a_label_that_the_peer_has_given_since, 2)
{
    restart_sequence();
    PEER_SENDS(PW_MAPPING(C1, 81));
    PEER_SENDS(_i ? NOTIFICATION(STATUS(0d, 71, 0401)) : NOTIFICATION(STATUS(0e, 71, 0401)));
    REQUIRE_EQ(rig_offer(NOTIFICATION(STATUS(0f, 00, 0000))), PWIRE_E_NOT_FOUND);
    WE_SEND(NOTHING);
    UP_WITH(0x10, 0x81, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_fatal_notification_about_a_request_is_the_hosts)
{
    restart_sequence();
    REQUIRE_EQ(rig_offer(NOTIFICATION("0300[80000008 00000071 0401]")), PWIRE_E_NOT_FOUND);
    REQUIRE_EQ(rig_offer(NOTIFICATION(STATUS(0d, 71, 0400))), PWIRE_E_NOT_FOUND);
    PEER_SENDS(NOTIFICATION(STATUS(15, 00, 0000) ANSWERS(71)));
    rig_finish();
}

TEST(ldp_refused_request_is_repeated_when_the_peer_has_labels_again)
{
    restart_sequence();
    PEER_SENDS(NOTIFICATION(STATUS(0e, 71, 0401)));
    AFTER(60000);
    WE_SEND(NOTHING);
    STATE_IS(PWIRE_DOWN_NO_REMOTE_LABEL);
    REQUIRE_EQ(rig_offer(NOTIFICATION(STATUS(0f, 00, 0000))), PWIRE_E_NOT_FOUND);
    WE_SEND(REQUEST(PWID(C1)));
    PEER_SENDS(PW_ANSWER(C1, 81, 72));
    UP_WITH(0x10, 0x81, PWIRE_CONTROL_WORD);
    REQUIRE_EQ(rig.restarts, 0);
    rig_finish();
}

TEST(ldp_no_request_goes_to_a_peer_without_labels)
{
    restart_sequence();
    PEER_SENDS(NOTIFICATION(STATUS(0e, 71, 0401)));
    REQUIRE_EQ(pwire_ldp_peer_request_refresh(rig.peer), PWIRE_E_STATE);
    PEER_SENDS(PW_MAPPING(C1, 81));
    REQUIRE_OK(pwire_ldp_pw_restart_sequence(rig.pw));
    AFTER(60000);
    WE_SEND(NOTHING);
    UP_WITH(0x10, 0x81, PWIRE_CONTROL_WORD);
    REQUIRE_EQ(rig_offer(NOTIFICATION(STATUS(0f, 00, 0000))), PWIRE_E_NOT_FOUND);
    WE_SEND(RELEASE(PWID(C1) LABEL(81)) REQUEST(PWID(C1)));
    REQUIRE_EQ(rig.restarts, 0);
    rig_finish();
}

TEST(ldp_mapping_is_offered_again_when_the_peer_has_room)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    PEER_SENDS(RELEASE(PWID(C1) LABEL(10) BECAUSE(0e)));
    WE_SEND(NOTHING);
    REQUIRE_EQ(rig_offer(NOTIFICATION(STATUS(0f, 00, 0000))), PWIRE_E_NOT_FOUND);
    WE_SEND(PW_MAPPING(C1, 11));
    rig_finish();
}

#define SECOND_PW(answers) \
    MAPPING(FEC("80 8005 08 00000000 00000065" MTU_1500) LABEL(90) answers PW_STATUS(00))

TEST(ldp_peer_that_is_still_answering_gets_more_time)
{
    restart_sequence();
    ADD(.pw_id = 101);
    PEER_SENDS(SECOND_PW(""));
    REQUIRE_OK(pwire_ldp_pw_restart_sequence(rig.pw));
    rig_tick();
    AFTER(9000);
    PEER_SENDS(SECOND_PW(ANSWERS(72)));
    AFTER(1000);
    rig_tick();
    REQUIRE_EQ(rig.restarts, 0);
    AFTER(10000);
    rig_tick();
    REQUIRE_EQ(rig.restarts, 1);
    rig_finish();
}

static void refresh(void)
{
    START();
    ADD(.pw_id = 100);
    REQUIRE_OK(pwire_ldp_peer_request_refresh(rig.peer));
    WE_SEND(REQUEST(TYPED_WILDCARD(80, 7fff)) REQUEST(TYPED_WILDCARD(81, 7fff)) PW_MAPPING(C1, 10));
}

TEST(ldp_refusal_of_a_refresh_is_the_engines)
{
    refresh();
    PEER_SENDS(NOTIFICATION(STATUS(0d, 71, 0401)));
    PEER_SENDS(NOTIFICATION(STATUS(0d, 72, 0401)));
    REQUIRE_EQ(rig_offer(NOTIFICATION(STATUS(0d, 73, 0401))), PWIRE_E_NOT_FOUND);
    WE_SEND(NOTHING);
    rig_finish();
}

TEST(ldp_refresh_that_is_not_understood_is_asked_singly)
{
    refresh();
    PEER_SENDS(NOTIFICATION(STATUS(0c, 72, 0401)));
    WE_SEND(NOTHING);
    PEER_SENDS(NOTIFICATION(STATUS(0c, 71, 0401)));
    WE_SEND(REQUEST(PWID(C0)));
    AFTER(10000);
    rig_tick();
    REQUIRE_EQ(rig.restarts, 0);
    rig_finish();
}

TEST(ldp_refresh_is_repeated_when_the_peer_has_labels_again)
{
    refresh();
    PEER_SENDS(NOTIFICATION(STATUS(0e, 71, 0401)));
    WE_SEND(NOTHING);
    REQUIRE_EQ(rig_offer(NOTIFICATION(STATUS(0f, 00, 0000))), PWIRE_E_NOT_FOUND);
    WE_SEND(REQUEST(TYPED_WILDCARD(80, 7fff)));
    rig_finish();
}
