/* FEC elements, attachment identifiers and interface parameters. */
#include <pwire/ldp.h>

#include "support/test.h"

static uint8_t buffer[600];

static pwire_writer empty_writer(void)
{
    return (pwire_writer){.data = buffer, .capacity = sizeof buffer};
}

/* Decodes an element, and requires that it encodes to the same octets. */
static pwire_ldp_fec element(const char *digits)
{
    pwire_bytes in = hex(digits);
    pwire_ldp_fec fec = {.size = sizeof fec};
    REQUIRE_OK(pwire_ldp_fec_decode(&in, &fec, NULL));
    REQUIRE_EQ(in.length, 0);
    pwire_writer out = empty_writer();
    REQUIRE_OK(pwire_ldp_fec_encode(&out, &fec));
    REQUIRE_HEX(((pwire_bytes){buffer, out.length}), digits);
    return fec;
}

TEST(pwid_element_follows_its_figure)
{
    pwire_ldp_fec fec = element("80 8005 08 00000007 00000064 010405dc");
    REQUIRE(fec.kind == PWIRE_FEC_PWID && fec.control_word && fec.pw_type == PWIRE_PW_ETHERNET);
    REQUIRE(fec.group_id == 7 && fec.pw_id == 100 && !fec.whole_group);
    REQUIRE_HEX(fec.parameters, "010405dc");
    fec = element("80 7ffe 00 ffffffff");
    REQUIRE(fec.whole_group && fec.group_id == UINT32_MAX && !fec.control_word);
}

TEST(generalized_element_follows_its_figure)
{
    const pwire_ldp_fec fec =
        element("81 0005 1e 0108 0000fde800000064 0104 00000009 020c 0000fde8c000020200000003");
    uint64_t distinguisher = 0;
    uint32_t number = 0, prefix = 0, circuit = 0;
    REQUIRE(pwire_agi_read_type1(fec.agi, &distinguisher) && distinguisher == 0xfde800000064);
    REQUIRE(pwire_aii_read_type1(fec.saii, &number) && number == 9);
    REQUIRE(pwire_aii_read_type2(fec.taii, &number, &prefix, &circuit));
    REQUIRE(number == 65000 && prefix == PWIRE_ROUTER_ID(192, 0, 2, 2) && circuit == 3);

    const pwire_attachment_id wrong[] = {{1, hex("00")}, {2, hex("00")}, {3, fec.saii.value}};
    for (size_t i = 0; i < COUNT(wrong); i++)
        REQUIRE(!pwire_agi_read_type1(wrong[i], &distinguisher) &&
                !pwire_aii_read_type1(wrong[i], &number) &&
                !pwire_aii_read_type2(wrong[i], &number, &prefix, &circuit));
    REQUIRE(!element("81 8005 06 0000 0000 0000").whole_group);
    REQUIRE(element("81 8005 00").whole_group);
}

TEST(other_elements_follow_their_figures)
{
    REQUIRE_EQ(element("01").kind, PWIRE_FEC_WILDCARD);
    REQUIRE_EQ(element("04").kind, PWIRE_FEC_CR_LSP);
    REQUIRE_EQ(element("02 0001 19 c0000280").prefix.octets[3], 0x80);
    REQUIRE_EQ(element("02 0002 40 20010db800000000").prefix_length, 64);
    REQUIRE_EQ(element("05 02 02 0002").prefix.family, PWIRE_IPV6);
    REQUIRE_EQ(element("05 81 02 7fff").pw_type, PWIRE_PW_ANY_TYPE);
    REQUIRE_HEX(element("05 06 03 010203").parameters, "010203");

    pwire_bytes in = hex("05 80 00 05 02 00");
    pwire_ldp_fec fec = {.size = sizeof fec};
    REQUIRE_OK(pwire_ldp_fec_decode(&in, &fec, NULL));
    REQUIRE_EQ(fec.pw_type, PWIRE_PW_ANY_TYPE);
    REQUIRE_EQ(pwire_ldp_fec_decode(&in, &(pwire_ldp_fec){0}, NULL), PWIRE_E_INVALID);
    REQUIRE_OK(pwire_ldp_fec_decode(&in, &fec, NULL));
    REQUIRE_EQ(fec.prefix.family, 0);
}

TEST(malformed_elements_are_refused)
{
    static const char *const malformed[] = {
        "",
        "02 00",
        "02 0001 21 c000020100",
        "02 0001 18 c000",
        "05 80 01 7f",
        "05 80 03 7fff00",
        "80 8005 00 000000",
        "80 8005 03 00000000 000064",
        "80 8005 08 00000000 00000064",
        "80 8005 07 00000000 00000064 010305",
        "81 8005 04 0000 0000",
        "81 8005 07 0000 0000 0000 00",
        "81 8005 06 0000 0000 0001",
    };
    for (size_t i = 0; i < COUNT(malformed); i++) {
        pwire_bytes in = hex(malformed[i]);
        pwire_ldp_fec fec = {.size = sizeof fec};
        pwire_fault fault;
        REQUIRE_EQ(pwire_ldp_fec_decode(&in, &fec, &fault), PWIRE_E_MALFORMED);
        REQUIRE_EQ(fault.status, PWIRE_LDP_MALFORMED_TLV);
    }
}

TEST(impossible_elements_do_not_encode)
{
    static const uint8_t zeros[256];
    const size_t size = sizeof(pwire_ldp_fec);
    const pwire_ldp_fec impossible[] = {
        {.kind = PWIRE_FEC_WILDCARD},
        {.size = size, .kind = 3},
        {.size = size, .kind = PWIRE_FEC_PREFIX},
        {.size = size, .kind = PWIRE_FEC_PREFIX, .prefix.family = PWIRE_IPV4, .prefix_length = 255},
        {.size = size, .kind = PWIRE_FEC_PWID, .pw_type = 0x8000},
        {.size = size, .kind = PWIRE_FEC_PWID, .parameters = {zeros, 252}},
        {.size = size, .kind = PWIRE_FEC_GENERALIZED, .agi.value = {zeros, 250}},
        {.size = size, .kind = PWIRE_FEC_TYPED_WILDCARD, .parameters = {zeros, 256}},
    };
    for (size_t i = 0; i < COUNT(impossible); i++) {
        pwire_writer out = empty_writer();
        REQUIRE_EQ(pwire_ldp_fec_encode(&out, &impossible[i]), PWIRE_E_INVALID);
        REQUIRE_EQ(out.length, 0);
    }
}

TEST(interface_parameters_follow_their_figures)
{
    const char *all = "0104 05dc 0304 6530 0604 000a 0804 0003 0904 0000 0a04 0004 0c04 0102"
                      "1704 4000 0706 00000020 fd02";
    pwire_bytes in = hex(all);
    pwire_pw_parameters p = {.size = sizeof p};
    REQUIRE_EQ(pwire_pw_parameters_decode(&in, &(pwire_pw_parameters){0}, NULL), PWIRE_E_INVALID);
    REQUIRE_OK(pwire_pw_parameters_decode(&in, &p, NULL));
    REQUIRE(p.mtu == 1500 && p.requested_vlan == 10 && p.address_length == 3 && p.reassembles);
    REQUIRE(p.fcs_length == 4 && p.channel_types == 1 && p.check_types == 2);
    REQUIRE(!p.sends_flow_label && p.takes_flow_label);
    REQUIRE_HEX(p.description, "6530");
    pwire_writer out = empty_writer();
    REQUIRE_OK(pwire_pw_parameters_encode(&out, &p));
    REQUIRE_EQ(pwire_pw_parameters_encode(&out, NULL), PWIRE_E_INVALID);
    REQUIRE_HEX(((pwire_bytes){buffer, out.length}), all);

    in = hex("0104 05dc 0104 2328");
    REQUIRE_OK(pwire_pw_parameters_decode(&in, &p, NULL));
    REQUIRE_EQ(p.mtu, 1500);
    in = hex("0105 05dc00");
    REQUIRE_EQ(pwire_pw_parameters_decode(&in, &p, NULL), PWIRE_E_MALFORMED);
}

TEST(description_is_at_most_80_octets)
{
    static const uint8_t text[256] = {0x03, 0xff};
    pwire_bytes in = {text, 255};
    pwire_pw_parameters p = {.size = sizeof p};
    REQUIRE_OK(pwire_pw_parameters_decode(&in, &p, NULL));
    REQUIRE_EQ(p.description.length, 80);
    pwire_writer out = empty_writer();
    REQUIRE_OK(pwire_pw_parameters_encode(&out, &p));
    p.description.length++;
    REQUIRE_EQ(pwire_pw_parameters_encode(&out, &p), PWIRE_E_INVALID);
    REQUIRE_EQ(out.length, 82);

    out = empty_writer();
    REQUIRE_OK(pwire_pw_sub_tlv_encode(&out, &(pwire_pw_sub_tlv){0x7f, {text, 253}}));
    REQUIRE_EQ(pwire_pw_sub_tlv_encode(&out, &(pwire_pw_sub_tlv){0x7f, {text, 254}}),
               PWIRE_E_INVALID);
}
