/* What a border router passes on: RFC 4761 3.4.2, RFC 4271 5 and RFC 6793 4.2. */
#include "base/release.h"
#include "session/bgp/bench.h"

#define MANDATORY BGP_ORIGIN BGP_EMPTY_PATH BGP_PREFERENCE
#define NO_EXPORT "c00804 ffffff01"
#define STATUS_VECTOR "01 0008 80" /* RFC 6624 3.1 */
#define LONG_NLRI "0015 0001c00002020064 0005 0001 0008 029ce1" STATUS_VECTOR
#define LONG_REACH "800e20 0019 41 04 c0000202 00" LONG_NLRI

static void send_back(void)
{
    REQUIRE_OK(pwire_bgp_neighbor_announce(bgp.neighbor, &bgp.route));
}

static void establish_relay(bool packing, const char *open)
{
    bgp.peer.packing = packing;
    bgp_start();
    bgp_establish(open);
    bgp.on_callback = send_back;
}

static const struct {
    const char *received, *sent;
} relayed[] = {
    {NO_EXPORT, NO_EXPORT},
    {"e00804 ffffff01", "e00804 ffffff01"},
    {"400600 c00708 00010000 c0000207", "400600 c00708 00010000 c0000207"},
    /* Unknown: a transitive one becomes Partial, and any other goes no further. */
    {"c0ff02 beef 80fe01 aa", "e0ff02 beef"},
    {"c0ff00 c0200c 0000fde8 00000001 00000002 c00b01 bb" BGP_COMMUNITIES NO_EXPORT,
     NO_EXPORT "e00b01 bb" BGP_COMMUNITIES "e0200c 0000fde8 00000001 00000002 e0ff00"},
    {"e01008 0003fde800000001", "e01008 0003fde800000001"},
    /* What RFC 7606 discards stays discarded. */
    {NO_EXPORT "c00804 00000001", NO_EXPORT},
    {"400601 00 c00706 fde9 c0000207", ""},
    {"c01106 0201 fa56ea00 c01208 fa56ea00 c0000207", ""},
    /* These speak of the old next hop. */
    {"400304 c0000207 c01c00", ""},
};

TEST_LOOP(bgp_route_keeps_its_transitive_attributes, 2 * COUNT(relayed))
{
    bgp_prepare();
    establish_relay(_i % 2, EXABGP_OPEN);
    bgp_feed(bgp_update(host_text("%s" BGP_REACH MANDATORY, relayed[_i / 2].received)));
    REQUIRE_HEX(bgp_written(),
                bgp_update(host_text(BGP_REACH MANDATORY "%s", relayed[_i / 2].sent)));
    bgp_finish();
}

TEST_LOOP(bgp_route_keeps_the_tlvs_of_its_own_nlri, 2)
{
    bgp_prepare();
    establish_relay(_i, EXABGP_OPEN);
    bgp_feed(bgp_update("800e33 0019 41 04 c0000202 00" LONG_NLRI BGP_NLRI MANDATORY));
    REQUIRE_HEX(bgp_written(), host_text("%s %s", bgp_update(LONG_REACH MANDATORY),
                                         bgp_update(BGP_REACH MANDATORY)));
    bgp_finish();
}

static const struct {
    const char *received, *held, *sent;
} aggregators[] = {
    {"c00706 fde9 c0000207", "c00708 0000fde9 c0000207", "c00706 fde9 c0000207"},
    {"c00706 fde9 c0000207 c01208 fa56ea00 c0000208", "c00708 0000fde9 c0000207",
     "c00706 fde9 c0000207"},
    {"c00706 5ba0 c0000207 c01208 fa56ea00 c0000208", "c00708 fa56ea00 c0000208",
     "c00706 5ba0 c0000208 c01208 fa56ea00 c0000208"},
    {"c00708 0000fde9 c0000207", "", ""},
};

TEST_LOOP(bgp_aggregator_of_an_old_peer_is_held_in_four_octets, COUNT(aggregators))
{
    bgp_prepare();
    establish_relay(false, bgp_open(65000, 90, 0xc0000202, BGP_CAN_VPLS));
    bgp_feed(bgp_update(host_text(BGP_REACH MANDATORY "%s", aggregators[_i].received)));
    REQUIRE_HEX(bgp.route.attributes, aggregators[_i].held);
    REQUIRE_HEX(bgp_written(),
                bgp_update(host_text(BGP_REACH MANDATORY "%s", aggregators[_i].sent)));
    bgp_finish();
}

/* 72 octets and the value of the attribute make the message. */
TEST_LOOP(bgp_route_too_long_for_an_update_is_refused_and_counted, 2)
{
    bgp_prepare();
    bgp.peer.packing = _i;
    bgp_start();
    bgp_establish(EXABGP_OPEN);
    bgp_feed(bgp_update(BGP_REACH MANDATORY));
    pwire_vpls_route route = bgp.route;
    route.attributes = hex(host_text("f0ff 0fb8 %s", host_repeat("00", 4024)));
    REQUIRE_OK(pwire_bgp_neighbor_announce(bgp.neighbor, &route));
    bgp_wait(0);
    REQUIRE_EQ(bgp_written().length, PWIRE_BGP_MAX_MESSAGE);

    route.med = 1;
    REQUIRE_EQ(pwire_bgp_neighbor_announce(bgp.neighbor, &route), PWIRE_E_INVALID);
    route = bgp.route;
    route.tlvs = hex(host_repeat("00", 4090));
    REQUIRE_EQ(pwire_bgp_neighbor_announce(bgp.neighbor, &route), PWIRE_E_INVALID);
    bgp_wait(0);
    REQUIRE_HEX(bgp_written(), "");
    REQUIRE(bgp_counters().routes_unsent == 2 && bgp_state().session == PWIRE_BGP_ESTABLISHED);
    bgp_finish();
}

TEST(bgp_host_of_1_0_neither_gets_nor_gives_the_new_views)
{
    bgp_prepare();
    bgp.config.size = PWIRE_SIZE_IN(PWIRE_HEADERS_1_0, pwire_bgp_speaker_config);
    establish_relay(false, EXABGP_OPEN);
    bgp_feed(bgp_update(LONG_REACH MANDATORY NO_EXPORT));
    REQUIRE_EQ(bgp.route.size, PWIRE_SIZE_IN(PWIRE_HEADERS_1_0, pwire_vpls_route));
    REQUIRE_HEX(bgp_written(), bgp_update(BGP_REACH MANDATORY));
    bgp_finish();
}
