#include <pwire/bfd.h>

#include "wire/oam/codec.h"

#define TIMES "000f4240 0000c350 00000007"

static const struct {
    const char *digits;
    pwire_bfd_packet packet;
} figures[] = {
    {"20400318 01020304 00000000" TIMES,
     {PWIRE_BFD_DOWN, 0, 0, 3, 0x01020304, .your_discriminator = 0}},
    {"27000118 00000001 00000000" TIMES,
     {PWIRE_BFD_ADMIN_DOWN, 7, 0, 1, 1, .your_discriminator = 0}},
    {"21a8ff18 00000001 fffffffe" TIMES,
     {PWIRE_BFD_INIT, 1, PWIRE_BFD_POLL | PWIRE_BFD_INDEPENDENT, 255, 1,
      .your_discriminator = 0xfffffffe}},
    {"3fd6031c 00000001 00000002" TIMES "01040178",
     {PWIRE_BFD_UP, 31, PWIRE_BFD_FINAL | PWIRE_BFD_DEMAND, 3, 1, 2,
      .authentication = {(const uint8_t *)"\1\4\1x", 4}}},
};

TEST_LOOP(bfd_packets_match_the_figure, COUNT(figures))
{
    const char *digits = figures[_i].digits;
    pwire_bfd_packet packet = figures[_i].packet;
    packet.desired_min_tx_us = 1000000;
    packet.required_min_rx_us = 50000;
    packet.required_min_echo_rx_us = 7;
    REQUIRE_ENCODES(pwire_bfd_packet_encode(&out, &packet), digits);

    pwire_bfd_packet read;
    pwire_bytes whole = hex(digits);
    REQUIRE_PREFIXES_FAIL(pwire_bfd_packet_decode(&in, &read, NULL), digits, whole.length,
                          PWIRE_E_TRUNCATED);
    REQUIRE_OK(pwire_bfd_packet_decode(&whole, &read, NULL));
    REQUIRE_EQ(whole.length, 0);
    REQUIRE_ENCODES(pwire_bfd_packet_encode(&out, &read), digits);
}

TEST(a_bfd_packet_ends_where_its_length_says)
{
    pwire_bytes in = hex("2040031a 00000001 00000000" TIMES "aaaa bbbb");
    pwire_bfd_packet read;
    REQUIRE_OK(pwire_bfd_packet_decode(&in, &read, NULL));
    REQUIRE_HEX(in, "bbbb");
    REQUIRE_EQ(read.authentication.length, 0);
}

static const bad_input bad[] = {
    {"00400318 00000001 00000000" TIMES, PWIRE_E_UNSUPPORTED, 0},
    {"40400318 00000001 00000000" TIMES, PWIRE_E_UNSUPPORTED, 0},
    {"20400317 00000001 00000000" TIMES, PWIRE_E_MALFORMED, 3},
    {"20440319 00000001 00000000" TIMES "00", PWIRE_E_MALFORMED, 3},
    {"20400319 00000001 00000000" TIMES, PWIRE_E_TRUNCATED, 24},
    {"20400018 00000001 00000000" TIMES, PWIRE_E_MALFORMED, 2},
    {"20410318 00000001 00000000" TIMES, PWIRE_E_MALFORMED, 1},
    {"20400318 00000000 00000000" TIMES, PWIRE_E_MALFORMED, 4},
    {"20800318 00000001 00000000" TIMES, PWIRE_E_MALFORMED, 8},
    {"20c00318 00000001 00000000" TIMES, PWIRE_E_MALFORMED, 8},
};

TEST_LOOP(bad_bfd_packets_are_discarded, COUNT(bad))
{
    pwire_bfd_packet read;
    REQUIRE_FAULT(pwire_bfd_packet_decode(&in, &read, &fault), bad[_i]);
}

TEST(bad_bfd_packets_are_not_written)
{
    static const uint8_t section[232];
    const pwire_bfd_packet packets[] = {{4, 0, 0, 3, 1, .your_discriminator = 2},
                                        {1, 32, 0, 3, 1, .your_discriminator = 2},
                                        {1, 0, 1, 3, 1, .your_discriminator = 2},
                                        {1, 0, 0, 0, 1, .your_discriminator = 2},
                                        {1, 0, 0, 3, 1, 2, .authentication = {section, 1}},
                                        {1, 0, 0, 3, 1, 2, .authentication = {section, 232}}};
    for (size_t i = 0; i < COUNT(packets); i++)
        REQUIRE_REFUSED(pwire_bfd_packet_encode(&out, &packets[i]));
}

TEST(bfd_states_and_diagnostics_have_names)
{
    REQUIRE_NAME(pwire_bfd_session_state_name(PWIRE_BFD_UP), "up");
    REQUIRE_NAME(pwire_bfd_session_state_name(4), "unknown");
    REQUIRE_NAME(pwire_bfd_diagnostic_name(7), "administratively-down");
    REQUIRE_NAME(pwire_bfd_diagnostic_name(9), "unknown");
}
