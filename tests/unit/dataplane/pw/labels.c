/* Label stacks: transport labels, flow labels, the associated channel, and the label table. */
#include "support/pseudowire.h"

#define ABOVE "123450ff " /* the PW label, with more below it */
#define FLOW "54321101 "
#define TRANSPORT "003e80ff "
#define ALERT "000010ff "
#define INDICATOR "000070ff "
#define ENTROPY "abcde000 "
#define GAL "0000d101 "
#define WORD "00000000 "
#define ALL_CHANNELS 0x7

static pwire_label_table *table_for(test_pw *pw)
{
    pwire_label_table *table;
    REQUIRE_OK(pwire_label_table_new(&pw->heap.allocator, &table));
    REQUIRE_OK(pwire_label_table_insert(table, LABEL, pw->decap));
    REQUIRE_OK(pwire_label_table_insert_transport(table, 1000));
    return table;
}

static pwire_packet look_up(pwire_label_table *table, const char *digits)
{
    pwire_packet packet = test_packet_with_room(hex(digits), 0, 0);
    packet.context = table;
    const size_t delivered = pwire_label_table_burst(table, &packet, 1);
    REQUIRE_EQ(delivered, packet.verdict == PWIRE_DELIVER);
    return packet;
}

TEST(transport_labels_may_be_popped_present_or_null)
{
    static const char *const packets[] = {
        PW WORD FRAME,
        TRANSPORT PW WORD FRAME,
        "000000ff" PW WORD FRAME,
        "00002001" PW WORD FRAME,
        TRANSPORT "000000ff" TRANSPORT PW WORD FRAME,
    };
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = CW}, (pwire_dataplane_config){.context = &pw});
    pwire_label_table *table = table_for(&pw);
    for (size_t i = 0; i < COUNT(packets); i++) {
        const pwire_packet packet = look_up(table, packets[i]);
        REQUIRE_DELIVERED(packet, FRAME);
        REQUIRE(packet.context == &pw);
        REQUIRE_DELIVERED(DECAP(&pw, packets[i]), FRAME);
    }
    pwire_label_table_free(table);
    test_close(&pw);
}

/* RFC 6790 4.1 */
TEST(an_entropy_label_is_popped_with_its_indicator)
{
    static const char *const packets[] = {
        INDICATOR ENTROPY PW WORD FRAME, TRANSPORT INDICATOR ENTROPY PW WORD FRAME,
        "000000ff" INDICATOR ENTROPY TRANSPORT INDICATOR ENTROPY PW WORD FRAME,
        INDICATOR "12345000" PW WORD FRAME, /* by chance, the pseudowire's own label */
    };
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = CW}, (pwire_dataplane_config){0});
    pwire_label_table *table = table_for(&pw);
    for (size_t i = 0; i < COUNT(packets); i++) {
        REQUIRE_DELIVERED(look_up(table, packets[i]), FRAME);
        REQUIRE_DELIVERED(DECAP(&pw, packets[i]), FRAME);
    }
    REQUIRE_PUNTED(look_up(table, INDICATOR ENTROPY ALERT PW WORD FRAME), CHANNEL, FRAME);
    REQUIRE_DROPPED(look_up(table, "000071ff" ENTROPY PW WORD FRAME), BAD_LABEL_STACK);
    REQUIRE_DROPPED(look_up(table, INDICATOR PW WORD FRAME), BAD_LABEL_STACK);
    REQUIRE_DROPPED(look_up(table, INDICATOR "abcd"), TRUNCATED);
    pwire_label_table_free(table);
    test_close(&pw);
}

TEST(a_burst_may_mix_every_kind_of_stack)
{
    static const struct {
        const char *packet;
        int verdict;
    } kinds[] = {
        {TRANSPORT PW WORD FRAME, PWIRE_DELIVER},
        {"003e8e07" PW WORD FRAME, PWIRE_DELIVER},
        {PW WORD FRAME, PWIRE_DELIVER},
        {"000000ff" TRANSPORT PW WORD FRAME, PWIRE_DELIVER},
        {TRANSPORT INDICATOR ENTROPY PW WORD FRAME, PWIRE_DELIVER},
        {INDICATOR PW WORD FRAME, PWIRE_DROP},
        {"003e81ff" PW WORD FRAME, PWIRE_DROP},
        {"003e90ff" PW WORD FRAME, PWIRE_DROP},
        {ABOVE PW WORD FRAME, PWIRE_DROP},
        {TRANSPORT PW, PWIRE_DROP},
        {"", PWIRE_DROP},
        {ALERT PW WORD FRAME, PWIRE_TO_HOST},
        {TRANSPORT "12345101" WORD FRAME, PWIRE_TO_HOST},
    };
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = CW}, (pwire_dataplane_config){0});
    pwire_label_table *table = table_for(&pw);
    uint64_t seed = 3;
    pwire_packet burst[500];
    size_t chosen[COUNT(burst)], delivered = 0;
    for (size_t i = 0; i < COUNT(burst); i++) {
        chosen[i] = i < 70 ? 0 : test_random_below(&seed, COUNT(kinds));
        burst[i] = test_packet_with_room(hex(kinds[chosen[i]].packet), 0, 0);
        delivered += kinds[chosen[i]].verdict == PWIRE_DELIVER;
    }
    REQUIRE_EQ(pwire_label_table_burst(table, burst, COUNT(burst)), delivered);
    for (size_t i = 0; i < COUNT(burst); i++) {
        REQUIRE_EQ(burst[i].verdict, kinds[chosen[i]].verdict);
        if (burst[i].verdict != PWIRE_DROP)
            REQUIRE_HEX(bytes_of(&burst[i]), FRAME);
    }
    pwire_label_table_free(table);
    test_close(&pw);
}

TEST(a_stack_that_leads_to_no_pseudowire_is_dropped)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = CW}, (pwire_dataplane_config){.context = &pw});
    pwire_label_table *table = table_for(&pw);
    REQUIRE_DROPPED(look_up(table, "003e90ff" PW WORD FRAME), UNKNOWN_LABEL);
    REQUIRE_DROPPED(look_up(table, "fffff1ff" WORD FRAME), UNKNOWN_LABEL);
    REQUIRE_DROPPED(look_up(table, "000030ff" PW WORD FRAME), UNKNOWN_LABEL);
    REQUIRE_DROPPED(look_up(table, "003e81ff" PW WORD FRAME), BAD_LABEL_STACK);
    REQUIRE_DROPPED(look_up(table, TRANSPORT "1234"), TRUNCATED);
    REQUIRE(look_up(table, "").context == NULL);
    REQUIRE_DROPPED(look_up(table, ABOVE FLOW WORD FRAME), BAD_LABEL_STACK);
    REQUIRE_DROPPED(look_up(table, PW "0000"), TRUNCATED);
    REQUIRE_DROPPED(DECAP(&pw, TRANSPORT TRANSPORT), TRUNCATED);
    REQUIRE_DROPPED(DECAP(&pw, "123461ff" WORD FRAME), UNKNOWN_LABEL);

    pwire_dataplane_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_label_table_get_counters(table, &counters));
    REQUIRE_EQ(counters.drops[PWIRE_DROP_UNKNOWN_LABEL], 3);
    REQUIRE_EQ(counters.drops[PWIRE_DROP_TRUNCATED], 2);
    REQUIRE_EQ(test_received(&pw).drops[PWIRE_DROP_BAD_LABEL_STACK], 1);

    /* An entry that the host left behind lets nothing in. */
    pw.binding.local_label = 16;
    test_rebind(&pw);
    REQUIRE_DROPPED(look_up(table, PW WORD FRAME), UNKNOWN_LABEL);
    pwire_label_table_free(table);
    test_close(&pw);
}

#define IPV4 "45c00014 00000000 ff060000 c0000202 c0000201"
#define IPV6_ADDRESS "20010db8 00000000 00000000 00000001 "
#define IPV6 "6c000000 00003bff " IPV6_ADDRESS IPV6_ADDRESS

TEST(ip_under_labels_that_end_here_goes_to_the_host_if_it_asks)
{
    static const struct {
        const char *packet;
        const char *ip;
    } cases[] = {
        {"003e81ff" IPV4, IPV4},
        {"003e81ff" IPV6, IPV6},
        {"000001ff" IPV4, IPV4},
        {"000021ff" IPV6, IPV6},
        {"000000ff 000021ff" IPV6, IPV6}, /* RFC 4182: only the bottom one names the version */
        {TRANSPORT "000001ff" IPV4, IPV4},
        {ALERT "003e81ff" IPV4, IPV4},
        {TRANSPORT INDICATOR "abcde100" IPV6, IPV6},
    };
    test_pw pw;
    test_open(&pw, (pwire_binding){0}, (pwire_dataplane_config){.context = &pw});
    pwire_label_table *table = table_for(&pw);
    for (size_t i = 0; i < COUNT(cases); i++) {
        REQUIRE_DROPPED(look_up(table, cases[i].packet), BAD_LABEL_STACK);
        pwire_label_table_set_ip_to_host(table, true);
        const pwire_packet packet = look_up(table, cases[i].packet);
        REQUIRE_PUNTED(packet, IP, cases[i].ip);
        REQUIRE(packet.context == NULL);
        REQUIRE_EQ(packet.headroom + packet.length, hex(cases[i].packet).length);
        pwire_label_table_set_ip_to_host(table, false);
    }
    pwire_dataplane_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_label_table_get_counters(table, &counters));
    REQUIRE_EQ(counters.to_host, COUNT(cases));
    pwire_label_table_free(table);
    test_close(&pw);
}

TEST(nothing_else_goes_to_the_host_as_ip)
{
    static const char *const packets[] = {
        "000001ff" IPV6,
        "000021ff" IPV4,
        "000011ff" IPV4,
        "000071ff" IPV4,
        "003e81ff",
        "003e81ff 45c00014 00000000 ff060000 c0000202 c00002",
        "003e81ff 6c000000 00003bff" IPV6_ADDRESS,
        "003e81ff" WORD IPV6,
    };
    test_pw pw;
    test_open(&pw, (pwire_binding){0}, (pwire_dataplane_config){0});
    pwire_label_table *table = table_for(&pw);
    pwire_label_table_set_ip_to_host(table, true);
    for (size_t i = 0; i < COUNT(packets); i++)
        REQUIRE_DROPPED(look_up(table, packets[i]), BAD_LABEL_STACK);
    REQUIRE_DROPPED(look_up(table, "003e91ff" IPV4), UNKNOWN_LABEL);
    REQUIRE_DELIVERED(look_up(table, TRANSPORT PW IPV4), IPV4); /* a MAC address may begin so */
    pwire_label_table_free(table);
    test_close(&pw);
}

TEST(a_label_is_accepted_only_from_its_peer)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){0}, (pwire_dataplane_config){.source = 7});
    pwire_packet packet = test_packet(TRANSPORT PW FRAME);
    REQUIRE_DROPPED(test_decap(&pw, packet), WRONG_PEER);
    packet.source = 8;
    REQUIRE_DROPPED(test_decap(&pw, packet), WRONG_PEER);
    packet.source = 7;
    REQUIRE_DELIVERED(test_decap(&pw, packet), FRAME);
    REQUIRE_OK(pwire_decap_update(pw.decap, NULL));
    REQUIRE_DELIVERED(test_decap(&pw, packet), FRAME);
    test_close(&pw);
}

TEST(the_label_table_holds_each_label_once_and_gives_memory_back)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){0}, (pwire_dataplane_config){0});
    pwire_label_table *table = table_for(&pw);
    const size_t live = pw.heap.live;
    REQUIRE_EQ(pwire_label_table_insert(table, 1000, pw.decap), PWIRE_E_EXISTS);
    REQUIRE_EQ(pwire_label_table_insert_transport(table, LABEL), PWIRE_E_EXISTS);
    REQUIRE_EQ(pwire_label_table_insert(table, 15, pw.decap), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_label_table_insert(table, 1 << 20, pw.decap), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_label_table_insert(table, 16, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_label_table_remove(table, 1 << 20), PWIRE_E_NOT_FOUND);
    REQUIRE_EQ(pwire_label_table_remove(table, 1001), PWIRE_E_NOT_FOUND);
    REQUIRE(!pwire_label_table_find(table, 1000) && !pwire_label_table_find(table, UINT32_MAX));

    for (uint32_t label = PWIRE_LABEL_MAX; label > 900000; label -= 7)
        REQUIRE_OK(pwire_label_table_insert(table, label, pw.decap));
    for (uint32_t label = PWIRE_LABEL_MAX; label > 900000; label -= 7) {
        REQUIRE(pwire_label_table_find(table, label) == pw.decap);
        REQUIRE_OK(pwire_label_table_remove(table, label));
        REQUIRE(!pwire_label_table_find(table, label));
    }
    REQUIRE_EQ(pw.heap.live, live);
    REQUIRE_OK(pwire_label_table_insert_transport(table, 1001));
    REQUIRE_OK(pwire_label_table_remove(table, 1000));
    REQUIRE_DROPPED(look_up(table, TRANSPORT PW FRAME), UNKNOWN_LABEL);
    pwire_label_table_free(table);
    test_close(&pw);
}

static uint32_t flow_label_of(const test_pw *pw, const char *frame, uint32_t flow)
{
    pwire_packet packet = test_packet(frame);
    packet.flow = flow;
    const uint8_t *stack = test_encap(pw, packet).data;
    const uint32_t label = (uint32_t)stack[4] << 12 | stack[5] << 4 | stack[6] >> 4;
    /* RFC 6391 1.3 and 3: at the bottom, with class 0 and TTL 1, and not reserved. */
    REQUIRE(!(stack[2] & 1) && (stack[6] & 0xf) == 1 && stack[7] == 1 && label >= 16);
    return label;
}

#define UDP4(id_and_offset, ports) \
    "46000020" id_and_offset "40110000 c0000201 c0000202 01010101" ports "00080000"
#define TCP6(ports, rest) \
    "60000000 00080640 20010db8000000000000000000000001 20010db8000000000000000000000002" ports rest

TEST(flow_labels_tell_flows_apart_and_keep_each_together)
{
    static const struct {
        uint16_t type;
        bool same;
        const char *a, *b;
    } pairs[] = {
        {0, true, MACS "88b5 01", MACS "88b5 02"},
        {0, false, MACS "88b5 01", "020000000003 020000000001 88b5 01"},
        {0, true, MACS "0800" UDP4("00014000", "1000 0035"),
         MACS "0800" UDP4("00020000", "1000 0035")},
        {0, false, MACS "81000001 0800" UDP4("00010000", "1000 0035"),
         MACS "81000001 0800" UDP4("00010000", "1001 0035")},
        {0, true, MACS "0800" UDP4("00012000", "1000 0035"),
         MACS "0800" UDP4("00010010", "abcd ef01")},
        {0, true, MACS "86dd" TCP6("1000 0050", "00000001"),
         MACS "86dd" TCP6("1000 0050", "00000002")},
        {PWIRE_PW_IP, false, TCP6("1000 0050", "00000001"), TCP6("1001 0050", "00000001")},
        {PWIRE_PW_HDLC, true, "0f00 0800", "8f00 8035"},
    };
    for (size_t i = 0; i < COUNT(pairs); i++) {
        test_pw pw;
        test_open(&pw, (pwire_binding){.type = pairs[i].type, .send = PWIRE_FLOW_LABEL},
                  (pwire_dataplane_config){.traffic_class = 7});
        REQUIRE_EQ(flow_label_of(&pw, pairs[i].a, 0) == flow_label_of(&pw, pairs[i].b, 0),
                   pairs[i].same);
        REQUIRE_EQ(flow_label_of(&pw, pairs[i].a, 1), flow_label_of(&pw, pairs[i].b, 1));
        REQUIRE(flow_label_of(&pw, pairs[i].a, 1) != flow_label_of(&pw, pairs[i].a, 2));
        test_close(&pw);
    }
}

TEST(numbered_packets_are_all_one_flow)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = PWIRE_FLOW_LABEL | NUMBERED},
              (pwire_dataplane_config){0});
    REQUIRE_EQ(flow_label_of(&pw, FRAME, 1), flow_label_of(&pw, "02" FRAME, 2));
    test_close(&pw);
}

TEST(a_flow_label_is_checked_and_discarded)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = PWIRE_FLOW_LABEL | CW}, (pwire_dataplane_config){0});
    pwire_label_table *table = table_for(&pw);
    REQUIRE_DELIVERED(look_up(table, TRANSPORT ABOVE FLOW WORD FRAME), FRAME);
    REQUIRE_DELIVERED(look_up(table, ABOVE "12345f01" WORD FRAME), FRAME);
    REQUIRE_DELIVERED(DECAP(&pw, TRANSPORT ABOVE FLOW WORD FRAME), FRAME);
    REQUIRE_PUNTED(look_up(table, ALERT ABOVE FLOW "10000021 45"), CHANNEL, "45");
    REQUIRE_DROPPED(DECAP(&pw, PW WORD FRAME), BAD_LABEL_STACK);
    REQUIRE_DROPPED(look_up(table, ABOVE "0000d101" WORD FRAME), BAD_LABEL_STACK);
    REQUIRE_DROPPED(look_up(table, ABOVE TRANSPORT FLOW WORD FRAME), BAD_LABEL_STACK);
    REQUIRE_DROPPED(look_up(table, ABOVE "54"), TRUNCATED);
    pwire_label_table_free(table);
    test_close(&pw);
}

static const struct {
    uint32_t options;
    uint8_t offered;
    const char *packet;
} channels[] = {
    {NUMBERED, ALL_CHANNELS, TRANSPORT PW "10000021" FRAME},
    {NUMBERED, 0x6, TRANSPORT ALERT PW "10000021" FRAME},
    {NUMBERED, 0x4, TRANSPORT "12345101 10000021" FRAME},
    {0, ALL_CHANNELS, TRANSPORT ALERT PW FRAME},
    {0, 0x5, TRANSPORT "12345101" FRAME},
    {NUMBERED, PWIRE_CHANNEL_TYPES, TRANSPORT PW "10000021" FRAME},
};

TEST_LOOP(the_channel_is_marked_as_rfc_5085_says_and_never_reaches_the_customer, COUNT(channels))
{
    test_pw pw;
    test_open(&pw,
              (pwire_binding){.send = channels[_i].options, .channel_types = channels[_i].offered},
              (pwire_dataplane_config){0});
    pwire_label_table *table = table_for(&pw);
    const pwire_tunnel tunnel = {.size = sizeof tunnel, .labels = {1000}, .label_count = 1};
    REQUIRE_OK(pwire_encap_set_tunnel(pw.encap, &tunnel));
    for (int up = 0; up < 2; up++) {
        pwire_encap_set_up(pw.encap, up);
        pwire_decap_set_up(pw.decap, up);
        pwire_packet packet = test_packet_with_room(hex(FRAME), pwire_encap_headroom(pw.encap), 0);
        REQUIRE_OK(pwire_encap_channel(pw.encap, &packet, 0x21));
        REQUIRE_DELIVERED(packet, channels[_i].packet);
        REQUIRE_PUNTED(look_up(table, channels[_i].packet), CHANNEL, FRAME);
        packet = test_decap(&pw, packet);
        REQUIRE_PUNTED(packet, CHANNEL, FRAME);
        REQUIRE_EQ(packet.channel, channels[_i].options ? 0x21 : 0);
    }
    REQUIRE_DELIVERED(test_decap(&pw, ENCAP(&pw, FRAME)), FRAME);
    REQUIRE(test_sent(&pw).channel == 2 && test_received(&pw).channel == 4);
    REQUIRE_EQ(test_received(&pw).lost, 0);
    pwire_label_table_free(table);
    test_close(&pw);
}

/* RFC 7708 3, 4 and 6 */
TEST_LOOP(the_gal_comes_first_and_takes_the_place_of_a_flow_label, 2)
{
    test_pw pw;
    test_open(
        &pw,
        (pwire_binding){.send = _i ? PWIRE_FLOW_LABEL : 0, .channel_types = PWIRE_CHANNEL_TYPES},
        (pwire_dataplane_config){.traffic_class = 5});
    pwire_label_table *table = table_for(&pw);
    pwire_packet packet = test_packet_with_room(hex(FRAME), pwire_encap_headroom(pw.encap), 0);
    REQUIRE_OK(pwire_encap_channel(pw.encap, &packet, 7));
    REQUIRE_DELIVERED(packet, "12345aff 0000db01 10000007" FRAME);
    packet = test_decap(&pw, packet);
    REQUIRE_PUNTED(packet, CHANNEL, FRAME);
    REQUIRE_EQ(packet.channel, 7);
    REQUIRE_PUNTED(look_up(table, TRANSPORT ABOVE GAL "10000007" FRAME), CHANNEL, FRAME);
    REQUIRE_DELIVERED(test_decap(&pw, ENCAP(&pw, FRAME)), FRAME);

    REQUIRE_DROPPED(look_up(table, ABOVE GAL WORD FRAME), BAD_CONTROL_WORD);
    REQUIRE_DROPPED(look_up(table, ABOVE GAL "11000007" FRAME), BAD_CONTROL_WORD);
    REQUIRE_DROPPED(look_up(table, ABOVE GAL "1000"), TRUNCATED);
    REQUIRE_DROPPED(look_up(table, ABOVE "0000d001" FLOW "10000007" FRAME), BAD_LABEL_STACK);
    REQUIRE_DROPPED(look_up(table, ABOVE "54321001" GAL "10000007" FRAME), BAD_LABEL_STACK);
    pw.binding.channel_types = ALL_CHANNELS;
    test_rebind(&pw);
    REQUIRE_DROPPED(look_up(table, ABOVE GAL "10000007" FRAME), BAD_LABEL_STACK);
    pwire_label_table_free(table);
    test_close(&pw);
}

/* `next_pe` is RFC 6478 5.4.1. */
static const struct {
    uint32_t options;
    uint8_t offered;
    bool next_pe;
    uint8_t marked;
    const char *packet;
} markings[] = {
    {CW, 0x1, false, 0x1, PW "10000027" FRAME},
    {CW, 0x1, true, 0x5, "12345101 10000027" FRAME},
    {CW, 0x2, false, 0x3, ALERT PW "10000027" FRAME},
    {0, 0x2, false, 0x2, ALERT PW FRAME},
    {0, 0x4, false, 0x4, "12345101" FRAME},
    {0, 0x8, false, 0x8, ABOVE GAL "10000027" FRAME},
    {0, 0x8, true, 0xc, "12345001" GAL "10000027" FRAME},
};

TEST_LOOP(a_punted_packet_tells_each_way_in_which_it_was_marked, COUNT(markings))
{
    test_pw pw;
    test_open(&pw,
              (pwire_binding){.send = markings[_i].options, .channel_types = markings[_i].offered},
              (pwire_dataplane_config){0});
    pwire_packet packet = test_packet(FRAME);
    packet.marks = markings[_i].next_pe ? PWIRE_MARK_NEXT_PE : 0;
    REQUIRE_OK(pwire_encap_channel(pw.encap, &packet, 0x27));
    REQUIRE_DELIVERED(packet, markings[_i].packet);
    packet.marks = PWIRE_CHANNEL_TYPES << PWIRE_MARK_CHANNEL_SHIFT; /* left from its last use */
    packet = test_decap(&pw, packet);
    REQUIRE_PUNTED(packet, CHANNEL, FRAME);
    REQUIRE_EQ(packet.marks >> PWIRE_MARK_CHANNEL_SHIFT, markings[_i].marked);
    test_close(&pw);
}

TEST(channel_packets_that_are_odd_or_cannot_be_sent)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.send = CW}, (pwire_dataplane_config){0});
    REQUIRE_PUNTED(DECAP(&pw, ALERT PW WORD FRAME), CHANNEL, FRAME);
    REQUIRE_PUNTED(DECAP(&pw, "12345100" WORD FRAME), CHANNEL, FRAME);
    REQUIRE_DROPPED(DECAP(&pw, PW "11000021" FRAME), BAD_CONTROL_WORD);

    pwire_packet packet = test_packet_with_room(hex(FRAME), 11, 0);
    REQUIRE_EQ(pwire_encap_channel(pw.encap, &packet, 7), PWIRE_E_UNSUPPORTED);
    pw.binding.channel_types = ALL_CHANNELS;
    pw.binding.send |= PWIRE_FLOW_LABEL;
    test_rebind(&pw);
    REQUIRE_EQ(pwire_encap_channel(pw.encap, &packet, 7), PWIRE_E_NO_ROOM);

    const pwire_tunnel tunnel = {.size = sizeof tunnel, .mtu = 100};
    REQUIRE_OK(pwire_encap_set_tunnel(pw.encap, &tunnel));
    packet = test_packet_filled("", 89);
    REQUIRE_EQ(pwire_encap_channel(pw.encap, &packet, 7), PWIRE_E_LIMIT);
    packet = test_packet_filled("", 88);
    REQUIRE_OK(pwire_encap_channel(pw.encap, &packet, 7));
    REQUIRE_HEX(((pwire_bytes){packet.data + 7, 5}), "01 10000007");

    pw.binding.remote_label = 0;
    test_rebind(&pw);
    REQUIRE_EQ(pwire_encap_channel(pw.encap, &packet, 7), PWIRE_E_STATE);
    test_close(&pw);
}

static uint32_t hash_of(uint16_t type, const char *frame)
{
    return pwire_flow_hash(type, hex(frame));
}

TEST(flow_hash_follows_addresses_and_ports_alone)
{
#define TAGGED "020000000002 020000000001 8100 0064 0800"
#define UDP(ttl, port) "4500001c 00000000" ttl "110000 c0000202 c0000201" port "0009 00080000"
    const uint32_t first = hash_of(PWIRE_PW_ETHERNET, TAGGED UDP("40", "1000"));
    REQUIRE(first != 0 && hash_of(PWIRE_PW_ETHERNET_TAGGED, TAGGED UDP("3f", "1000")) == first);
    REQUIRE(hash_of(PWIRE_PW_ETHERNET, TAGGED UDP("40", "1001")) != first);
    REQUIRE(hash_of(PWIRE_PW_IP, UDP("40", "1000")) != hash_of(PWIRE_PW_IP, UDP("40", "1001")));
    REQUIRE(hash_of(PWIRE_PW_ETHERNET, "") != 0 && hash_of(PWIRE_PW_HDLC, UDP("40", "1000")) == 0);
}
