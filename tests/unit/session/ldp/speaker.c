/* Sending LDP messages, and the contracts of the speaker's API. */
#include "session/ldp/bench.h"

static int send_hex(const char *digits, uint32_t *id)
{
    return pwire_ldp_neighbor_send(ldp.neighbor, hex(digits), id);
}

/* Walks PDUs by their length fields alone, and returns the last of their consecutive IDs. */
static uint32_t check_pdus(pwire_bytes stream, size_t longest, uint32_t id)
{
    for (size_t at = 0; at < stream.length;) {
        const uint8_t *pdu = stream.data + at;
        const size_t length = 4 + (size_t)(pdu[2] << 8 | pdu[3]);
        REQUIRE(memcmp(pdu + 4, "\xc0\x00\x02\x01\x00\x00", 6) == 0 && length <= longest);
        size_t message = 10;
        for (; message < length; message += 4 + (size_t)(pdu[message + 2] << 8 | pdu[message + 3]))
            REQUIRE_EQ(pdu[message + 6] << 8 | pdu[message + 7], ++id);
        REQUIRE_EQ(message, length);
        at += length;
    }
    return id;
}

TEST(ldp_send_numbers_messages_and_packs_them)
{
    ldp_operational(false);
    uint32_t id;
    REQUIRE_OK(send_hex("3e00 0005 ffffffff aa", &id));
    REQUIRE_OK(send_hex("3e01 0004 00000000", NULL));
    REQUIRE(id == 4 && ldp_written().length == 0 && pwire_ldp_speaker_deadline(ldp.speaker) == 0);
    ldp_wait(0);
    REQUIRE_HEX(ldp_written(),
                "0001 0017 c0000201 0000  3e00 0005 00000004 aa  3e01 0004 00000005");

    for (int i = 0; i < 920; i++)
        REQUIRE_OK(send_hex(FRR_PW_MAPPING, NULL));
    ldp_wait(0);
    const pwire_bytes written = ldp_written();
    REQUIRE_EQ(written.length, 10 * (10 + 92 * 44));
    REQUIRE_EQ(check_pdus(written, 4096, 5), 925);
    ldp_finish();
}

TEST(ldp_sends_at_most_the_maximum_in_all)
{
    ldp_prepare(false);
    ldp_start();
    REQUIRE_EQ(send_hex(LDP_KEEPALIVE, NULL), PWIRE_E_STATE);
    ldp_open("0001 00b4 00 00 0100");
    REQUIRE_EQ(send_hex(ldp_message(0x3e00, 0, host_repeat("00", 239)), NULL), PWIRE_E_NO_ROOM);
    REQUIRE_OK(send_hex(ldp_message(0x3e00, 0, host_repeat("00", 238)), NULL));
    REQUIRE_OK(send_hex(ldp_message(0x3e00, 0, host_repeat("00", 231)), NULL));
    REQUIRE_OK(send_hex(LDP_KEEPALIVE, NULL));
    ldp_wait(0);
    REQUIRE_EQ(check_pdus(ldp_written(), 256, 3), 6);
    REQUIRE_EQ(send_hex("0201 0000", NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(send_hex(LDP_KEEPALIVE "00", NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_ldp_neighbor_send(ldp.neighbor, (pwire_bytes){NULL, 8}, NULL),
               PWIRE_E_INVALID);
    ldp_finish();
}

TEST_LOOP(ldp_short_writes_lose_nothing, 4)
{
    ldp_prepare(false);
    ldp.config.high_water = 5000;
    ldp_start();
    ldp_open(LDP_DEFAULTS);
    const size_t at_rest = ldp.host.heap.live;
    const pwire_bytes mapping = hex(FRR_PW_MAPPING);
    uint64_t seed = (uint64_t)_i;
    uint32_t id = 0;
    for (int step = 0; step < 3000; step++) {
        for (uint32_t burst = test_random_below(&seed, 4); burst > 0; burst--)
            if (pwire_ldp_neighbor_send(ldp.neighbor, mapping, &id))
                REQUIRE(ldp_state().queued >= 5000);
        REQUIRE(ldp_state().queued < 5000 + 54);
        ldp.host.streams[ldp.stream].window = test_random_below(&seed, 4u << 2 * _i);
        ldp_writable();
    }
    ldp.host.streams[ldp.stream].window = SIZE_MAX;
    ldp_writable();
    REQUIRE_EQ(check_pdus(ldp_written(), 4096, 3), id);
    REQUIRE_EQ(ldp.host.heap.live, at_rest);
    ldp_finish();
}

static void fill_queue(void)
{
    const pwire_bytes mapping = hex(FRR_PW_MAPPING);
    int error;
    while ((error = pwire_ldp_neighbor_send(ldp.neighbor, mapping, NULL)) == 0)
        continue;
    REQUIRE_EQ(error, PWIRE_E_AGAIN);
}

TEST(ldp_reads_while_blocked_and_resumes_when_writable)
{
    ldp_operational(false);
    ldp.host.streams[ldp.stream].window = 5;
    fill_queue();
    ldp_feed(FRR_MAPPINGS);
    REQUIRE(ldp.messages == 2 && ldp.writables == 0);
    REQUIRE(pwire_ldp_speaker_deadline(ldp.speaker) > ldp.host.now);
    ldp.host.streams[ldp.stream].window = SIZE_MAX;
    ldp_writable();
    ldp_writable();
    REQUIRE(ldp.writables == 1 && ldp_state().queued == 0);

    /* A host that always has more gets one turn in each tick. */
    fill_queue();
    ldp.on_callback = fill_queue;
    REQUIRE_OK(pwire_ldp_speaker_tick(ldp.speaker, ldp.host.now));
    REQUIRE(ldp.writables == 2 && pwire_ldp_speaker_deadline(ldp.speaker) == 0);
    ldp_finish();
}

static void try_to_change_the_speaker(void)
{
    const pwire_ldp_neighbor_config config = {sizeof config, *IPV4(192, 0, 2, 7), NULL};
    pwire_ldp_neighbor *neighbor;
    const int results[] = {
        pwire_ldp_speaker_tick(ldp.speaker, 0),
        pwire_ldp_speaker_shutdown(ldp.speaker, 0),
        pwire_ldp_speaker_accept(ldp.speaker, 9, &ldp.peer, 0),
        pwire_ldp_speaker_read(ldp.speaker, ldp.stream, hex("00"), 0),
        pwire_ldp_speaker_writable(ldp.speaker, ldp.stream),
        pwire_ldp_speaker_closed(ldp.speaker, ldp.stream, 0),
        pwire_ldp_neighbor_add(ldp.speaker, &config, &neighbor),
        pwire_ldp_neighbor_remove(ldp.neighbor),
        pwire_ldp_neighbor_restart(ldp.neighbor),
        ldp_hello(3, LDP_TARGETED),
    };
    for (size_t i = 0; i < COUNT(results); i++)
        REQUIRE_EQ(results[i], PWIRE_E_BUSY);
    pwire_ldp_speaker_free(ldp.speaker);
    REQUIRE_EQ(ldp_state().session, PWIRE_LDP_OPERATIONAL);
}

static void send_from_a_callback(void)
{
    try_to_change_the_speaker();
    REQUIRE_OK(send_hex(LDP_KEEPALIVE, NULL));
}

static void send_from_the_transport(void)
{
    try_to_change_the_speaker();
    REQUIRE_EQ(send_hex(LDP_KEEPALIVE, NULL), PWIRE_E_BUSY);
}

TEST(ldp_callbacks_may_only_send)
{
    ldp_operational(false);
    ldp.on_callback = send_from_a_callback;
    ldp.host.on_write = send_from_the_transport;
    ldp_feed(FRR_PW_STATUS);
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, LDP_KEEPALIVE));
    ldp_finish();
}

TEST(ldp_callbacks_are_optional)
{
    ldp_prepare(false);
    ldp.config.message = NULL;
    ldp.config.state_changed = NULL;
    ldp.config.writable = NULL;
    ldp_start();
    ldp_connect();
    ldp_feed(FRR_INITIALIZATION FRR_KEEPALIVE_AND_ADDRESS);
    ldp_written();
    ldp_say("0402 0009 00000021 0100 0001 01");
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, "0403 0009 00000004 0100 0001 01"));
    fill_queue();
    ldp_wait(0);
    REQUIRE_OK(send_hex(LDP_KEEPALIVE, NULL));
    ldp_finish();
}

TEST(ldp_refuses_streams_that_are_not_its_own)
{
    ldp_operational(false);
    REQUIRE_EQ(pwire_ldp_speaker_read(ldp.speaker, 9, hex("00"), 1000), PWIRE_E_NOT_FOUND);
    REQUIRE_EQ(pwire_ldp_speaker_writable(ldp.speaker, 9), PWIRE_E_NOT_FOUND);
    REQUIRE_EQ(pwire_ldp_speaker_closed(ldp.speaker, 9, 1000), PWIRE_E_NOT_FOUND);
    REQUIRE_EQ(pwire_ldp_speaker_accept(ldp.speaker, ldp.stream, &ldp.peer, 1000), PWIRE_E_EXISTS);
    REQUIRE_EQ(pwire_ldp_speaker_accept(ldp.speaker, 9, NULL, 1000), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_ldp_speaker_receive_datagram(ldp.speaker, NULL, hex(FRR_HELLO), 1000),
               PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_ldp_speaker_read(ldp.speaker, ldp.stream, (pwire_bytes){NULL, 1}, 1000),
               PWIRE_E_INVALID);
    REQUIRE_OK(pwire_ldp_speaker_read(ldp.speaker, ldp.stream, (pwire_bytes){NULL, 0}, 1000));
    ldp_finish();
}

static int connect_under_a_name_in_use(void *user, const pwire_path *path, pwire_stream *stream)
{
    (void)user;
    (void)path;
    *stream = ldp.stream;
    return 0;
}

static size_t write_with_an_error(void *user, pwire_stream stream, pwire_bytes octets)
{
    (void)user;
    (void)stream;
    (void)octets;
    return (size_t)-1;
}

TEST(ldp_bears_a_careless_transport)
{
    ldp_prepare(false);
    ldp.host.transport.connect = connect_under_a_name_in_use;
    ldp.host.transport.write = write_with_an_error;
    ldp_start();
    ldp_open(LDP_DEFAULTS);
    REQUIRE_EQ(ldp_state().queued, 10 + 31 + 8 + 18);

    const pwire_ldp_neighbor_config config = {sizeof config, *IPV4(127, 0, 0, 7), NULL};
    const pwire_bytes hello = hex(ldp_pdu(7, ldp_message(0x0100, 1, LDP_TARGETED)));
    pwire_ldp_neighbor *neighbor;
    REQUIRE_OK(pwire_ldp_neighbor_add(ldp.speaker, &config, &neighbor));
    REQUIRE_OK(pwire_ldp_speaker_receive_datagram(ldp.speaker, &config.address, hello, 1000));
    ldp_feed(FRR_MAPPINGS);
    REQUIRE_EQ(ldp.messages, 2);
    ldp_finish();
}

TEST_LOOP(ldp_refuses_bad_settings, 10)
{
    ldp_prepare(false);
    switch (_i) {
    case 0: ldp.config.size = 0; break;
    case 1: ldp.config.router_id = 0; break;
    case 2: ldp.config.transport = NULL; break;
    case 3: ldp.host.transport.send_datagram = NULL; break;
    case 4: ldp.host.transport.connect = NULL; break;
    case 5: ldp.host.transport.write = NULL; break;
    case 6: ldp.host.transport.close = NULL; break;
    case 7: ldp.config.ipv4_address = *IPV6(1); break;
    case 8: ldp.config.ipv6_address = (pwire_address){PWIRE_IPV6, {0xfe, 0x80, [15] = 1}}; break;
    default: ldp.host.heap.allocator.release = NULL;
    }
    REQUIRE_EQ(pwire_ldp_speaker_new(&ldp.host.heap.allocator, &ldp.config, &ldp.speaker),
               PWIRE_E_INVALID);
    ldp_finish();
}

TEST(ldp_refuses_bad_neighbors)
{
    const pwire_address bad[] = {
        {0},
        *IPV4(0, 0, 0, 0),
        *IPV4(224, 0, 0, 2),
        *IPV4(192, 0, 2, 1),
        *IPV6(2), /* we have no IPv6 address */
        {PWIRE_IPV6, {0}},
        {PWIRE_IPV6, {0xff, 0x02, [15] = 2}},
        {PWIRE_IPV6, {[10] = 0xff, 0xff, 192, 0, 2, 2}},
    };
    ldp_prepare(false);
    ldp_start();
    pwire_ldp_neighbor_config config = {.size = sizeof config, .address = ldp.peer};
    pwire_ldp_neighbor *neighbor;
    config.address.octets[15] = 0x55; /* past its length */
    REQUIRE_EQ(pwire_ldp_neighbor_add(ldp.speaker, &config, &neighbor), PWIRE_E_EXISTS);
    REQUIRE_EQ(pwire_ldp_neighbor_add(ldp.speaker, NULL, &neighbor), PWIRE_E_INVALID);
    for (size_t i = 0; i < COUNT(bad); i++) {
        config.address = bad[i];
        REQUIRE_EQ(pwire_ldp_neighbor_add(ldp.speaker, &config, &neighbor), PWIRE_E_INVALID);
    }
    REQUIRE_OK(pwire_ldp_neighbor_remove(ldp.neighbor));
    REQUIRE(pwire_ldp_speaker_deadline(ldp.speaker) == PWIRE_NEVER);
    ldp_finish();
}

static void run_with_one_failure(bool active)
{
    const pwire_ldp_neighbor_config config = {sizeof config, ldp.peer, &ldp.peer};
    PERSIST(pwire_ldp_speaker_new(&ldp.host.heap.allocator, &ldp.config, &ldp.speaker));
    PERSIST(pwire_ldp_neighbor_add(ldp.speaker, &config, &ldp.neighbor));
    REQUIRE_OK(ldp_hello(1, LDP_TARGETED));
    ldp_wait(0);
    ldp.stream = active ? ldp.host.newest : host_open(&ldp.host);
    if (!active)
        PERSIST(pwire_ldp_speaker_accept(ldp.speaker, ldp.stream, &ldp.peer, ldp.host.now));
    ldp_say(ldp_initialization(LDP_DEFAULTS));
    ldp_say(LDP_KEEPALIVE);
    for (int i = 0; i < 100; i++)
        PERSIST(send_hex(FRR_PW_MAPPING, NULL));
    ldp_wait(0);
    REQUIRE_EQ(ldp_counters().messages_sent, 103);
}

TEST_LOOP(ldp_survives_each_failed_allocation, 2)
{
    size_t fail_at = 0;
    do {
        ldp_prepare(_i);
        ldp.host.heap.fail_at = ++fail_at;
        run_with_one_failure(_i);
        ldp_finish();
    } while (ldp.host.heap.failures > 0);
    REQUIRE(fail_at > 8);
}

TEST(ldp_session_needs_no_memory_to_live_or_to_end)
{
    ldp_operational(false);
    ldp.host.heap.cap = 1;
    ldp_feed("0001 000e c0000202");
    ldp_feed("0000" LDP_KEEPALIVE);
    ldp_wait(30000);
    REQUIRE_OK(ldp_hello(3, LDP_TARGETED));
    ldp_wait(30000);
    REQUIRE_HEX(ldp_written(), ldp_pdu(1, LDP_KEEPALIVE));

    ldp_say(host_repeat("3f00 0004 00000021", 100));
    const pwire_bytes written = ldp_written();
    const uint32_t last = check_pdus(written, 4096, 4);
    REQUIRE_HEX(((pwire_bytes){written.data + written.length - 32, 32}),
                ldp_notification(last, 0x80000019, 0, 0));
    REQUIRE_EQ(ldp_counters().overflows, 1);
    ldp_finish();
}

TEST(ldp_session_states_have_names)
{
    static const char *const names[] = {"nonexistent", "connecting",  "initialized", "open-sent",
                                        "open-rec",    "operational", "unknown"};
    for (size_t state = 0; state < COUNT(names); state++)
        ck_assert_str_eq(pwire_ldp_session_state_name((uint8_t)state), names[state]);
}
