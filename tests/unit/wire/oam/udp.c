#include <pwire/udp.h>

#include "wire/oam/codec.h"

#define V4 "c0000201 c0000202"
#define V6 "20010db8 00000000 00000000 00000001 20010db8 00000000 00000000 00000002"
#define UDP4 "c0000ec8 000be8a8 616263"
#define UDP6 "c0000ec8 000b1138 616263"

/* The checksums were worked out in Python. */
static const char *const figures[] = {
    "45b8001f 00004000 4011b612" V4 UDP4,
    "46b80023 00004000 4011210a" V4 "94040000" UDP4,
    "6b800000 000b1140" V6 UDP6,
    "6b800000 00130040" V6 "11000502 00450100" UDP6,
};

static pwire_udp datagram_of(int figure)
{
    pwire_udp datagram = {sizeof datagram,
                          {PWIRE_IPV4, {192, 0, 2, 1}},
                          {PWIRE_IPV4, {192, 0, 2, 2}},
                          49152,
                          3784,
                          64,
                          0xb8,
                          figure % 2,
                          hex("616263")};
    if (figure >= 2) {
        datagram.source = (pwire_address){PWIRE_IPV6, {0x20, 1, 0xd, 0xb8, [15] = 1}};
        datagram.destination = (pwire_address){PWIRE_IPV6, {0x20, 1, 0xd, 0xb8, [15] = 2}};
    }
    return datagram;
}

TEST_LOOP(datagrams_match_the_figures, COUNT(figures))
{
    pwire_udp datagram = datagram_of(_i), read = {.size = sizeof read}, unsized = {0};
    REQUIRE_ENCODES(pwire_udp_encode(&out, &datagram), figures[_i]);
    pwire_bytes whole = hex(figures[_i]);
    REQUIRE_PREFIXES_FAIL(pwire_udp_decode(&in, &read, NULL), figures[_i], whole.length,
                          PWIRE_E_TRUNCATED);
    REQUIRE_EQ(pwire_udp_decode(&whole, &unsized, NULL), PWIRE_E_INVALID);
    REQUIRE_OK(pwire_udp_decode(&whole, &read, NULL));
    REQUIRE_EQ(whole.length, 0);
    REQUIRE_ENCODES(pwire_udp_encode(&out, &read), figures[_i]);

    pwire_writer out = room_for(100);
    datagram.payload.data = memcpy(out.data + PWIRE_UDP_HEADERS_MAX, datagram.payload.data, 3);
    REQUIRE_OK(pwire_udp_encode(&out, &datagram));
    REQUIRE_HEX(written(out), figures[_i]);
}

TEST(a_udp_checksum_of_zero_is_sent_as_all_ones)
{
    pwire_udp datagram = datagram_of(0);
    datagram.payload = hex("ad0d");
    REQUIRE_ENCODES(pwire_udp_encode(&out, &datagram),
                    "45b8001e 00004000 4011b613" V4 "c0000ec8 000affff ad0d");
}

static const struct {
    const char *digits;
    bool alert;
} unusual[] = {
    {"45b8001f 00004000 4011b612" V4 "c0000ec8 000b0000 616263 ee", false},
    {"47b80027 00004000 40111b6b" V4 "01070394 94040000"
     "c0000ec8 000b0000 616263 ee",
     true},
    {"46b80023 00004000 4011b073" V4 "01070394"
     "c0000ec8 000b0000 616263 ee",
     false},
    {"6b800000 00130040" V6 "11000000 05020045" UDP6 "ee", true},
    {"6b800000 00130040" V6 "11000104 05020045" UDP6 "ee", false},
};

TEST_LOOP(other_ip_options_and_trailing_octets_are_passed_over, COUNT(unusual))
{
    pwire_bytes in = hex(unusual[_i].digits);
    pwire_udp read = {.size = sizeof read};
    REQUIRE_OK(pwire_udp_decode(&in, &read, NULL));
    REQUIRE_EQ(read.router_alert, unusual[_i].alert);
    REQUIRE_HEX(read.payload, "616263");
    REQUIRE_HEX(in, "ee");
}

static const bad_input bad[] = {
    {"55b8001f 00004000 4011a612" V4 UDP4, PWIRE_E_UNSUPPORTED, 0},
    {"44b8001f 00004000 40117915" V4 UDP4, PWIRE_E_MALFORMED, 0},
    {"45b80013 00004000 4011b61e" V4 UDP4, PWIRE_E_MALFORMED, 0},
    {"45b8001f 00004000 4011b613" V4 UDP4, PWIRE_E_MALFORMED, 0},
    {"45b8001f 00002000 4011d612" V4 UDP4, PWIRE_E_UNSUPPORTED, 0},
    {"45b8001f 00000001 4011f611" V4 UDP4, PWIRE_E_UNSUPPORTED, 0},
    {"45b8001f 00004000 4006b61d" V4 UDP4, PWIRE_E_UNSUPPORTED, 20},
    {"45b8001f 00004000 4011b612" V4 "c0000ec8 000be8a8 616264", PWIRE_E_MALFORMED, 20},
    {"45b8001f 00004000 4011b612" V4 "c0000ec8 00070000 616263", PWIRE_E_MALFORMED, 20},
    {"45b8001f 00004000 4011b612" V4 "c0000ec8 000c0000 616263", PWIRE_E_MALFORMED, 20},
    {"6b800000 000b1140" V6 "c0000ec8 000b0000 616263", PWIRE_E_MALFORMED, 40},
    {"6b800000 000b2c40" V6 UDP6, PWIRE_E_UNSUPPORTED, 40},
    {"6b800000 00130040" V6 "11020502 00450100" UDP6, PWIRE_E_MALFORMED, 0},
};

TEST_LOOP(bad_datagrams_are_refused, COUNT(bad))
{
    pwire_udp read = {.size = sizeof read};
    REQUIRE_FAULT(pwire_udp_decode(&in, &read, &fault), bad[_i]);
}

TEST_LOOP(bad_datagrams_are_not_written, COUNT(figures))
{
    static const uint8_t payload[65536];
    static const size_t longest[] = {65507, 65503, 65527, 65519};
    pwire_udp datagram = datagram_of(_i);
    pwire_writer roomy = room_for(70000);
    datagram.payload = (pwire_bytes){payload, longest[_i]};
    REQUIRE_OK(pwire_udp_encode(&roomy, &datagram));
    datagram.payload.length++;
    REQUIRE_REFUSED(pwire_udp_encode(&out, &datagram));
    datagram.payload.length = sizeof payload;
    REQUIRE_REFUSED(pwire_udp_encode(&out, &datagram));
    datagram.payload.length = datagram.destination.family = 0;
    REQUIRE_REFUSED(pwire_udp_encode(&out, &datagram));
    datagram.source.family = 0;
    REQUIRE_REFUSED(pwire_udp_encode(&out, &datagram));
    REQUIRE_REFUSED(pwire_udp_encode(&out, NULL));
}
