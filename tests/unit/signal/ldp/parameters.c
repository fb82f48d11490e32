/* RFC 8077 6.4: interface parameters and pseudowire types, and what the binding makes of them. */
#include "script.h"

/* `length` is two hex digits: that of the parameters, plus 4. */
#define WITH(type, length, parameters, label) \
    MAPPING(FEC("80" type #length "00000000 00000064" parameters) LABEL(label) PW_STATUS(00))

TEST_LOOP(ldp_mtu_mismatch_keeps_the_pw_down, 2)
{
    START();
    ADD(.pw_id = 100);
    WE_SEND(PW_MAPPING(C1, 10));
    PEER_SENDS(_i ? WITH(C1, 08, "0104 2328", 80) : WITH(C1, 04, "", 80));
    WE_SEND(PW_NOTIFICATION(01, PWID(C1)));
    STATE_IS(PWIRE_DOWN_MTU_MISMATCH);
    REQUIRE_EQ(rig.state.remote_mtu, _i ? 9000 : 0);
    REQUIRE_EQ(rig.state.local_status, PWIRE_STATUS_NOT_FORWARDING);

    /* The peer says so too, and that holds nothing up once it has mended its MTU. */
    PEER_SENDS(MAPPING(PWID_MTU(C1) LABEL(81) PW_STATUS(01)));
    WE_SEND(RELEASE(PWID(C1) LABEL(80)) PW_NOTIFICATION(00, PWID(C1)));
    PEER_SENDS(PW_NOTIFICATION(00, PWID(C1)));
    STATE_IS(PWIRE_UP);
    rig_finish();
}

TEST_LOOP(ldp_mtu_check_can_be_waived, 2)
{
    START();
    ADD(.pw_id = 100);
    PEER_SENDS(_i ? WITH(C1, 08, "0104 2328", 80) : WITH(C1, 04, "", 80));
    WE_SEND(MAPPING(PWID_MTU(C1) LABEL(10) PW_STATUS(01)));
    CHANGE(ignore_mtu, true);
    WE_SEND(PW_NOTIFICATION(00, PWID(C1)));
    UP_WITH(0x10, 0x80, PWIRE_CONTROL_WORD);
    REQUIRE_EQ(rig.binding.mtu, 1500);
    rig_finish();
}

TEST_LOOP(ldp_repeated_mapping_may_leave_out_its_parameters, 2)
{
    START();
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    PEER_SENDS(_i ? WITH(C1, 08, "0c04 0102", 80) : WITH(C1, 04, "", 80));
    WE_SEND(NOTHING);
    STATE_IS(PWIRE_UP);
    PEER_SENDS(WITH(C1, 08, "0104 2328", 80));
    STATE_IS(PWIRE_DOWN_MTU_MISMATCH);
    rig_finish();
}

TEST(ldp_unknown_parameters_are_ignored_and_passed_on)
{
    START();
    ADD(.pw_id = 100, .sub_tlvs = hex("0204 001c"));
    WE_SEND(WITH(C1, 0c, MTU_1500 "0204 001c", 10));
    PEER_SENDS(WITH(C1, 0d, "fd05 010203" MTU_1500, 80));
    WE_SEND(NOTHING);
    STATE_IS(PWIRE_UP);
    REQUIRE_HEX(rig.state.remote_parameters, "fd05 010203" MTU_1500);
    rig_finish();
}

#define IN_PIECES (PWIRE_SEQUENCING | PWIRE_FRAGMENTS)

TEST(ldp_binding_has_what_both_ends_offer)
{
    START();
    ADD(.pw_id = 100, .send = PWIRE_FLOW_LABEL, .receive = IN_PIECES, .fcs_length = 4,
        .channel_types = 3, .check_types = 3, .description = hex("6530"));
    WE_SEND(WITH(C1, 1c, MTU_1500 "0304 6530 0904 0000 0a04 0004 0c04 0303 1704 8000", 10));
    PEER_SENDS(WITH(C1, 18, MTU_1500 "0904 0000 0a04 0004 0c04 0506 1704 c000", 80));
    STATE_IS(PWIRE_UP);
    REQUIRE_EQ(rig.binding.send, PWIRE_CONTROL_WORD | PWIRE_FLOW_LABEL);
    REQUIRE(rig.binding.fcs_length == 4 && rig.binding.mtu == 1500);
    REQUIRE(rig.binding.channel_types == 1 && rig.binding.check_types == 2);

    PEER_SENDS(WITH(C1, 10, MTU_1500 "0a04 0002 1704 8000", 80));
    REQUIRE_EQ(rig.binding.send, PWIRE_CONTROL_WORD);
    REQUIRE_EQ(rig.binding.receive, PWIRE_CONTROL_WORD | IN_PIECES);
    REQUIRE(rig.binding.fcs_length == 0 && rig.binding.channel_types == 0);

    PEER_SENDS(WITH(C0, 14, MTU_1500 "0904 0000 0c04 0303 1704 c000", 80));
    rig_tick();
    STATE_IS(PWIRE_UP);
    REQUIRE(rig.binding.send == PWIRE_FLOW_LABEL && rig.binding.receive == 0);
    REQUIRE_EQ(rig.binding.channel_types, PWIRE_CHANNEL_ROUTER_ALERT);
    rig_finish();
}

/* RFC 7708 6 */
TEST(ldp_mapping_offers_the_control_word_channel_or_the_gal_as_its_c_bit_allows)
{
    START();
    ADD(.pw_id = 100, .channel_types = PWIRE_CHANNEL_TYPES, .check_types = 2,
        .description = hex("6530"), .sub_tlvs = hex("fd04 0102"));
    WE_SEND(WITH(C1, 14, MTU_1500 "0304 6530 0c04 0702 fd04 0102", 10));
    PEER_SENDS(WITH(C0, 0c, MTU_1500 "0c04 0a02", 80));
    WE_SEND(WITHDRAW(PWID(C1) LABEL(10) BECAUSE(25))
                WITH(C0, 14, MTU_1500 "0304 6530 0c04 0e02 fd04 0102", 11));
    STATE_IS(PWIRE_UP);
    REQUIRE_EQ(rig.binding.channel_types, PWIRE_CHANNEL_GAL | PWIRE_CHANNEL_ROUTER_ALERT);
    rig_finish();
}

TEST_LOOP(ldp_gal_beside_the_control_word_is_a_vccv_type_error, 2)
{
    START();
    ADD(.pw_id = 100, .channel_types = 0x9, .check_types = 2,
        .control_word_policy = _i ? PWIRE_CONTROL_WORD_PREFER : PWIRE_CONTROL_WORD_AVOID);
    WE_SEND(_i ? WITH(C1, 0c, MTU_1500 "0c04 0102", 10) : WITH(C0, 0c, MTU_1500 "0c04 0802", 10));
    PEER_SENDS(_i ? WITH(C1, 0c, MTU_1500 "0c04 0802", 80)
                  : WITH(C0, 0c, MTU_1500 "0c04 0902", 80));
    WE_SEND(_i ? RELEASE(PWID(C1) LABEL(80) BECAUSE(35)) : RELEASE(PWID(C0) LABEL(80) BECAUSE(35)));
    STATE_IS(PWIRE_DOWN_PARAMETER_MISMATCH);
    PEER_SENDS(_i ? WITH(C1, 0c, MTU_1500 "0c04 0102", 81)
                  : WITH(C0, 0c, MTU_1500 "0c04 0802", 81));
    STATE_IS(PWIRE_UP);
    REQUIRE_EQ(rig.binding.channel_types, _i ? PWIRE_CHANNEL_CONTROL_WORD : PWIRE_CHANNEL_GAL);
    rig_finish();
}

TEST(ldp_end_that_does_not_offer_the_gal_ignores_it)
{
    START();
    ADD(.pw_id = 100, .channel_types = 0x1, .check_types = 2);
    WE_SEND(WITH(C1, 0c, MTU_1500 "0c04 0102", 10));
    PEER_SENDS(WITH(C1, 0c, MTU_1500 "0c04 0902", 80));
    STATE_IS(PWIRE_UP);
    REQUIRE_EQ(rig.binding.channel_types, PWIRE_CHANNEL_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_fragments_need_a_peer_that_reassembles_and_rule_out_flow_labels)
{
    START();
    ADD(.pw_id = 100, .send = IN_PIECES, .receive = PWIRE_FLOW_LABEL);
    WE_SEND(WITH(C1, 0c, MTU_1500 "1704 4000", 10));
    PEER_SENDS(WITH(C1, 10, MTU_1500 "0904 0000 1704 8000", 80));
    REQUIRE_EQ(rig.binding.send, PWIRE_CONTROL_WORD | IN_PIECES);
    REQUIRE_EQ(rig.binding.receive, PWIRE_CONTROL_WORD | PWIRE_FLOW_LABEL);
    PEER_SENDS(WITH(C1, 08, MTU_1500, 80));
    REQUIRE_EQ(rig.binding.send, PWIRE_CONTROL_WORD | PWIRE_SEQUENCING);
    REQUIRE_EQ(rig.binding.receive, PWIRE_CONTROL_WORD);

    rig.config.receive |= PWIRE_SEQUENCING; /* RFC 6391 8 */
    REQUIRE_EQ(pwire_ldp_pw_update(rig.pw, &rig.config), PWIRE_E_INVALID);
    rig_finish();
}

TEST(ldp_requested_vlan_lands_in_the_binding)
{
    START();
    ADD(.pw_id = 100, .type = PWIRE_PW_ETHERNET_TAGGED, .requested_vlan = 10);
    WE_SEND(WITH("8004", 0c, MTU_1500 "0604 000a", 10));
    PEER_SENDS(WITH("8004", 0c, MTU_1500 "0604 0ffe", 80));
    REQUIRE_EQ(rig.binding.requested_vlan, 4094);
    PEER_SENDS(WITH("8004", 0c, MTU_1500 "0604 0fff", 80));
    STATE_IS(PWIRE_DOWN_PARAMETER_MISMATCH);
    rig_finish();
}

TEST(ldp_frame_relay_header_length_lands_in_the_binding)
{
    START();
    ADD(.pw_id = 100, .type = PWIRE_PW_FRAME_RELAY_MARTINI, .address_length = 4);
    WE_SEND(WITH("8001", 0c, MTU_1500 "0804 0004", 10));
    PEER_SENDS(PW_MAPPING("8001", 80));
    REQUIRE_EQ(rig.binding.address_length, 2);
    PEER_SENDS(WITH("8001", 0c, MTU_1500 "0804 0003", 80));
    REQUIRE_EQ(rig.binding.address_length, 3);
    PEER_SENDS(WITH("8001", 0c, MTU_1500 "0804 0102", 80));
    STATE_IS(PWIRE_DOWN_PARAMETER_MISMATCH);
    rig_finish();
}

static uint32_t check_bit_rate(void *user, void *pw_context, const pwire_pw_parameters *theirs)
{
    (void)user, (void)pw_context;
    pwire_bytes rest = theirs->sub_tlvs;
    pwire_pw_sub_tlv rate;
    if (pwire_pw_sub_tlv_decode(&rest, &rate, NULL) != 0)
        return UINT32_MAX; /* not a status code */
    return rate.value.data[3] == 32 ? 0 : PWIRE_LDP_INCOMPATIBLE_BIT_RATE;
}

TEST(ldp_host_may_refuse_the_peers_parameters)
{
    START(.check_parameters = check_bit_rate);
    ADD(.pw_id = 100, .type = PWIRE_PW_SATOP_E1, .sub_tlvs = hex("0706 00000020"));
    WE_SEND(WITH("8011", 0a, "0706 00000020", 10));
    PEER_SENDS(WITH("8011", 0a, "0706 00000018", 80));
    WE_SEND(RELEASE(PWID("8011") LABEL(80) BECAUSE(26)));
    STATE_IS(PWIRE_DOWN_REFUSED);
    PEER_SENDS(WITH("8011", 04, "", 81));
    WE_SEND(RELEASE(PWID("8011") LABEL(81) BECAUSE(2a)));
    PEER_SENDS(WITH("8011", 0e, "0706 00000020" MTU_1500, 82));
    UP_WITH(0x10, 0x82, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_every_pw_type_can_be_signalled)
{
    START();
    for (uint16_t type = 1; type <= 0x40; type++) {
        ADD(.pw_id = 100, .type = type == 0x40 ? 0x7ffe : type);
        rig.sent_length = 0;
        rig_tick();
        /* A peer with the same settings sends the same. */
        pwire_bytes in = {rig.sent, rig.sent_length};
        pwire_ldp_message mapping = {.size = sizeof mapping};
        REQUIRE_OK(pwire_ldp_message_decode(&in, &mapping, NULL));
        REQUIRE_EQ(mapping.fec.data[1] << 8 | mapping.fec.data[2], 0x8000 | rig.config.type);
        REQUIRE_OK(pwire_ldp_peer_receive(rig.peer, &mapping, rig.now));
        pwire_binding binding = {.size = sizeof binding};
        REQUIRE_OK(pwire_ldp_pw_get_binding(rig.pw, &binding));
        REQUIRE(binding.type == rig.config.type && binding.remote_label == mapping.label);
    }
    rig_finish();
}

static const uint8_t zeros[256];
static const uint8_t too_long[248] = {0x7f, sizeof too_long};
static const pwire_ldp_pw_config impossible[] = {
    {.pw_id = 0},
    {.pw_id = 100, .saii = {1, {zeros, 4}}},
    {.saii = {1, {zeros, 256}}},
    {.pw_id = 100, .type = PWIRE_PW_ANY_TYPE},
    {.pw_id = 100, .control_word_policy = 3},
    {.pw_id = 101, .type = PWIRE_PW_FRAME_RELAY, .control_word_policy = PWIRE_CONTROL_WORD_AVOID},
    {.pw_id = 100, .status_method = 3},
    {.pw_id = 100, .send = 0x100},
    {.pw_id = 100, .requested_vlan = 1},
    {.pw_id = 101, .type = PWIRE_PW_ETHERNET_TAGGED, .requested_vlan = 4095},
    {.pw_id = 100, .fcs_length = 2},
    {.pw_id = 101, .type = PWIRE_PW_HDLC, .fcs_length = 3},
    {.pw_id = 101, .type = PWIRE_PW_ETHERNET_TAGGED, .fcs_length = 4},
    {.pw_id = 101, .type = PWIRE_PW_FRAME_RELAY, .fcs_length = 2},
    {.pw_id = 100, .address_length = 1},
    {.pw_id = 100, .address_length = 5},
    {.pw_id = 100, .description = {zeros, PWIRE_DESCRIPTION_MAX + 1}},
    {.pw_id = 100, .sub_tlvs = {zeros, 2}},
    {.pw_id = 100, .sub_tlvs = {too_long, sizeof too_long}},
};

TEST_LOOP(ldp_impossible_settings_change_nothing, COUNT(impossible))
{
    pwire_ldp_pw_config config = impossible[_i];
    config.size = sizeof config;
    START();
    const size_t empty = rig.heap.live;
    REQUIRE_EQ(pwire_ldp_pw_add(rig.peer, &config, &rig.pw), PWIRE_E_INVALID);
    REQUIRE_EQ(rig.heap.live, empty);
    rig_bring_up(PWIRE_CONTROL_WORD_PREFER);
    REQUIRE_EQ(pwire_ldp_pw_update(rig.pw, &config), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_ldp_engine_deadline(rig.engine), PWIRE_NEVER);
    rig_finish();
}
