/* Route target membership (RFC 4684 4 and 5), and the VPLS-id (RFC 6074 3.2.2.1). */
#include <pwire/rt_constraint.h>

#include "session/bgp/bench.h"

#define WHOLE "60 0000fde8 0002fde800000064"
#define REACH "800e16 0001 84 04 c0000202 00" WHOLE
#define PATH BGP_ORIGIN BGP_EMPTY_PATH
#define IPV6_HOP "20010db8000000000000000000000002"

static uint8_t buffer[256];

static pwire_writer room(void)
{
    return (pwire_writer){.data = buffer, .capacity = sizeof buffer};
}

static pwire_bytes encoded(const pwire_rt_membership *membership)
{
    pwire_writer out = room();
    REQUIRE_OK(pwire_rt_membership_encode(&out, membership));
    return (pwire_bytes){buffer, out.length};
}

static pwire_bgp_update decoded(const char *message)
{
    pwire_bytes in = hex(host_text("%s" BGP_KEEPALIVE, message));
    pwire_bgp_update update = {.size = sizeof update};
    REQUIRE_OK(pwire_rt_update_decode(&in, &update, NULL));
    REQUIRE_HEX(in, BGP_KEEPALIVE);
    return update;
}

static const struct {
    const char *nlri;
    pwire_rt_membership membership;
} figures[] = {
    {"00", {0}},
    {"20 fa56ea00", {4200000000, .length = 32}},
    {"30 0000fde8 0102", {65000, {{1, 2}}, 48}},
    {"3c 0000fde8 0002fde0", {65000, {{0, 2, 0xfd, 0xe0}}, 60}},
    {WHOLE, {65000, {{0, 2, 0xfd, 0xe8, 0, 0, 0, 100}}, 96}},
};

TEST_LOOP(membership_is_a_prefix_of_as_and_target, COUNT(figures))
{
    const pwire_rt_membership *expected = &figures[_i].membership;
    REQUIRE_HEX(encoded(expected), figures[_i].nlri);
    pwire_bytes in = hex(host_text("%s ee", figures[_i].nlri));
    pwire_rt_membership read;
    memset(&read, 0xff, sizeof read);
    REQUIRE_OK(pwire_rt_membership_decode(&in, &read, NULL));
    REQUIRE_HEX(in, "ee");
    REQUIRE(read.length == expected->length && read.origin_as == expected->origin_as);
    ck_assert_mem_eq(&read.target, &expected->target, sizeof read.target);
}

TEST(membership_of_any_length_loses_its_stray_bits)
{
    for (uint8_t length = 32; length <= 96; length++) {
        uint8_t stray[13], clean[13] = {length};
        memset(stray, 0xff, sizeof stray);
        stray[0] = length;
        for (unsigned bit = 0; bit < length; bit++)
            clean[1 + bit / 8] |= (uint8_t)(0x80 >> bit % 8);
        pwire_bytes in = {stray, 1 + (length + 7u) / 8};
        pwire_rt_membership one = {UINT32_MAX, .length = length};
        memset(&one.target, 0xff, sizeof one.target);
        test_same_bytes(__FILE__, __LINE__, encoded(&one), (pwire_bytes){clean, in.length});
        REQUIRE_OK(pwire_rt_membership_decode(&in, &one, NULL));
        REQUIRE(in.length == 0 && one.length == length && one.origin_as == UINT32_MAX);
        REQUIRE(memcmp(&one.target, &clean[5], sizeof one.target) == 0);
    }
    REQUIRE_HEX(encoded(&(pwire_rt_membership){65000, {{0, 2}}, 0}), "00");
}

TEST(membership_has_0_or_32_to_96_bits)
{
    for (unsigned length = 1; length <= UINT8_MAX; length = length == 31 ? 97 : length + 1) {
        const uint8_t nlri[33] = {(uint8_t)length};
        pwire_bytes in = {nlri, sizeof nlri};
        pwire_rt_membership one = {.length = (uint8_t)length};
        pwire_writer out = room();
        pwire_fault fault;
        REQUIRE_EQ(pwire_rt_membership_encode(&out, &one), PWIRE_E_INVALID);
        REQUIRE_EQ(pwire_rt_membership_decode(&in, &one, &fault), PWIRE_E_MALFORMED);
        REQUIRE(out.length == 0 && in.length == sizeof nlri && fault.status == 0x0309);
    }
}

TEST(membership_is_not_cut_short)
{
    pwire_rt_membership one = {.length = 96};
    for (size_t length = 0; length < 13; length++) {
        pwire_bytes in = {hex(WHOLE).data, length};
        pwire_writer out = {.data = buffer, .capacity = length};
        REQUIRE_EQ(pwire_rt_membership_decode(&in, &one, NULL), PWIRE_E_MALFORMED);
        REQUIRE_EQ(pwire_rt_membership_encode(&out, &one), PWIRE_E_NO_ROOM);
        REQUIRE(in.length == length && out.length == 0);
    }
}

TEST(membership_update_announces_and_withdraws)
{
    const pwire_bgp_update update =
        decoded(bgp_update(PATH "800f09 0001 84 00 20 0000fde9" REACH "400504 000000c8"));
    REQUIRE_HEX(update.announced, WHOLE);
    REQUIRE_HEX(update.withdrawn, "00 20 0000fde9");
    REQUIRE(pwire_address_equal(&update.next_hop, IPV4(192, 0, 2, 2)));
    REQUIRE(!update.end_of_rib && update.outcome == PWIRE_BGP_ACCEPT);
    REQUIRE_EQ(update.local_preference, 200);
}

TEST_LOOP(membership_next_hop_may_be_ipv6, 2)
{
    const pwire_bgp_update update =
        decoded(bgp_update(_i ? PATH "800e26 0001 84 20" IPV6_HOP IPV6_HOP "00 00"
                              : PATH "800e16 0001 84 10" IPV6_HOP "00 00"));
    REQUIRE(pwire_address_equal(&update.next_hop, IPV6(2)));
    REQUIRE_HEX(update.announced, "00");
}

TEST(membership_update_passes_over_other_families)
{
    pwire_bgp_update update = decoded(bgp_update(PATH BGP_REACH "800f04 0001 80 ff"));
    REQUIRE(!update.announced.length && !update.withdrawn.length && !update.next_hop.family);
    REQUIRE(!decoded(bgp_update("800f03 0019 41")).end_of_rib);

    pwire_bytes in = hex(bgp_update(PATH REACH));
    REQUIRE_OK(pwire_bgp_update_decode(&in, &update, NULL));
    REQUIRE_EQ(update.announced.length, 0);
}

static const struct {
    const char *body;
    bool ends;
} endings[] = {
    {"0000 0006 800f03 000184", true},
    {"0000 0007 900f0003 000184", true},
    {"0000 0007 800f04 000184 00", false},
    {"0000 000a 800f03 000184" BGP_ORIGIN, false},
    {"0000 000a" BGP_ORIGIN "800f03 000184", false},
    {"0000 000c 800e09 000184 04 c0000202 00", false},
    {"0002 080a 0006 800f03 000184", false}, /* with IPv4 routes */
    {"0000 0006 800f03 000184 080a", false},
};

TEST_LOOP(membership_end_of_rib_holds_nothing_else, COUNT(endings))
{
    REQUIRE_EQ(decoded(bgp_message(2, endings[_i].body)).end_of_rib, endings[_i].ends);
}

static const char *const malformed[] = {
    "800e0b 0001 84 04 c0000202 00 08 00",
    "800e0e 0001 84 04 c0000202 00 60 0000fde8",
    "800e0b 0001 84 05 c000020200 00 00",
    "800e06 0001 84 00 00 00",
    "800e06 0001 84 04 c000",
    "800f05 0001 84 00 61",
    "800f02 0001",
};

TEST_LOOP(membership_update_with_a_bad_nlri_or_next_hop_is_malformed, COUNT(malformed))
{
    const pwire_bytes message = hex(bgp_update(host_text(PATH "%s", malformed[_i])));
    pwire_bytes in = message;
    pwire_bgp_update update = {.size = sizeof update};
    pwire_fault fault;
    REQUIRE_EQ(pwire_rt_update_decode(&in, &update, &fault), PWIRE_E_MALFORMED);
    REQUIRE(in.length == message.length && fault.offset == 30 && fault.status >> 8 == 3);
}

TEST(membership_update_needs_a_structure)
{
    pwire_bytes in = hex(bgp_update(PATH REACH));
    REQUIRE_EQ(pwire_rt_update_decode(&in, NULL, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_rt_update_decode(&in, &(pwire_bgp_update){0}, NULL), PWIRE_E_INVALID);
}

static void require_update(pwire_bgp_update update, const char *attributes)
{
    pwire_writer out = room();
    update.size = sizeof update;
    update.next_hop = *IPV4(192, 0, 2, 2);
    update.local_preference = 100;
    REQUIRE_EQ(pwire_rt_update_encode(&out, &update), attributes ? 0 : PWIRE_E_INVALID);
    REQUIRE_HEX(((pwire_bytes){buffer, out.length}), attributes ? bgp_update(attributes) : "");
}

TEST(membership_updates_encode)
{
    require_update((pwire_bgp_update){.announced = hex(WHOLE)}, REACH PATH BGP_PREFERENCE);
    require_update((pwire_bgp_update){.withdrawn = hex(WHOLE "00")}, "800f11 000184" WHOLE "00");
    require_update((pwire_bgp_update){.end_of_rib = true}, "800f03 000184");
    require_update((pwire_bgp_update){.announced = hex("08 00")}, NULL);
    require_update((pwire_bgp_update){.withdrawn = hex("60 00")}, NULL);
}

TEST(constraint_capability_is_afi_1_safi_132)
{
    pwire_bgp_open open = {.size = sizeof open,
                           .as = 65000,
                           .router_id = 1,
                           .hold_s = 90,
                           .capabilities = PWIRE_BGP_CAN_RT_CONSTRAINT};
    pwire_writer out = room();
    REQUIRE_OK(pwire_bgp_open_encode(&out, &open));
    REQUIRE_HEX(((pwire_bytes){buffer, out.length}), bgp_open(65000, 90, 1, "0104 0001 00 84"));

    pwire_bytes in = hex(bgp_open(65000, 90, 1, "0104 0001 ff 84" BGP_CAN_VPLS));
    REQUIRE_OK(pwire_bgp_open_decode(&in, &open, NULL));
    REQUIRE_EQ(open.capabilities, PWIRE_BGP_CAN_RT_CONSTRAINT | PWIRE_BGP_CAN_VPLS);
    in = hex(bgp_open(65000, 90, 1, "0104 0002 00 84  0104 0001 00 80"));
    REQUIRE_OK(pwire_bgp_open_decode(&in, &open, NULL));
    REQUIRE_EQ(open.capabilities, 0);
}

TEST_LOOP(vpls_id_is_read_and_written_as_text, 3)
{
    static const char *const forms[][2] = {{"65000:100", "000a fde8 00000064"},
                                           {"65535:4294967295", "000a ffff ffffffff"},
                                           {"192.0.2.1:100", "010a c0000201 0064"}};
    pwire_vpls_id id;
    char text[PWIRE_RD_TEXT];
    REQUIRE_OK(pwire_vpls_id_from_text(forms[_i][0], &id));
    REQUIRE_HEX(((pwire_bytes){id.octets, sizeof id}), forms[_i][1]);
    ck_assert_str_eq(pwire_vpls_id_to_text(&id, text), forms[_i][0]);
}

TEST(vpls_id_has_no_form_with_a_four_octet_as)
{
    static const char *const bad[] = {"65536:1", "1L:1", "", "1:", "1:2x", "192.0.2.1:65536"};
    pwire_vpls_id id = {{2, 0x0a, 0, 1, 0, 0, 0, 1}};
    char text[PWIRE_RD_TEXT];
    for (size_t i = 0; i < COUNT(bad); i++)
        REQUIRE_EQ(pwire_vpls_id_from_text(bad[i], &id), PWIRE_E_INVALID);
    ck_assert_str_eq(pwire_vpls_id_to_text(&id, text), "0x020a000100000001");
}

TEST(vpls_id_is_found_among_other_communities)
{
    pwire_bytes in = hex("0002fde800000064 800a130205dc0000 010ac00002010064 020a000100000001");
    pwire_vpls_id id;
    REQUIRE_OK(pwire_vpls_id_decode(&in, &id, NULL));
    REQUIRE_HEX(((pwire_bytes){id.octets, sizeof id}), "010ac00002010064");
    REQUIRE_EQ(pwire_vpls_id_decode(&in, &id, NULL), PWIRE_E_NOT_FOUND);
    in = hex("000afde8");
    REQUIRE_EQ(pwire_vpls_id_decode(&in, &id, NULL), PWIRE_E_MALFORMED);
}
