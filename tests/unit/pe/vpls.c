/* Multipoint LANs among whole PEs, over BGP and over LDP. */
#include "pe/lab.h"

/* Sends a frame, and returns how many each router's port got, as one decimal digit each. */
static unsigned deliveries(const port *in, uint8_t to, uint8_t from)
{
    for (size_t i = 0; i < LAB_ROUTERS; i++)
        routers[i].port.frames = 0;
    network_send_frame(&lab, in, lab_frame(to, from, 60));
    unsigned digits = 0;
    for (size_t i = 0; i < LAB_ROUTERS; i++)
        digits = digits * 10 + (unsigned)routers[i].port.frames;
    return digits;
}

static uint32_t circuit_reason(size_t i)
{
    pwire_pe_circuit_state state = {.size = sizeof state};
    REQUIRE_OK(pwire_pe_circuit_get_state(routers[i].port.circuit, &state));
    return state.reason;
}

static uint32_t addresses(size_t i)
{
    pwire_bridge_state state = {.size = sizeof state};
    REQUIRE_OK(pwire_bridge_get_state(pwire_pe_vpls_bridge(routers[i].vpls), &state));
    return state.addresses;
}

TEST(a_bgp_vpls_floods_once_learns_ages_and_takes_a_far_ve_id)
{
    for (size_t i = 0; i < 3; i++)
        lab_bgp_site(i, (uint16_t)(i + 1), 0);
    network_run(&lab, 5000);
    REQUIRE_EQ(deliveries(&routers[0].port, 0xff, 1), 110);
    REQUIRE_EQ(deliveries(&routers[2].port, 1, 3), 1000);
    const pwire_pe_pw *old = pwire_pe_next_pw(routers[0].node.pe, NULL);
    const uint32_t old_label = lab_binding(old).local_label;

    lab_bgp_site(3, 500, 0);
    network_run(&lab, 5000);
    REQUIRE_EQ(lab_binding(old).local_label, old_label);
    REQUIRE_EQ(deliveries(&routers[0].port, 3, 1), 10);
    REQUIRE_EQ(deliveries(&routers[3].port, 0xff, 4), 1110);
    network_run(&lab, 400000);
    REQUIRE_EQ(addresses(0), 0);
    REQUIRE_EQ(deliveries(&routers[0].port, 3, 1), 111);
    lab_finish();
}

TEST(a_dual_homed_site_has_one_active_pe_and_survives_its_loss)
{
    lab_bgp_site(0, 1, 0);
    lab_bgp_site(1, 2, 200);
    lab_bgp_site(2, 2, 100);
    network_run(&lab, 5000);
    REQUIRE_EQ(circuit_reason(2), PWIRE_DOWN_STANDBY);
    REQUIRE_EQ(deliveries(&routers[0].port, 0xff, 1), 100);
    REQUIRE_EQ(deliveries(&routers[2].port, 0xff, 2), 0);
    REQUIRE_EQ(deliveries(&routers[1].port, 0xff, 2), 1000);

    network_cut(&routers[1].node, true);
    network_run(&lab, 100);
    REQUIRE_EQ(circuit_reason(2), PWIRE_UP);
    REQUIRE_EQ(deliveries(&routers[0].port, 2, 1), 10);

    network_cut(&routers[1].node, false);
    network_run(&lab, 60000);
    REQUIRE_EQ(deliveries(&routers[0].port, 2, 1), 100);
    REQUIRE_OK(pwire_pe_circuit_set_up(routers[1].port.circuit, false));
    network_run(&lab, 100);
    REQUIRE_EQ(circuit_reason(1), PWIRE_DOWN_LOCAL_FAULT);
    REQUIRE_EQ(deliveries(&routers[0].port, 2, 1), 10);
    lab_finish();
}

TEST(a_site_lasts_while_any_circuit_is_up_and_a_vpls_can_be_changed_and_removed)
{
    static port second;
    lab_bgp_site(0, 1, 0);
    lab_bgp_site(1, 2, 0);
    lab_add_port(1, &second, (pwire_pe_circuit_config){.vpls = routers[1].vpls, .ve_id = 2});
    REQUIRE_OK(pwire_pe_circuit_set_up(routers[1].port.circuit, false));
    network_run(&lab, 5000);
    REQUIRE(lab_crosses(&routers[0].port, &second, lab_frame(0xff, 1, 60)));
    pwire_pe_pw *discovered = pwire_pe_next_pw(routers[0].node.pe, NULL);
    REQUIRE_EQ(pwire_pe_pw_remove(discovered), PWIRE_E_INVALID);
    pwire_pe_pw_set_context(discovered, &second);
    REQUIRE(lab_state(discovered).context == &second);

    pwire_route_target target;
    REQUIRE_OK(pwire_route_target_from_text("65000:100", &target));
    const pwire_vpls_config jumbo = {
        .size = sizeof jumbo, .targets = &target, .target_count = 1, .mtu = 9000};
    const pwire_pe_vpls_config config = {.size = sizeof config, .bgp = &jumbo, .context = &second};
    REQUIRE_EQ(pwire_pe_vpls_update(routers[0].vpls, NULL), PWIRE_E_INVALID);
    REQUIRE_OK(pwire_pe_vpls_update(routers[0].vpls, &config));
    network_run(&lab, 100);
    const pwire_pe_pw_state state = lab_state(pwire_pe_next_pw(routers[0].node.pe, NULL));
    REQUIRE(state.reason == PWIRE_DOWN_MTU_MISMATCH && state.vpls_context == &second);

    REQUIRE_EQ(pwire_pe_vpls_remove(routers[0].vpls), PWIRE_E_STATE);
    REQUIRE_OK(pwire_pe_circuit_remove(routers[0].port.circuit));
    REQUIRE_OK(pwire_pe_vpls_remove(routers[0].vpls));
    network_run(&lab, 100);
    REQUIRE(!pwire_pe_next_pw(routers[0].node.pe, NULL) &&
            !pwire_pe_next_pw(routers[1].node.pe, NULL));
    REQUIRE(lab_counters(0).labels == 0 && lab_counters(1).routes == 0);
    lab_finish();
}

static pwire_pe_pw *join_over_ldp(size_t i, size_t other, bool spoke)
{
    const pwire_ldp_pw_config ldp = {.size = sizeof ldp, .pw_id = 7};
    const pwire_pe_pw_config config = {
        .size = sizeof config, .ldp = &ldp, .vpls = routers[i].vpls, .spoke = spoke};
    pwire_pe_pw *pw;
    REQUIRE_OK(pwire_pe_pw_add(routers[i].neighbors[other], &config, &pw));
    return pw;
}

/* Router 3 hangs off router 0 of a BGP VPLS. */
static pwire_pe_pw *add_spoke(void)
{
    lab_start(3, (pwire_pe_config){0});
    REQUIRE_OK(pwire_pe_vpls_add(routers[3].node.pe, NULL, &routers[3].vpls));
    lab_add_port(3, &routers[3].port, (pwire_pe_circuit_config){.vpls = routers[3].vpls});
    lab_peer(0, 3, PWIRE_PE_LDP);
    join_over_ldp(3, 0, false);
    pwire_pe_pw *spoke = join_over_ldp(0, 3, true);
    network_run(&lab, 5000);
    return spoke;
}

TEST_LOOP(a_spoke_keeps_a_bgp_site_up_for_as_long_as_it_works, 2)
{
    lab_bgp_site(0, 1, 0);
    lab_bgp_site(1, 2, 0);
    pwire_pe_pw *spoke = add_spoke();
    REQUIRE_OK(pwire_pe_circuit_set_up(routers[0].port.circuit, false));
    network_run(&lab, 100);
    REQUIRE_EQ(deliveries(&routers[1].port, 0xff, 2), 1);
    REQUIRE_EQ(deliveries(&routers[3].port, 0xff, 4), 100);
    if (_i)
        REQUIRE_OK(pwire_pe_pw_remove(spoke));
    else
        network_cut(&routers[3].node, true);
    network_run(&lab, 100);
    REQUIRE_EQ(lab_counters(1).routes, 0);
    lab_finish();
}

TEST(a_spoke_does_not_keep_a_multihomed_site_from_failing_over)
{
    lab_bgp_site(0, 1, 200);
    lab_bgp_site(1, 1, 100);
    lab_bgp_site(2, 2, 0);
    add_spoke();
    REQUIRE_OK(pwire_pe_circuit_set_up(routers[0].port.circuit, false));
    network_run(&lab, 100);
    REQUIRE_EQ(deliveries(&routers[2].port, 0xff, 3), 100);
    REQUIRE_OK(pwire_pe_circuit_set_up(routers[1].port.circuit, false));
    network_run(&lab, 100);
    REQUIRE_EQ(deliveries(&routers[2].port, 0xff, 3), 1);
    lab_finish();
}

/* Its sessions are each at another point of their back-off. */
TEST_LOOP(a_standby_that_rejoins_never_forwards_beside_its_rival, 4)
{
    lab_bgp_site(0, 1, 0);
    lab_bgp_site(1, 2, 200);
    lab_bgp_site(2, 2, 100);
    network_cut(&routers[2].node, true);
    network_run(&lab, 200000 + 7000 * (pwire_time)_i);
    network_cut(&routers[2].node, false);
    for (unsigned step = 0; step < 400; step++) {
        network_run(&lab, 100);
        REQUIRE(circuit_reason(1) == PWIRE_UP && circuit_reason(2) != PWIRE_UP);
    }
    REQUIRE_EQ(circuit_reason(2), PWIRE_DOWN_STANDBY);
    lab_finish();
}

/* A mesh of 0, 1 and 2, with 3 as a spoke of 0. Returns the pseudowire from 2 to 1. */
static pwire_pe_pw *start_ldp_vpls(void)
{
    pwire_pe_pw *last = NULL;
    for (size_t i = 0; i < LAB_ROUTERS; i++) {
        lab_start(i, (pwire_pe_config){0});
        REQUIRE_OK(pwire_pe_vpls_add(routers[i].node.pe, NULL, &routers[i].vpls));
        lab_add_port(i, &routers[i].port, (pwire_pe_circuit_config){.vpls = routers[i].vpls});
        for (size_t other = 0; other < (i == 3 ? 1 : i); other++) {
            lab_peer(i, other, PWIRE_PE_LDP);
            join_over_ldp(other, i, i == 3);
            pwire_pe_pw *pw = join_over_ldp(i, other, false);
            last = i == 2 ? pw : last;
        }
    }
    network_run(&lab, 100);
    return last;
}

TEST(an_ldp_vpls_with_a_spoke_floods_once_and_withdraws_addresses)
{
    const pwire_pe_pw *from_2_to_1 = start_ldp_vpls();
    REQUIRE_EQ(deliveries(&routers[3].port, 0xff, 4), 1110);
    for (uint8_t host = 10; host < 50; host++)
        REQUIRE_EQ(deliveries(&routers[2].port, 0xff, host), 1101);
    REQUIRE_EQ(addresses(1), 41);

    REQUIRE_OK(pwire_pe_circuit_set_up(routers[2].port.circuit, false));
    network_run(&lab, 0);
    REQUIRE_EQ(addresses(1), 1);

    /* An empty list spares only what came from its sender. */
    REQUIRE_OK(
        pwire_ldp_pw_withdraw_macs((pwire_ldp_pw *)lab_state(from_2_to_1).ldp, (pwire_bytes){0}));
    network_run(&lab, 0);
    REQUIRE_EQ(addresses(1), 0);
    lab_finish();
}
