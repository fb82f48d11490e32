/* RFC 4761 3.5, and several VE IDs on one PE. */
#include "network.h"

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
    REQUIRE_OK(pwire_vpls_site_set_up(pe->sites[ve_id], up));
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

/* RFC 4271 9.1.2.2 c as written, for routes that differ only in AS, MED and router ID. */
static uint8_t first_that_med_spares(const uint8_t *as, const uint32_t *med, uint8_t count)
{
    for (uint8_t i = 0;; i++) {
        bool spared = true;
        for (uint8_t other = 0; other < count; other++)
            spared &= as[other] != as[i] || med[other] >= med[i];
        if (spared)
            return i;
    }
}

TEST(vpls_med_strikes_out_the_same_routes_as_rfc4271_among_many)
{
    net_pe *pe = net_pe_new(1, NULL, 0);
    net_link *reflector = net_neighbor(pe, NULL);
    uint8_t as[12] = {0};
    uint32_t med[COUNT(as)] = {0};
    uint64_t random = 1;
    for (unsigned turn = 0; turn < 500; turn++) {
        const unsigned i = turn < COUNT(as) ? turn : test_random_below(&random, COUNT(as));
        as[i] = (uint8_t)(1 + test_random_below(&random, 3));
        med[i] = test_random_below(&random, 5);
        pwire_vpls_route route = net_route((uint8_t)(2 + i), 5);
        route.nlri.rd.octets[7] = (uint8_t)i;
        route.as_path.segments = (pwire_bytes){(uint8_t[]){2, 1, 0, 0, 0, as[i]}, 6};
        route.med = med[i];
        if (turn == 0)
            net_join(pe, 3, 0);
        net_announce(reflector, route);
        if (turn >= COUNT(as))
            REQUIRE_EQ(pe->pws[5].state.next_hop.octets[3],
                       2 + first_that_med_spares(as, med, COUNT(as)));
    }
    net_free();
}

static uint32_t label_base(const net_link *link, uint16_t ve_id)
{
    return net_held(link, ve_id, 1)->nlri.label_base;
}

/* A reflector shows PE 2's route for site 6 only once ours, which is better, is gone. */
TEST_LOOP(vpls_addresses_are_flushed_for_a_rival_that_a_reflector_hid, 2)
{
    net_pe *pe = net_pe_new(1, NULL, 0);
    net_link *reflector = net_neighbor(pe, NULL);
    net_join(pe, 5, 0);
    net_join(pe, 6, _i == 0 ? 0 : 200);
    net_announce(reflector, net_route(3, 8));
    const uint32_t before = label_base(reflector, 5);
    if (_i == 0)
        set_circuit(pe, 6, false);
    else
        net_leave(pe, 6);
    net_tick(pe);
    net_announce(reflector, net_route(2, 6));
    const uint32_t after = label_base(reflector, 5);
    REQUIRE(after != before && pe->pws[8].binding.local_label == after + 7);

    net_withdraw(reflector, net_route(2, 6));
    net_announce(reflector, net_route(2, 6));
    REQUIRE_EQ(label_base(reflector, 5), after);
    net_free();
}

/* PE 3 may have been sending to us all along, and we start to count from 1. */
TEST_LOOP(vpls_pe_that_takes_a_site_back_has_new_labels_if_it_sequences, 2)
{
    net_pe *pe = net_pe_new(2, NULL, 0);
    net_link *neighbor = net_neighbor(pe, NULL);
    net_join(pe, 7, 0);
    pwire_vpls_config config = net_config(pe);
    config.sequencing = _i;
    REQUIRE_OK(pwire_vpls_update(pe->vpls, &config));
    net_announce(neighbor, net_route(3, 3));
    const uint32_t before = label_base(neighbor, 7);
    net_announce(neighbor, net_route(1, 7));
    REQUIRE_EQ(pe->pws[3].binding.local_label, 0);
    net_withdraw(neighbor, net_route(1, 7));
    REQUIRE_EQ(pe->pws[3].state.reason, PWIRE_UP);
    REQUIRE_EQ(label_base(neighbor, 7) != before, config.sequencing);
    net_free();
}

/* If both PEs bridged between sites 7 and 8, frames would go round through them for ever. */
TEST(vpls_pe_with_no_session_blocks_its_multihomed_sites_only)
{
    mesh(2);
    for (uint16_t ve_id = 7; ve_id <= 8; ve_id++) {
        net_join(pes[1], ve_id, 200);
        net_join(pes[2], ve_id, 100);
    }
    net_join(pes[1], 9, 0);
    net_neighbor(pes[2], NULL);
    net_settle();
    net_set_session(pes[1]->links[0], false);
    net_settle();
    for (uint16_t ve_id = 7; ve_id <= 8; ve_id++) {
        REQUIRE_EQ(pes[1]->site_states[ve_id].reason, PWIRE_DOWN_NO_SESSION);
        REQUIRE_EQ(pes[2]->site_states[ve_id].reason, PWIRE_UP);
    }
    REQUIRE_EQ(pes[1]->site_states[9].reason, PWIRE_UP);

    net_set_session(pes[1]->links[0], true);
    net_settle();
    net_require_one_lan(3);
    REQUIRE_EQ(pes[1]->site_states[7].reason, PWIRE_UP);
    net_free();
}

/* The far PE has started afresh, so we must, even if its labels are the same. */
TEST_LOOP(vpls_withdrawal_restarts_the_pw_though_the_route_is_back_by_the_next_tick, 2)
{
    net_pe *pe = net_pe_new(1, NULL, 0);
    net_link *link = net_neighbor(pe, NULL);
    net_join(pe, 3, 0);
    const pwire_vpls_route route = net_route(2, 5);
    net_announce(link, route);
    if (_i)
        net_announce(net_neighbor(pe, NULL), net_route(4, 5));
    net_announce(link, route);
    REQUIRE_EQ(pe->pws[5].reports, 1);
    REQUIRE_OK(pwire_vpls_peer_receive_withdrawal(link->peer, &route.nlri, net_now));
    net_announce(link, route);
    REQUIRE(pe->pws[5].reports == 3 && pe->pws[5].state.reason == PWIRE_UP);
    net_free();
}

TEST(vpls_route_whose_next_hop_is_no_host_cannot_win_a_site)
{
    net_pe *pe = net_pe_new(1, NULL, 0);
    net_link *link = net_neighbor(pe, NULL);
    const pwire_address next_hops[] = {{PWIRE_IPV4, {0, 0, 0, 0, 1}},
                                       {PWIRE_IPV4, {224, 0, 0, 1}},
                                       {PWIRE_IPV4, {255, 255, 255, 255}},
                                       {PWIRE_IPV6, {0}},
                                       {PWIRE_IPV6, {0xff, 2, [15] = 1}}};
    pwire_vpls_route route = net_route(2, 5);
    for (size_t i = 0; i < COUNT(next_hops); i++) {
        route.next_hop = next_hops[i];
        REQUIRE_EQ(pwire_vpls_peer_receive_route(link->peer, &route, net_now), PWIRE_E_INVALID);
    }
    route.next_hop = (pwire_address){PWIRE_IPV6, {0xfd, [15] = 1}};
    net_announce(link, route);
    REQUIRE_EQ(net_counters(pe).routes, 1);
    net_free();
}

/* GoBGP 3.10 passes on the routes of both PEs, and withdraws each by its own labels. */
TEST(vpls_reflector_that_keys_on_the_whole_nlri_shows_both_pes_of_a_site)
{
    net_pe *pe = net_pe_new(1, NULL, 0);
    net_link *reflector = net_neighbor(pe, &(pwire_vpls_peer_config){.whole_nlri_keys = true});
    net_join(pe, 3, 0);
    net_announce(reflector, net_route(2, 7));
    net_announce(reflector, net_route(4, 7));
    REQUIRE_EQ(pe->pws[7].binding.remote_label, 2002);
    net_withdraw(reflector, net_route(2, 7));
    REQUIRE_EQ(pe->pws[7].binding.remote_label, 4002);
    net_withdraw(reflector, net_route(4, 7));
    REQUIRE(!pe->pws[7].exists);
    net_free();
}

TEST(vpls_reflector_that_keys_on_the_whole_nlri_keeps_no_old_labels)
{
    net_pe *pe = net_pe_new(1, NULL, 0);
    net_link *reflector = net_neighbor(pe, &(pwire_vpls_peer_config){.whole_nlri_keys = true});
    net_join(pe, 5, 0);
    net_tick(pe);
    net_join(pe, 4, 0);
    net_tick(pe);
    REQUIRE(reflector->announced == 3 && reflector->withdrawn == 1);
    REQUIRE_OK(pwire_vpls_remove(pe->vpls));
    net_tick(pe);
    REQUIRE_EQ(reflector->held_count, 0);
    net_free();
}
