/* The CR-LDP codec against the figures of RFC 3212, 3471, 3472 and 3480. */
#include <pwire/crldp.h>

#include "support/test.h"

#define ROUTER PWIRE_ROUTER_ID(192, 0, 2, 1)
#define V6 "20010db8 00000000 00000000 00000001"
#define V6_ADDRESS                           \
    {                                        \
        PWIRE_IPV6,                          \
        {                                    \
            0x20, 0x01, 0x0d, 0xb8, [15] = 1 \
        }                                    \
    }

static uint8_t buffer[256];
#define WRITER ((pwire_writer){.data = buffer, .capacity = sizeof buffer})
#define WRITTEN(out) ((pwire_bytes){(out).data, (out).length})

static const struct {
    const char *octets;
    const char *name;
    pwire_crldp_hop hop;
} hops[] = {
    {"0801 0008 00000018 c0000200",
     "ipv4",
     {PWIRE_HOP_IPV4, false, 24, .prefix = {1, {192, 0, 2}}}},
    {"0802 0014 80000080 " V6, "ipv6", {PWIRE_HOP_IPV6, true, 128, .prefix = V6_ADDRESS}},
    {"0803 0004 8000fde8", "as", {PWIRE_HOP_AS, true, .as_number = 65000}},
    {"0804 0008 00000107 c0000201", "lsp", {PWIRE_HOP_LSP, .lsp = {ROUTER, 0x107}}},
    {"0837 000c 00000000 c0000201 01020304",
     "unnumbered",
     {PWIRE_HOP_UNNUMBERED, .link = {ROUTER, 0x01020304}}},
    {"0837 000c 80000000 c0000201 ffffffff",
     "unnumbered",
     {PWIRE_HOP_UNNUMBERED, true, .link = {ROUTER, UINT32_MAX}}},
};

TEST_LOOP(hops_match_their_figures, COUNT(hops))
{
    const pwire_crldp_hop *expected = &hops[_i].hop;
    pwire_writer out = WRITER;
    REQUIRE_OK(pwire_crldp_hop_encode(&out, expected));
    REQUIRE_HEX(WRITTEN(out), hops[_i].octets);
    REQUIRE(out.length <= PWIRE_CRLDP_HOP_MAX);

    pwire_bytes in = hex(hops[_i].octets);
    pwire_crldp_hop hop;
    for (size_t length = 0; length < in.length; length++)
        REQUIRE_EQ(pwire_crldp_hop_decode(&(pwire_bytes){in.data, length}, &hop, NULL),
                   PWIRE_E_MALFORMED);
    REQUIRE_OK(pwire_crldp_hop_decode(&in, &hop, NULL));
    REQUIRE_EQ(in.length, 0);
    ck_assert_str_eq(pwire_crldp_hop_name(hop.kind), hops[_i].name);
    REQUIRE(hop.loose == expected->loose && hop.prefix_length == expected->prefix_length);
    REQUIRE(!memcmp(&hop.prefix, &expected->prefix, sizeof hop.prefix));
    REQUIRE(hop.as_number == expected->as_number && hop.lsp.local_id == expected->lsp.local_id);
    REQUIRE(hop.lsp.router_id == expected->lsp.router_id);
    REQUIRE(!memcmp(&hop.link, &expected->link, sizeof hop.link));
}

TEST(reserved_bits_of_a_hop_are_ignored)
{
    pwire_bytes in = hex("0837 000c 7fffffff c0000201 00000005");
    pwire_crldp_hop hop;
    REQUIRE_OK(pwire_crldp_hop_decode(&in, &hop, NULL));
    pwire_writer out = WRITER;
    REQUIRE_OK(pwire_crldp_hop_encode(&out, &hop));
    REQUIRE_HEX(WRITTEN(out), "0837 000c 00000000 c0000201 00000005");
}

TEST(bad_hops_name_their_status)
{
    static const char *const malformed[] = {
        "0801 0008 00000000 c0000200", "0801 0008 00000021 c0000200", "0837 0008 c0000201 00000001",
        "0803 0008 0000000100000000"};
    pwire_crldp_hop hop;
    pwire_fault fault;
    for (size_t i = 0; i < COUNT(malformed); i++) {
        pwire_bytes in = hex(malformed[i]);
        REQUIRE_EQ(pwire_crldp_hop_decode(&in, &hop, &fault), PWIRE_E_MALFORMED);
        REQUIRE(fault.status == PWIRE_LDP_BAD_EXPLICIT_ROUTE && fault.offset == 4);
        REQUIRE_EQ(in.length, 12);
    }
    pwire_bytes in = hex("0829 0004 00000000");
    REQUIRE_EQ(pwire_crldp_hop_decode(&in, &hop, &fault), PWIRE_E_UNSUPPORTED);
    REQUIRE_EQ(fault.status, PWIRE_LDP_NO_ROUTE);
    ck_assert_str_eq(pwire_crldp_hop_name(0x0829), "unknown");

    const pwire_crldp_hop invalid[] = {{.kind = 7}, {PWIRE_HOP_IPV4, .prefix = V6_ADDRESS}};
    for (size_t i = 0; i < COUNT(invalid); i++) {
        pwire_writer out = WRITER;
        REQUIRE_EQ(pwire_crldp_hop_encode(&out, &invalid[i]), PWIRE_E_INVALID);
        REQUIRE_EQ(out.length, 0);
    }
}

static const struct {
    const char *octets;
    pwire_crldp_channel channel;
} channels[] = {
    {"0001 0008 c0000201", {PWIRE_IF_IPV4, .address = {PWIRE_IPV4, {192, 0, 2, 1}}}},
    {"0002 0014 " V6, {PWIRE_IF_IPV6, .address = V6_ADDRESS}},
    {"0003 000c c0000201 00000007", {PWIRE_IF_INDEX, .link = {ROUTER, 7}}},
    {"0004 000c c0000201 ffffffff", {PWIRE_IF_COMPONENT_DOWNSTREAM, .link = {ROUTER, UINT32_MAX}}},
    {"0005 000c c0000201 00000001", {PWIRE_IF_COMPONENT_UPSTREAM, .link = {ROUTER, 1}}},
    {"0063 0005 61000000", {99, .value = {(const uint8_t *)"a", 1}}},
};

TEST_LOOP(channels_match_their_figures, COUNT(channels))
{
    const pwire_crldp_channel *expected = &channels[_i].channel;
    pwire_writer out = WRITER;
    REQUIRE_OK(pwire_crldp_channel_encode(&out, expected));
    REQUIRE_HEX(WRITTEN(out), channels[_i].octets);

    pwire_bytes in = hex(channels[_i].octets);
    pwire_crldp_channel channel;
    for (size_t length = 0; length < in.length; length++)
        REQUIRE_EQ(pwire_crldp_channel_decode(&(pwire_bytes){in.data, length}, &channel, NULL),
                   PWIRE_E_MALFORMED);
    REQUIRE_OK(pwire_crldp_channel_decode(&in, &channel, NULL));
    REQUIRE(in.length == 0 && channel.kind == expected->kind);
    REQUIRE(!memcmp(&channel.address, &expected->address, sizeof channel.address));
    REQUIRE(!memcmp(&channel.link, &expected->link, sizeof channel.link));
    REQUIRE_EQ(channel.value.length, expected->value.length);
}

#define EVERY_TLV                                                        \
    "0821 0008 0001 0102 c0000201"                                       \
    "0800 0008 0803 0004 0000fde8"                                       \
    "0810 0018 25 02 00 09 7f800000 447a0000 49742400 43fa0000 00000000" \
    "0823 0004 80000000"                                                 \
    "0822 0004 00000081"                                                 \
    "0820 0004 03 07 0000"                                               \
    "0836 0008 c0000201 80000001"                                        \
    "082d 0014 c0000201 00000009 0003 000c c0000201 00000007"            \
    "0830 0014 " V6 " 04000001"

TEST(tlvs_match_their_figures)
{
    pwire_bytes in = hex(EVERY_TLV);
    pwire_crldp_tlvs t = {.size = sizeof t};
    REQUIRE_OK(pwire_crldp_tlvs_decode(&in, &t, NULL));
    REQUIRE(in.length == 0 && t.present == 0x1ff);
    REQUIRE(t.lsp_id.router_id == ROUTER && t.lsp_id.local_id == 0x102 && t.action == 1);
    REQUIRE_HEX(t.route, "0803 0004 0000fde8");
    REQUIRE_EQ(t.traffic.negotiable, PWIRE_NEGOTIABLE_PEAK_RATE | PWIRE_NEGOTIABLE_COMMITTED_RATE |
                                         PWIRE_NEGOTIABLE_WEIGHT);
    REQUIRE(t.traffic.frequency == 2 && t.traffic.weight == 9 && t.traffic.excess_burst == 0);
    REQUIRE(t.traffic.peak_rate == 0x7f800000 && t.traffic.peak_burst == 0x447a0000);
    REQUIRE(t.traffic.committed_rate == 0x49742400 && t.traffic.committed_burst == 0x43fa0000);
    REQUIRE(t.pinned && t.resource_class == 0x81);
    REQUIRE(t.setup_priority == 3 && t.holding_priority == 7);
    REQUIRE(t.adjacency.router_id == ROUTER && t.adjacency.interface_id == 0x80000001);
    REQUIRE(t.interface_id.address.family == PWIRE_IPV4 && t.interface_id.number == 9);
    REQUIRE_HEX(t.interface_id.channels, "0003 000c c0000201 00000007");
    REQUIRE(pwire_address_equal(&t.interface_status.address, &(pwire_address)V6_ADDRESS));
    REQUIRE_EQ(t.interface_status.number, PWIRE_LDP_BAD_EXPLICIT_ROUTE);

    pwire_writer out = WRITER;
    REQUIRE_OK(pwire_crldp_tlvs_encode(&out, &t));
    REQUIRE_HEX(WRITTEN(out), EVERY_TLV);
    for (size_t room = out.length; room-- > 0;) {
        out = (pwire_writer){.data = buffer, .capacity = room};
        REQUIRE(pwire_crldp_tlvs_encode(&out, &t) == PWIRE_E_NO_ROOM && out.length == 0);
    }
}

TEST(other_tlvs_repeats_and_reserved_bits_are_skipped)
{
    pwire_bytes in =
        hex("0100 0001 04  0821 0008 fff0 0001 c0000201  0821 0008 0000 0002 c0000201"
            "0823 0004 7fffffff  082e 0014 " V6 " 00000000  082f 0008 c0000201 0000000d");
    pwire_crldp_tlvs t = {.size = sizeof t};
    REQUIRE_OK(pwire_crldp_tlvs_decode(&in, &t, NULL));
    pwire_writer out = WRITER;
    REQUIRE_OK(pwire_crldp_tlvs_encode(&out, &t));
    REQUIRE_HEX(WRITTEN(out), "0821 0008 0000 0001 c0000201  0823 0004 00000000"
                              "082e 0014 " V6 " 00000000  082f 0008 c0000201 0000000d");
}

TEST(malformed_tlvs_are_located)
{
    static const char *const values[] = {
        "0821 0004 00000001", "0836 000c c0000201 00000001 00000000", "0820 0004 08000000",
        "0820 0004 00080000", "082d 000c c0000201 00000000 00030000", "0810 0000"};
    pwire_crldp_tlvs t = {.size = sizeof t};
    pwire_fault fault;
    for (size_t i = 0; i < COUNT(values); i++) {
        pwire_bytes in = hex(values[i]);
        REQUIRE_EQ(pwire_crldp_tlvs_decode(&in, &t, &fault), PWIRE_E_MALFORMED);
        REQUIRE(fault.status == PWIRE_LDP_MALFORMED_TLV && fault.offset == 4);
    }
    pwire_bytes in = hex("0100 0001 04 0821 0008 00");
    REQUIRE_EQ(pwire_crldp_tlvs_decode(&in, &t, &fault), PWIRE_E_MALFORMED);
    REQUIRE(fault.status == PWIRE_LDP_BAD_TLV_LENGTH && fault.offset == 5);
    REQUIRE_EQ(pwire_crldp_tlvs_decode(&(pwire_bytes){0}, &(pwire_crldp_tlvs){0}, NULL),
               PWIRE_E_INVALID);
}

TEST(values_that_do_not_fit_are_not_encoded)
{
    const size_t size = sizeof(pwire_crldp_tlvs);
    const pwire_crldp_tlvs invalid[] = {{0},
                                        {size, .present = 0x200},
                                        {size, PWIRE_CRLDP_HAS_LSP_ID, .action = 16},
                                        {size, PWIRE_CRLDP_HAS_TRAFFIC, .traffic.negotiable = 0x40},
                                        {size, PWIRE_CRLDP_HAS_PREEMPTION, .setup_priority = 8},
                                        {size, .present = PWIRE_CRLDP_HAS_INTERFACE}};
    for (size_t i = 0; i < COUNT(invalid); i++) {
        pwire_writer out = WRITER;
        REQUIRE(pwire_crldp_tlvs_encode(&out, &invalid[i]) == PWIRE_E_INVALID && out.length == 0);
    }
    pwire_writer out = WRITER;
    REQUIRE_EQ(pwire_crldp_channel_encode(&out, &(pwire_crldp_channel){.kind = PWIRE_IF_IPV6}),
               PWIRE_E_INVALID);
}

TEST(priorities_are_4_without_their_tlv)
{
    pwire_bytes in = hex("0821 0008 0000 0001 0a000001");
    pwire_crldp_tlvs t = {.size = sizeof t};
    REQUIRE_OK(pwire_crldp_tlvs_decode(&in, &t, NULL));
    REQUIRE_EQ(t.present, PWIRE_CRLDP_HAS_LSP_ID);
    REQUIRE(t.setup_priority == 4 && t.holding_priority == 4);
}
