/* Targeted Hellos, adjacencies, roles and eligibility. */
#include "session/ldp/bench.h"

static int receive(const pwire_address *from, const char *digits)
{
    return pwire_ldp_speaker_receive_datagram(ldp.speaker, from, hex(digits), ldp.host.now);
}

static int accept_from(const pwire_address *from)
{
    const pwire_stream stream = host_open(&ldp.host);
    const int error = pwire_ldp_speaker_accept(ldp.speaker, stream, from, ldp.host.now);
    ldp.host.streams[stream].open = error == 0;
    if (error == 0)
        ldp.stream = stream;
    return error;
}

TEST(ldp_hello_is_targeted_and_names_our_transport_address)
{
    ldp_prepare(false);
    ldp_start();
    REQUIRE_HEX(host_datagram(&ldp.host), "0001 0026 c0000201 0000  0100 001c 00000001"
                                          "0400 0004 002d c000  0401 0004 c0000201"
                                          "0402 0004 000003e8");
    const pwire_path *path = &ldp.host.datagram_path;
    REQUIRE(pwire_address_equal(&path->local, IPV4(192, 0, 2, 1)));
    REQUIRE(pwire_address_equal(&path->remote, &ldp.peer));
    REQUIRE(path->port == 646 && path->context == &ldp.peer);
    ldp_finish();
}

TEST(ldp_over_ipv6_uses_only_ipv6_addresses)
{
    ldp_prepare(false);
    ldp.config.ipv6_address = *IPV6(1);
    ldp.peer = *IPV6(2);
    ldp_start();
    REQUIRE_HEX(host_datagram(&ldp.host), "0001 0032 c0000201 0000  0100 0028 00000001"
                                          "0400 0004 002d c000  0402 0004 000003e8"
                                          "0403 0010 20010db8000000000000000000000001");
    REQUIRE_EQ(ldp_hello(1, LDP_TARGETED "0403 0010 fe800000000000000000000000000002"),
               PWIRE_E_NOT_ELIGIBLE);
    REQUIRE_OK(ldp_hello(1, LDP_TARGETED "0401 0004 c0000209  8701 0004 60000000"
                                         "0403 0010 20010db8000000000000000000000007"));
    REQUIRE(pwire_address_equal(&ldp.reported.transport_address, IPV6(7)));
    REQUIRE_OK(accept_from(IPV6(7)));
    ldp_feed(FRR_INITIALIZATION);
    ldp_written();
    ldp_say(LDP_KEEPALIVE);
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, "0300 001a 00000003 0101 0012 0002"
                                          "20010db8000000000000000000000001"));
    ldp_finish();
}

TEST(ldp_hellos_start_fast_and_settle_at_a_third_of_the_hold_time)
{
    ldp_prepare(false);
    ldp_start();
    ldp_wait(700); /* at 0, 100, 300 and 700 */
    REQUIRE_EQ(ldp.host.datagrams, 4);
    ldp_wait(60000);
    size_t before = ldp.host.datagrams;
    ldp_wait(150000);
    REQUIRE_EQ(ldp.host.datagrams - before, 10);

    REQUIRE_OK(ldp_hello(1, "0400 0004 0000 c000"));
    REQUIRE_EQ(ldp.reported.hold_s, 45);
    ldp_wait(30000);
    REQUIRE_OK(ldp_hello(2, "0400 0004 0006 c000"));
    REQUIRE_EQ(ldp.reported.hold_s, 6);
    before = ldp.host.datagrams;
    ldp_wait(5999);
    REQUIRE_EQ(ldp.host.datagrams - before, 2);
    REQUIRE_EQ(ldp_counters().hellos_sent, ldp.host.datagrams);
    ldp_finish();
}

TEST(ldp_hold_time_may_be_for_ever)
{
    ldp_prepare(false);
    ldp.config.hold_s = 0xffff;
    ldp.config.hello_s = 1000;
    ldp_start();
    REQUIRE_OK(ldp_hello(1, "0400 0004 ffff c000"));
    ldp_wait(70000000);
    REQUIRE(ldp_state().adjacent);
    REQUIRE(ldp.host.datagrams >= 70 && ldp.host.datagrams < 90);
    ldp_finish();
}

TEST(ldp_answers_a_new_or_restarted_peer_at_once_and_no_other)
{
    ldp_prepare(false);
    ldp_start();
    REQUIRE_OK(receive(&ldp.peer, FRR_HELLO));
    REQUIRE_EQ(ldp.host.datagrams, 2);
    REQUIRE_OK(ldp_hello(9, LDP_TARGETED "0402 0004 0000000a"));
    REQUIRE_OK(ldp_hello(9, LDP_TARGETED "0402 0004 0000000a"));
    REQUIRE_EQ(ldp.host.datagrams, 2);
    REQUIRE_OK(ldp_hello(1, LDP_TARGETED "0402 0004 0000000a"));
    REQUIRE_EQ(ldp.host.datagrams, 3);
    REQUIRE_OK(ldp_hello(2, LDP_TARGETED "0402 0004 0000000b"));
    REQUIRE_EQ(ldp.host.datagrams, 4);
    REQUIRE_EQ(ldp_counters().hellos_received, 5);
    ldp_finish();
}

static const struct {
    const char *datagram;
    int error;
} bad_hellos[] = {
    {"", PWIRE_E_MALFORMED},
    {"0002 0016 c0000202 0000 0100 000c 00000001" LDP_TARGETED, PWIRE_E_MALFORMED},
    {"0001 0017 c0000202 0000 0100 000c 00000001" LDP_TARGETED, PWIRE_E_MALFORMED},
    {"0001 000e c0000202 0000 0100 0004 00000001", PWIRE_E_MALFORMED},
    {"0001 000e c0000202 0000" LDP_KEEPALIVE, PWIRE_E_MALFORMED},
    {"0001 001a c0000202 0000 0100 0010 00000001" LDP_TARGETED "3abc 0000", PWIRE_E_MALFORMED},
    {"0001 0016 c0000202 0000 0100 000c 00000001 0400 0004 000f 0000", PWIRE_E_NOT_ELIGIBLE},
    {"0001 0016 00000000 0000 0100 000c 00000001" LDP_TARGETED, PWIRE_E_NOT_ELIGIBLE},
    {"0001 0016 c0000201 0000 0100 000c 00000001" LDP_TARGETED, PWIRE_E_NOT_ELIGIBLE},
    {"0001 001e c0000202 0000 0100 0014 00000001" LDP_TARGETED "0401 0004 e0000002",
     PWIRE_E_NOT_ELIGIBLE},
    {"0001 001e c0000202 0000 0100 0014 00000001" LDP_TARGETED "0401 0004 c0000201",
     PWIRE_E_NOT_ELIGIBLE},
};

TEST_LOOP(ldp_discards_a_bad_hello_in_silence, COUNT(bad_hellos))
{
    ldp_prepare(false);
    ldp_start();
    REQUIRE_EQ(receive(&ldp.peer, bad_hellos[_i].datagram), bad_hellos[_i].error);
    REQUIRE(!ldp_state().adjacent && ldp.host.datagrams == 1);
    REQUIRE_EQ(ldp_counters().hellos_refused, 1);
    ldp_finish();
}

TEST(ldp_talks_only_to_eligible_peers)
{
    ldp_prepare(false);
    ldp_start();
    REQUIRE_EQ(receive(IPV4(192, 0, 2, 9), FRR_HELLO), PWIRE_E_NOT_ELIGIBLE);
    REQUIRE_EQ(accept_from(IPV4(192, 0, 2, 9)), PWIRE_E_NOT_ELIGIBLE);
    REQUIRE_EQ(accept_from(IPV6(2)), PWIRE_E_NOT_ELIGIBLE);

    /* The Hello moves eligibility to the transport address, and ends an early connection. */
    REQUIRE_OK(accept_from(&ldp.peer));
    REQUIRE_OK(ldp_hello(1, LDP_TARGETED "0401 0004 c0000209"));
    REQUIRE_HEX(ldp_written(), ldp_notification(1, 0x80000010, 0, 0));
    REQUIRE_EQ(accept_from(&ldp.peer), PWIRE_E_NOT_ELIGIBLE);
    REQUIRE_OK(accept_from(IPV4(192, 0, 2, 9)));
    REQUIRE_EQ(ldp_counters().streams_refused, 3);
    ldp_finish();
}

static void check_that_no_connection_precedes_the_report(void)
{
    REQUIRE(ldp.reported.adjacent && ldp.host.connects == 0);
    ldp.on_callback = NULL;
}

TEST(ldp_higher_transport_address_connects)
{
    ldp_prepare(false);
    ldp.config.ipv4_address = *IPV4(200, 0, 0, 1);
    ldp_start();
    ldp.on_callback = check_that_no_connection_precedes_the_report;
    REQUIRE_OK(ldp_hello(1, LDP_TARGETED "0401 0004 7f000002"));
    REQUIRE(ldp.reported.active && ldp.host.connects == 1 && !ldp.on_callback);
    REQUIRE(pwire_address_equal(&ldp.host.connect_path.local, IPV4(200, 0, 0, 1)));
    REQUIRE(pwire_address_equal(&ldp.host.connect_path.remote, IPV4(127, 0, 0, 2)));
    REQUIRE_EQ(ldp.host.connect_path.port, 646);
    REQUIRE_EQ(accept_from(IPV4(127, 0, 0, 2)), PWIRE_E_NOT_ELIGIBLE);
    ldp_finish();
}

TEST(ldp_hold_timer_ends_adjacency_and_session)
{
    ldp_operational(false);
    ldp_wait(44999);
    REQUIRE_OK(ldp_hello(3, LDP_TARGETED));
    ldp_wait(44999);
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, "0201 0004 00000004"));
    ldp_wait(1);
    REQUIRE_HEX(ldp_written(), ldp_notification(5, 0x80000009, 0, 0));
    REQUIRE(!ldp.reported.adjacent && ldp.reported.session == PWIRE_LDP_NONEXISTENT);
    REQUIRE_EQ(ldp.reported.status_sent, PWIRE_LDP_HOLD_TIMER_EXPIRED);
    ldp_finish();
}

TEST(ldp_keeps_one_adjacency_with_each_router)
{
    ldp_operational(false);
    const pwire_ldp_neighbor_config twin = {sizeof twin, *IPV4(198, 51, 100, 2), NULL};
    pwire_ldp_neighbor *other;
    REQUIRE_OK(pwire_ldp_neighbor_add(ldp.speaker, &twin, &other));
    REQUIRE_EQ(receive(&twin.address, FRR_HELLO), PWIRE_E_EXISTS);
    const char *same_transport = ldp_message(0x0100, 1, LDP_TARGETED "0401 0004 c0000202");
    REQUIRE_EQ(receive(&twin.address, ldp_pdu(7, same_transport)), PWIRE_E_EXISTS);
    REQUIRE_EQ(receive(&ldp.peer, "0001 0016 c0000202 0005 0100 000c 00000009" LDP_TARGETED),
               PWIRE_E_EXISTS);
    REQUIRE_EQ(ldp_state().session, PWIRE_LDP_OPERATIONAL);

    ldp_finish();
}

TEST_LOOP(ldp_hello_with_a_new_identity_waits_for_the_session_to_end, 2)
{
    ldp_operational(false);
    const char *hello = _i ? ldp_pdu(2, ldp_message(0x0100, 3, LDP_TARGETED "0401 0004 c0000207"))
                           : ldp_pdu(7, ldp_message(0x0100, 3, LDP_TARGETED));
    REQUIRE_EQ(receive(&ldp.peer, hello), PWIRE_E_EXISTS);
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, LDP_KEEPALIVE));
    ldp_lose_stream();

    REQUIRE_OK(accept_from(&ldp.peer));
    REQUIRE_OK(receive(&ldp.peer, hello));
    REQUIRE_HEX(ldp_written(), ldp_notification(1, 0x8000000a, 0, 0));
    REQUIRE_EQ(ldp.reported.id.router_id, PWIRE_ROUTER_ID(192, 0, 2, _i ? 2 : 7));
    REQUIRE_EQ(ldp.reported.transport_address.octets[3], _i ? 7 : 2);
    ldp_finish();
}
