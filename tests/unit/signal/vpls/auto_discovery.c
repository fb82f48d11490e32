/* RFC 6074 3.2.2: our VSIs, and those that the engine finds. lone.h explains the logs. */
#include "signal/vpls/lone.h"

static void start(unsigned up)
{
    lone_start(up);
    PERSIST(pwire_vpls_engine_enable_discovery(lone.engine, &lone_discovery));
    lone_wait(0);
}

/* Two peers are up, and we have VSI 7 with target 1. */
static pwire_vsi *start_with_vsi(void)
{
    start(2);
    pwire_vsi *vsi = lone_add_vsi(7, T(1));
    REQUIRE_LOG("a0:7 a1:7");
    return vsi;
}

static pwire_vpls_route route_of(uint8_t pe)
{
    return lone_route(7, pe, T(1));
}

static pwire_vpls_route variant(uint8_t pe, uint8_t rd, uint8_t next_hop)
{
    pwire_vpls_route route = route_of(pe);
    route.nlri.rd.octets[7] = rd;
    route.next_hop.octets[3] = next_hop;
    return route;
}

TEST(vsi_route_has_rd_router_id_targets_and_vpls_id)
{
    lone_prepare();
    start(0);
    lone_add_vsi(7, T(1) | T(2));
    REQUIRE_LOG("");
    REQUIRE_OK(pwire_vpls_peer_up(lone.peers[0]));
    REQUIRE_LOG("a0:7 e0");
    const pwire_vpls_route *route = &lone.route;
    const pwire_bytes rd = {route->nlri.rd.octets, sizeof route->nlri.rd};
    REQUIRE(route->nlri.auto_discovery && route->nlri.pe_id == 0xc0000201);
    REQUIRE(pwire_address_equal(&route->next_hop, IPV4(192, 0, 2, 1)));
    REQUIRE(route->layer2.encapsulation == 0 && !route->zero_preference);
    REQUIRE_HEX(rd, "0000 fde8 00000007");
    REQUIRE_HEX(route->targets, "0002fde800000001 0002fde800000002 000afde800000007");

    pwire_vsi_config config = *lone_vsi_config(8, T(1));
    pwire_vsi *vsi;
    REQUIRE_OK(pwire_vpls_id_from_text("192.0.2.9:8", &config.vpls_id));
    REQUIRE_OK(pwire_vsi_add(lone.engine, &config, &vsi));
    REQUIRE_LOG("a0:8");
    REQUIRE_HEX(rd, "0001 c0000209 0008");
    REQUIRE_OK(pwire_vpls_peer_refresh(lone.peers[0]));
    REQUIRE_LOG("a0:7 a0:8");
    lone_finish();
}

TEST_LOOP(vsi_and_route_meet_in_either_order, 2)
{
    lone_prepare();
    start(1);
    if (_i)
        lone_add_vsi(7, T(1));
    REQUIRE_LOG(_i ? "a0:7" : "");
    REQUIRE_OK(lone_receive(0, variant(2, 20, 3)));
    REQUIRE_LOG(_i ? "f7:2@3" : "");
    if (!_i)
        lone_add_vsi(7, T(1));
    REQUIRE_LOG(_i ? "" : "f7:2@3 a0:7");
    REQUIRE(lone_counters().routes == 1 && lone_counters().pws == 0);
    lone_finish();
}

TEST_LOOP(pe_with_two_routes_is_reported_once, 2)
{
    lone_prepare();
    start_with_vsi();
    const unsigned peer = (unsigned)_i;
    const uint8_t rd = _i ? 7 : 8;
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_LOG("f7:2@2");
    REQUIRE_OK(lone_receive(peer, variant(2, rd, 2)));
    REQUIRE_LOG("");
    REQUIRE_EQ(lone_counters().routes, 2);
    lone_withdraw(0, route_of(2));
    lone_withdraw(0, route_of(2));
    REQUIRE_LOG("");
    lone_withdraw(peer, variant(2, rd, 2));
    REQUIRE_LOG("l7:2");
    REQUIRE_EQ(lone_counters().routes, 0);
    lone_finish();
}

TEST(vpls_id_and_a_target_must_both_match)
{
    lone_prepare();
    start_with_vsi();
    REQUIRE_OK(lone_receive(0, lone_route(8, 2, T(1))));
    REQUIRE_OK(lone_receive(0, lone_route(7, 3, T(2))));
    REQUIRE_OK(lone_receive(0, lone_route(7, 4, 0)));
    REQUIRE_LOG("");
    REQUIRE_OK(lone_receive(0, lone_route(7, 3, T(1) | T(2))));
    REQUIRE_LOG("f7:3@3");
    REQUIRE_OK(lone_receive(0, lone_route(7, 3, T(2))));
    REQUIRE_LOG("l7:3");
    lone_finish();
}

TEST(route_with_a_new_vpls_id_moves_to_another_vsi)
{
    lone_prepare();
    start_with_vsi();
    lone_add_vsi(8, T(1));
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_LOG("f7:2@2 a0:8 a1:8");
    pwire_vpls_route route = lone_route(8, 2, T(1));
    route.nlri.rd.octets[7] = 7;
    REQUIRE_OK(lone_receive(0, route));
    REQUIRE_LOG("f8:2@2 l7:2");
    REQUIRE_EQ(lone_counters().routes, 1);
    lone_finish();
}

TEST(route_with_no_vpls_id_or_of_our_own_is_ignored)
{
    lone_prepare();
    start_with_vsi();
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_OK(lone_receive(0, variant(1, 7, 9)));
    REQUIRE_OK(lone_receive(0, variant(3, 7, 1)));
    REQUIRE_LOG("f7:2@2");
    pwire_vpls_route route = route_of(2);
    route.targets.length = 8;
    REQUIRE_OK(lone_receive(0, route));
    REQUIRE_LOG("l7:2");
    REQUIRE(lone_counters().routes_ignored == 3 && lone_counters().routes == 0);
    lone_finish();
}

TEST(pe_keeps_its_next_hop_while_a_route_has_it)
{
    lone_prepare();
    start_with_vsi();
    REQUIRE_OK(lone_receive(0, variant(2, 7, 3)));
    REQUIRE_OK(lone_receive(1, variant(2, 7, 4)));
    REQUIRE_LOG("f7:2@3");
    REQUIRE_OK(lone_receive(0, variant(2, 7, 3)));
    REQUIRE_LOG("");
    REQUIRE_OK(lone_receive(0, variant(2, 7, 5)));
    REQUIRE_LOG("l7:2 f7:2@4");
    lone_finish();
}

TEST(changes_between_two_ticks_cancel_out)
{
    lone_prepare();
    start_with_vsi();
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_LOG("f7:2@2");
    lone_withdraw(0, route_of(2));
    REQUIRE_OK(lone_receive(1, route_of(2)));
    REQUIRE_OK(lone_receive(0, route_of(3)));
    lone_withdraw(0, route_of(3));
    REQUIRE_OK(pwire_vsi_remove(lone_add_vsi(8, T(1))));
    REQUIRE_LOG("");
    lone_finish();
}

TEST(peer_takes_its_pes_with_it)
{
    lone_prepare();
    start_with_vsi();
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_OK(lone_receive(0, route_of(3)));
    REQUIRE_OK(lone_receive(1, route_of(3)));
    REQUIRE_LOG("f7:2@2 f7:3@3");
    REQUIRE_OK(pwire_vpls_peer_down(lone.peers[0], lone.now));
    REQUIRE_LOG("l7:2");
    REQUIRE_EQ(lone_receive(0, route_of(2)), PWIRE_E_STATE);
    REQUIRE_OK(pwire_vpls_peer_remove(lone.peers[1]));
    REQUIRE_LOG("l7:3");
    lone_finish();
}

TEST(vsi_update_changes_targets_and_context)
{
    lone_prepare();
    pwire_vsi *vsi = start_with_vsi();
    REQUIRE_OK(lone_receive(0, lone_route(7, 2, T(1))));
    REQUIRE_OK(lone_receive(0, lone_route(7, 3, T(2))));
    REQUIRE_LOG("f7:2@2");
    REQUIRE_OK(pwire_vsi_update(vsi, lone_vsi_config(7, T(1))));
    REQUIRE_LOG("");
    REQUIRE_OK(pwire_vsi_update(vsi, lone_vsi_config(7, T(2))));
    REQUIRE_LOG("l7:2 f7:3@3 a0:7 a1:7");
    REQUIRE_HEX(lone.route.targets, "0002fde800000002 000afde800000007");

    void *context = lone_vsi_config(9, 0)->context;
    pwire_vsi_config config = *lone_vsi_config(7, T(1) | T(2));
    config.context = context;
    REQUIRE_OK(pwire_vsi_update(vsi, &config));
    REQUIRE_LOG("f9:2@2 a0:7 a1:7");
    lone_finish();
}

TEST(removed_vsi_reports_nothing_and_leaves_the_routes)
{
    lone_prepare();
    pwire_vsi *vsi = start_with_vsi();
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_OK(lone_receive(0, route_of(3)));
    REQUIRE_LOG("f7:2@2 f7:3@3");
    lone_withdraw(0, route_of(3));
    REQUIRE_OK(lone_receive(0, route_of(4)));
    REQUIRE_OK(pwire_vsi_remove(vsi));
    REQUIRE_LOG("w0:7 w1:7");
    vsi = lone_add_vsi(7, T(1));
    REQUIRE_LOG("f7:2@2 f7:4@4 a0:7 a1:7");
    REQUIRE_OK(pwire_vsi_remove(vsi));
    lone_add_vsi(7, T(2));
    REQUIRE_LOG("w0:7 a0:7 w1:7 a1:7");
    lone_finish();
}

TEST(vsi_settings_are_checked)
{
    lone_prepare();
    pwire_vsi *vsi = start_with_vsi(), *other;
    REQUIRE_EQ(pwire_vsi_add(lone.engine, NULL, &other), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_vsi_add(lone.engine, lone_vsi_config(8, T(1)), NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_vsi_add(lone.engine, lone_vsi_config(8, 0), &other), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_vsi_update(vsi, lone_vsi_config(7, 0)), PWIRE_E_INVALID);

    pwire_vsi_config config = *lone_vsi_config(7, T(2));
    REQUIRE_OK(pwire_rd_from_text("65000:8", &config.rd));
    REQUIRE_EQ(pwire_vsi_add(lone.engine, &config, &other), PWIRE_E_EXISTS);
    REQUIRE_EQ(pwire_vsi_update(vsi, &config), PWIRE_E_INVALID);
    config.rd.octets[7] = 7;
    config.vpls_id.octets[7] = 8;
    REQUIRE_EQ(pwire_vsi_add(lone.engine, &config, &other), PWIRE_E_EXISTS);
    REQUIRE_EQ(pwire_vsi_update(vsi, &config), PWIRE_E_INVALID);
    config.rd.octets[7] = 9;
    config.vpls_id.octets[1] = 2;
    REQUIRE_EQ(pwire_vsi_add(lone.engine, &config, &other), PWIRE_E_INVALID);
    REQUIRE_LOG("");
    config.vpls_id.octets[1] = 0x0a;
    REQUIRE_OK(pwire_vsi_add(lone.engine, &config, &other));
    REQUIRE_LOG("a0:9 a1:9");
    lone_finish();
}

TEST(discovery_is_enabled_once_and_with_both_callbacks)
{
    lone_prepare();
    lone_start(0);
    pwire_auto_discovery_config bad[] = {lone_discovery, lone_discovery, lone_discovery};
    bad[0].size = 0;
    bad[1].vsi_found = NULL;
    bad[2].vsi_lost = NULL;
    for (size_t i = 0; i < COUNT(bad); i++)
        REQUIRE_EQ(pwire_vpls_engine_enable_discovery(lone.engine, &bad[i]), PWIRE_E_INVALID);
    REQUIRE_OK(pwire_vpls_engine_enable_discovery(lone.engine, &lone_discovery));
    REQUIRE_EQ(pwire_vpls_engine_enable_discovery(lone.engine, &lone_discovery), PWIRE_E_EXISTS);
    lone_finish();
}

TEST(discovery_that_comes_late_asks_for_what_was_ignored)
{
    lone_prepare();
    lone_start(2);
    lone_wait(0);
    pwire_vsi *vsi;
    const size_t live = lone.heap.live;
    REQUIRE_EQ(pwire_vsi_add(lone.engine, lone_vsi_config(7, T(1)), &vsi), PWIRE_E_STATE);
    REQUIRE_OK(lone_receive(1, route_of(2)));
    lone_withdraw(1, route_of(3));
    ck_assert_str_eq(lone_wait(5000), "");
    REQUIRE(lone_counters().routes_ignored == 1 && lone.heap.live == live);
    REQUIRE_OK(pwire_vpls_engine_enable_discovery(lone.engine, &lone_discovery));
    ck_assert_str_eq(lone_wait(5000), "r1");
    lone_finish();
}

TEST(discovery_shares_the_limit_of_a_peer)
{
    lone_prepare();
    lone.peer_config[0].max_routes = 2;
    start_with_vsi();
    pwire_vpls_route block = route_of(9);
    block.nlri = (pwire_vpls_nlri){block.nlri.rd, 2, 1, 8, .label_base = 100};
    REQUIRE_OK(lone_receive(0, block));
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_EQ(lone_receive(0, route_of(3)), PWIRE_E_LIMIT);
    REQUIRE_OK(lone_receive(0, variant(2, 7, 4)));
    REQUIRE_LOG("f7:2@4");
    REQUIRE_EQ(lone_counters().routes_refused, 1);
    lone_withdraw(0, route_of(2));
    REQUIRE_LOG("l7:2 r0");
    REQUIRE_OK(lone_receive(0, route_of(3)));
    REQUIRE_LOG("f7:3@3");
    lone_finish();
}

TEST(routes_of_one_pe_are_limited_in_number_and_length)
{
    lone_prepare();
    lone.config.max_ve_routes = 1;
    lone.config.max_route_octets = 16;
    start_with_vsi();
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_EQ(lone_receive(1, route_of(2)), PWIRE_E_LIMIT);
    REQUIRE_EQ(lone_receive(0, lone_route(7, 2, T(2) | T(3))), PWIRE_E_LIMIT);
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_LOG("f7:2@2");

    pwire_vpls_route elsewhere = lone_route(8, 2, T(1));
    elsewhere.nlri.rd.octets[7] = 7;
    REQUIRE_OK(lone_receive(1, elsewhere));
    REQUIRE_EQ(lone_receive(1, route_of(2)), PWIRE_E_LIMIT);
    REQUIRE_LOG("");
    lone_withdraw(0, route_of(2));
    REQUIRE_LOG("l7:2 r1");
    lone_finish();
}

TEST(host_that_refuses_a_pe_is_told_again_each_second)
{
    lone_prepare();
    start_with_vsi();
    lone.found_error = PWIRE_E_LIMIT;
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_OK(lone_receive(0, route_of(3)));
    ck_assert_str_eq(lone_wait(999), "f7:2@2 f7:3@3");
    lone_withdraw(0, route_of(3));
    ck_assert_str_eq(lone_wait(1), "f7:2@2");
    lone.found_error = 0;
    ck_assert_str_eq(lone_wait(9000), "f7:2@2");
    lone_finish();
}

TEST(reports_of_pes_count_as_work)
{
    lone_prepare();
    lone.config.max_work = 2;
    start_with_vsi();
    for (uint8_t pe = 2; pe < 5; pe++)
        REQUIRE_OK(lone_receive(0, route_of(pe)));
    REQUIRE_OK(pwire_vpls_engine_tick(lone.engine, lone.now));
    REQUIRE_EQ(lone.found, T(2) | T(3));
    REQUIRE_LOG("f7:4@4");
    lone_finish();
}

static pwire_vsi *busy_vsi;

static void call_back_in(void)
{
    const pwire_vsi_config *config = lone_vsi_config(7, T(2));
    REQUIRE_EQ(pwire_vpls_engine_enable_discovery(lone.engine, &lone_discovery), PWIRE_E_BUSY);
    REQUIRE_EQ(pwire_vsi_add(lone.engine, config, &busy_vsi), PWIRE_E_BUSY);
    REQUIRE_EQ(pwire_vsi_update(busy_vsi, config), PWIRE_E_BUSY);
    REQUIRE_EQ(pwire_vsi_remove(busy_vsi), PWIRE_E_BUSY);
}

TEST(discovery_is_busy_in_its_callbacks)
{
    lone_prepare();
    busy_vsi = start_with_vsi();
    lone.on_callback = call_back_in;
    REQUIRE_OK(lone_receive(0, route_of(2)));
    REQUIRE_LOG("f7:2@2");
    lone_withdraw(0, route_of(2));
    REQUIRE_LOG("l7:2");
    lone_finish();
}

TEST(discovery_survives_each_failed_allocation)
{
    size_t fail_at = 0;
    do {
        lone_prepare();
        lone.heap.fail_at = ++fail_at;
        start(2);
        PERSIST(lone_receive(0, route_of(2)));
        pwire_vsi *vsi = lone_add_vsi(7, T(1));
        lone_add_vsi(8, T(1));
        PERSIST(lone_receive(1, lone_route(7, 3, T(2))));
        PERSIST(lone_receive(0, variant(2, 7, 4)));
        lone_wait(1000);
        REQUIRE_EQ(lone.found, T(2));
        PERSIST(pwire_vsi_update(vsi, lone_vsi_config(7, T(2))));
        lone_wait(1000);
        REQUIRE(lone.found == T(3) && lone_counters().routes == 2);
        REQUIRE(lone.routes[0] == (T(7) | T(8)) && lone.routes[1] == lone.routes[0]);
        lone_finish();
    } while (lone.heap.failures > 0);
    REQUIRE(fail_at > 20);
}
