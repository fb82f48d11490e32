/* Traffic follows the path that works: flags D and F, lost tunnels, and copies of one route. */
#include "network.h"

enum {
    FLAG_F = 0x20,
    FLAG_D = 0x80
};

static net_pe *pe;
static net_link *links[2];

static void start(bool whole_nlri_keys)
{
    pe = net_pe_new(1, NULL, 0);
    for (size_t i = 0; i < COUNT(links); i++)
        links[i] = net_neighbor(pe, &(pwire_vpls_peer_config){.whole_nlri_keys = whole_nlri_keys});
    net_join(pe, 3, 0);
}

static pwire_vpls_route preferred(uint8_t number, uint16_t ve_id, uint8_t flags)
{
    pwire_vpls_route route = net_route(number, ve_id);
    route.local_preference = 200;
    route.layer2.flags |= flags;
    return route;
}

static uint32_t label_in_use(uint16_t ve_id)
{
    return pe->pws[ve_id].state.reason == PWIRE_UP ? pe->pws[ve_id].binding.remote_label : 0;
}

TEST(vpls_route_with_flag_d_ranks_last_and_makes_no_working_pw)
{
    start(false);
    net_announce(links[0], preferred(2, 5, 0));
    net_announce(links[1], net_route(4, 5));
    net_announce(links[0], preferred(2, 5, FLAG_D));
    REQUIRE_EQ(label_in_use(5), 4002);
    net_withdraw(links[1], net_route(4, 5));
    REQUIRE_EQ(pe->pws[5].state.reason, PWIRE_DOWN_REMOTE_FAULT);
    net_announce(links[0], preferred(2, 5, 0));
    REQUIRE_EQ(label_in_use(5), 2002);
    net_free();
}

TEST(vpls_standby_takes_the_site_from_a_rival_with_flag_d)
{
    start(false);
    net_announce(links[0], preferred(2, 3, 0));
    REQUIRE_EQ(pe->site_states[3].reason, PWIRE_DOWN_STANDBY);
    REQUIRE_EQ(net_held(links[0], 3, 1)->layer2.flags, 0x02);
    net_announce(links[0], preferred(2, 3, FLAG_D));
    REQUIRE_EQ(pe->site_states[3].reason, PWIRE_UP);
    net_free();
}

static pwire_vpls_route multihoming(uint8_t number, uint16_t site_id, uint8_t flags)
{
    pwire_vpls_route route = preferred(number, site_id, flags);
    route.nlri = (pwire_vpls_nlri){route.nlri.rd, .ve_id = site_id};
    return route;
}

/* The site ID is an unused VE ID, then a remote one whose block has the same key, then ours. */
TEST_LOOP(vpls_multihoming_nlri_neither_makes_nor_disturbs_a_pw, 3)
{
    const uint16_t site_id = (uint16_t[]){50, 5, 3}[_i];
    start(false);
    pwire_vpls_route block = net_route(2, 5);
    block.nlri.block_offset = 0;
    net_announce(links[0], block);
    net_announce(links[0], multihoming(4, site_id, FLAG_F));
    REQUIRE(net_counters(pe).pws == 1 && net_counters(pe).labels == 8);
    REQUIRE_EQ(pe->site_states[3].reason, PWIRE_UP);
    net_withdraw(links[0], multihoming(4, site_id, 0));
    REQUIRE(label_in_use(5) == 2003 && pe->pws[5].reports == 1 && pe->pws[5].flushes == 0);
    block.nlri.block_size = block.nlri.label_base = 0;
    net_withdraw(links[0], block);
    REQUIRE(!pe->pws[5].exists);
    net_free();
}

TEST_LOOP(vpls_addresses_are_flushed_when_their_pe_is_no_longer_the_forwarder, 4)
{
    start(false);
    net_announce(links[0], net_route(2, 5));
    net_announce(links[0], net_route(4, 6));
    net_announce(links[0], multihoming(2, 9, 0));
    net_announce(links[0], multihoming(2, 9, FLAG_F));
    net_announce(links[0], multihoming(2, 9, FLAG_F));
    REQUIRE_EQ(pe->pws[5].flushes, 0);
    const pwire_vpls_route next[] = {multihoming(2, 9, 0), multihoming(2, 9, FLAG_F | FLAG_D),
                                     multihoming(4, 9, FLAG_F), multihoming(2, 9, 0)};
    (_i < 3 ? net_announce : net_withdraw)(links[0], next[_i]);
    REQUIRE(pe->pws[5].flushes == 1 && pe->pws[5].reports == 1 && pe->pws[6].flushes == 0);
    net_free();
}

static pwire_vpls_route with_base(uint32_t label_base)
{
    pwire_vpls_route route = net_route(2, 5);
    route.nlri.label_base = label_base;
    return route;
}

/* From one reflector that keeps both, or from two. The older may rank higher. */
TEST_LOOP(vpls_newer_of_two_copies_of_a_route_wins, 4)
{
    const bool one_reflector = _i % 2 == 0;
    start(one_reflector);
    pwire_vpls_route old = with_base(800);
    old.local_preference = _i < 2 ? 100 : 200;
    net_announce(links[0], old);
    net_announce(links[!one_reflector], with_base(900));
    REQUIRE_EQ(label_in_use(5), 902);
    net_withdraw(links[0], old);
    REQUIRE(label_in_use(5) == 902 && pe->pws[5].reports == 3);
    net_free();
}

TEST(vpls_old_labels_are_no_newer_for_coming_late_but_are_if_announced_again)
{
    start(true);
    net_announce(links[0], with_base(800));
    net_announce(links[0], with_base(900));
    net_announce(links[1], with_base(900));
    net_announce(links[1], with_base(800));
    REQUIRE_EQ(label_in_use(5), 902);
    net_announce(links[0], with_base(800));
    REQUIRE_EQ(label_in_use(5), 802);
    net_free();
}

TEST(vpls_second_reflector_may_bring_old_labels_before_those_in_use)
{
    start(true);
    net_announce(links[0], with_base(900));
    net_announce(links[1], with_base(800));
    net_announce(links[1], with_base(900));
    REQUIRE_EQ(label_in_use(5), 902);
    net_free();
}

TEST(vpls_old_labels_are_no_newer_for_the_refresh_that_we_asked_for)
{
    start(false);
    net_link *full =
        net_neighbor(pe, &(pwire_vpls_peer_config){.max_routes = 3, .whole_nlri_keys = true});
    const pwire_vpls_route refused = net_route(4, 7);
    net_announce(full, with_base(800));
    net_announce(full, with_base(900));
    net_announce(full, net_route(4, 6));
    REQUIRE_EQ(pwire_vpls_peer_receive_route(full->peer, &refused, net_now), PWIRE_E_LIMIT);
    net_withdraw(full, net_route(4, 6));
    REQUIRE_EQ(full->refreshes, 1);
    net_announce(full, with_base(900));
    net_announce(full, with_base(800));
    REQUIRE_EQ(label_in_use(5), 902);
    net_free();
}

TEST(vpls_stale_copy_of_a_rival_does_not_keep_us_standing_by)
{
    start(true);
    pwire_vpls_route rival = preferred(2, 3, 0);
    net_announce(links[0], rival);
    rival.nlri.label_base = 900;
    rival.local_preference = 50;
    net_announce(links[0], rival);
    REQUIRE_EQ(pe->site_states[3].reason, PWIRE_UP);
    net_free();
}

TEST_LOOP(vpls_local_pref_decides_when_site_preferences_tie, 2)
{
    start(false);
    pwire_vpls_route routes[] = {net_route(2, 5), preferred(4, 5, 0)};
    routes[0].zero_preference = true;
    for (int i = _i; i < _i + 2; i++) {
        routes[i % 2].as_path.segments = hex("0201 0000fde9");
        routes[i % 2].layer2.preference = 100;
        net_announce(links[i % 2], routes[i % 2]);
    }
    REQUIRE_EQ(label_in_use(5), 4002);
    net_free();
}

TEST(vpls_path_without_a_tunnel_is_passed_over)
{
    start(false);
    net_set_tunnel(pe, 2, false);
    net_announce(links[1], net_route(4, 5));
    net_announce(links[0], preferred(2, 5, 0));
    REQUIRE(label_in_use(5) == 4002 && pe->pws[5].reports == 1);
    net_set_tunnel(pe, 4, false);
    net_tick(pe);
    REQUIRE_EQ(pe->pws[5].state.reason, PWIRE_DOWN_LOCAL_FAULT);
    memset(pe->no_tunnel, 0, sizeof pe->no_tunnel);
    REQUIRE_OK(pwire_vpls_engine_tunnels_changed(pe->engine, NULL));
    net_tick(pe);
    REQUIRE_EQ(label_in_use(5), 2002);
    net_free();
}

static pwire_vpls_route random_path(uint64_t *random, uint8_t number)
{
    static const char *const paths[] = {"", "0201 00000001", "0201 00000002",
                                        "0202 00000001 00000002"};
    pwire_vpls_route route = net_route(number, 5);
    const uint64_t bits = test_random(random), rare = bits >> 32 & test_random(random);
    route.as_path.segments = hex(paths[bits & 3]);
    route.med = bits >> 2 & 3;
    route.router_id = 2 + (bits >> 4 & 1);
    route.nlri.rd.octets[7] = bits >> 5 & 1;
    route.layer2.flags = rare & FLAG_D;
    route.layer2.preference = rare & 1 ? 100 : 0;
    route.local_preference = rare & 2 ? 200 : 100;
    route.origin = rare >> 2 & 1;
    route.external = rare & 8;
    route.cluster_count = rare >> 4 & 1;
    return route;
}

TEST(vpls_same_paths_give_the_same_choice_in_any_order_of_arrival)
{
    enum {
        PATHS = 6
    };
    uint64_t random = 1;
    start(true);
    for (unsigned round = 0; round < 200; round++) {
        pwire_vpls_route routes[PATHS];
        uint32_t chosen = 0;
        for (unsigned i = 0; i < PATHS; i++)
            routes[i] = random_path(&random, (uint8_t)(2 + i));
        for (unsigned order = 0; order < 8; order++) {
            for (unsigned left = PATHS; left > 0; left--) {
                const unsigned i = test_random_below(&random, left);
                const pwire_vpls_route route = routes[i];
                routes[i] = routes[left - 1];
                routes[left - 1] = route;
                net_announce(links[0], route);
            }
            REQUIRE(order == 0 || pe->pws[5].binding.remote_label == chosen);
            chosen = pe->pws[5].binding.remote_label;
            net_set_session(links[0], false);
            net_set_session(links[0], true);
        }
    }
    net_free();
}
