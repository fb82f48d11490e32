/* A site has exactly one forwarder: between ASes, as a PE starts, and when tunnels fail. */
#include "network.h"

enum {
    SITE = 7
};

static net_pe *pes[5];

static net_pe *add_pe(uint8_t number, uint32_t as, bool knows_as)
{
    pes[number] = net_pe_new(number, &(pwire_vpls_engine_config){.as = knows_as ? as : 0}, 0);
    pes[number]->as = as;
    return pes[number];
}

static uint8_t forwarder(void)
{
    const bool first = pes[1]->site_states[SITE].reason == PWIRE_UP;
    REQUIRE(first != (pes[2]->site_states[SITE].reason == PWIRE_UP));
    return first ? 1 : 2;
}

static const uint16_t preferences[][2] = {{200, 150}, {150, 200}, {20, 10}, {10, 20},   {50, 50},
                                          {0, 200},   {0, 50},    {200, 0}, {1, 65535}, {0, 0}};

/* Each PE has an AS. Bit 0 clears PE 1's preference on its way, and bit 1 that of PE 2. */
TEST_LOOP(vpls_site_in_two_systems_has_one_forwarder_whatever_survives_the_journey, 8)
{
    for (size_t i = 0; i < COUNT(preferences); i++) {
        for (uint8_t number = 1; number <= 4; number++) {
            add_pe(number, number == 4 ? 65008 : 65010u - number, _i & 4);
            for (uint8_t other = 1; other < number; other++) {
                net_link *link = net_connect(pes[other], pes[number], false, false);
                link->clears_preference = _i & other;
                link->back->clears_preference = _i & number;
            }
            net_join(pes[number], number > 2 ? number : SITE,
                     number > 2 ? 0 : preferences[i][number - 1]);
        }
        net_settle();
        net_require_one_lan(3);
        const unsigned first = preferences[i][0] ? preferences[i][0] : 100;
        const unsigned second = preferences[i][1] ? preferences[i][1] : 100;
        if (_i % 4 == 0 && first != second)
            REQUIRE_EQ(forwarder(), first > second ? 1 : 2);
        REQUIRE_OK(pwire_vpls_site_set_up(pes[forwarder()]->sites[SITE], false));
        net_settle();
        net_require_one_lan(3);
        net_free();
    }
}

TEST(vpls_pe_in_another_system_finds_the_forwarder_without_the_preferences)
{
    net_connect(add_pe(1, 65001, true), add_pe(2, 65001, true), false, false);
    net_join(add_pe(3, 65002, true), 3, 0);
    for (uint8_t number = 1; number <= 2; number++) {
        net_connect(pes[number], pes[3], false, false)->clears_preference = true;
        net_join(pes[number], SITE, 100 * number);
    }
    net_settle();
    net_require_one_lan(2);
    REQUIRE_EQ(forwarder(), 2);
    net_free();
}

/* Each border router has a shorter path to its own PE, which sees it as the rival's next hop. */
TEST_LOOP(vpls_site_in_two_systems_has_one_forwarder_through_border_routers, 2)
{
    for (size_t i = 0; i < COUNT(preferences); i++) {
        for (uint8_t number = 1; number <= 4; number++)
            add_pe(number, number % 2 ? 4200000000 : 65001, true);
        net_connect(pes[1], pes[3], false, true);
        net_connect(pes[2], pes[4], false, true);
        net_link *border = net_connect(pes[3], pes[4], true, true);
        border->clears_preference = border->back->clears_preference = _i;
        net_join(pes[1], SITE, preferences[i][0]);
        net_join(pes[2], SITE, preferences[i][1]);
        net_settle();
        const uint8_t winner = forwarder();
        if (_i || (preferences[i][0] && preferences[i][1]))
            REQUIRE_EQ(winner, !_i && preferences[i][0] > preferences[i][1] ? 1 : 2);
        net_free();
    }
}

static void dual_home(void)
{
    for (uint8_t number = 1; number <= 3; number++) {
        add_pe(number, 65000, true);
        for (uint8_t other = 1; other < number; other++)
            net_connect(pes[other], pes[number], false, false);
        net_join(pes[number], number == 3 ? 3 : SITE, (uint16_t)(300 - 100 * number));
    }
    net_settle();
}

TEST(vpls_lost_tunnel_between_rivals_makes_no_second_forwarder)
{
    dual_home();
    net_set_tunnel(pes[2], 1, false);
    net_set_tunnel(pes[1], 2, false);
    net_settle();
    net_require_one_lan(2);
    REQUIRE_EQ(forwarder(), 1);
    net_free();
}

TEST(vpls_pe_that_reaches_no_remote_site_leaves_its_own_to_a_rival)
{
    dual_home();
    for (int up = 0; up <= 1; up++) {
        net_set_tunnel(pes[1], 3, up);
        net_set_tunnel(pes[3], 1, up);
        net_settle();
        net_require_one_lan(2);
        REQUIRE_EQ(forwarder(), up ? 1 : 2);
    }
    net_set_tunnel(pes[1], 3, false);
    net_set_tunnel(pes[2], 3, false);
    net_settle();
    REQUIRE_EQ(forwarder(), 1);
    net_free();
}

/* The wait ends with the last End-of-RIB, at the deadline, or when the silent peer is removed. */
TEST_LOOP(vpls_multihomed_site_waits_for_every_end_of_rib_or_a_deadline, 3)
{
    net_pe *pe = net_pe_new(1, &(pwire_vpls_engine_config){.end_of_rib_wait_ms = 5000}, 0);
    net_link *quick = net_neighbor(pe, NULL), *slow = net_neighbor(pe, NULL);
    net_set_session(slow, false);
    net_join(pe, SITE, 200);
    net_join(pe, 8, 0);
    net_now = 100000;
    REQUIRE_OK(pwire_vpls_peer_receive_end_of_rib(quick->peer));
    REQUIRE_OK(pwire_vpls_peer_receive_end_of_rib(quick->peer));
    REQUIRE_EQ(pwire_vpls_peer_receive_end_of_rib(slow->peer), PWIRE_E_STATE);
    net_tick(pe);
    REQUIRE(pe->site_states[SITE].reason == PWIRE_DOWN_NO_SESSION && net_held(quick, SITE, 1));
    REQUIRE(pe->site_states[8].reason == PWIRE_UP);
    REQUIRE_EQ(pwire_vpls_engine_deadline(pe->engine), 105000);

    net_set_session(slow, true);
    if (_i == 0)
        REQUIRE_OK(pwire_vpls_peer_receive_end_of_rib(slow->peer));
    else if (_i == 1)
        net_now = 105000;
    else
        REQUIRE_OK(pwire_vpls_peer_remove(slow->peer));
    net_tick(pe);
    net_neighbor(pe, NULL); /* a later session blocks nothing */
    net_tick(pe);
    REQUIRE_EQ(pe->site_states[SITE].reason, PWIRE_UP);
    REQUIRE(pwire_vpls_engine_deadline(pe->engine) == PWIRE_NEVER);
    net_free();
}
