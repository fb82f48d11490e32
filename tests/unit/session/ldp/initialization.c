/* Opening, keeping, ending and retrying an LDP session. */
#include "session/ldp/bench.h"

#define OUR_INITIALIZATION(peer) \
    "0200 001b 00000001 0500 000e 0001 00b4 00 00 0000 c00002" peer "0000 850b 0001 80"
#define REJECTION "0001 0012 00000001 0300 000a 80000011 00000001 0200"
#define SHUTDOWN "0001 0012 00000009 0300 000a 8000000a 00000000 0000"

static void accept_stream(void)
{
    ldp.stream = host_open(&ldp.host);
    REQUIRE_OK(pwire_ldp_speaker_accept(ldp.speaker, ldp.stream, &ldp.peer, ldp.host.now));
}

/* Keeps up the adjacency until the speaker connects, and returns how long that took. */
static pwire_time time_to_connect(void)
{
    const pwire_time start = ldp.host.now;
    const size_t connects = ldp.host.connects;
    ldp_wait(0);
    while (ldp.host.connects == connects) {
        const pwire_time due = pwire_ldp_speaker_deadline(ldp.speaker);
        REQUIRE(due - start < 200000);
        ldp_wait((uint32_t)(due - ldp.host.now));
        REQUIRE_OK(ldp_hello(2, LDP_TARGETED));
    }
    ldp.stream = ldp.host.newest;
    return ldp.host.connected_at - start;
}

TEST(ldp_passive_session_opens_with_frr)
{
    ldp_prepare(false);
    ldp_start();
    ldp_connect();
    REQUIRE_HEX(ldp_written(), "");
    ldp_feed(FRR_INITIALIZATION);
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, OUR_INITIALIZATION("02") "0201 0004 00000002"));
    ldp_feed(FRR_KEEPALIVE_AND_ADDRESS);
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, "0300 000e 00000003 0101 0006 0001 c0000201"));
    ck_assert_str_eq(ldp.history, "0245");
    REQUIRE(ldp.reported.typed_wildcard && !ldp.reported.active && ldp.reported.sessions == 1);
    REQUIRE(ldp.reported.keepalive_s == 180 && ldp.reported.max_pdu_length == 4096);
    ldp_finish();
}

TEST(ldp_active_session_opens_with_frr)
{
    ldp_prepare(true);
    ldp_start();
    ldp_connect();
    REQUIRE_HEX(ldp_written(), ldp_pdu(2, OUR_INITIALIZATION("01")));
    ldp_feed("0001002fc0000201000002000025000000030500000e000100b400000000c00002020000850600018085"
             "0b00018086030001800001000ec000020100000201000400000004");
    REQUIRE_HEX(ldp_written(),
                ldp_pdu(2, "0201 0004 00000002  0300 000e 00000003 0101 0006 0001 c0000202"));
    ck_assert_str_eq(ldp.history, "0135");
    ldp_finish();
}

TEST(ldp_agrees_on_the_lesser_proposals)
{
    ldp_prepare(false);
    ldp.config.path_vector_limit = 32;
    ldp.config.keepalive_s = 60;
    ldp_start();
    ldp_connect();
    ldp_say(ldp_initialization("0001 001e c0 10 0400")); /* on demand, with loop detection */
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, "0200 001b 00000001 0500 000e 0001 003c 40 20 0000"
                                          "c0000202 0000 850b 0001 80  0201 0004 00000002"));
    REQUIRE(ldp.reported.keepalive_s == 30 && ldp.reported.max_pdu_length == 1024);
    REQUIRE(ldp.reported.loop_detection && ldp.reported.path_vector_limit == 16);
    REQUIRE(!ldp.reported.typed_wildcard);
    ldp_lose_stream();
    ldp_open("0001 00b4 00 00 ffff");
    REQUIRE(ldp.reported.keepalive_s == 60 && ldp.reported.max_pdu_length == 4096);
    ldp_finish();
}

static const struct {
    const char *pdu;
    uint32_t status;
    uint16_t type;
} bad_openings[] = {
#define OPENING(sender, parameters, receiver) \
    "0001 0020" sender "0200 0016 00000003 0500 000e" parameters receiver
    {OPENING("c0000202 0000", "0002 00b4 00 00 0000", "c0000201 0000"), 0x80000002, 0x0200},
    {OPENING("c0000202 0000", "0001 0000 00 00 0000", "c0000201 0000"), 0x80000018, 0x0200},
    {OPENING("c0000202 0000", LDP_DEFAULTS, "c0000209 0000"), 0x80000010, 0x0200},
    {OPENING("c0000202 0000", LDP_DEFAULTS, "c0000201 0001"), 0x80000010, 0x0200},
    {OPENING("c0000209 0000", LDP_DEFAULTS, "c0000201 0000"), 0x80000010, 0x0200},
    {"0001 000e c0000202 0000 0201 0004 00000003", 0x8000000a, 0x0201},
    {"0001 000e c0000202 0000 bf00 0004 00000003", 0x8000000a, 0x3f00},
};

TEST_LOOP(ldp_rejects_a_bad_opening, COUNT(bad_openings))
{
    ldp_prepare(false);
    ldp_start();
    ldp_connect();
    ldp_feed(bad_openings[_i].pdu);
    REQUIRE_HEX(ldp_written(),
                ldp_notification(1, bad_openings[_i].status, 3, bad_openings[_i].type));
    REQUIRE(!ldp.host.streams[ldp.stream].open);
    ldp_open(LDP_DEFAULTS);
    ldp_finish();
}

TEST(ldp_initialization_passes_over_no_message)
{
    ldp_prepare(false);
    ldp_start();
    ldp_connect();
    ldp_say("0200 001a 00000003 0500 000e" LDP_DEFAULTS "c0000201 0000  3abc 0000");
    REQUIRE_HEX(ldp_written(), host_text("%s %s", ldp_notification(1, 0x06, 3, 0x0200),
                                         ldp_notification(2, 0x8000000a, 3, 0x0200)));
    ldp_connect();
    ldp_feed(FRR_INITIALIZATION);
    ldp_written();
    ldp_feed(FRR_INITIALIZATION);
    REQUIRE_HEX(ldp_written(), ldp_notification(3, 0x8000000a, 3, 0x0200));
    REQUIRE_EQ(ldp.messages, 0);
    ldp_finish();
}

TEST(ldp_connection_may_overtake_the_hello)
{
    ldp_prepare(false);
    ldp_start();
    accept_stream();
    ldp_feed(FRR_INITIALIZATION);
    REQUIRE_EQ(ldp.host.datagrams, 2);
    ldp_wait(15000);
    REQUIRE_HEX(ldp_written(), "");
    REQUIRE_OK(ldp_hello(1, LDP_TARGETED));
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, OUR_INITIALIZATION("02") "0201 0004 00000002"));
    ldp_say(LDP_KEEPALIVE);
    REQUIRE_EQ(ldp.reported.session, PWIRE_LDP_OPERATIONAL);
    ldp_finish();
}

/* freeRtr sends these before it has had an answer. */
#define KEEPALIVES_AND_ADDRESS \
    LDP_KEEPALIVE "0300 000e 00000005 0101 0006 0001 c0000202" LDP_KEEPALIVE

static void initialize_early(void)
{
    ldp_start();
    accept_stream();
    ldp_say(host_text("%s" KEEPALIVES_AND_ADDRESS, ldp_initialization(LDP_DEFAULTS)));
}

TEST(ldp_what_follows_an_early_initialization_waits_with_it)
{
    ldp_prepare(false);
    initialize_early();
    ldp_say(FRR_PW_MAPPING);
    ldp_wait(15000);
    REQUIRE_HEX(ldp_written(), "");
    REQUIRE_EQ(ldp.messages, 0);
    REQUIRE_OK(ldp_hello(0, LDP_TARGETED));
    REQUIRE_HEX(ldp_written(),
                ldp_pdu(1, OUR_INITIALIZATION("02") "0201 0004 00000002"
                                                    "0300 000e 00000003 0101 0006 0001 c0000201"));
    REQUIRE(ldp.reported.session == PWIRE_LDP_OPERATIONAL && ldp.messages == 2);
    REQUIRE(ldp.types[0] == PWIRE_LDP_ADDRESS && ldp.types[1] == PWIRE_LDP_LABEL_MAPPING);
    REQUIRE_EQ(ldp_counters().messages_received, 5);
    ldp_finish();
}

TEST(ldp_message_that_waited_may_end_the_session)
{
    ldp_prepare(false);
    ldp.verdict = PWIRE_E_INVALID;
    initialize_early();
    ldp_say(FRR_PW_MAPPING);
    REQUIRE_OK(ldp_hello(0, LDP_TARGETED));
    REQUIRE(ldp.reported.status_sent == PWIRE_LDP_INTERNAL_ERROR && ldp.messages == 1);
    ldp_finish();
}

TEST_LOOP(ldp_holds_only_so_much_for_a_hello, 2)
{
    ldp_prepare(false);
    ldp.config.high_water = _i ? 0 : 1000;
    initialize_early();
    ldp.host.heap.cap = _i;
    ldp_say(host_repeat(FRR_PW_MAPPING, 25));
    REQUIRE_HEX(ldp_written(), ldp_notification(1, 0x80000010, 0, 0));
    REQUIRE_EQ(ldp_counters().overflows, 1);
    ldp_finish();
}

TEST_LOOP(ldp_rejects_an_early_connection_without_its_hello, 2)
{
    ldp_prepare(false);
    ldp_start();
    accept_stream();
    ldp_feed(ldp_pdu(9, ldp_initialization(LDP_DEFAULTS)));
    if (_i == 0)
        ldp_wait(20000);
    else
        REQUIRE_OK(ldp_hello(1, LDP_TARGETED));
    REQUIRE_HEX(ldp_written(), ldp_notification(1, 0x80000010, 0, 0));
    ldp_finish();
}

TEST(ldp_backs_off_exponentially_after_a_rejection)
{
    static const pwire_time waits[] = {15000, 30000, 60000, 120000, 120000};
    ldp_prepare(true);
    ldp_start();
    ldp_connect();
    for (size_t i = 0; i < COUNT(waits); i++) {
        ldp_say(i % 2 ? ldp_initialization("0001 0000 00 00 0000") : REJECTION);
        REQUIRE_EQ(time_to_connect(), waits[i]);
        ldp_writable();
    }
    REQUIRE_EQ(ldp.reported.status_received, PWIRE_LDP_REJECTED_ADVERTISEMENT_MODE);

    /* A restart is no cause to hurry, but a new configuration is (RFC 5036 3.5.2.1). */
    ldp_say(REJECTION);
    REQUIRE_OK(ldp_hello(1, LDP_TARGETED));
    REQUIRE_EQ(ldp.reported.session, PWIRE_LDP_NONEXISTENT);
    REQUIRE_OK(ldp_hello(2, LDP_TARGETED "0402 0004 00000001"));
    REQUIRE_EQ(ldp.reported.session, PWIRE_LDP_CONNECTING);
    ldp_finish();
}

TEST(ldp_rejection_that_a_new_configuration_overtook_costs_no_back_off)
{
    ldp_prepare(true);
    ldp_start();
    ldp_connect();
    REQUIRE_OK(ldp_hello(3, LDP_TARGETED "0402 0004 00000001"));
    ldp_say(SHUTDOWN);
    REQUIRE_EQ(ldp.reported.session, PWIRE_LDP_CONNECTING);
    ldp_finish();
}

TEST(ldp_retries_a_failed_connection_sooner)
{
    ldp_prepare(true);
    ldp_start();
    ldp.host.connect_error = -1;
    REQUIRE_OK(ldp_hello(2, LDP_TARGETED));
    REQUIRE_EQ(time_to_connect(), 0);
    for (pwire_time most = 100; most < 60000; most *= 2) {
        const pwire_time capped = most < 15000 ? most : 15000;
        const pwire_time wait = time_to_connect();
        REQUIRE(wait <= capped && wait >= capped * 3 / 4);
    }
    ldp.host.connect_error = 0;
    time_to_connect();
    ldp_wait(15000); /* it never completes */
    REQUIRE(!ldp.host.streams[ldp.stream].open);
    REQUIRE_HEX(ldp_written(), "");
    REQUIRE_EQ(ldp_counters().notifications_sent, 0);
    ldp_finish();
}

TEST(ldp_damps_a_session_that_keeps_failing)
{
    ldp_operational(true);
    ldp_lose_stream();
    REQUIRE_EQ(ldp.reported.session, PWIRE_LDP_CONNECTING);
    ldp_open(LDP_DEFAULTS);
    ldp_lose_stream();
    REQUIRE(time_to_connect() >= 75);
    ldp_open(LDP_DEFAULTS);
    ldp_wait(10000);
    ldp_lose_stream();
    REQUIRE_EQ(ldp.reported.session, PWIRE_LDP_CONNECTING);
    REQUIRE(ldp_counters().sessions_opened == 3 && ldp_counters().sessions_closed == 3);
    ldp_finish();
}

TEST(ldp_keepalives_go_out_and_silence_ends_the_session)
{
    ldp_prepare(false);
    ldp_start();
    ldp_open("0001 0009 00 00 0000");
    ldp_wait(3000);
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, "0201 0004 00000004"));
    ldp_say(LDP_KEEPALIVE);
    ldp_wait(8999);
    const uint32_t sent = (uint32_t)ldp_written().length / 18;
    REQUIRE(sent >= 2 && sent <= 4 && ldp.reported.session == PWIRE_LDP_OPERATIONAL);
    ldp_wait(1);
    REQUIRE_HEX(ldp_written(), ldp_notification(5 + sent, 0x80000014, 0, 0));
    ldp_finish();
}

TEST(ldp_answers_shutdown_in_kind_and_invites_the_peer_back)
{
    ldp_operational(false);
    const size_t hellos = ldp.host.datagrams;
    ldp_say(SHUTDOWN FRR_PW_MAPPING);
    REQUIRE_HEX(ldp_written(), ldp_notification(4, 0x8000000a, 0, 0));
    REQUIRE(ldp.messages == 0 && ldp.host.datagrams == hellos + 1);
    REQUIRE_EQ(ldp.reported.status_received, PWIRE_LDP_SHUTDOWN);
    ldp_open(LDP_DEFAULTS);
    ldp_say("0001 0012 00000009 0300 000a 80000019 00000000 0000");
    REQUIRE_HEX(ldp_written(), "");
    REQUIRE(!ldp.host.streams[ldp.stream].open && ldp_counters().notifications_received == 2);
    ldp_finish();
}

TEST(ldp_probes_the_session_of_a_peer_that_restarted)
{
    ldp_operational(true);
    REQUIRE_OK(ldp_hello(1, LDP_TARGETED));
    REQUIRE_HEX(ldp_written(), ldp_pdu(2, "0201 0004 00000004"));
    ldp_lose_stream();
    REQUIRE_EQ(ldp.reported.session, PWIRE_LDP_CONNECTING);
    ldp_finish();
}

/* Every Hello of freeRtr has Message ID 0, and none has a sequence number. */
TEST_LOOP(ldp_probes_the_session_of_a_peer_whose_hellos_hide_a_restart, 2)
{
    ldp_operational(_i);
    REQUIRE_OK(ldp_hello(3, LDP_TARGETED));
    REQUIRE_HEX(ldp_written(), "");
    REQUIRE_OK(ldp_hello(0, LDP_TARGETED));
    ldp_wait(11000);
    ldp_written();
    REQUIRE_OK(ldp_hello(0, LDP_TARGETED));
    REQUIRE_HEX(ldp_written(), ldp_pdu(_i ? 2 : 1, "0201 0004 00000005"));
    const size_t hellos = ldp.host.datagrams;
    ldp_lose_stream();
    REQUIRE(ldp.host.datagrams == hellos + 1 && ldp.host.connects == (_i ? 2 : 0));
    ldp_finish();
}

TEST(ldp_second_connection_replaces_the_session_only_by_initializing)
{
    ldp_operational(false);
    const pwire_stream first = ldp.stream;
    accept_stream();
    ldp_feed("474554202f0d0a");
    accept_stream();
    const pwire_stream idle = ldp.stream;
    accept_stream();
    REQUIRE(ldp.host.streams[first].open && !ldp.host.streams[idle].open);
    ck_assert_str_eq(ldp.history, "0245");

    ldp_feed(FRR_INITIALIZATION FRR_KEEPALIVE_AND_ADDRESS);
    REQUIRE(!ldp.host.streams[first].open);
    ck_assert_str_eq(ldp.history, "024525");
    ldp_finish();
}

TEST(ldp_restart_ends_the_session_and_starts_another)
{
    ldp_operational(true);
    for (uint8_t round = 1; round <= 3; round++) {
        REQUIRE_OK(pwire_ldp_neighbor_restart(ldp.neighbor));
        REQUIRE_HEX(ldp_written(), "");
        REQUIRE_EQ(time_to_connect(), 0);
        REQUIRE_EQ(ldp.host.datagram[ldp.host.datagram_length - 1], 0xe8 + round);
        REQUIRE_EQ(ldp.reported.status_sent, PWIRE_LDP_SHUTDOWN);
        ldp_open(LDP_DEFAULTS);
    }
    ldp_finish();
}

TEST(ldp_restart_spares_a_connection_that_comes_before_the_tick)
{
    ldp_operational(false);
    REQUIRE_OK(pwire_ldp_neighbor_restart(ldp.neighbor));
    ldp_open(LDP_DEFAULTS);
    REQUIRE_OK(pwire_ldp_neighbor_restart(ldp.neighbor));
    accept_stream();
    ldp_feed(FRR_INITIALIZATION FRR_KEEPALIVE_AND_ADDRESS);
    REQUIRE_EQ(ldp.reported.sessions, 3);
    ldp_finish();
}

TEST_LOOP(ldp_removal_says_goodbye_and_reports_nothing, 3)
{
    ldp_operational(false);
    REQUIRE_OK(pwire_ldp_neighbor_remove(ldp.neighbor));
    REQUIRE_HEX(ldp_written(), "");
    REQUIRE_EQ(ldp_hello(3, LDP_TARGETED), PWIRE_E_NOT_ELIGIBLE);
    if (_i == 0)
        ldp_wait(0);
    else if (_i == 1)
        ldp_feed(FRR_MAPPINGS);
    else
        ldp_lose_stream();
    REQUIRE_HEX(ldp_written(), _i == 2 ? "" : ldp_notification(4, 0x8000000a, 0, 0));
    ck_assert_str_eq(ldp.history, "0245");
    REQUIRE(ldp.messages == 0 && pwire_ldp_speaker_deadline(ldp.speaker) == PWIRE_NEVER);
    ldp_finish();
}

TEST(ldp_shutdown_rests_until_a_restart)
{
    ldp_operational(false);
    REQUIRE_OK(pwire_ldp_speaker_shutdown(ldp.speaker, ldp.host.now));
    REQUIRE_HEX(ldp_written(), ldp_notification(4, 0x8000000a, 0, 0));
    REQUIRE(!ldp.reported.adjacent && pwire_ldp_speaker_deadline(ldp.speaker) == PWIRE_NEVER);
    REQUIRE_EQ(ldp_hello(3, LDP_TARGETED), PWIRE_E_NOT_ELIGIBLE);
    REQUIRE_EQ(pwire_ldp_speaker_accept(ldp.speaker, 9, &ldp.peer, ldp.host.now),
               PWIRE_E_NOT_ELIGIBLE);
    REQUIRE_OK(pwire_ldp_neighbor_restart(ldp.neighbor));
    ldp_open(LDP_DEFAULTS);
    ldp_finish();
}
