/* RFC 5036 3: PDUs, messages and TLVs. */
#include "support/ldp_figures.h"
#include "support/test.h"

static pwire_bytes encoded(const pwire_ldp_message *message)
{
    static uint8_t buffer[512];
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    REQUIRE_OK(pwire_ldp_message_encode(&out, message));
    return (pwire_bytes){buffer, out.length};
}

#define REQUIRE_TEXT(actual, text) test_same_bytes(__FILE__, __LINE__, actual, ldp_octets(text))

/* From captures of FRR. */
#define FRR_HELLO "0100001c 00000001 04000004 002d8000 04010004 c0000201 04020004 00000009"
#define FRR_HELLO_PDU "0001 0026 c0000201 0000" FRR_HELLO
#define FRR_INITIALIZATION \
    "02000025 00000003 0500000e 000100b400000000c00002010000 8506000180 850b000180 8603000180"

TEST(ldp_pdu_is_taken_only_when_whole)
{
    const pwire_bytes whole = hex(FRR_HELLO_PDU "0001");
    pwire_ldp_pdu pdu;
    for (size_t length = 0; length < whole.length - 2; length++) {
        pwire_bytes in = {whole.data, length};
        REQUIRE_EQ(pwire_ldp_pdu_decode(&in, &pdu, NULL), PWIRE_E_TRUNCATED);
        REQUIRE_EQ(in.length, length);
    }
    pwire_bytes in = whole;
    REQUIRE_OK(pwire_ldp_pdu_decode(&in, &pdu, NULL));
    REQUIRE_HEX(in, "0001");
    REQUIRE_EQ(pdu.sender.router_id, PWIRE_ROUTER_ID(192, 0, 2, 1));

    uint8_t buffer[42];
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    pdu.messages.data = memcpy(buffer + PWIRE_LDP_PDU_HEADER, pdu.messages.data, 32);
    REQUIRE_OK(pwire_ldp_pdu_encode(&out, &pdu));
    REQUIRE_EQ(pwire_ldp_pdu_encode(&out, &pdu), PWIRE_E_NO_ROOM);
    REQUIRE_HEX(((pwire_bytes){buffer, out.length}), FRR_HELLO_PDU);
}

TEST_LOOP(ldp_bad_pdu_is_refused_at_its_header, 2)
{
    pwire_bytes in = hex(_i ? "0001 000d" : "0002");
    pwire_ldp_pdu pdu;
    pwire_fault fault;
    REQUIRE_EQ(pwire_ldp_pdu_decode(&in, &pdu, &fault), PWIRE_E_MALFORMED);
    REQUIRE_EQ(fault.status, _i ? PWIRE_LDP_BAD_PDU_LENGTH : PWIRE_LDP_BAD_VERSION);
    REQUIRE_EQ(fault.offset, 2 * _i);
}

TEST(ldp_hello_and_initialization_decode)
{
    pwire_ldp_message m = ldp_decoded(FRR_HELLO);
    REQUIRE(m.type == PWIRE_LDP_HELLO && m.id == 1 && m.config_sequence == 9);
    REQUIRE(m.hello.hold_s == 45 && m.hello.targeted && !m.hello.request_targeted);
    REQUIRE(pwire_address_equal(&m.ipv4_transport, &(pwire_address){PWIRE_IPV4, {192, 0, 2, 1}}));

    m = ldp_decoded(FRR_INITIALIZATION);
    REQUIRE(m.present == (PWIRE_LDP_HAS_SESSION | PWIRE_LDP_HAS_TYPED_WILDCARD) && !m.unknown);
    REQUIRE(m.session.version == 1 && m.session.keepalive_s == 180 && m.typed_wildcard);
    REQUIRE_EQ(m.session.receiver.router_id, PWIRE_ROUTER_ID(192, 0, 2, 1));

    m = ldp_decoded(MESSAGE(0200, "0500[0001 000f 40 20 1000 c0000201 0007]"));
    REQUIRE(!m.session.on_demand && m.session.loop_detection && m.session.path_vector_limit == 32);
    REQUIRE(m.session.max_pdu_length == 4096 && m.session.receiver.label_space == 7);
}

TEST(ldp_label_messages_decode_in_any_order)
{
    pwire_ldp_message m =
        ldp_decoded(MAPPING(PW_STATUS(06) GROUP(07) "0104[c0000201] 0103[02]" ANSWERS(71)
                                PARAMETERS(MTU_1500) LABEL(80) LABEL(81) GENERALIZED_GROUP(C1)));
    REQUIRE(m.label == 0x80 && m.pw_status == 6 && m.pw_group_id == 7 && m.request_id == 0x71);
    REQUIRE(m.hop_count == 2 && !m.unknown);
    REQUIRE_HEX(m.path_vector, "c0000201");
    REQUIRE_HEX(m.pw_parameters, MTU_1500);
    REQUIRE_HEX(m.fec, "81800500");

    m = ldp_decoded(NOTIFICATION("0300[8000000a 00000009 0400] 0301[00000005]"));
    REQUIRE(m.status.code == PWIRE_LDP_SHUTDOWN && m.status.fatal && !m.status.forward);
    REQUIRE(m.status.message_id == 9 && m.status.message_type == 0x400 && m.extended_status == 5);
}

static const char *const canonical[] = {
    FRR_HELLO,
    MESSAGE(0100, "0400[ffff 6000] 0403[20010db8000000000000000000000001] 8701[60000000]"),
    MESSAGE(0200, "0500[0001 000f c0 20 1000 c0000201 0007] 850b[80] 8506[80]"),
    MESSAGE(0201, ""),
    MESSAGE(0202, "850b[00]"),
    MESSAGE(0300, "0101[0002 20010db8000000000000000000000002]"),
    ADDRESS_WITHDRAW("0101[0001]" PWID(C0) MAC_LIST("929065f7d283")),
    NOTIFICATION("4300[c0000019 00000009 0400] 0301[00000005] 0302[0001]"),
    PW_NOTIFICATION(06, GENERALIZED_GROUP(C1) GROUP(07)),
    MAPPING(FEC("02 0001 18 c00002 02 0001 00") LABEL(03) "ff00[aa] 0103[01] 0104[c0000201]"),
    MAPPING(GENERALIZED(C1, 01, 02) LABEL(10) ANSWERS(71) PARAMETERS(MTU_1500) PW_STATUS(00)),
    WITHDRAW(PWID(C1) "0200[000fffff]" BECAUSE(25)),
    ABORT(PWID(C1) ANSWERS(71)),
    MESSAGE(be00, "010203"),
};

TEST_LOOP(ldp_message_encodes_to_the_figure_or_not_at_all, COUNT(canonical))
{
    const pwire_ldp_message message = ldp_decoded(canonical[_i]);
    REQUIRE_EQ(message.unknown, 0);
    REQUIRE_TEXT(encoded(&message), canonical[_i]);
    for (size_t capacity = 0; capacity < message.octets.length; capacity++) {
        uint8_t buffer[128];
        pwire_writer out = {.data = buffer, .capacity = capacity};
        REQUIRE_EQ(pwire_ldp_message_encode(&out, &message), PWIRE_E_NO_ROOM);
        REQUIRE_EQ(out.length, 0);
    }
}

static const struct {
    const char *text;
    uint32_t status;
    size_t offset;
} malformed[] = {
    {"04", PWIRE_LDP_BAD_MESSAGE_LENGTH, 2},
    {"0201 0003 000000", PWIRE_LDP_BAD_MESSAGE_LENGTH, 2},
    {"0201 0005 00000055", PWIRE_LDP_BAD_MESSAGE_LENGTH, 2},
    {MAPPING("0100 0005 01"), PWIRE_LDP_BAD_TLV_LENGTH, 8},
    {WITHDRAW(FEC("01") "02"), PWIRE_LDP_BAD_TLV_LENGTH, 13},
    {WITHDRAW(FEC("")), PWIRE_LDP_MALFORMED_TLV, 12},
    {MESSAGE(0300, "0101[]"), PWIRE_LDP_MALFORMED_TLV, 12},
    {MESSAGE(0300, "0101[0001 c00002]"), PWIRE_LDP_MALFORMED_TLV, 12},
    {MAPPING(FEC("80 8005 06 00000000 00000064 0100") LABEL(10)), PWIRE_LDP_MALFORMED_TLV, 24},
    {MAPPING(FEC("80 8005 06 00000000 00000064 7f01") LABEL(10)), PWIRE_LDP_MALFORMED_TLV, 24},
    {MAPPING(PARAMETERS(MTU_1500 "0000")), PWIRE_LDP_MALFORMED_TLV, 16},
    {MAPPING("0200[00100000]"), PWIRE_LDP_MALFORMED_TLV, 12},
    {MAPPING("0200[0000001000]"), PWIRE_LDP_MALFORMED_TLV, 12},
    {MAPPING("896a[0000]"), PWIRE_LDP_MALFORMED_TLV, 12},
    {MAPPING("0104[c00002]"), PWIRE_LDP_MALFORMED_TLV, 12},
    {ADDRESS_WITHDRAW(MAC_LIST("0200000000")), PWIRE_LDP_MALFORMED_TLV, 12},
    {MAPPING(PWID(C1)), PWIRE_LDP_MISSING_PARAMETERS, 0},
    {ABORT(PWID(C1)), PWIRE_LDP_MISSING_PARAMETERS, 0},
    {RELEASE(LABEL(10)), PWIRE_LDP_MISSING_PARAMETERS, 0},
    {NOTIFICATION(""), PWIRE_LDP_MISSING_PARAMETERS, 0},
    {ADDRESS_WITHDRAW(MAC_LIST("")), PWIRE_LDP_MISSING_PARAMETERS, 0},
    {MESSAGE(0100, ""), PWIRE_LDP_MISSING_PARAMETERS, 0},
    {MESSAGE(0200, ""), PWIRE_LDP_MISSING_PARAMETERS, 0},
};

TEST_LOOP(ldp_malformed_message_tells_its_status_and_offset, COUNT(malformed))
{
    const pwire_bytes whole = ldp_octets(malformed[_i].text);
    pwire_bytes in = whole;
    pwire_ldp_message message = {.size = sizeof message};
    pwire_fault fault;
    REQUIRE_EQ(pwire_ldp_message_decode(&in, &message, &fault), PWIRE_E_MALFORMED);
    REQUIRE_EQ(fault.status, malformed[_i].status);
    REQUIRE_EQ(fault.offset, malformed[_i].offset);
    REQUIRE_EQ(in.length, whole.length);
    REQUIRE_EQ(message.id, whole.length < 8 ? 0 : 0x55);
    REQUIRE(pwire_ldp_status_is_fatal(fault.status) || message.octets.length == whole.length);
}

TEST(ldp_what_may_not_be_skipped_is_marked_unknown)
{
    REQUIRE_EQ(ldp_decoded(MESSAGE(3e00, "01")).unknown, PWIRE_LDP_UNKNOWN_MESSAGE);
    REQUIRE_EQ(ldp_decoded(WITHDRAW(FEC("01") "3f00[]")).unknown, PWIRE_LDP_UNKNOWN_TLV);
    REQUIRE_EQ(ldp_decoded(WITHDRAW(FEC("7f ffff") "3f00[]")).unknown, PWIRE_LDP_UNKNOWN_FEC);
    REQUIRE_EQ(ldp_decoded(WITHDRAW(FEC("02 0009 08 00"))).unknown, PWIRE_LDP_UNSUPPORTED_FAMILY);
    REQUIRE_EQ(ldp_decoded(MESSAGE(0300, "0101[0009 00]")).unknown, PWIRE_LDP_UNSUPPORTED_FAMILY);
    REQUIRE_EQ(ldp_decoded(MAPPING(FEC("01") "0202[00000010]")).unknown, 0);
}

TEST(ldp_values_too_large_for_their_field_do_not_encode)
{
    const pwire_ldp_message invalid[] = {
        {.type = 0x8000},
        {.present = PWIRE_LDP_HAS_LABEL, .label = PWIRE_LABEL_MAX + 1},
        {.present = PWIRE_LDP_HAS_STATUS, .status.code = 0x40000000},
        {.present = PWIRE_LDP_HAS_HELLO, .hello.other_flags = 0x4000},
        {.present = PWIRE_LDP_HAS_IPV4_TRANSPORT, .ipv4_transport.family = PWIRE_IPV6},
        {.present = 0x80000000},
        {.type = PWIRE_LDP_KEEPALIVE, .tlvs = hex("3f00 0001")},
    };
    for (size_t i = 0; i <= COUNT(invalid); i++) {
        pwire_ldp_message message = {0}; /* the last has no size */
        if (i < COUNT(invalid)) {
            message = invalid[i];
            message.size = sizeof message;
        }
        uint8_t buffer[64];
        pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
        REQUIRE_EQ(pwire_ldp_message_encode(&out, &message), PWIRE_E_INVALID);
        REQUIRE_EQ(out.length, 0);
    }
    pwire_bytes in = hex(FRR_HELLO);
    REQUIRE_EQ(pwire_ldp_message_decode(&in, &(pwire_ldp_message){0}, NULL), PWIRE_E_INVALID);
}

TEST(ldp_any_tlv_can_be_walked_and_appended)
{
    pwire_bytes in = hex("ff01 0002 abcd 00");
    pwire_ldp_tlv tlv, cut;
    REQUIRE_OK(pwire_ldp_tlv_decode(&in, &tlv, NULL));
    REQUIRE(tlv.type == 0x3f01 && tlv.ignore_if_unknown && tlv.forward_if_unknown);
    REQUIRE_EQ(pwire_ldp_tlv_decode(&in, &cut, NULL), PWIRE_E_MALFORMED);

    uint8_t buffer[16];
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    REQUIRE_OK(pwire_ldp_tlv_encode(&out, &tlv));
    tlv.type = 0x4000;
    REQUIRE_EQ(pwire_ldp_tlv_encode(&out, &tlv), PWIRE_E_INVALID);
    REQUIRE_HEX(((pwire_bytes){buffer, out.length}), "ff01 0002 abcd");
}

static bool named(const char *name)
{
    REQUIRE_EQ(strspn(name, "abcdefghijklmnopqrstuvwxyz-"), strlen(name));
    return strcmp(name, "unknown") != 0;
}

TEST(ldp_constants_have_names)
{
    unsigned messages = 0, codes = 0, kinds = 0;
    for (uint16_t value = 0; value < 0x500; value++) {
        messages += named(pwire_ldp_message_name(value));
        codes +=
            named(pwire_ldp_status_name(value)) + named(pwire_ldp_status_name(value | 1u << 26));
        kinds += value <= UINT8_MAX && named(pwire_ldp_fec_name((uint8_t)value));
    }
    REQUIRE(messages == 12 && codes == 47 && kinds == 6);
    ck_assert_str_eq(pwire_ldp_status_name(0x25), "wrong-c-bit");
}

TEST(ldp_fatal_codes_are_those_of_the_registry)
{
    /* The E column of RFC 5036 3.9, from code 0 on. */
    const char *e_bits = "01110101111000001111100011";
    for (uint32_t code = 0; code <= PWIRE_LDP_END_OF_LIB; code++)
        REQUIRE_EQ(pwire_ldp_status_is_fatal(code), code < strlen(e_bits) && e_bits[code] == '1');
}
