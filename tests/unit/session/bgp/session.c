/* The BGP state machine: opening, collisions, timers and ending. */
#include "session/bgp/bench.h"

#define PEER_ID 0xc0000202
#define OUR_OPEN bgp_open(65000, 90, 0xc0000201, BGP_CAN_VPLS "0200  4104 0000fde8")
#define NOTIFICATION(body) bgp_message(3, body)

TEST(bgp_session_opens_with_exabgp)
{
    bgp_prepare();
    bgp_start();
    const pwire_path *path = &bgp.host.connect_path;
    REQUIRE(pwire_address_equal(&path->local, IPV4(192, 0, 2, 1)));
    REQUIRE(pwire_address_equal(&path->remote, IPV4(192, 0, 2, 2)));
    REQUIRE(path->port == 179 && path->context == &bgp.peer);
    bgp_writable();
    REQUIRE_HEX(bgp_written(), OUR_OPEN);
    bgp_feed(EXABGP_OPEN);
    REQUIRE_HEX(bgp_written(), BGP_KEEPALIVE);
    bgp_feed(BGP_KEEPALIVE);
    ck_assert_str_eq(bgp.history, "1345");
    REQUIRE(bgp.reported.router_id == PEER_ID && bgp.reported.hold_s == 90);
    REQUIRE(bgp.reported.active && !bgp.reported.external && bgp.reported.as == 65000);
    REQUIRE_EQ(bgp.reported.capabilities, PWIRE_BGP_CAN_VPLS | PWIRE_BGP_CAN_FOUR_OCTET_AS);
    bgp_finish();
}

TEST(bgp_passive_neighbor_only_accepts)
{
    bgp_prepare();
    bgp.peer.passive = true;
    bgp_start();
    REQUIRE(bgp_state().session == PWIRE_BGP_ACTIVE && bgp.host.connects == 0);
    REQUIRE(pwire_bgp_speaker_deadline(bgp.speaker) == PWIRE_NEVER);
    REQUIRE_EQ(pwire_bgp_speaker_accept(bgp.speaker, 9, IPV4(192, 0, 2, 9), 1000),
               PWIRE_E_NOT_ELIGIBLE);
    bgp_accept();
    REQUIRE_HEX(bgp_written(), OUR_OPEN);
    bgp_feed(EXABGP_OPEN BGP_KEEPALIVE);
    bgp_lose_stream();
    ck_assert_str_eq(bgp.history, "352");
    REQUIRE(bgp.host.connects == 0 && bgp_counters().streams_refused == 1);
    bgp_finish();
}

TEST(bgp_open_carries_a_four_octet_as)
{
    bgp_prepare();
    bgp.config.as = 4200000000;
    bgp.config.hold_s = 30;
    bgp.peer = (pwire_bgp_neighbor_config){
        sizeof bgp.peer,           *IPV6(2),    &bgp.peer, .as = 4200000001,
        .local_address = *IPV6(1), .port = 1790};
    bgp_start();
    REQUIRE(pwire_address_equal(&bgp.host.connect_path.local, IPV6(1)));
    REQUIRE_EQ(bgp.host.connect_path.port, 1790);
    bgp_feed(bgp_open(23456, 180, 0xc0000201, BGP_CAN_VPLS "4104 fa56ea01"));
    REQUIRE_HEX(bgp_written(),
                host_text("%s %s",
                          bgp_open(23456, 30, 0xc0000201, BGP_CAN_VPLS "0200 4104 fa56ea00"),
                          BGP_KEEPALIVE));
    REQUIRE(bgp.reported.external);
    bgp_finish();
}

#define OPEN(fields) BGP_MARKER "0025 01" fields "08 0206" BGP_CAN_VPLS

static const struct {
    const char *before;
    const char *octets;
    const char *notification; /* its body, from RFC 4271 6 and RFC 5492 5 */
} faults[] = {
    {"", "00ffffffffffffffffffffffffffffff 0013 04", "0101"},
    {"", BGP_MARKER "0012 04", "0102 0012"},
    {"", BGP_MARKER "1001 02", "0102 1001"},
    {"", BGP_MARKER "0014 04", "0102 0014"},
    {"", BGP_MARKER "0013 09", "0103 09"},
    {"", OPEN("03 fde8 00b4 c0000202"), "0201 0004"},
    {"", OPEN("04 fde9 00b4 c0000202"), "0202"},
    {"", OPEN("04 fde8 00b4 00000000"), "0203"},
    {"", OPEN("04 fde8 00b4 c0000201"), "0203"},
    {"", OPEN("04 fde8 0002 c0000202"), "0206"},
    {"", BGP_MARKER "001f 01 04 fde8 00b4 c0000202 02 0700", "0204"},
    {"", BGP_MARKER "001d 01 04 fde8 00b4 c0000202 00", "0207" BGP_CAN_VPLS},
    {"", BGP_KEEPALIVE, "0501"},
    {EXABGP_OPEN, EXABGP_END_OF_RIB, "0502"},
    {EXABGP_OPEN, EXABGP_OPEN, "0502"},
    {EXABGP_OPEN BGP_KEEPALIVE, EXABGP_OPEN, "0503"},
    {EXABGP_OPEN BGP_KEEPALIVE, BGP_MARKER "0017 02 0000 0001", "0301"},
    {EXABGP_OPEN BGP_KEEPALIVE, BGP_MARKER "0055 02 0000 003e" BGP_REACH BGP_REACH, "0301"},
    {EXABGP_OPEN BGP_KEEPALIVE, BGP_MARKER "0023 02 0000 000c 800f09 0019 41 0011 00010203",
     "0309 800f09 0019 41 0011 00010203"},
};

TEST_LOOP(bgp_malformed_input_draws_its_notification_and_harms_no_other_peer, COUNT(faults))
{
    bgp_prepare();
    bgp_start();
    const pwire_bgp_neighbor_config config = {sizeof config, *IPV4(192, 0, 2, 7), .passive = true};
    pwire_bgp_neighbor *bystander;
    const pwire_stream other = host_open(&bgp.host);
    REQUIRE_OK(pwire_bgp_neighbor_add(bgp.speaker, &config, &bystander));
    REQUIRE_OK(pwire_bgp_speaker_accept(bgp.speaker, other, &config.address, 1000));
    REQUIRE_OK(pwire_bgp_speaker_read(bgp.speaker, other, hex(EXABGP_OPEN BGP_KEEPALIVE), 1000));

    bgp_feed(faults[_i].before);
    bgp_written();
    bgp_feed(host_text("%s %s", faults[_i].octets, EXABGP_ANNOUNCEMENT));
    REQUIRE_HEX(bgp_written(), NOTIFICATION(faults[_i].notification));
    REQUIRE(!bgp.host.streams[bgp.stream].open && bgp_counters().routes_received == 0);
    REQUIRE_EQ(bgp.reported.status_sent >> 8, hex(faults[_i].notification).data[0]);

    REQUIRE_OK(pwire_bgp_speaker_read(bgp.speaker, other, hex(EXABGP_ANNOUNCEMENT), 1000));
    REQUIRE_EQ(bgp_counters().routes_received, 1);
    bgp_finish();
}

TEST_LOOP(bgp_long_notification_data_is_sent_if_there_is_memory, 2)
{
    bgp_established();
    bgp.host.heap.cap = _i;
    const char *attribute = host_text("900f 03ed 0019 41 0fff %s", host_repeat("00", 1000));
    bgp_feed(bgp_update(attribute));
    REQUIRE_HEX(bgp_written(), NOTIFICATION(_i ? "0309" : host_text("0309 %s", attribute)));
    bgp_finish();
}

TEST(bgp_stream_may_be_cut_anywhere)
{
    const pwire_bytes all =
        hex(EXABGP_OPEN BGP_KEEPALIVE EXABGP_END_OF_RIB EXABGP_ANNOUNCEMENT EXABGP_WITHDRAWAL);
    for (size_t cut = 0; cut < 2 * all.length; cut++) {
        bgp_prepare();
        bgp_start();
        bgp_writable();
        pwire_bytes piece = {all.data, cut / 2};
        for (const uint8_t *end = all.data + all.length; piece.data < end;) {
            REQUIRE_OK(pwire_bgp_speaker_read(bgp.speaker, bgp.stream, piece, 1000));
            piece.data += piece.length;
            piece.length = cut % 2 ? 1 : (size_t)(end - piece.data);
        }
        REQUIRE(strcmp(strchr(bgp.history, '5'), "5EAW") == 0);
        bgp_finish();
    }
}

/* Bit 0: the peer's identifier is lower. Bit 1: its own connection brings the first OPEN. */
TEST_LOOP(bgp_collision_keeps_the_connection_of_the_higher_identifier, 4)
{
    bgp_prepare();
    bgp_start();
    bgp_writable();
    const pwire_stream ours = bgp.stream;
    bgp_accept();
    const pwire_stream theirs = bgp.stream;
    host_written(&bgp.host, ours);
    host_written(&bgp.host, theirs);

    const pwire_stream winner = _i & 1 ? ours : theirs;
    const pwire_stream loser = _i & 1 ? theirs : ours;
    const char *open = bgp_open(65000, 90, _i & 1 ? 0x7f000001 : PEER_ID, BGP_CAN_VPLS);
    bgp.stream = _i & 2 ? theirs : ours;
    bgp_feed(open);
    REQUIRE_HEX(bgp_written(), BGP_KEEPALIVE);
    bgp.stream = _i & 2 ? ours : theirs;
    bgp_feed(open);
    REQUIRE_HEX(host_written(&bgp.host, loser), NOTIFICATION("0607"));
    bgp.stream = winner;
    bgp_feed(BGP_KEEPALIVE);
    REQUIRE(bgp.reported.session == PWIRE_BGP_ESTABLISHED && !strchr(bgp.history, '2'));
    REQUIRE(bgp.reported.active == (_i & 1) && bgp_counters().collisions == 1);
    bgp_finish();
}

#define LOWER_OPEN bgp_open(65000, 90, 0x7f000001, BGP_CAN_VPLS)

TEST(bgp_connection_that_hangs_in_open_sent_keeps_no_other_out)
{
    bgp_prepare();
    bgp_start();
    bgp_writable();
    const pwire_stream hung = bgp.stream;
    bgp_written();
    bgp_accept();
    bgp_written();
    bgp_feed(host_text("%s" BGP_KEEPALIVE, LOWER_OPEN));
    REQUIRE_HEX(bgp_written(), BGP_KEEPALIVE);
    REQUIRE(bgp_state().session == PWIRE_BGP_ESTABLISHED && !bgp.host.streams[hung].open);
    REQUIRE_HEX(host_written(&bgp.host, hung), NOTIFICATION("0607"));
    bgp_finish();
}

TEST(bgp_connection_that_hangs_in_open_confirm_is_probed)
{
    bgp_prepare();
    bgp_start();
    bgp_feed(LOWER_OPEN);
    const pwire_stream hung = bgp.stream;
    bgp_written();
    bgp_accept();
    REQUIRE_HEX(host_written(&bgp.host, hung), BGP_KEEPALIVE);
    bgp_finish();
}

TEST(bgp_session_opens_with_an_extended_open)
{
    bgp_prepare();
    bgp_start();
    const char *unknown = host_text("f0ff %s", host_repeat("00", 255));
    bgp_establish(bgp_message(
        1, host_text("04 fde8 005a c0000202 ff ff 010a 02 0107 %s" BGP_CAN_VPLS, unknown)));
    bgp_finish();
}

TEST(bgp_collision_may_close_a_confirmed_connection)
{
    bgp_prepare();
    bgp.peer.as = 65001; /* it shares our identifier, so the higher AS decides */
    bgp_start();
    const pwire_stream ours = bgp.stream;
    const char *open = bgp_open(65001, 90, 0xc0000201, BGP_CAN_VPLS);
    bgp_feed(open);
    bgp_accept();
    bgp_establish(open);
    REQUIRE(!bgp.host.streams[ours].open && !bgp.reported.active);
    bgp_finish();
}

TEST(bgp_established_session_outlasts_a_new_connection_but_is_probed)
{
    bgp_established();
    const pwire_stream first = bgp.stream;
    bgp_accept();
    REQUIRE_HEX(host_written(&bgp.host, first), BGP_KEEPALIVE);
    bgp_written();
    bgp_feed(EXABGP_OPEN);
    REQUIRE_HEX(bgp_written(), NOTIFICATION("0607"));
    ck_assert_str_eq(bgp.history, "");
    bgp_finish();
}

TEST(bgp_newer_connections_displace_idle_ones)
{
    bgp_prepare();
    bgp.peer.passive = true;
    bgp_start();
    pwire_stream streams[4];
    for (size_t i = 0; i < COUNT(streams); i++) {
        bgp_wait(1);
        bgp_accept();
        streams[i] = bgp.stream;
        REQUIRE(i < 1 || bgp.host.streams[streams[i - 1]].open);
        REQUIRE(i < 2 || !bgp.host.streams[streams[i - 2]].open);
    }
    bgp_establish(EXABGP_OPEN);
    REQUIRE(!bgp.host.streams[streams[2]].open);
    bgp_finish();
}

TEST(bgp_keepalives_go_out_and_the_hold_timer_expires)
{
    bgp_prepare();
    bgp_start();
    bgp_establish(bgp_open(65000, 9, PEER_ID, BGP_CAN_VPLS));
    bgp_wait(2249);
    REQUIRE_HEX(bgp_written(), "");
    bgp_wait(751);
    REQUIRE_HEX(bgp_written(), BGP_KEEPALIVE);
    bgp_feed(EXABGP_END_OF_RIB);
    bgp_wait(8999);
    bgp_written();
    bgp_wait(1);
    REQUIRE_HEX(bgp_written(), NOTIFICATION("0400"));
    ck_assert_str_eq(bgp.history, "E21");
    bgp_finish();
}

TEST(bgp_hold_time_of_zero_stops_both_timers)
{
    bgp_prepare();
    bgp_start();
    bgp_establish(bgp_open(65000, 0, PEER_ID, BGP_CAN_VPLS));
    REQUIRE(pwire_bgp_speaker_deadline(bgp.speaker) == PWIRE_NEVER);
    bgp_finish();
}

TEST(bgp_waits_four_minutes_for_an_open)
{
    bgp_prepare();
    bgp.peer.passive = true;
    bgp_start();
    bgp_accept();
    bgp_written();
    bgp_wait(239999);
    REQUIRE_HEX(bgp_written(), "");
    bgp_wait(1);
    REQUIRE_HEX(bgp_written(), NOTIFICATION("0400"));
    bgp_finish();
}

TEST(bgp_retries_slowly_after_refusing_an_open)
{
    bgp_prepare();
    bgp_start();
    bgp_feed(bgp_open(65009, 90, PEER_ID, BGP_CAN_VPLS));
    bgp_wait(22499);
    REQUIRE_EQ(bgp.host.connects, 1);
    bgp_wait(7501);
    REQUIRE_EQ(bgp.host.connects, 2);
    bgp_finish();
}

TEST(bgp_notification_ends_the_session_unanswered)
{
    bgp_established();
    bgp_feed(NOTIFICATION("0602 03 627965"));
    REQUIRE_HEX(bgp_written(), "");
    REQUIRE_EQ(bgp.reported.status_received, PWIRE_BGP_SHUTDOWN);
    REQUIRE(bgp_counters().notifications_received == 1 && bgp_counters().sessions_closed == 1);
    bgp_finish();
}

TEST(bgp_cease_tells_restart_shutdown_and_removal_apart)
{
    bgp_established();
    REQUIRE_OK(pwire_bgp_neighbor_restart(bgp.neighbor));
    bgp_wait(0);
    REQUIRE_HEX(bgp_written(), NOTIFICATION("0604"));
    bgp_establish(EXABGP_OPEN);

    REQUIRE_OK(pwire_bgp_speaker_shutdown(bgp.speaker, bgp.host.now));
    REQUIRE_HEX(bgp_written(), NOTIFICATION("0602"));
    ck_assert_str_eq(bgp.history, "0");
    REQUIRE_OK(pwire_bgp_neighbor_restart(bgp.neighbor));
    bgp_wait(0);
    bgp_establish(EXABGP_OPEN);

    REQUIRE_OK(pwire_bgp_neighbor_remove(bgp.neighbor));
    bgp_wait(0);
    REQUIRE_HEX(bgp_written(), NOTIFICATION("0603"));
    ck_assert_str_eq(bgp.history, "");
    bgp_finish();
}

TEST(bgp_removal_drops_a_pending_connection_in_silence)
{
    bgp_prepare();
    bgp_start();
    REQUIRE_OK(pwire_bgp_neighbor_remove(bgp.neighbor));
    bgp_writable();
    REQUIRE(bgp_written().length == 0 && !bgp.host.streams[bgp.stream].open);
    bgp_finish();
}

TEST_LOOP(bgp_refuses_bad_settings, 8)
{
    bgp_prepare();
    switch (_i) {
    case 0: bgp.config.size = 0; break;
    case 1: bgp.config.router_id = 0; break;
    case 2: bgp.config.as = 0; break;
    case 3: bgp.config.as = 23456; break;
    case 4: bgp.config.hold_s = 2; break;
    case 5: bgp.config.ipv4_address = *IPV4(239, 0, 0, 1); break;
    case 6: bgp.config.ipv6_address = *IPV4(192, 0, 2, 1); break;
    default: bgp.config.transport = NULL;
    }
    REQUIRE_EQ(pwire_bgp_speaker_new(&bgp.host.heap.allocator, &bgp.config, &bgp.speaker),
               PWIRE_E_INVALID);
    bgp_finish();
}

TEST(bgp_refuses_bad_neighbors)
{
    bgp_established();
    pwire_bgp_neighbor *neighbor;
    REQUIRE_EQ(pwire_bgp_neighbor_add(bgp.speaker, &bgp.peer, &neighbor), PWIRE_E_EXISTS);
    REQUIRE_EQ(pwire_bgp_neighbor_add(bgp.speaker, &bgp.peer, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bgp_neighbor_add(bgp.speaker, NULL, &neighbor), PWIRE_E_INVALID);
    bgp.peer.local_address = *IPV6(1);
    REQUIRE_EQ(pwire_bgp_neighbor_add(bgp.speaker, &bgp.peer, &neighbor), PWIRE_E_INVALID);
    bgp.peer.address.family = 0;
    REQUIRE_EQ(pwire_bgp_neighbor_add(bgp.speaker, &bgp.peer, &neighbor), PWIRE_E_INVALID);
    bgp_finish();
}

TEST(bgp_session_states_have_names)
{
    ck_assert_str_eq(pwire_bgp_session_state_name(PWIRE_BGP_IDLE), "idle");
    ck_assert_str_eq(pwire_bgp_session_state_name(PWIRE_BGP_CONNECT), "connect");
    ck_assert_str_eq(pwire_bgp_session_state_name(PWIRE_BGP_ACTIVE), "active");
    ck_assert_str_eq(pwire_bgp_session_state_name(PWIRE_BGP_OPEN_SENT), "open-sent");
    ck_assert_str_eq(pwire_bgp_session_state_name(PWIRE_BGP_OPEN_CONFIRM), "open-confirm");
    ck_assert_str_eq(pwire_bgp_session_state_name(PWIRE_BGP_ESTABLISHED), "established");
    ck_assert_str_eq(pwire_bgp_session_state_name(6), "unknown");
}
