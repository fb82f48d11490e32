#include <pwire/static_status.h>

#include "wire/oam/codec.h"

TEST_LOOP(status_messages_match_the_figure, 2)
{
    const char *digits = _i ? "02580880 096a0004 01000006" : "02580800 096a0004 01000006";
    pwire_status_message message = {sizeof message, 0x01000006, 600, _i};
    pwire_status_message read = {.size = sizeof read}, unsized = {0};
    REQUIRE_ENCODES(pwire_status_message_encode(&out, &message), digits);
    REQUIRE_REFUSED(pwire_status_message_encode(&out, &unsized));
    REQUIRE_PREFIXES_FAIL(pwire_status_message_decode(&in, &read, NULL), digits, 12,
                          PWIRE_E_TRUNCATED);
    pwire_bytes whole = hex(digits);
    REQUIRE_EQ(pwire_status_message_decode(&whole, &unsized, NULL), PWIRE_E_INVALID);
    REQUIRE_OK(pwire_status_message_decode(&whole, &read, NULL));
    REQUIRE_ENCODES(pwire_status_message_encode(&out, &read), digits);
}

TEST(unknown_and_malformed_status_tlvs_and_reserved_bits_are_ignored)
{
    pwire_bytes in = hex("0001157f 00010004 00000001 096a0001 02 c96a0004 00000003 eeee");
    pwire_status_message read = {.size = sizeof read};
    REQUIRE_OK(pwire_status_message_decode(&in, &read, NULL));
    REQUIRE(read.status == 3 && read.refresh_s == 1 && !read.acknowledgment);
    REQUIRE_HEX(in, "eeee");
}

static const bad_input bad[] = {
    {"02580000 096a0004 00000001", PWIRE_E_MALFORMED, 4},
    {"02580700 096a0004 00000001", PWIRE_E_MALFORMED, 4},
    {"02580800 096b0004 00000001", PWIRE_E_MALFORMED, 4},
    {"02580900 096a0005 00000001 00", PWIRE_E_MALFORMED, 4},
    {"02580900 096a0004 00000001", PWIRE_E_TRUNCATED, 12},
};

TEST_LOOP(a_status_message_needs_a_status_tlv, COUNT(bad))
{
    pwire_status_message read = {.size = sizeof read};
    REQUIRE_FAULT(pwire_status_message_decode(&in, &read, &fault), bad[_i]);
}
