/* RFC 8077 6.3: PW Status, and label withdrawal in its place. */
#include "script.h"

#define PLAIN_MAPPING(label) MAPPING(PWID_MTU(C1) LABEL(label))
#define SET_STATUS(bits) REQUIRE_OK(pwire_ldp_pw_set_status(rig.pw, bits))

TEST(ldp_maps_whatever_the_state_of_the_circuit)
{
    START();
    ADD(.pw_id = 100);
    SET_STATUS(PWIRE_STATUS_CIRCUIT_DOWN);
    WE_SEND(MAPPING(PWID_MTU(C1) LABEL(10) PW_STATUS(06)));
    STATE_IS(PWIRE_DOWN_LOCAL_FAULT);
    rig_finish();
}

TEST(ldp_fault_goes_out_in_a_notification)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    SET_STATUS(PWIRE_STATUS_CIRCUIT_RECEIVE);
    WE_SEND(PW_NOTIFICATION(02, PWID(C1)));
    SET_STATUS(PWIRE_STATUS_CIRCUIT_RECEIVE);
    WE_SEND(NOTHING);
    REQUIRE_OK(pwire_ldp_peer_set_status(rig.peer, PWIRE_STATUS_TUNNEL_SEND));
    WE_SEND(PW_NOTIFICATION(12, PWID(C1)));
    REQUIRE_EQ(rig.state.local_status, 0x12);
    rig_finish();
}

TEST(ldp_status_comes_from_the_mapping_and_then_from_notifications)
{
    START();
    ADD(.pw_id = 100);
    PEER_SENDS(MAPPING(PWID_MTU(C1) LABEL(80) PW_STATUS(18)));
    WE_SEND(PW_MAPPING(C1, 10));
    STATE_IS(PWIRE_DOWN_REMOTE_FAULT);
    REQUIRE_EQ(rig.state.remote_status, PWIRE_STATUS_TUNNEL_DOWN);
    PEER_SENDS(PW_NOTIFICATION(00, PWID_MTU(C1)));
    STATE_IS(PWIRE_UP);
    /* From a capture of FRR, whose Notifications always have C=0. */
    PEER_SENDS("0001002a 00000008 0300000a 00000028000000000000 896a0004 00000001"
               "0100000c 800005040000000000000064");
    STATE_IS(PWIRE_DOWN_REMOTE_FAULT);
    rig_finish();
}

TEST_LOOP(ldp_pw_status_is_read_whatever_its_u_and_f_bits, 3)
{
    static const char *const mappings[] = {
        MAPPING(PWID_MTU(C1) LABEL(80) "096a[00000001]"),
        MAPPING(PWID_MTU(C1) LABEL(80) "496a[00000001]"),
        MAPPING(PWID_MTU(C1) LABEL(80) "c96a[00000001]"),
    };
    START();
    ADD(.pw_id = 100);
    PEER_SENDS(mappings[_i]);
    REQUIRE_EQ(rig.state.remote_status, 1);
    rig_finish();
}

TEST(ldp_local_status_never_depends_on_the_peers)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    SET_STATUS(PWIRE_STATUS_NOT_FORWARDING);
    PEER_SENDS(PW_NOTIFICATION(01, PWID(C1)));
    WE_SEND(PW_NOTIFICATION(01, PWID(C1)));
    SET_STATUS(0);
    WE_SEND(PW_NOTIFICATION(00, PWID(C1)));
    STATE_IS(PWIRE_DOWN_REMOTE_FAULT);
    rig_finish();
}

TEST(ldp_accepts_a_fault_and_a_withdraw_for_one_failure)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    PEER_SENDS(PW_NOTIFICATION(06, PWID(C1)));
    PEER_SENDS(WITHDRAW(PWID(C1) LABEL(80)));
    WE_SEND(RELEASE(PWID(C1) LABEL(80)));
    STATE_IS(PWIRE_DOWN_NO_REMOTE_LABEL);
    PEER_SENDS(PW_MAPPING(C1, 81));
    UP_WITH(0x10, 0x81, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_falls_back_to_label_withdrawal)
{
    START();
    ADD(.pw_id = 100);
    WE_SEND(PW_MAPPING(C1, 10));
    PEER_SENDS(PLAIN_MAPPING(80));
    REQUIRE(rig.state.status_by_withdrawal);
    PEER_SENDS(PW_NOTIFICATION(01, PWID(C1)));
    STATE_IS(PWIRE_UP);
    SET_STATUS(PWIRE_STATUS_CIRCUIT_DOWN);
    WE_SEND(WITHDRAW(PWID(C1) LABEL(10)));
    PEER_SENDS(REQUEST(PWID(C1)));
    WE_SEND(NOTIFICATION(STATUS(0d, 55, 0401)));
    SET_STATUS(0);
    WE_SEND(PW_MAPPING(C1, 11));
    rig_finish();
}

TEST(ldp_without_pw_status_maps_only_a_working_circuit)
{
    START();
    ADD(.pw_id = 100, .status_method = PWIRE_STATUS_METHOD_WITHDRAW_ONLY);
    SET_STATUS(PWIRE_STATUS_CIRCUIT_DOWN);
    WE_SEND(NOTHING);
    SET_STATUS(0);
    WE_SEND(PLAIN_MAPPING(10));
    /* The peer will withdraw instead, and never clear this. */
    PEER_SENDS(MAPPING(PWID_MTU(C1) LABEL(80) PW_STATUS(01)));
    STATE_IS(PWIRE_UP);
    CHANGE(status_method, PWIRE_STATUS_METHOD_NEGOTIATE);
    WE_SEND(WITHDRAW(PWID(C1) LABEL(10)) PW_MAPPING(C1, 11));
    rig_finish();
}

TEST(ldp_refuses_the_withdraw_method_if_it_is_turned_off)
{
    START();
    ADD(.pw_id = 100, .status_method = PWIRE_STATUS_METHOD_TLV_ONLY);
    WE_SEND(PW_MAPPING(C1, 10));
    PEER_SENDS(PLAIN_MAPPING(80));
    WE_SEND(RELEASE(PWID(C1) LABEL(80) BECAUSE(2b)));
    STATE_IS(PWIRE_DOWN_STATUS_METHOD);
    rig_finish();
}

TEST(ldp_first_mapping_of_a_label_decides_the_status_method)
{
    START();
    ADD(.pw_id = 100);
    WE_SEND(PW_MAPPING(C1, 10));
    PEER_SENDS(MAPPING(PWID_MTU(C1) LABEL(80) PW_STATUS(06)));
    PEER_SENDS(PLAIN_MAPPING(80));
    STATE_IS(PWIRE_DOWN_REMOTE_FAULT);
    PEER_SENDS(PW_NOTIFICATION(06, PWID(C1)));
    STATE_IS(PWIRE_DOWN_REMOTE_FAULT);
    PEER_SENDS(PW_NOTIFICATION(00, PWID(C1)));
    STATE_IS(PWIRE_UP);
    REQUIRE(!rig.state.status_by_withdrawal);

    PEER_SENDS(PLAIN_MAPPING(81));
    PEER_SENDS(MAPPING(PWID_MTU(C1) LABEL(81) PW_STATUS(06)));
    STATE_IS(PWIRE_UP);
    REQUIRE(rig.state.status_by_withdrawal);
    rig_finish();
}

/* RFC 6870 8 */
static const struct {
    uint32_t bits;
    uint32_t local, remote;
} meanings[] = {
    {0x40, PWIRE_UP, PWIRE_UP},
    {0x100, PWIRE_UP, PWIRE_UP},
    {0x20, PWIRE_DOWN_STANDBY, PWIRE_DOWN_STANDBY},
    {0x30, PWIRE_DOWN_LOCAL_FAULT, PWIRE_DOWN_REMOTE_FAULT},
};

TEST_LOOP(ldp_only_the_fault_bits_are_faults, 2 * COUNT(meanings))
{
    const bool asked = _i % 2;
    const uint32_t bits = meanings[_i / 2].bits;
    START(.fault_bits = asked ? PWIRE_STATUS_FAULTS : 0);
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    pwire_ldp_message notification = ldp_decoded(PW_NOTIFICATION(00, PWID(C1)));
    notification.pw_status = bits;
    REQUIRE_OK(pwire_ldp_peer_receive(rig.peer, &notification, rig.now));
    STATE_IS(asked ? meanings[_i / 2].remote : PWIRE_DOWN_REMOTE_FAULT);
    REQUIRE_EQ(rig.state.remote_status, bits);
    PEER_SENDS(PW_NOTIFICATION(00, PWID(C1)));
    SET_STATUS(bits);
    rig_tick();
    STATE_IS(asked ? meanings[_i / 2].local : PWIRE_DOWN_LOCAL_FAULT);
    rig_finish();
}
