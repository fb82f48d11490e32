/* RFC 6870 5.1 and 7: what a standby pseudowire carries, and what the customer is told. */
#include "pe/redundancy/star.h"

enum {
    DLCI = 100,
    LINK_RETURN_MS = 500
};

typedef enum pvc {
    ABSENT,
    INACTIVE,
    ACTIVE
} pvc;

static uint8_t sequences[LAB_ROUTERS]; /* of link management, which both sides raise in turn */

static void set_standby(size_t router, bool standby)
{
    REQUIRE_OK(pwire_pe_circuit_set_standby(routers[router].port.circuit, standby));
    network_run(&lab, 0);
}

static void set_up(size_t router, bool up)
{
    REQUIRE_OK(pwire_pe_circuit_set_up(routers[router].port.circuit, up));
    network_run(&lab, 0);
}

static void watch_circuit(size_t router, bool by_lmi)
{
    const pwire_lmi_config lmi = {.size = sizeof lmi};
    const pwire_pe_circuit_oam_config config = {.size = sizeof config,
                                                .lmi = by_lmi ? &lmi : NULL,
                                                .drops_carrier = !by_lmi,
                                                .link_return_ms = LINK_RETURN_MS};
    sequences[router] = 0;
    REQUIRE_OK(pwire_pe_circuit_set_oam(routers[router].port.circuit, &config));
    network_run(&lab, 0);
}

/* The last octet of a full status has the Active bit of the only PVC. */
static pvc ask_for_pvc(size_t router)
{
    const port *link = &routers[router].port;
    const uint8_t last = sequences[router]++;
    const uint8_t enquiry[] = {0, 1, 3, 8, 0, 0x75, 0x95, 1, 1, 0, 3, 2, last + 1, last};
    network_send_frame(&lab, link, (pwire_bytes){enquiry, sizeof enquiry});
    if (link->length == sizeof enquiry)
        return ABSENT;
    REQUIRE_EQ(link->length, sizeof enquiry + 5);
    return link->frame[link->length - 1] & 2 ? ACTIVE : INACTIVE;
}

/* A standby member */

TEST_LOOP(a_standby_member_carries_bfd_and_ping_and_no_frames, SIGNALLINGS)
{
    const bool peer_knows = _i == BY_LDP || _i == IN_BAND;
    star_start((star_config){.routers = 3});
    for (size_t to = 1; to < 3; to++)
        star_add((wire_config){.to = to, .by = (signalling)_i, .bfd = true});
    network_run(&lab, BFD_START_MS);
    REQUIRE_EQ(reason_at(1, NEAR), PWIRE_DOWN_STANDBY);
    REQUIRE_EQ(reason_at(1, FAR), peer_knows ? PWIRE_DOWN_STANDBY : PWIRE_UP);
    REQUIRE_PATH(0);
    REQUIRE_EQ(end_of(1, NEAR)->frames, !peer_knows);
    for (side at = NEAR; at <= FAR; at++) {
        pwire_bfd_state bfd = {.size = sizeof bfd};
        REQUIRE_OK(pwire_bfd_get_state(pwire_pe_pw_bfd(pw_at(1, at)), &bfd));
        REQUIRE_EQ(bfd.session, PWIRE_BFD_UP);
        REQUIRE_OK(pwire_pe_pw_ping(pw_at(1, at), &(pwire_pe_ping){.size = sizeof(pwire_pe_ping)},
                                    lab.now));
        network_run(&lab, 0);
        REQUIRE_EQ(end_of(1, at)->replies, 1);
    }
    end_of(1, NEAR)->deaf = true;
    network_run(&lab, 3 * (pwire_time)BFD_MS);
    REQUIRE_EQ(reason_at(1, NEAR), PWIRE_DOWN_BFD);
    lab_finish();
}

TEST_LOOP(the_host_can_make_one_member_standby, 2)
{
    star_connect((star_config){.routers = 3}, (wire_config){.by = _i ? IN_BAND : BY_LDP});
    for (size_t standby = 2; standby-- > 0;) {
        REQUIRE_OK(pwire_pe_pw_set_status(pw_at(0, NEAR), standby ? PWIRE_STATUS_STANDBY : 0));
        network_run(&lab, 0);
        REQUIRE_PATH(standby);
        REQUIRE_SAID(0, NEAR, standby ? "S20" : "S0");
    }
    lab_finish();
}

/* A standby circuit */

TEST_LOOP(a_standby_circuit_stops_its_pseudowires_and_says_so, 2 * SIGNALLINGS)
{
    static const char *const words[] = {"S20 S0", "W M0", "S20 S0", ""};
    const signalling by = (signalling)(_i / 2);
    star_start((star_config){.routers = 3});
    for (size_t to = 1; to <= 1u + _i % 2; to++)
        star_add((wire_config){.to = to, .by = by});
    star_settle();
    set_standby(0, true);
    set_standby(0, true);
    REQUIRE_PATH(NO_WIRE);
    for (size_t w = 0; w < star.wire_count; w++)
        REQUIRE_EQ(reason_at(w, NEAR), PWIRE_DOWN_STANDBY);
    set_standby(0, false);
    REQUIRE_PATH(0);
    REQUIRE_SAID(0, NEAR, words[by]);
    lab_finish();
}

TEST_LOOP(a_set_follows_a_customer_from_one_far_pe_to_the_other, UNSIGNALLED)
{
    star_connect((star_config){.routers = 3}, (wire_config){.by = (signalling)_i});
    for (size_t turn = 1; turn <= 3; turn++) {
        set_standby(1 + !(turn % 2), true);
        set_standby(1 + turn % 2, false);
        REQUIRE_PATH(turn % 2);
    }
    lab_finish();
}

TEST(a_backup_that_is_added_to_a_standby_circuit_is_standby)
{
    star_start((star_config){.routers = 3});
    star_add((wire_config){.to = 1});
    star_settle();
    set_standby(0, true);
    star_add((wire_config){.to = 2});
    REQUIRE_PATH(NO_WIRE);
    REQUIRE_SAID(1, NEAR, "M20");
    REQUIRE_EQ(pwire_pe_pw_switch_to(pw_at(1, NEAR)), PWIRE_E_STATE);
    lab_finish();
}

/* The customer */

TEST_LOOP(a_pvc_is_active_until_every_member_has_failed, UNSIGNALLED)
{
    star_connect((star_config){.routers = 3}, (wire_config){.by = (signalling)_i, .dlci = DLCI});
    watch_circuit(0, true);
    watch_circuit(2, true);
    REQUIRE(ask_for_pvc(0) == ACTIVE && ask_for_pvc(2) == ACTIVE);
    star_fail(0, true);
    REQUIRE_EQ(ask_for_pvc(0), ACTIVE);
    star_fail(1, true);
    REQUIRE_EQ(ask_for_pvc(0), INACTIVE);
    star_fail(0, false);
    REQUIRE_EQ(ask_for_pvc(0), ACTIVE);
    star_remove(1, NEAR);
    REQUIRE_EQ(ask_for_pvc(0), ACTIVE);
    star_remove(0, NEAR);
    REQUIRE_EQ(ask_for_pvc(0), ABSENT);
    lab_finish();
}

TEST_LOOP(the_carrier_stays_until_every_member_has_failed, UNSIGNALLED)
{
    star_connect((star_config){.routers = 3}, (wire_config){.by = (signalling)_i});
    watch_circuit(0, false);
    watch_circuit(2, false);
    star_fail(0, true);
    star_fail(0, false);
    star_fail(0, true);
    REQUIRE_EQ(star.carrier_changes[0] + star.carrier_changes[2], 0);
    star_fail(1, true);
    REQUIRE(star.no_carrier[0]);
    star_fail(1, false);
    REQUIRE(!star.no_carrier[0]);
    REQUIRE_PATH(1);
    lab_finish();
}

TEST_LOOP(a_standby_circuit_keeps_its_carrier, 2 * SIGNALLINGS)
{
    star_start((star_config){.routers = 3});
    for (size_t to = 1; to <= 1u + _i % 2; to++)
        star_add((wire_config){.to = to, .by = (signalling)(_i / 2)});
    star_settle();
    watch_circuit(0, false);
    set_standby(0, true);
    set_up(0, false);
    set_up(0, true);
    set_standby(0, false);
    REQUIRE_EQ(star.carrier_changes[0], 0);
    lab_finish();
}

TEST_LOOP(a_fault_of_the_circuit_is_told_on_every_member, 2)
{
    star_connect((star_config){.routers = 3}, (wire_config){.by = _i ? IN_BAND : BY_LDP});
    for (size_t up = 0; up < 2; up++) {
        set_up(0, up);
        for (size_t w = 0; w < 2; w++)
            REQUIRE_EQ(lab_state(pw_at(w, FAR)).remote_status & PWIRE_STATUS_FAULTS,
                       up ? 0 : PWIRE_STATUS_CIRCUIT_DOWN);
    }
    REQUIRE_PATH(0);
    lab_finish();
}

TEST_LOOP(standby_is_no_fault_at_the_far_pe_while_its_circuit_is_down, 2)
{
    star_connect((star_config){.routers = 3},
                 (wire_config){.by = _i ? IN_BAND : BY_LDP, .dlci = DLCI});
    watch_circuit(2, true);
    set_up(2, false);
    REQUIRE_SAID(1, FAR, "S6");
    REQUIRE_EQ(ask_for_pvc(2), ACTIVE);
    lab_finish();
}

TEST(a_pe_that_takes_standby_for_a_fault_tells_its_customer_so)
{
    star_connect((star_config){.routers = 3, .unaware = true}, (wire_config){.dlci = DLCI});
    watch_circuit(2, true);
    for (size_t up = 2; up-- > 0;) {
        set_up(2, up);
        REQUIRE_EQ(ask_for_pvc(2), INACTIVE);
    }
    lab_finish();
}
