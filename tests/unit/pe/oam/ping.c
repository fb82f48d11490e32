/* RFC 8029: LSP ping between two whole PEs. */
#include "pe/oam/pair.h"

static const pwire_address west = {PWIRE_IPV4, {192, 0, 2, 1}}, east = {PWIRE_IPV4, {192, 0, 2, 2}};

static int try_ping(pwire_pe_pw *pw, pwire_pe_ping *request)
{
    request->size = sizeof *request;
    const int error = pwire_pe_pw_ping(pw, request, lab.now);
    network_run(&lab, 0);
    return error;
}

/* Returns the code of the reply, or 0 for none. */
static uint8_t ping(size_t i)
{
    ends[i].reply = (pwire_echo){0};
    REQUIRE_OK(try_ping(ends[i].pw, &(pwire_pe_ping){.handle = 0x01020304, .sequence = 7}));
    const pwire_echo *reply = &ends[i].reply;
    if (reply->return_code) {
        REQUIRE(reply->handle == 0x01020304 && reply->sequence == 7 && reply->return_subcode == 1);
        REQUIRE(reply->sent == 1000 + i && reply->received == 1000u + !i);
    }
    return reply->return_code;
}

/* The Target FEC Stack of the last request to router 1, after `offset` octets of MPLS. */
#define REQUIRE_FEC_STACK(offset, digits) \
    REQUIRE_HEX(((pwire_bytes){ends[1].packet + (offset) + 64, hex(digits).length}), digits)

/* A request of our own making to router 1, on a pseudowire with a control word. */
static uint8_t ask(const pwire_address *source, pwire_echo request, pwire_echo_fec fec)
{
    uint8_t stack[64], message[128], packet[PWIRE_HEADROOM + 256];
    pwire_writer fecs = {.data = stack, .capacity = sizeof stack};
    pwire_writer echo = {.data = message, .capacity = sizeof message};
    pwire_writer out = {.data = packet + PWIRE_HEADROOM, .capacity = 256};
    const pwire_binding binding = lab_binding(ends[0].pw);
    uint16_t channel;
    fec.size = sizeof fec;
    request.type = PWIRE_ECHO_REQUEST;
    request.reply_mode = request.reply_mode ? request.reply_mode : PWIRE_ECHO_BY_CHANNEL;
    REQUIRE_OK(pwire_echo_fec_encode(&fecs, &fec));
    REQUIRE_OK(pwire_echo_encode(&echo, &request));
    REQUIRE_OK(pwire_echo_tlv_encode(
        &echo, &(pwire_echo_tlv){PWIRE_ECHO_TLV_FEC_STACK, {stack, fecs.length}}));
    REQUIRE_OK(pwire_vccv_wrap(&out, &binding, PWIRE_VCCV_LSP_PING, source,
                               (pwire_bytes){message, echo.length}, &channel));
    pwire_packet sent = {
        .data = out.data, .length = (uint32_t)out.length, .headroom = PWIRE_HEADROOM};
    ends[0].reply.return_code = 0;
    REQUIRE_OK(pwire_pe_pw_send_channel(ends[0].pw, &sent, channel, lab.now));
    network_run(&lab, 0);
    return ends[0].reply.return_code;
}

static uint8_t ask_about(pwire_echo_fec fec)
{
    return ask(&west, (pwire_echo){0}, fec);
}

static pwire_echo_fec pwid(uint32_t id, pwire_address sender, pwire_address remote)
{
    return (pwire_echo_fec){.kind = PWIRE_ECHO_FEC_PWID,
                            .pw_type = PWIRE_PW_ETHERNET,
                            .pw_id = id,
                            .sender = sender,
                            .remote = remote};
}

TEST_LOOP(a_ping_is_answered_on_each_channel_unless_the_path_is_cut, 8)
{
    const uint8_t channel = (uint8_t)(1u << _i % 4);
    pair_connect((pair_pw){.is_static = _i >= 4, .no_word = channel > 1, .channels = channel});
    REQUIRE(ping(0) == PWIRE_ECHO_EGRESS && ping(1) == PWIRE_ECHO_EGRESS);
    REQUIRE_OK(pwire_pe_circuit_set_up(routers[1].port.circuit, false));
    network_run(&lab, 0);
    REQUIRE_EQ(ping(0), PWIRE_ECHO_EGRESS);
    ends[0].deaf = true;
    REQUIRE(ping(0) == 0 && ping(1) == 0);
    REQUIRE_EQ(routers[0].port.frames + routers[1].port.frames, 0);
    lab_finish();
}

/* 3.2.9 and 4.4.1 */
TEST(a_ping_names_fec_128_and_the_answer_tells_a_wrong_label_from_none)
{
    const pwire_address stranger = {PWIRE_IPV4, {192, 0, 2, 9}};
    pair_connect((pair_pw){0});
    pwire_pe_pw *other = pair_add(1, (pair_pw){.id = 2, .no_circuit = true});
    pair_add(0, (pair_pw){.id = 2, .no_circuit = true});
    pair_add(0, (pair_pw){.id = 3, .no_circuit = true}); /* router 1 only keeps its label */
    network_run(&lab, 0);
    REQUIRE_EQ(ping(0), PWIRE_ECHO_EGRESS);
    REQUIRE_FEC_STACK(8, "0001 0014 000a 000e c0000201 c0000202 00000001 0005 0000");
    REQUIRE_EQ(ask_about(pwid(1, west, east)), PWIRE_ECHO_EGRESS);
    REQUIRE_EQ(ask_about(pwid(3, west, east)), PWIRE_ECHO_NO_MAPPING);
    REQUIRE_EQ(ask_about(pwid(4, west, east)), PWIRE_ECHO_NO_MAPPING);
    REQUIRE_EQ(ask_about(pwid(1, stranger, east)), PWIRE_ECHO_NO_MAPPING);
    REQUIRE_EQ(ask_about(pwid(1, west, stranger)), PWIRE_ECHO_NO_MAPPING);
    REQUIRE_EQ(ask_about((pwire_echo_fec){.kind = PWIRE_ECHO_FEC_L2VPN}), PWIRE_ECHO_NO_MAPPING);
    ends[1].relabel = lab_binding(other).local_label;
    REQUIRE_EQ(ping(0), PWIRE_ECHO_WRONG_LABEL);
    ends[1].relabel = lab_binding(pair_add(1, (pair_pw){true, .no_circuit = true})).local_label;
    pair_add(0, (pair_pw){true, .no_circuit = true});
    REQUIRE_EQ(ping(0), PWIRE_ECHO_WRONG_LABEL);
    lab_finish();
}

/* 3.2.10 */
TEST(a_ping_names_fec_129_from_the_askers_side)
{
    const pwire_attachment_id group = {1, hex("0000fde8 00000064")};
    const pwire_attachment_id sites[] = {{1, hex("0000000a")}, {1, hex("0000000b")}};
    pair_start(false, (pwire_pe_oam_config){0});
    for (size_t i = 0; i < 2; i++)
        ends[i].pw = lab_ldp_pw(i,
                                (pwire_ldp_pw_config){.agi = group,
                                                      .saii = sites[i],
                                                      .taii = sites[!i],
                                                      .channel_types = 1,
                                                      .check_types = PWIRE_CHECK_LSP_PING},
                                (pwire_pe_pw_config){0});
    network_run(&lab, 100);
    REQUIRE(ping(1) == PWIRE_ECHO_EGRESS && ping(0) == PWIRE_ECHO_EGRESS);
    REQUIRE_FEC_STACK(8, "0001 0024 000b 0020 c0000201 c0000202 0005"
                         "0108 0000fde800000064 0104 0000000a 0104 0000000b");
    pwire_echo_fec reversed = pwid(0, west, east);
    reversed.kind = PWIRE_ECHO_FEC_GENERALIZED;
    reversed.agi = group;
    reversed.saii = sites[1];
    reversed.taii = sites[0];
    REQUIRE_EQ(ask_about(reversed), PWIRE_ECHO_NO_MAPPING);
    lab_finish();
}

static pwire_pe_pw *pw_to_site(size_t i, uint16_t ve_id)
{
    pwire_pe_pw *pw = NULL;
    while ((pw = pwire_pe_next_pw(routers[i].node.pe, pw)) && lab_state(pw).remote_ve_id != ve_id)
        continue;
    REQUIRE(pw);
    return pw;
}

static void start_vpls(size_t sites, bool east_pings)
{
    for (size_t i = 0; i < sites; i++)
        lab_bgp_site(i, (uint16_t)(i + 1), 0);
    pair_enable(0, (pwire_pe_oam_config){.ping_bgp_vpls = true});
    network_run(&lab, 5000);
    pair_enable(1, (pwire_pe_oam_config){.ping_bgp_vpls = east_pings});
    network_run(&lab, 0);
    ends[0].pw = pw_to_site(0, 2);
    ends[1].pw = pw_to_site(1, 1);
}

/* 3.2.7 and 4.3 */
TEST(a_ping_names_the_sites_of_a_bgp_vpls)
{
    start_vpls(3, true);
    REQUIRE(ping(1) == PWIRE_ECHO_EGRESS && ping(0) == PWIRE_ECHO_EGRESS);
    REQUIRE_EQ(ends[1].packet[3], 1);
    const size_t mpls = lab_binding(ends[0].pw).send & PWIRE_CONTROL_WORD ? 8 : 4;
    REQUIRE_FEC_STACK(mpls, "0001 0014 0008 000e 0000fde800000064 0001 0002 0005 0000");
    static const struct {
        uint16_t sender, receiver, type;
        uint8_t code;
    } cases[] = {{1, 2, 19, PWIRE_ECHO_EGRESS},    {3, 2, 5, PWIRE_ECHO_WRONG_LABEL},
                 {4, 2, 5, PWIRE_ECHO_NO_MAPPING}, {1, 3, 5, PWIRE_ECHO_NO_MAPPING},
                 {1, 2, 4, PWIRE_ECHO_NO_MAPPING}, {1, 2, 5, PWIRE_ECHO_EGRESS}};
    pwire_echo_fec fec = {.kind = PWIRE_ECHO_FEC_L2VPN};
    REQUIRE_OK(pwire_rd_from_text("65000:100", &fec.rd));
    for (size_t i = 0; i < COUNT(cases); i++) {
        fec.sender_ve_id = cases[i].sender;
        fec.receiver_ve_id = cases[i].receiver;
        fec.pw_type = cases[i].type;
        REQUIRE_EQ(ask_about(fec), cases[i].code);
    }
    REQUIRE_OK(pwire_rd_from_text("65000:101", &fec.rd));
    REQUIRE_EQ(ask_about(fec), PWIRE_ECHO_NO_MAPPING);
    REQUIRE_EQ(ask_about(pwid(1, west, east)), PWIRE_ECHO_NO_MAPPING);
    REQUIRE_EQ(routers[1].port.frames + routers[2].port.frames, 0);
    REQUIRE_EQ(pwire_pe_pw_set_oam(ends[0].pw, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_pe_circuit_set_oam(routers[0].port.circuit, NULL), PWIRE_E_INVALID);
    lab_finish();
}

TEST(a_bgp_vpls_is_pinged_only_where_the_host_allows_it)
{
    start_vpls(2, false);
    REQUIRE(ping(0) == 0 && pair_received(1).drops[PWIRE_DROP_NOT_AGREED] == 1);
    REQUIRE_EQ(try_ping(ends[1].pw, &(pwire_pe_ping){0}), PWIRE_E_UNSUPPORTED);
    lab_finish();
}

/* 3.5 */
TEST(a_ping_and_its_reply_are_padded_to_the_size_asked_for)
{
    static const uint32_t sizes[][2] = {{0, 88},  {95, 88},     {96, 96},
                                        {99, 96}, {1500, 1500}, {9216, 9216}};
    pair_connect((pair_pw){0});
    for (size_t i = 0; i < COUNT(sizes); i++) {
        pwire_pe_ping request = {.length = sizes[i][0]};
        REQUIRE_OK(try_ping(ends[0].pw, &request));
        REQUIRE_EQ(request.length, sizes[i][1]);
        REQUIRE_EQ(ends[1].packet[10] << 8 | ends[1].packet[11], sizes[i][1]);
        REQUIRE(ends[0].replies == i + 1 && ends[0].reply.tlvs.length == sizes[i][1] - 88);
    }
    REQUIRE_EQ(try_ping(ends[0].pw, &(pwire_pe_ping){.length = 9220}), PWIRE_E_LIMIT);
    REQUIRE_EQ(try_ping(ends[0].pw, &(pwire_pe_ping){.length = UINT32_MAX}), PWIRE_E_LIMIT);
    REQUIRE_EQ(pair_counters(0).unsent, 2);
    lab_finish();
}

TEST(a_reply_that_is_too_long_is_counted_once)
{
    lab_pair((pwire_pe_config){0}, PWIRE_PE_STATIC);
    for (size_t i = 0; i < 2; i++) {
        pair_enable(i, (pwire_pe_oam_config){.max_length = i ? 512 : 0});
        pair_add(i, (pair_pw){.is_static = true});
    }
    for (uint32_t length = 528; length <= 568; length += 20) /* it fits, but for headers, or not */
        REQUIRE_OK(try_ping(ends[0].pw, &(pwire_pe_ping){.length = length}));
    REQUIRE(ends[0].replies == 1 && pair_counters(1).echo_answered == 1);
    REQUIRE_EQ(pair_counters(1).unsent, 2);
    lab_finish();
}

/* 5 */
TEST(answers_to_one_peer_are_limited_each_second)
{
    pair_start(true, (pwire_pe_oam_config){.answers_per_second = 3});
    for (size_t i = 0; i < 2; i++)
        pair_add(i, (pair_pw){.is_static = true});
    for (size_t second = 1; second <= 2; second++) {
        for (size_t i = 0; i < 5; i++) {
            REQUIRE_EQ(ping(0), i < 3 ? PWIRE_ECHO_EGRESS : 0);
            network_run(&lab, 200);
        }
        REQUIRE_EQ(pair_counters(1).echo_answered, 3 * second);
        REQUIRE_EQ(pair_counters(1).echo_limited, 2 * second);
    }
    lab_finish();
}

/* 4.5 and 5 */
TEST_LOOP(a_reply_through_ip_goes_to_the_peer_and_to_no_one_else, 2)
{
    const pwire_address others[] = {{PWIRE_IPV4, {192, 0, 2, 9}},
                                    {PWIRE_IPV6, {0x20, 0x01, 0x0d, 0xb8, [15] = 9}}};
    pair_connect((pair_pw){.is_static = _i});
    for (int mode = PWIRE_ECHO_NO_REPLY; mode <= PWIRE_ECHO_BY_ROUTER_ALERT; mode++) {
        REQUIRE_OK(try_ping(ends[0].pw, &(pwire_pe_ping){.reply_mode = (uint8_t)mode}));
        REQUIRE_EQ(ends[1].ip_replies, mode - 1);
        REQUIRE_EQ(ends[1].ip_reply.router_alert, mode == PWIRE_ECHO_BY_ROUTER_ALERT);
    }
    REQUIRE(pwire_address_equal(&ends[1].ip_reply.destination, &west));
    REQUIRE(pwire_address_equal(&ends[1].ip_reply.source, &east));
    for (size_t i = 0; i < COUNT(others); i++)
        ask(&others[i], (pwire_echo){.reply_mode = PWIRE_ECHO_BY_UDP}, pwid(1, west, east));
    REQUIRE(ends[1].ip_replies == 2 && ends[0].packets == 0);
    REQUIRE_EQ(pair_counters(1).echo_refused, 2);
    lab_finish();
}

TEST(an_echo_that_is_cut_short_is_counted_and_draws_nothing)
{
    uint8_t octets[128] = {0x00, 0x01, 0x11, 0xff, 0x10, 0x00, 0x00, 0x21};
    pwire_writer out = {.data = octets, .length = 8, .capacity = sizeof octets};
    uint16_t channel;
    pair_connect((pair_pw){.is_static = true});
    const pwire_binding binding = lab_binding(ends[0].pw);
    REQUIRE_OK(
        pwire_vccv_wrap(&out, &binding, PWIRE_VCCV_LSP_PING, &west, hex("0001 0001"), &channel));
    pair_inject(1, (pwire_bytes){octets, out.length});
    REQUIRE(pair_counters(1).malformed == 1 && ends[0].packets == 0);
    lab_finish();
}

/* 3 */
TEST_LOOP(a_request_may_want_a_reply_only_if_its_ttl_ran_out, 2)
{
    pair_connect((pair_pw){.channels = _i ? PWIRE_CHANNEL_TTL_EXPIRY : 0});
    const pwire_echo request = {.flags = PWIRE_ECHO_ONLY_IF_TTL_EXPIRED};
    REQUIRE_EQ(ask(&west, request, pwid(1, west, east)), _i ? PWIRE_ECHO_EGRESS : 0);
    lab_finish();
}

TEST(a_ping_needs_a_label_and_agreement)
{
    pair_start(false, (pwire_pe_oam_config){0});
    pwire_pe_pw *pw = pair_add(0, (pair_pw){0});
    REQUIRE_EQ(try_ping(pw, &(pwire_pe_ping){0}), PWIRE_E_STATE);
    pair_add(1, (pair_pw){.checks = PWIRE_CHECK_BFD});
    network_run(&lab, 100);
    REQUIRE_EQ(try_ping(pw, &(pwire_pe_ping){0}), PWIRE_E_UNSUPPORTED);
    REQUIRE_EQ(try_ping(pw, &(pwire_pe_ping){.reply_mode = 5}), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_pe_pw_ping(pw, &(pwire_pe_ping){0}, lab.now), PWIRE_E_INVALID);
    REQUIRE_EQ(ends[1].packets, 0);
    lab_finish();
}

/* 4.3 */
TEST_LOOP(a_ping_is_in_the_family_of_the_peer_if_we_have_an_address_in_it, 2)
{
    pwire_ldp_speaker_config speaker = {.size = sizeof speaker};
    pwire_address addresses[2];
    for (size_t i = 0; i < 2; i++) {
        addresses[i] = (pwire_address){PWIRE_IPV6, {0x20, 0x01, 0x0d, 0xb8, [15] = (uint8_t)i}};
        speaker.ipv6_address = _i || i ? addresses[i] : (pwire_address){0};
        lab_start(i, (pwire_pe_config){.ldp_speaker = &speaker});
        routers[i].node.address = addresses[i];
        pair_enable(i, (pwire_pe_oam_config){0});
    }
    lab_peer(0, 1, PWIRE_PE_STATIC);
    for (size_t i = 0; i < 2; i++)
        pair_add(i, (pair_pw){.is_static = true, .no_circuit = true});
    pwire_pe_ping request = {.length = 200};
    REQUIRE_OK(try_ping(ends[0].pw, &request));
    REQUIRE_CAME(1, _i ? "000111ff 10000057 60" : "000111ff 10000021 46");
    REQUIRE(request.length == 200 && ends[0].reply.return_code == PWIRE_ECHO_EGRESS);
    REQUIRE_OK(try_ping(ends[1].pw, &(pwire_pe_ping){.reply_mode = PWIRE_ECHO_BY_UDP}));
    REQUIRE(ends[0].ip_replies == (size_t)_i && pair_counters(0).unsent == !_i);
    lab_finish();
}

static void keep_packet(void *user, const pwire_address *to, const pwire_packet *packets,
                        size_t count)
{
    (void)user, (void)to, (void)count;
    memcpy(ends[1].packet, packets->data, packets->length);
}

TEST_LOOP(a_pe_with_no_transport_pings_from_its_router_id, 2)
{
    const pwire_pe_config config = {.size = sizeof config,
                                    .router_id = PWIRE_ROUTER_ID(192, 0, 2, 1),
                                    .send_packets = keep_packet};
    const pwire_pe_neighbor_config peer = {
        .size = sizeof peer,
        .address = _i ? east : (pwire_address){PWIRE_IPV6, {0x20, 0x01, 0x0d, 0xb8}},
        .protocol = PWIRE_PE_STATIC};
    pwire_pe *pe;
    REQUIRE_OK(pwire_pe_new(test_heap_init(&routers[0].heap), &config, &pe));
    REQUIRE_OK(pwire_pe_enable_oam(pe, NULL));
    REQUIRE_OK(pwire_pe_neighbor_add(pe, &peer, &routers[0].neighbors[1]));
    pwire_pe_pw *pw = pair_add(0, (pair_pw){.is_static = true, .no_circuit = true});
    REQUIRE_OK(try_ping(pw, &(pwire_pe_ping){0}));
    REQUIRE_HEX(((pwire_bytes){ends[1].packet + 20, 8}), "c0000201 7f000001");
    REQUIRE_FEC_STACK(8, "0001 0008 0010 0004 00011000");
    pwire_pe_free(pe);
    lab_finish();
}

/* Router 0 has the pseudowire under a second address of router 1. */
TEST(a_ping_to_an_alias_names_the_session_that_signals_it)
{
    const pwire_pe_neighbor_config alias = {.size = sizeof alias,
                                            .address = {PWIRE_IPV4, {192, 0, 2, 22}}};
    pair_start(false, (pwire_pe_oam_config){0});
    REQUIRE_OK(pwire_pe_neighbor_add(ends[0].pe, &alias, &routers[0].neighbors[1]));
    pair_add(0, (pair_pw){0});
    pair_add(1, (pair_pw){0});
    network_run(&lab, 2000);
    const pwire_bytes hello = hex("0001 0016 c0000202 0000 0100 000c 00000001 0400 0004 002d c000");
    REQUIRE_EQ(pwire_pe_receive_datagram(ends[0].pe, &alias.address, hello, lab.now),
               PWIRE_E_EXISTS);
    network_run(&lab, 2000);
    REQUIRE_OK(try_ping(ends[1].pw, &(pwire_pe_ping){.reply_mode = PWIRE_ECHO_BY_UDP}));
    REQUIRE(ends[0].ip_replies == 1 && pwire_address_equal(&ends[0].ip_reply.destination, &east));
    routers[1].node.address = alias.address;
    REQUIRE(ping(0) == PWIRE_ECHO_EGRESS && ping(1) == PWIRE_ECHO_EGRESS);
    lab_finish();
}
