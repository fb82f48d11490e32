#include <pwire/lsp_ping.h>

#include "wire/oam/codec.h"

#define V4 "c0000201 c0000202"
#define V6 "20010db8 00000000 00000000 00000001 20010db8 00000000 00000000 00000002"
#define ENDS4 .sender = {PWIRE_IPV4, {192, 0, 2, 1}}, .remote = {PWIRE_IPV4, {192, 0, 2, 2}}
#define ENDS6                                               \
    .sender = {PWIRE_IPV6, {0x20, 1, 0xd, 0xb8, [15] = 1}}, \
    .remote = {PWIRE_IPV6, {0x20, 1, 0xd, 0xb8, [15] = 2}}
#define IDS                                                                         \
    .agi = {1, {(const uint8_t *)"g", 1}}, .saii = {2, {(const uint8_t *)"ss", 2}}, \
    .taii = {3, {(const uint8_t *)"tt", 2}}
#define FEC(name) .size = sizeof(pwire_echo_fec), .kind = PWIRE_ECHO_FEC_##name

static const struct {
    const char *digits;
    pwire_echo_fec fec;
} figures[] = {
    {"0008000e 01020304 05060708 00090102 00130000",
     {FEC(L2VPN), .pw_type = 19, .rd = {{1, 2, 3, 4, 5, 6, 7, 8}}, .sender_ve_id = 9,
      .receiver_ve_id = 258}},
    {"0009000a c0000202 00000064 00050000",
     {FEC(PWID), .pw_type = 5, .remote = {PWIRE_IPV4, {192, 0, 2, 2}}, .pw_id = 100}},
    {"000a000e" V4 "00000064 00050000", {FEC(PWID), .pw_type = 5, ENDS4, .pw_id = 100}},
    {"00180026" V6 "00000064 00050000", {FEC(PWID), .pw_type = 5, ENDS6, .pw_id = 100}},
    {"000b0015" V4 "0005 010167 02027373 03027474 000000",
     {FEC(GENERALIZED), .pw_type = 5, ENDS4, IDS}},
    {"0019002d" V6 "0005 010167 02027373 03027474 000000",
     {FEC(GENERALIZED), .pw_type = 5, ENDS6, IDS}},
    {"00100004 12345000", {FEC(NIL), .label = 0x12345}},
};

TEST_LOOP(echo_fecs_match_the_figures, COUNT(figures))
{
    const char *digits = figures[_i].digits;
    REQUIRE_ENCODES(pwire_echo_fec_encode(&out, &figures[_i].fec), digits);
    pwire_bytes whole = hex(digits);
    pwire_echo_fec read = {.size = sizeof read}, unsized = {0};
    REQUIRE_PREFIXES_FAIL(pwire_echo_fec_decode(&in, &read, NULL), digits, 4u + whole.data[3],
                          PWIRE_E_MALFORMED);
    REQUIRE_EQ(pwire_echo_fec_decode(&whole, &unsized, NULL), PWIRE_E_INVALID);
    REQUIRE_OK(pwire_echo_fec_decode(&whole, &read, NULL));
    REQUIRE_EQ(whole.length, 0);
    REQUIRE_ENCODES(pwire_echo_fec_encode(&out, &read), digits);
}

TEST_LOOP(an_echo_fec_may_count_its_padding_but_no_more, COUNT(figures))
{
    const pwire_bytes whole = hex(figures[_i].digits);
    uint8_t octets[64] = {0};
    memcpy(octets, whole.data, whole.length);
    for (octets[3] = 0; octets[3] <= whole.data[3] + 4; octets[3]++) {
        pwire_bytes in = {octets, sizeof octets};
        pwire_echo_fec read = {.size = sizeof read};
        const bool fits = octets[3] >= whole.data[3] && octets[3] < whole.data[3] + 4;
        REQUIRE_EQ(pwire_echo_fec_decode(&in, &read, NULL), fits ? 0 : PWIRE_E_MALFORMED);
    }
}

TEST(bad_echo_fecs_are_not_written)
{
    static const uint8_t value[256];
    const pwire_echo_fec fecs[] = {
        {.kind = PWIRE_ECHO_FEC_NIL},
        {.size = sizeof(pwire_echo_fec), .kind = 1, ENDS4},
        {FEC(NIL), .label = 1 << 20},
        {FEC(PWID)},
        {FEC(PWID), .remote.family = PWIRE_IPV6},
        {FEC(GENERALIZED), .remote.family = PWIRE_IPV4},
        {FEC(GENERALIZED), ENDS4, .agi.value = {value, sizeof value}},
    };
    for (size_t i = 0; i < COUNT(fecs); i++)
        REQUIRE_REFUSED(pwire_echo_fec_encode(&out, &fecs[i]));
}
