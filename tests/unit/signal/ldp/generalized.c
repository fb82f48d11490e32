/* RFC 8077 6.2: the Generalized PWid FEC. Our end is 01 and the peer's is 02. */
#include "script.h"

#define OURS GENERALIZED(C1, 01, 02)
#define THEIRS GENERALIZED(C1, 02, 01)
#define MAPPED(fec, label) MAPPING(fec LABEL(label) PARAMETERS(MTU_1500) PW_STATUS(00))

TEST(ldp_generalized_pw_pairs_reversed_identifiers)
{
    START();
    rig_add(rig_generalized(1, 2));
    WE_SEND(MAPPED(OURS, 10));
    PEER_SENDS(MAPPED(THEIRS, 80));
    WE_SEND(NOTHING);
    UP_WITH(0x10, 0x80, PWIRE_CONTROL_WORD);
    rig_finish();
}

TEST(ldp_generalized_fec_is_that_of_the_labels_mapping)
{
    START();
    rig_add(rig_generalized(1, 2));
    PEER_SENDS(MAPPED(THEIRS, 80));
    WE_SEND(MAPPED(OURS, 10));
    PEER_SENDS(PW_NOTIFICATION(01, THEIRS));
    STATE_IS(PWIRE_DOWN_REMOTE_FAULT);
    REQUIRE_OK(pwire_ldp_pw_set_status(rig.pw, 1));
    REQUIRE_OK(pwire_ldp_pw_restart_sequence(rig.pw));
    WE_SEND(RELEASE(THEIRS LABEL(80)) REQUEST(THEIRS) PW_NOTIFICATION(01, OURS));
    CHANGE(disabled, true);
    WE_SEND(WITHDRAW(OURS LABEL(10)));
    PEER_SENDS(RELEASE(OURS LABEL(10)));
    LABELS_HELD(0);
    rig_finish();
}

TEST(ldp_unused_identifiers_are_sent_empty)
{
    uint8_t storage[12];
    START();
    ADD(.taii = pwire_aii_type2(storage, 65000, PWIRE_ROUTER_ID(192, 0, 2, 2), 9), .group_id = 7,
        .type = PWIRE_PW_SATOP_E1);
    WE_SEND(MAPPING(FEC("81 8011 12 0000 0000 020c 0000fde8 c0000202 00000009") LABEL(10) GROUP(07)
                        PW_STATUS(00)));
    rig_finish();
}

TEST(ldp_unknown_target_is_released)
{
    START();
    rig_add(rig_generalized(1, 2));
    WE_SEND(MAPPED(OURS, 10));
    const size_t before = rig.heap.live;
    PEER_SENDS(MAPPED(GENERALIZED(C1, 02, 03), 80));
    WE_SEND(RELEASE(GENERALIZED(C1, 02, 03) LABEL(80) BECAUSE(29)));
    /* The same value with another type is another identifier. */
#define OTHER_TYPE FEC("81 8005 16 0108 0000fde800000064 0104 00000002 0904 00000001")
    PEER_SENDS(MAPPED(OTHER_TYPE, 80));
    WE_SEND(RELEASE(OTHER_TYPE LABEL(80) BECAUSE(29)));
    REQUIRE_EQ(rig.heap.live, before);

    PEER_SENDS(MAPPED(GENERALIZED("8004", 02, 01), 80));
    WE_SEND(NOTHING);
    STATE_IS(PWIRE_DOWN_TYPE_MISMATCH);
    rig_finish();
}

/* Accepts target 1, refuses 3, and accepts 4 with impossible settings. */
static bool accept_some(void *user, void *peer_context, pwire_ldp_pw_config *config)
{
    uint32_t ours = 0;
    REQUIRE(peer_context == &rig.peer && pwire_aii_read_type1(config->saii, &ours));
    config->context = user;
    config->fcs_length = ours == 4;
    return ours != 3;
}

TEST(ldp_host_may_accept_an_unknown_target)
{
    START(.accept_target = accept_some);
    PEER_SENDS(MAPPING(THEIRS LABEL(80) PARAMETERS("0104 2328") PW_STATUS(00)));
    WE_SEND(MAPPING(OURS LABEL(10) PARAMETERS("0104 2328") PW_STATUS(00)));
    UP_WITH(0x10, 0x80, PWIRE_CONTROL_WORD);
    REQUIRE(rig.state.context == &rig);
    REQUIRE_OK(pwire_ldp_pw_remove(rig.state.pw));
    WE_SEND(RELEASE(THEIRS LABEL(80) BECAUSE(29)) WITHDRAW(OURS LABEL(10)));

    PEER_SENDS(MAPPED(GENERALIZED(C1, 02, 03), 81));
    WE_SEND(RELEASE(GENERALIZED(C1, 02, 03) LABEL(81) BECAUSE(29)));
    PEER_SENDS(MAPPED(GENERALIZED(C1, 02, 04), 82));
    WE_SEND(RELEASE(GENERALIZED(C1, 02, 04) LABEL(82) BECAUSE(29)));
    STATE_IS(PWIRE_DOWN_REMOVED);
    rig_finish();
}

TEST(ldp_longest_name_and_parameters_fit_a_message)
{
    static const uint8_t name[249];
    static const uint8_t filler[247] = {0x7f, sizeof filler};
    START();
    ADD(.agi = {9, {name, 100}}, .saii = {9, {name, 100}}, .taii = {9, {name, 49}}, .group_id = 1,
        .sub_tlvs = {filler, sizeof filler});
    PEER_SENDS(REQUEST(TYPED_WILDCARD(81, 7fff)));
    rig_tick();
    REQUIRE_EQ(rig.sent_length, 8 + (4 + 259) + (4 + 251) + 4 * 8);
    rig.config.taii.value.length++;
    REQUIRE_EQ(pwire_ldp_pw_add(rig.peer, &rig.config, &rig.pw), PWIRE_E_INVALID);
    rig_finish();
}
