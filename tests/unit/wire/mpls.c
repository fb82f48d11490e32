#include <pwire/mpls.h>

#include "support/test.h"

TEST(label_entry_follows_rfc_3032_figure_1)
{
    pwire_bytes in = hex("abcde a 40  00010 1 ff");
    pwire_label_entry first, second;
    REQUIRE_OK(pwire_label_entry_decode(&in, &first, NULL));
    REQUIRE_OK(pwire_label_entry_decode(&in, &second, NULL));
    REQUIRE(first.label == 0xabcde && first.traffic_class == 5 && !first.bottom && first.ttl == 64);
    REQUIRE(second.label == 16 && second.traffic_class == 0 && second.bottom && second.ttl == 255);
    REQUIRE_EQ(in.length, 0);

    uint8_t buffer[8];
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    REQUIRE_OK(pwire_label_entry_encode(&out, &first));
    REQUIRE_OK(pwire_label_entry_encode(&out, &second));
    REQUIRE_EQ(pwire_label_entry_encode(&out, &second), PWIRE_E_NO_ROOM);
    REQUIRE_HEX(((pwire_bytes){buffer, out.length}), "abcdea40 000101ff");
}

TEST(control_word_and_channel_header_follow_rfc_4385)
{
    pwire_bytes in = hex("09 a4 fffe  12 ff 0057");
    pwire_control_word word;
    pwire_channel_header header;
    pwire_fault fault = {9, 9};
    REQUIRE_EQ(pwire_channel_header_decode(&in, &header, &fault), PWIRE_E_MALFORMED);
    REQUIRE(fault.offset == 0 && fault.status == 0);
    REQUIRE_OK(pwire_control_word_decode(&in, &word, NULL));
    REQUIRE(word.flags == 9 && word.fragment == PWIRE_FRAGMENT_LAST && word.length == 36);
    REQUIRE_EQ(word.sequence, 65534);
    REQUIRE_EQ(pwire_control_word_decode(&in, &word, NULL), PWIRE_E_MALFORMED);
    REQUIRE_OK(pwire_channel_header_decode(&in, &header, NULL));
    REQUIRE(header.version == 2 && header.channel == 0x57);

    uint8_t buffer[8];
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    pwire_control_word_encode(&out, &word);
    REQUIRE_OK(pwire_channel_header_encode(&out, &header));
    REQUIRE_HEX(((pwire_bytes){buffer, out.length}), "09a4fffe 12000057");
}

TEST(a_short_word_is_truncated)
{
    pwire_bytes in = hex("000000");
    pwire_label_entry entry;
    REQUIRE_EQ(pwire_label_entry_decode(&in, &entry, NULL), PWIRE_E_TRUNCATED);
    REQUIRE_EQ(in.length, 3);
}

TEST(members_that_do_not_fit_a_word_are_refused)
{
    uint8_t buffer[4];
    pwire_writer out[6];
    for (size_t i = 0; i < COUNT(out); i++)
        out[i] = (pwire_writer){.data = buffer, .capacity = sizeof buffer};
    pwire_label_entry_encode(&out[0], &(pwire_label_entry){.label = 1 << 20});
    pwire_label_entry_encode(&out[1], &(pwire_label_entry){.traffic_class = 8});
    pwire_control_word_encode(&out[2], &(pwire_control_word){.flags = 16});
    pwire_control_word_encode(&out[3], &(pwire_control_word){.fragment = 4});
    pwire_control_word_encode(&out[4], &(pwire_control_word){.length = 64});
    pwire_channel_header_encode(&out[5], &(pwire_channel_header){.version = 16});
    for (size_t i = 0; i < COUNT(out); i++)
        REQUIRE(out[i].error == PWIRE_E_INVALID && out[i].length == 0);
}
