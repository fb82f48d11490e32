#include <pwire/vccv.h>

#include "wire/oam/codec.h"

#define V6 "20010db8 00000000 00000000 00000001 00000000 00000000 0000ffff 7f000001"
#define V4 "c0000201 7f000001"
/* The checksums were worked out in Python. */
#define BFD4 "45c0001e 00004000 ff113a0c" V4 "e3450ec8 000a20fc abcd"
#define BFD6 "6c000000 000a11ff" V6 "e3450ec8 000ab543 abcd"
#define PING4 "46000022 00004000 0111a3c4" V4 "94040000 0daf0daf 000af7ab abcd"
#define PING6 "60000000 00120001" V6 "11000502 00450100 0daf0daf 000a8bf3 abcd"
#define PORTS(both) "45c0001e 00004000 ff113a0c" V4 both "000a0000 abcd"

static const pwire_address sources[] = {{PWIRE_IPV4, {192, 0, 2, 1}},
                                        {PWIRE_IPV6, {0x20, 1, 0xd, 0xb8, [15] = 1}}};

static pwire_binding binding_of(bool word, unsigned cc, unsigned cv)
{
    return (pwire_binding){.size = sizeof(pwire_binding),
                           .local_label = 0x12345,
                           .send = word ? PWIRE_CONTROL_WORD : 0,
                           .channel_types = (uint8_t)cc,
                           .check_types = (uint8_t)cv};
}

static pwire_packet packet_of(const char *digits, uint16_t channel, unsigned cc)
{
    const pwire_bytes octets = hex(digits);
    return (pwire_packet){.data = (uint8_t *)octets.data,
                          .length = (uint32_t)octets.length,
                          .channel = channel,
                          .marks = (uint16_t)(cc << PWIRE_MARK_CHANNEL_SHIFT)};
}

static const struct {
    bool word;
    uint8_t cc, cv, chosen;
} choices[] = {{true, 1, 0x14, 0x10},  {true, 2, 0x3f, 0x10},  {true, 4, 0x04, 0x04},
               {true, 1, 0x2b, 0},     {true, 0, 0x14, 0},     {true, 8, 0x14, 0},
               {false, 1, 0x14, 0},    {false, 2, 0x14, 0x04}, {false, 4, 0x10, 0},
               {false, 8, 0x14, 0x10}, {false, 8, 0x04, 0x04}};

TEST_LOOP(bare_bfd_is_preferred_but_needs_a_channel_header, COUNT(choices))
{
    const pwire_binding binding = binding_of(choices[_i].word, choices[_i].cc, choices[_i].cv);
    REQUIRE_EQ(pwire_vccv_bfd_type(&binding), choices[_i].chosen);
}

/* We send the first five. */
static const struct {
    const char *digits;
    uint16_t channel;
    uint8_t kind;
    uint8_t cv; /* any of which admits it; 0 if it needs none */
} messages[] = {
    {"abcd", 0x07, PWIRE_VCCV_BFD, 0x30},
    {BFD4, 0x21, PWIRE_VCCV_BFD, 0x0c},
    {BFD6, 0x57, PWIRE_VCCV_BFD, 0x0c},
    {PING4, 0x21, PWIRE_VCCV_LSP_PING, 0x02},
    {PING6, 0x57, PWIRE_VCCV_LSP_PING, 0x02},
    {BFD4, 0, PWIRE_VCCV_BFD, 0x0c},
    {PING6, 0, PWIRE_VCCV_LSP_PING, 0x02},
    {PORTS("0dafc000"), 0x21, PWIRE_VCCV_LSP_PING, 0x02},
    {"45c00016 00004000 ff013a24" V4 "abcd", 0x21, PWIRE_VCCV_OTHER, 0x01},
    {"60000000 00023a01" V6 "abcd", 0x57, PWIRE_VCCV_OTHER, 0x01},
    {"abcd", 0x27, PWIRE_VCCV_STATUS, 0},
    {"abcd", 0x7ff8, PWIRE_VCCV_OTHER, 0},
};

TEST_LOOP(vccv_messages_get_the_headers_of_their_cv_type, 5)
{
    const pwire_binding binding = binding_of(true, 1, messages[_i].cv);
    const pwire_address *source = &sources[messages[_i].channel == 0x57];
    uint16_t channel = 0;
    REQUIRE_ENCODES(
        pwire_vccv_wrap(&out, &binding, messages[_i].kind, source, hex("abcd"), &channel),
        messages[_i].digits);
    REQUIRE_EQ(channel, messages[_i].channel);
}

TEST_LOOP(vccv_takes_only_the_cc_and_cv_types_that_were_agreed, COUNT(messages))
{
    for (unsigned cc = 1; cc <= 8; cc *= 2) {
        const pwire_packet packet = packet_of(messages[_i].digits, messages[_i].channel, cc);
        for (unsigned agreed = 0; agreed < 16 * 64; agreed++) {
            const pwire_binding binding = binding_of(true, agreed % 16, agreed / 16);
            const bool taken = agreed & cc && (!messages[_i].cv || messages[_i].cv & agreed / 16);
            pwire_udp message = {.size = sizeof message};
            uint8_t kind = 99;
            REQUIRE_EQ(pwire_vccv_unwrap(&binding, &packet, &kind, &message),
                       taken ? 0 : PWIRE_E_NOT_ELIGIBLE);
            REQUIRE_EQ(kind, taken ? messages[_i].kind : 99);
            REQUIRE(!taken || (message.payload.length == 2 && message.payload.data[0] == 0xab));
        }
    }
}

static const bad_input bad[] = {
    {"45c0001e 00004000 fe113b0c" V4 "e3450ec8 000a20fc abcd", PWIRE_E_MALFORMED, 0},
    {"6c000000 000a11fe" V6 "e3450ec8 000ab543 abcd", PWIRE_E_MALFORMED, 0},
    {"6c000000 000a11ff" V6 "e3450ec8 000ab544 abcd", PWIRE_E_MALFORMED, 0},
    {"6c000000 000a06ff" V6 "e3450ec8 000ab543 abcd", PWIRE_E_NOT_ELIGIBLE, 0},
    {PORTS("c0000ec9"), PWIRE_E_NOT_ELIGIBLE, 0},
    {"45", PWIRE_E_TRUNCATED, 0},
};

TEST_LOOP(vccv_refuses_other_protocols_and_bfd_with_a_ttl_below_255, COUNT(bad))
{
    const pwire_binding binding = binding_of(false, 2, 0x3f);
    const pwire_packet packet = packet_of(bad[_i].digits, 0, 2);
    pwire_udp message = {.size = sizeof message};
    uint8_t kind;
    REQUIRE_EQ(pwire_vccv_unwrap(&binding, &packet, &kind, &message), bad[_i].error);
}

TEST_LOOP(vccv_sends_nothing_without_a_cc_and_a_cv_type, 2)
{
    const uint8_t kind = _i ? PWIRE_VCCV_BFD : PWIRE_VCCV_LSP_PING;
    const pwire_binding bindings[] = {binding_of(true, 1, _i ? 0x2b : 0x3d),
                                      binding_of(true, 0, 0x3f), binding_of(true, 8, 0x3f),
                                      binding_of(false, 1, 0x3f)};
    for (size_t i = 0; i < COUNT(bindings); i++) {
        pwire_writer out = room_for(100);
        uint16_t channel;
        REQUIRE_EQ(pwire_vccv_wrap(&out, &bindings[i], kind, sources, hex("abcd"), &channel),
                   PWIRE_E_UNSUPPORTED);
    }
}

TEST(vccv_checks_its_arguments)
{
    const pwire_binding binding = binding_of(true, 1, 0x3f);
    const pwire_packet packet = packet_of("abcd", 7, 1);
    pwire_udp message = {.size = sizeof message}, unsized = {0};
    uint16_t channel;
    uint8_t kind;
    REQUIRE_EQ(pwire_vccv_bfd_type(NULL), 0);
    REQUIRE_EQ(pwire_vccv_unwrap(NULL, &packet, &kind, &message), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_vccv_unwrap(&binding, &packet, &kind, &unsized), PWIRE_E_INVALID);
    REQUIRE_REFUSED(pwire_vccv_wrap(&out, NULL, PWIRE_VCCV_BFD, sources, hex(""), &channel));
    REQUIRE_REFUSED(pwire_vccv_wrap(&out, &binding, PWIRE_VCCV_STATUS, sources, hex(""), &channel));
}
