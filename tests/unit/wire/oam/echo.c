#include <pwire/lsp_ping.h>

#include "wire/oam/codec.h"

#define AFTER_VERSION "0003 02040a01 11121314 21222324 3132333435363738 4142434445464748"

TEST(an_echo_message_matches_the_figure)
{
    const char *digits = "0001" AFTER_VERSION "00030001 02000000";
    const pwire_echo message = {3,
                                PWIRE_ECHO_REPLY,
                                PWIRE_ECHO_BY_CHANNEL,
                                10,
                                1,
                                0x11121314,
                                0x21222324,
                                0x3132333435363738,
                                0x4142434445464748,
                                hex("00030001 02000000")};
    REQUIRE_ENCODES(pwire_echo_encode(&out, &message), digits);
    pwire_echo read;
    REQUIRE_PREFIXES_FAIL(pwire_echo_decode(&in, &read, NULL), digits, 32, PWIRE_E_TRUNCATED);
    pwire_bytes whole = hex(digits);
    REQUIRE_OK(pwire_echo_decode(&whole, &read, NULL));
    REQUIRE_EQ(whole.length, 0);
    REQUIRE_ENCODES(pwire_echo_encode(&out, &read), digits);
    const bad_input version = {"0002" AFTER_VERSION, PWIRE_E_UNSUPPORTED, 0};
    REQUIRE_FAULT(pwire_echo_decode(&in, &read, &fault), version);
}

static const char *const padded[] = {"80010000", "80010001 61000000", "80010002 61620000",
                                     "80010003 61626300", "80010004 61626364"};

TEST_LOOP(echo_tlvs_are_padded_to_four_octets, COUNT(padded))
{
    const size_t length = (size_t)_i;
    pwire_echo_tlv tlv = {0x8001, {hex("61626364").data, length}};
    REQUIRE_ENCODES(pwire_echo_tlv_encode(&out, &tlv), padded[_i]);
    REQUIRE_PREFIXES_FAIL(pwire_echo_tlv_decode(&in, &tlv, NULL), padded[_i], 4 + length,
                          PWIRE_E_MALFORMED);
    for (size_t size = 4 + length; size <= hex(padded[_i]).length; size++) {
        pwire_bytes in = {hex(padded[_i]).data, size};
        pwire_echo_tlv read;
        REQUIRE_OK(pwire_echo_tlv_decode(&in, &read, NULL));
        REQUIRE(in.length == 0 && read.type == 0x8001 && read.value.length == length);
    }
}

TEST(echo_return_codes_have_names)
{
    REQUIRE_NAME(pwire_echo_return_code_name(PWIRE_ECHO_NO_MAPPING), "no-mapping");
    REQUIRE_NAME(pwire_echo_return_code_name(PWIRE_ECHO_WRONG_LABEL), "wrong-label");
    REQUIRE_NAME(pwire_echo_return_code_name(16), "unknown");
}
