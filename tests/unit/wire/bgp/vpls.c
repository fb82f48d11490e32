/* The parts of a VPLS route: NLRI, communities, text forms and AS paths. */
#include <pwire/bgp.h>

#include "support/test.h"

#define RD "0001 c0000202 0064"

static uint8_t buffer[64];

static pwire_writer writer(void)
{
    return (pwire_writer){.data = buffer, .capacity = sizeof buffer};
}

static pwire_bytes written(pwire_writer out)
{
    return (pwire_bytes){out.data, out.length};
}

TEST_LOOP(vpls_label_base_ignores_its_low_bits_and_sends_one, 3)
{
    static const char *const forms[] = {"0011" RD "0005 0001 0008 029ce1",
                                        "0011" RD "0005 0001 0008 029ce0",
                                        "0011" RD "0005 0001 0008 029cee"};
    pwire_bytes in = hex(forms[_i]);
    pwire_vpls_nlri nlri;
    REQUIRE_OK(pwire_vpls_nlri_decode(&in, &nlri, NULL));
    REQUIRE(in.length == 0 && !nlri.auto_discovery);
    REQUIRE(nlri.ve_id == 5 && nlri.block_offset == 1 && nlri.block_size == 8);
    REQUIRE_EQ(nlri.label_base, 10702);

    pwire_writer out = writer();
    REQUIRE_OK(pwire_vpls_nlri_encode(&out, &nlri));
    REQUIRE_HEX(written(out), forms[0]);
    nlri.label_base = 1u << 20;
    REQUIRE_EQ(pwire_vpls_nlri_encode(&out, &nlri), PWIRE_E_INVALID);
    REQUIRE_EQ(out.length, PWIRE_VPLS_NLRI_LENGTH);
}

TEST(vpls_nlris_are_framed_by_their_length)
{
    pwire_bytes in = hex("000c" RD "c0000207"
                         "0015" RD "0005 0001 000b fffff1 01 0008 ff"
                         "0011" RD "0006 0000 0000 000000");
    pwire_vpls_nlri nlri;
    REQUIRE_OK(pwire_vpls_nlri_decode(&in, &nlri, NULL));
    REQUIRE(nlri.auto_discovery && nlri.pe_id == PWIRE_ROUTER_ID(192, 0, 2, 7));
    REQUIRE_OK(pwire_vpls_nlri_decode(&in, &nlri, NULL));
    REQUIRE(!nlri.auto_discovery && nlri.block_size == 11 && nlri.label_base == 0xfffff);
    REQUIRE_OK(pwire_vpls_nlri_decode(&in, &nlri, NULL));
    REQUIRE(nlri.ve_id == 6 && in.length == 0);
}

TEST(vpls_nlri_with_a_length_in_bits_is_recognised)
{
    pwire_bytes in = hex("60" RD "c0000207");
    pwire_vpls_nlri nlri;
    REQUIRE_OK(pwire_vpls_nlri_decode(&in, &nlri, NULL));
    REQUIRE_EQ(in.length, 0);
    pwire_writer out = writer();
    REQUIRE_OK(pwire_vpls_nlri_encode(&out, &nlri));
    REQUIRE_HEX(written(out), "000c" RD "c0000207");
}

TEST_LOOP(vpls_nlri_of_a_bad_length_is_malformed, 5)
{
    static const char *const forms[] = {"", "0000", "60" RD, "0010" RD "0005 0001 0008 029c",
                                        "0012" RD "0005 0001 0008 029ce1"};
    pwire_bytes in = hex(forms[_i]);
    pwire_vpls_nlri nlri;
    REQUIRE_EQ(pwire_vpls_nlri_decode(&in, &nlri, NULL), PWIRE_E_MALFORMED);
    REQUIRE_HEX(in, forms[_i]);
}

TEST(layer2_info_exposes_flags_and_reserved_octets)
{
    const pwire_bytes list = hex("0003 fde8 00000001  800a 13 0e 2328 00c8  0302 000000000000"
                                 "0102 c0000201 0007  00");
    pwire_bytes in = list;
    pwire_layer2_info info;
    REQUIRE_OK(pwire_layer2_info_decode(&in, &info, NULL));
    REQUIRE(info.encapsulation == PWIRE_LAYER2_VPLS && info.mtu == 9000 && info.preference == 200);
    REQUIRE_EQ(info.flags,
               PWIRE_LAYER2_FLOW_SEND | PWIRE_LAYER2_FLOW_RECEIVE | PWIRE_LAYER2_CONTROL_WORD);
    pwire_writer out = writer();
    REQUIRE_OK(pwire_layer2_info_encode(&out, &info));
    REQUIRE_HEX(written(out), "800a 13 0e 2328 00c8");

    pwire_route_target target;
    char text[PWIRE_RD_TEXT];
    in = list;
    REQUIRE_OK(pwire_route_target_decode(&in, &target, NULL));
    ck_assert_str_eq(pwire_route_target_to_text(&target, text), "192.0.2.1:7");
    REQUIRE_EQ(pwire_route_target_decode(&in, &target, NULL), PWIRE_E_MALFORMED);
    in.length = 0;
    REQUIRE_EQ(pwire_layer2_info_decode(&in, &info, NULL), PWIRE_E_NOT_FOUND);
}

static const struct {
    const char *text, *rd, *target;
} forms[] = {
    {"0:0", "0000 0000 00000000", "0002 0000 00000000"},
    {"65535:4294967295", "0000 ffff ffffffff", "0002 ffff ffffffff"},
    {"192.0.2.1:100", "0001 c0000201 0064", "0102 c0000201 0064"},
    {"255.255.255.255:65535", "0001 ffffffff ffff", "0102 ffffffff ffff"},
    {"65536:1", "0002 00010000 0001", "0202 00010000 0001"},
    {"65000L:1", "0002 0000fde8 0001", "0202 0000fde8 0001"},
    {"4294967295:65535", "0002 ffffffff ffff", "0202 ffffffff ffff"},
};

TEST_LOOP(rds_and_targets_of_all_three_types_go_to_and_from_text, COUNT(forms))
{
    pwire_rd rd;
    pwire_route_target target;
    char text[PWIRE_RD_TEXT];
    REQUIRE_OK(pwire_rd_from_text(forms[_i].text, &rd));
    REQUIRE_HEX(((pwire_bytes){rd.octets, 8}), forms[_i].rd);
    ck_assert_str_eq(pwire_rd_to_text(&rd, text), forms[_i].text);
    REQUIRE_OK(pwire_route_target_from_text(forms[_i].text, &target));
    REQUIRE_HEX(((pwire_bytes){target.octets, 8}), forms[_i].target);
    ck_assert_str_eq(pwire_route_target_to_text(&target, text), forms[_i].text);
}

TEST(unknown_types_are_written_in_hex)
{
    pwire_rd rd;
    char text[PWIRE_RD_TEXT];
    REQUIRE_OK(pwire_rd_from_text("0x0102aBcDeF456789", &rd));
    ck_assert_str_eq(pwire_rd_to_text(&rd, text), "0x0102abcdef456789");
    const pwire_route_target site_of_origin = {{0, 3, 0xfd, 0xe8, 0, 0, 0, 1}};
    ck_assert_str_eq(pwire_route_target_to_text(&site_of_origin, text), "0x0003fde800000001");
}

TEST(bad_text_is_refused_and_changes_nothing)
{
    static const char *const bad[] = {"",
                                      "1",
                                      "1:",
                                      ":1",
                                      "1:2:3",
                                      "-1:1",
                                      "1:1 ",
                                      "1.2.3:4",
                                      "1.2.3.4.5:6",
                                      "256.0.0.1:1",
                                      "1.2.3.256:1",
                                      "1.2.3.4:65536",
                                      "65536:65536",
                                      "4294967296:1",
                                      "1:4294967296",
                                      "1L:65536",
                                      "0x01",
                                      "0x010203040506070g",
                                      "0x010203040506070809"};
    for (size_t i = 0; i < COUNT(bad); i++) {
        pwire_rd rd = {{1, 2, 3, 4, 5, 6, 7, 9}};
        pwire_route_target target = {{1, 2, 3, 4, 5, 6, 7, 9}};
        REQUIRE_EQ(pwire_rd_from_text(bad[i], &rd), PWIRE_E_INVALID);
        REQUIRE_EQ(pwire_route_target_from_text(bad[i], &target), PWIRE_E_INVALID);
        REQUIRE_HEX(((pwire_bytes){rd.octets, 8}), "0102030405060709");
        REQUIRE_HEX(((pwire_bytes){target.octets, 8}), "0102030405060709");
    }
}

/* RFC 6793 4.2.3. */
static const struct {
    const char *as_path, *as4_path, *merged;
    uint32_t length, first;
} paths[] = {
    {"", "", "", 0, 0},
    {"0202 0001 5ba0", "", "0202 00000001 00005ba0", 2, 1},
    {"0201 5ba0", "0201 00010000", "0201 00010000", 1, 0x10000},
    {"0203 0001 5ba0 0003", "0202 00010000 00000003", "0201 00000001 0202 00010000 00000003", 3, 1},
    {"0201 5ba0", "0202 00010000 00000003", "0201 00005ba0", 1, 23456},
    {"0102 0001 0002 0201 5ba0", "0201 00010000", "0102 00000001 00000002 0201 00010000", 2, 0},
    {"0301 0009 0101 5ba0", "0401 00000008 0101 00010000", "0301 00000009 0101 00010000", 1, 0},
};

TEST_LOOP(as4_path_is_merged_into_as_path, COUNT(paths))
{
    const pwire_as_path path = {hex(paths[_i].as_path), hex(paths[_i].as4_path), true};
    pwire_writer out = writer();
    REQUIRE_OK(pwire_as_path_encode(&out, &path));
    REQUIRE_HEX(written(out), paths[_i].merged);
    REQUIRE_EQ(pwire_as_path_length(&path), paths[_i].length);
    REQUIRE_EQ(pwire_as_path_first(&path), paths[_i].first);
    REQUIRE_EQ(pwire_as_path_contains(&path, 0x10000), !!strstr(paths[_i].merged, "00010000"));
}

TEST(malformed_as_path_is_not_encoded)
{
    pwire_writer out = writer();
    const pwire_as_path path = {.segments = hex("0202 00000001")};
    REQUIRE_EQ(pwire_as_path_encode(&out, &path), PWIRE_E_INVALID);
}
