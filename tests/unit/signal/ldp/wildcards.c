/* Wildcards: for a group (RFC 8077 6.3.2, 6.5), typed (RFC 5918, RFC 6667) and plain. */
#include "script.h"

#define PW(id, group) FEC("80 8005 04 000000" #group "000000" #id)
#define PW_WITH_MTU(id, group) FEC("80 8005 08 000000" #group "000000" #id MTU_1500)
#define MAPPED_128(id, group, label) MAPPING(PW_WITH_MTU(id, group) LABEL(label) PW_STATUS(00))
#define MAPPED_129(from, to, group, label) \
    MAPPING(GENERALIZED(C1, from, to) LABEL(label) PARAMETERS(MTU_1500) GROUP(group) PW_STATUS(00))

static pwire_ldp_pw *pws[6];

/* Three of each kind. The first two are in our group 7 and the peer's group 9. */
static void bring_up_six_with(uint32_t capabilities)
{
    START();
    REQUIRE_OK(pwire_ldp_peer_down(rig.peer, rig.now));
    REQUIRE_OK(pwire_ldp_peer_up(rig.peer, PWIRE_LDP_CAN_TYPED_WILDCARD | capabilities));
    for (uint32_t i = 0; i < COUNT(pws); i++) {
        pwire_ldp_pw_config config = {.pw_id = i + 1};
        if (i >= 3)
            config = rig_generalized(1, i + 1);
        config.group_id = i % 3 < 2 ? 7 : 8;
        rig_add(config);
        pws[i] = rig.pw;
    }
    WE_SEND(MAPPED_128(01, 07, 10) MAPPED_128(02, 07, 11) MAPPED_128(03, 08, 12)
                MAPPED_129(01, 04, 07, 13) MAPPED_129(01, 05, 07, 14) MAPPED_129(01, 06, 08, 15));
    PEER_SENDS(MAPPED_128(01, 09, 80));
    PEER_SENDS(MAPPED_128(02, 09, 81));
    PEER_SENDS(MAPPED_128(03, 07, 82));
    PEER_SENDS(MAPPED_129(04, 01, 09, 83));
    PEER_SENDS(MAPPED_129(05, 01, 09, 84));
    PEER_SENDS(MAPPED_129(06, 01, 07, 85));
    WE_SEND(NOTHING);
}

static void bring_up_six(void)
{
    bring_up_six_with(0);
}

/* A letter each: Up, remote Fault, Withdrawn by the peer, Released by it, or Other. */
static const char *states(void)
{
    static char letters[COUNT(pws) + 1];
    for (size_t i = 0; i < COUNT(pws); i++) {
        pwire_ldp_pw_state state = {.size = sizeof state};
        REQUIRE_OK(pwire_ldp_pw_get_state(pws[i], &state));
        switch (state.reason) {
        case PWIRE_UP: letters[i] = 'U'; break;
        case PWIRE_DOWN_REMOTE_FAULT: letters[i] = 'F'; break;
        case PWIRE_DOWN_NO_REMOTE_LABEL: letters[i] = 'W'; break;
        case PWIRE_DOWN_RELEASED: letters[i] = 'R'; break;
        default: letters[i] = 'O';
        }
    }
    return letters;
}

static const struct {
    const char *message;
    const char *answer;
    const char *states;
} received[] = {
    {WITHDRAW(PWID_GROUP(C1, 09)), RELEASE(PWID_GROUP(C1, 09)), "WWUUUU"},
    {WITHDRAW(PWID_GROUP("0004", 09)), RELEASE(PWID_GROUP("0004", 09)), "WWUUUU"},
    {WITHDRAW(GENERALIZED_GROUP(C1) GROUP(09)), RELEASE(GENERALIZED_GROUP(C1) GROUP(09)), "UUUWWU"},
    {RELEASE(PWID_GROUP(C1, 07)), NOTHING, "RRUUUU"},
    {RELEASE(GENERALIZED_GROUP(C1) GROUP(08)), NOTHING, "UUUUUR"},
    {PW_NOTIFICATION(06, PWID_GROUP(C0, 09)), NOTHING, "FFUUUU"},
    {PW_NOTIFICATION(06, GENERALIZED_GROUP(C1) GROUP(07)), NOTHING, "UUUUUF"},
    {WITHDRAW(TYPED_WILDCARD(80, 7fff)), RELEASE(TYPED_WILDCARD(80, 7fff)), "WWWUUU"},
    {WITHDRAW(TYPED_WILDCARD(80, 0004)), RELEASE(TYPED_WILDCARD(80, 0004)), "UUUUUU"},
    {WITHDRAW(TYPED_WILDCARD(81, 8005) GROUP(07)), RELEASE(TYPED_WILDCARD(81, 0005)), "UUUWWW"},
    {WITHDRAW(TYPED_WILDCARD(80, 7fff) LABEL(81)), RELEASE(TYPED_WILDCARD(80, 7fff) LABEL(81)),
     "UWUUUU"},
    {WITHDRAW(FEC("05 80 02 7fff 01")), RELEASE(TYPED_WILDCARD(80, 7fff)), "WWWUUU"},
    {RELEASE(TYPED_WILDCARD(81, 7fff)), NOTHING, "UUURRR"},
    {RELEASE(TYPED_WILDCARD(81, 7fff) LABEL(14)), NOTHING, "UUUURU"},
    {PW_NOTIFICATION(18, TYPED_WILDCARD(80, 7fff)), NOTHING, "FFFUUU"},
    {REQUEST(TYPED_WILDCARD(80, 0004)), NOTIFICATION(STATUS(0d, 55, 0401)), "UUUUUU"},
    {REQUEST(TYPED_WILDCARD(80, 7fff)),
     MAPPING(PW_WITH_MTU(01, 07) LABEL(10) ANSWERS(55) PW_STATUS(00))
         MAPPING(PW_WITH_MTU(02, 07) LABEL(11) ANSWERS(55) PW_STATUS(00))
             MAPPING(PW_WITH_MTU(03, 08) LABEL(12) ANSWERS(55) PW_STATUS(00)),
     "UUUUUU"},
};

TEST_LOOP(ldp_wildcards_reach_exactly_their_members, COUNT(received))
{
    bring_up_six();
    PEER_SENDS(received[_i].message);
    WE_SEND(received[_i].answer);
    ck_assert_str_eq(states(), received[_i].states);
    rig_finish();
}

TEST(ldp_plain_wildcard_is_applied_and_left_to_the_host)
{
    bring_up_six();
    REQUIRE_EQ(rig_offer(WITHDRAW(FEC("01") LABEL(84))), PWIRE_E_NOT_FOUND);
    ck_assert_str_eq(states(), "UUUUWU");
    REQUIRE_EQ(rig_offer(WITHDRAW(FEC("01"))), PWIRE_E_NOT_FOUND);
    ck_assert_str_eq(states(), "WWWWWW");
    REQUIRE_EQ(rig_offer(RELEASE(FEC("01"))), PWIRE_E_NOT_FOUND);
    WE_SEND(NOTHING);
    LABELS_HELD(0);
    rig_finish();
}

TEST(ldp_group_fault_goes_out_as_one_wildcard)
{
    bring_up_six();
    REQUIRE_OK(pwire_ldp_peer_set_group_status(rig.peer, 7, PWIRE_STATUS_CIRCUIT_DOWN));
    WE_SEND(PW_NOTIFICATION(06, PWID_GROUP(C1, 07))
                PW_NOTIFICATION(06, GENERALIZED_GROUP(C1) GROUP(07)));
    ck_assert_str_eq(states(), "OOUOOU");

    /* Members that differ speak for themselves. */
    REQUIRE_OK(pwire_ldp_pw_set_status(pws[0], PWIRE_STATUS_NOT_FORWARDING));
    REQUIRE_OK(pwire_ldp_peer_set_group_status(rig.peer, 7, 0));
    WE_SEND(PW_NOTIFICATION(00, GENERALIZED_GROUP(C1) GROUP(07)) PW_NOTIFICATION(01, PW(01, 07))
                PW_NOTIFICATION(00, PW(02, 07)));
    rig_finish();
}

TEST(ldp_disabled_group_is_withdrawn_by_one_wildcard)
{
    bring_up_six();
    rig.send_error = PWIRE_E_AGAIN;
    REQUIRE_OK(pwire_ldp_peer_set_group_disabled(rig.peer, 7, true));
    WE_SEND(NOTHING);
    rig.send_error = 0;
    REQUIRE_OK(pwire_ldp_peer_writable(rig.peer));
    WE_SEND(WITHDRAW(PWID_GROUP(C1, 07)) WITHDRAW(GENERALIZED_GROUP(C1) GROUP(07)));
    REQUIRE_OK(pwire_ldp_peer_set_group_disabled(rig.peer, 7, false));
    WE_SEND(MAPPED_128(01, 07, 16) MAPPED_128(02, 07, 17) MAPPED_129(01, 04, 07, 18)
                MAPPED_129(01, 05, 07, 19));
    PEER_SENDS(RELEASE(PWID_GROUP(C1, 07)));
    PEER_SENDS(RELEASE(GENERALIZED_GROUP(C1) GROUP(07)));
    ck_assert_str_eq(states(), "UUUUUU");
    LABELS_HELD(6);
    rig_finish();
}

TEST(ldp_pw_changes_group_only_after_the_wildcard_release)
{
    bring_up_six();
    REQUIRE_OK(pwire_ldp_peer_set_group_disabled(rig.peer, 7, true));
    WE_SEND(WITHDRAW(PWID_GROUP(C1, 07)) WITHDRAW(GENERALIZED_GROUP(C1) GROUP(07)));
    const pwire_ldp_pw_config moved = {.size = sizeof moved, .pw_id = 1, .group_id = 8};
    REQUIRE_OK(pwire_ldp_pw_update(pws[0], &moved));
    WE_SEND(NOTHING);
    PEER_SENDS(RELEASE(PWID_GROUP(C1, 07)));
    WE_SEND(MAPPED_128(01, 08, 16));
    LABELS_HELD(5);
    rig_finish();
}

TEST(ldp_typed_wildcards_go_only_to_a_peer_that_has_them)
{
    bring_up_six_with(PWIRE_LDP_CAN_WILDCARD_STATUS);
    REQUIRE_OK(pwire_ldp_peer_set_status(rig.peer, PWIRE_STATUS_TUNNEL_DOWN));
    WE_SEND(PW_NOTIFICATION(18, TYPED_WILDCARD(80, 7fff))
                PW_NOTIFICATION(18, TYPED_WILDCARD(81, 7fff)));
    REQUIRE_OK(pwire_ldp_peer_request_refresh(rig.peer));
    WE_SEND(REQUEST(TYPED_WILDCARD(80, 7fff)) REQUEST(TYPED_WILDCARD(81, 7fff)));

    REQUIRE_OK(pwire_ldp_peer_down(rig.peer, rig.now));
    for (size_t i = 2; i < COUNT(pws); i++)
        REQUIRE_OK(pwire_ldp_pw_remove(pws[i]));
    REQUIRE_OK(pwire_ldp_peer_up(rig.peer, 0));
    rig_tick();
    rig.sent_length = 0;
    REQUIRE_EQ(pwire_ldp_peer_request_refresh(rig.peer), PWIRE_E_UNSUPPORTED);
    REQUIRE_OK(pwire_ldp_peer_set_status(rig.peer, 0));
    WE_SEND(PW_NOTIFICATION(00, PW(01, 07)) PW_NOTIFICATION(00, PW(02, 07)));
    rig_finish();
}

#define STATUS_128(bits) PW_NOTIFICATION(bits, PW(01, 07)) PW_NOTIFICATION(bits, PW(02, 07))
#define STATUS_129(bits) \
    PW_NOTIFICATION(bits, GENERALIZED(C1, 01, 04)) PW_NOTIFICATION(bits, GENERALIZED(C1, 01, 05))
#define STATUS_SINGLY(bits)           \
    STATUS_128(bits)                  \
    PW_NOTIFICATION(bits, PW(03, 08)) \
    STATUS_129(bits) PW_NOTIFICATION(bits, GENERALIZED(C1, 01, 06))

TEST(ldp_capability_for_typed_wildcards_does_not_cover_status)
{
    bring_up_six();
    REQUIRE_OK(pwire_ldp_peer_set_status(rig.peer, PWIRE_STATUS_TUNNEL_DOWN));
    WE_SEND(STATUS_SINGLY(18));
    rig_finish();
}

static int refuse(uint16_t type, uint32_t id)
{
    pwire_ldp_message refusal = ldp_decoded(NOTIFICATION(STATUS(0c, 00, 0000)));
    refusal.status.message_type = type;
    refusal.status.message_id = id;
    return pwire_ldp_peer_receive(rig.peer, &refusal, rig.now);
}

/* The refusal may name the message by its type, its ID, both or neither. */
TEST_LOOP(ldp_refused_wildcard_status_is_said_again_singly, 4)
{
    bring_up_six_with(PWIRE_LDP_CAN_WILDCARD_STATUS);
    REQUIRE_OK(pwire_ldp_peer_set_status(rig.peer, PWIRE_STATUS_TUNNEL_DOWN));
    rig_tick();
    rig.sent_length = 0;
    REQUIRE_EQ(refuse(_i & 1 ? PWIRE_LDP_NOTIFICATION : 0, _i & 2 ? rig.last_id : 0),
               _i & 2 ? 0 : PWIRE_E_NOT_FOUND);
    WE_SEND(STATUS_SINGLY(18));
    REQUIRE_OK(pwire_ldp_peer_set_status(rig.peer, 0));
    WE_SEND(STATUS_SINGLY(00));
    rig_finish();
}

TEST_LOOP(ldp_wildcard_withdraw_that_is_refused_or_ignored_is_said_again_singly, 2)
{
    bring_up_six();
    REQUIRE_OK(pwire_ldp_peer_set_group_disabled(rig.peer, 7, true));
    WE_SEND(WITHDRAW(PWID_GROUP(C1, 07)) WITHDRAW(GENERALIZED_GROUP(C1) GROUP(07)));
    if (_i)
        REQUIRE_OK(refuse(PWIRE_LDP_LABEL_WITHDRAW, rig.last_id));
    else
        AFTER(10000);
    rig_tick();
    unsigned labels = 0;
    for (pwire_bytes in = {rig.sent, rig.sent_length}; in.length > 0;) {
        pwire_ldp_message withdraw = {.size = sizeof withdraw};
        REQUIRE_OK(pwire_ldp_message_decode(&in, &withdraw, NULL));
        REQUIRE_EQ(withdraw.type, PWIRE_LDP_LABEL_WITHDRAW);
        labels += 1u << (withdraw.label - 0x10) % 32;
    }
    REQUIRE_EQ(labels, 0x1b);
    LABELS_HELD(6);
    PEER_SENDS(RELEASE(PW(01, 07) LABEL(10)));
    LABELS_HELD(5);
    rig_finish();
}

TEST(ldp_wildcard_finds_a_pw_that_has_changed_its_group)
{
    bring_up_six();
    PEER_SENDS(PW_NOTIFICATION(06, PWID_GROUP(C0, 07)));
    PEER_SENDS(MAPPED_128(01, 07, 80));
    PEER_SENDS(MAPPING(GENERALIZED(C1, 04, 01) LABEL(83))); /* a repeat that names no group */
    PEER_SENDS(WITHDRAW(PWID_GROUP(C1, 09)));
    PEER_SENDS(WITHDRAW(GENERALIZED_GROUP(C1) GROUP(09)));
    ck_assert_str_eq(states(), "UWFWWU");
    PEER_SENDS(WITHDRAW(PWID_GROUP(C1, 07)));
    ck_assert_str_eq(states(), "WWWWWU");
    rig_finish();
}
