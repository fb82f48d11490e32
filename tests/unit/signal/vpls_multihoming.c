/* RFC 4761 3.5, and several VE IDs on one PE. */
#include "vpls_network.h"

static net_pe *pes[5];

static void mesh(uint8_t count)
{
    for (uint8_t number = 1; number <= count; number++) {
        pes[number] = net_pe_new(number, NULL, 0);
        for (uint8_t other = 1; other < number; other++)
            net_connect(pes[number], pes[other], false, false);
    }
}

static void set_circuit(net_pe *pe, uint16_t ve_id, bool up)
{
    REQUIRE_OK(pwire_vpls_site_set_circuit(pe->sites[ve_id], up));
    net_settle();
}

TEST(vpls_dual_homed_site_has_one_active_pe_and_fails_over)
{
    mesh(3);
    net_join(pes[1], 7, 100);
    net_join(pes[2], 7, 200);
    net_join(pes[3], 30, 0);
    net_settle();
    net_require_one_lan(2);
    REQUIRE_EQ(pes[1]->site_states[7].reason, PWIRE_DOWN_STANDBY);
    REQUIRE_EQ(pes[1]->site_states[7].winner.octets[3], 2);
    REQUIRE_EQ(pes[1]->pws[30].state.reason, PWIRE_DOWN_STANDBY);
    REQUIRE_EQ(pes[2]->pws[7].state.reason, PWIRE_DOWN_STANDBY);
    REQUIRE_EQ(pes[3]->pws[7].state.next_hop.octets[3], 2);

    set_circuit(pes[2], 7, false);
    net_require_one_lan(2);
    REQUIRE_EQ(pes[3]->pws[7].state.next_hop.octets[3], 1);
    set_circuit(pes[2], 7, true);
    net_require_one_lan(2);
    REQUIRE_EQ(pes[3]->pws[7].state.next_hop.octets[3], 2);

    const pwire_vpls_site_config keen = {.size = sizeof keen, .ve_id = 7, .preference = 300};
    REQUIRE_OK(pwire_vpls_site_update(pes[1]->sites[7], &keen));
    net_settle();
    net_require_one_lan(2);
    REQUIRE_EQ(pes[2]->site_states[7].reason, PWIRE_DOWN_STANDBY);
    net_free();
}

TEST(vpls_duplicate_ve_id_is_named_at_both_claimants_and_makes_no_loop)
{
    mesh(3);
    net_join(pes[1], 7, 0);
    net_join(pes[2], 7, 0);
    net_join(pes[3], 3, 0);
    pwire_vpls_config config = net_config(pes[2]);
    config.rd = (pwire_rd){{0}};
    REQUIRE_OK(pwire_vpls_update(pes[2]->vpls, &config));
    net_settle();
    net_require_one_lan(2);
    REQUIRE_EQ(pes[1]->pws[7].state.reason, PWIRE_DOWN_DUPLICATE_VE_ID);
    REQUIRE_EQ(pes[2]->site_states[7].reason, PWIRE_DOWN_DUPLICATE_VE_ID);
    REQUIRE_EQ(pes[2]->pws[3].state.reason, PWIRE_DOWN_DUPLICATE_VE_ID);
    net_free();
}

TEST(vpls_broadcast_arrives_once_with_several_ve_ids_on_each_pe)
{
    mesh(3);
    for (uint16_t ve_id = 1; ve_id <= 9; ve_id++)
        net_join(pes[1 + ve_id % 3], (uint16_t)(ve_id * 5), 0);
    net_settle();
    net_require_one_lan(9);
    REQUIRE_EQ(pes[1]->pws[5].state.local_ve_id, 15);

    const unsigned reports = pes[1]->pws[5].reports;
    set_circuit(pes[2], 35, false);
    net_require_one_lan(8);
    REQUIRE_EQ(pes[1]->pws[5].reports, reports);
    set_circuit(pes[2], 5, false);
    net_require_one_lan(7);
    net_free();
}

/* In each case PE 3 has learnt addresses on its pseudowire to VE ID 5 that are no longer there. */
TEST_LOOP(vpls_far_pes_see_a_pw_restart_when_addresses_move_off_it, 2)
{
    mesh(3);
    net_join(pes[1], 5, 0);
    net_join(pes[1], 6, 200);
    net_join(pes[2], 6, 0);
    net_join(pes[3], 8, 0);
    net_settle();
    const unsigned reports = pes[3]->pws[5].reports;
    if (_i == 0)
        net_join(pes[1], 4, 0);
    else
        net_leave(pes[1], 6);
    net_settle();
    net_require_one_lan(_i == 0 ? 4 : 3);
    REQUIRE_EQ(pes[3]->pws[5].reports, reports + 2);
    net_free();
}

/* Makes `worse` win every later step than the one that the case is about. */
static void rig(int step, pwire_vpls_route *better, pwire_vpls_route *worse)
{
    better->as_path.segments = worse->as_path.segments = hex("0201 00000001");
    better->router_id = worse->router_id = 50;
    better->cluster_count = step < 7 ? 2 : 0;
    worse->cluster_count = step == 7;
    better->router_id += step < 6;
    worse->router_id += step == 6;
    better->external = step == 5;
    worse->external = step < 5;
    better->med = step < 4 ? 9 : 0;
    worse->med = step == 4;
    better->origin = step < 3 ? PWIRE_BGP_ORIGIN_INCOMPLETE : PWIRE_BGP_ORIGIN_IGP;
    worse->origin = step == 3;
    if (step <= 2)
        (step == 2 ? worse : better)->as_path.segments =
            hex("0201 00000001 0102 00000002 00000003");
    worse->zero_preference = step == 1;
    better->layer2.preference = step == 0 ? 101 : 0;
}

TEST_LOOP(vpls_path_selection_picks_one_of_equivalent_nlris_step_by_step, 16)
{
    net_pe *pe = net_pe_new(1, NULL, 0);
    net_link *links[] = {net_neighbor(pe, NULL), net_neighbor(pe, NULL)};
    net_join(pe, 3, 0);
    pwire_vpls_route routes[] = {net_route(9, 5), net_route(8, 5)};
    rig(_i / 2, &routes[0], &routes[1]);
    net_announce(links[_i % 2], routes[_i % 2]);
    net_announce(links[!(_i % 2)], routes[!(_i % 2)]);
    REQUIRE_EQ(pe->pws[5].binding.remote_label, 9002);
    net_withdraw(links[0], routes[0]);
    REQUIRE_EQ(pe->pws[5].binding.remote_label, 8002);
    net_withdraw(links[1], routes[1]);
    REQUIRE(!pe->pws[5].exists);
    net_free();
}

/* In pairs, 2 beats 3, 3 beats 4 and 4 beats 2. RFC 4271 strikes out 2 first, which leaves 3. */
TEST_LOOP(vpls_med_is_compared_within_one_as_whatever_the_order, 6)
{
    net_pe *pe = net_pe_new(1, NULL, 0);
    net_join(pe, 3, 0);
    for (int i = 0; i < 3; i++) {
        const uint8_t number = (uint8_t)(2 + (_i + (_i < 3 ? i : 2 * i)) % 3);
        pwire_vpls_route route = net_route(number, 5);
        route.as_path.segments = hex(number == 3 ? "0201 00000002" : "0201 00000001");
        route.med = number == 4 ? 10 : 20;
        net_announce(net_neighbor(pe, NULL), route);
    }
    REQUIRE_EQ(pe->pws[5].state.next_hop.octets[3], 3);
    net_free();
}

TEST(vpls_block_of_a_losing_pe_is_not_used)
{
    net_pe *pe = net_pe_new(1, NULL, 0);
    net_link *reflector = net_neighbor(pe, NULL);
    net_join(pe, 3, 0);
    pwire_vpls_route winner = net_route(2, 5);
    winner.nlri.block_offset = 9;
    winner.next_hop = (pwire_address){PWIRE_IPV6, {0x20, 0x01, 0x0d, 0xb8}};
    winner.local_preference = 200;
    net_announce(reflector, net_route(3, 5));
    net_announce(reflector, winner);
    REQUIRE_EQ(pe->pws[5].state.reason, PWIRE_DOWN_NO_REMOTE_LABEL);
    winner.nlri.block_offset = 1;
    net_announce(reflector, winner);
    winner.nlri.block_offset = 2;
    net_announce(reflector, winner);
    REQUIRE(pe->pws[5].binding.remote_label == 2002 &&
            pe->pws[5].state.next_hop.family == PWIRE_IPV6);
    net_free();
}
