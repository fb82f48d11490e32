/* BGP's header, OPEN, NOTIFICATION and ROUTE-REFRESH. */
#include <pwire/bgp.h>

#include "support/test.h"

#define MARKER "ffffffffffffffffffffffffffffffff"

/* As ExaBGP 4.2 sent it: VPLS, 4-octet AS and extended messages, each in its own parameter. */
#define EXABGP_OPEN \
    MARKER "0031 01 04 fde8 00b4 c0000202 14 0206 0104 00190041 0206 4104 0000fde8 0202 0600"

static uint8_t buffer[2 * PWIRE_BGP_MAX_MESSAGE];

static pwire_writer writer(void)
{
    return (pwire_writer){.data = buffer, .capacity = sizeof buffer};
}

static pwire_bytes written(pwire_writer out)
{
    return (pwire_bytes){out.data, out.length};
}

TEST(bgp_stream_is_cut_into_messages)
{
    const pwire_bytes stream = hex(EXABGP_OPEN MARKER "0013 04");
    pwire_bgp_message message;
    for (size_t length = 0; length < 0x31; length++) {
        pwire_bytes part = {stream.data, length};
        REQUIRE_EQ(pwire_bgp_message_decode(&part, &message, NULL), PWIRE_E_TRUNCATED);
        REQUIRE_EQ(part.length, length);
    }
    pwire_bytes in = stream;
    REQUIRE_OK(pwire_bgp_message_decode(&in, &message, NULL));
    REQUIRE_EQ(message.type, PWIRE_BGP_OPEN);
    REQUIRE_HEX(message.octets, EXABGP_OPEN);
    REQUIRE_OK(pwire_bgp_message_decode(&in, &message, NULL));
    REQUIRE_EQ(message.type, PWIRE_BGP_KEEPALIVE);
    REQUIRE_EQ(in.length, 0);
}

static const struct {
    const char *message;
    uint16_t status;
    size_t offset;
    const char *data;
} refused[] = {
    {"ffffffffffffffffffffffffffff7fff 0013 04", 0x0101, 0, ""},
    {MARKER "0012 09", 0x0102, 16, "0012"},
    {MARKER "1001 02", 0x0102, 16, "1001"},
    {MARKER "001c 01", 0x0102, 16, "001c"},
    {MARKER "0016 02", 0x0102, 16, "0016"},
    {MARKER "0014 03", 0x0102, 16, "0014"},
    {MARKER "0014 04", 0x0102, 16, "0014"},
    {MARKER "0016 05", 0x0102, 16, "0016"},
    {MARKER "0013 00", 0x0103, 18, "00"},
    {MARKER "0100 06", 0x0103, 18, "06"},
    {MARKER "001d 01 03 fde8 00b4 c0000202 00", 0x0201, 19, "0004"},
    {MARKER "001d 01 04 0000 00b4 c0000202 00", 0x0202, 20, ""},
    {MARKER "001d 01 04 fde8 0001 c0000202 00", 0x0206, 22, ""},
    {MARKER "001d 01 04 fde8 0002 c0000202 00", 0x0206, 22, ""},
    {MARKER "001d 01 04 fde8 0000 00000000 00", 0x0203, 24, ""},
    {MARKER "001d 01 04 fde8 00b4 c0000202 01", 0x0200, 28, ""},
    {MARKER "001e 01 04 fde8 00b4 c0000202 00 00", 0x0200, 28, ""},
    {MARKER "001f 01 04 fde8 00b4 c0000202 02 0201", 0x0200, 29, ""},
    {MARKER "001f 01 04 fde8 00b4 c0000202 02 0100", 0x0204, 29, ""},
    {MARKER "0021 01 04 fde8 00b4 c0000202 04 0202 4001", 0x0200, 31, ""},
    {MARKER "0023 01 04 fde8 00b4 c0000202 06 0204 4102 fde8", 0x0200, 31, ""},
    /* RFC 9072 */
    {MARKER "001f 01 04 fde8 00b4 c0000202 ff ff 00", 0x0200, 28, ""},
    {MARKER "0020 01 04 fde8 00b4 c0000202 ff ff 0001", 0x0200, 28, ""},
    {MARKER "0022 01 04 fde8 00b4 c0000202 ff ff 0002 0200", 0x0200, 32, ""},
    {MARKER "0023 01 04 fde8 00b4 c0000202 ff ff 0003 ff0000", 0x0204, 32, ""},
};

TEST_LOOP(bgp_bad_header_or_open_names_its_notification, COUNT(refused))
{
    const pwire_bytes message = hex(refused[_i].message);
    pwire_bytes in = message;
    pwire_bgp_open open = {.size = sizeof open};
    pwire_fault fault;
    REQUIRE_EQ(pwire_bgp_open_decode(&in, &open, &fault), PWIRE_E_MALFORMED);
    REQUIRE_EQ(in.length, message.length);
    REQUIRE_EQ(fault.offset, refused[_i].offset);
    const pwire_bgp_notification answer = pwire_bgp_notification_for(message, &fault);
    REQUIRE_EQ(answer.status, refused[_i].status);
    REQUIRE_HEX(answer.data, refused[_i].data);
}

TEST(bgp_open_of_exabgp_decodes)
{
    pwire_bytes in = hex(EXABGP_OPEN);
    pwire_bgp_open open = {0};
    REQUIRE_EQ(pwire_bgp_open_decode(&in, &open, NULL), PWIRE_E_INVALID);
    open.size = sizeof open;
    REQUIRE_OK(pwire_bgp_open_decode(&in, &open, NULL));
    REQUIRE(in.length == 0 && open.as == 65000 && open.hold_s == 180);
    REQUIRE_EQ(open.router_id, PWIRE_ROUTER_ID(192, 0, 2, 2));
    REQUIRE_EQ(open.capabilities, PWIRE_BGP_CAN_VPLS | PWIRE_BGP_CAN_FOUR_OCTET_AS);

    static const uint8_t codes[] = {1, 65, 6};
    pwire_bgp_option parameter, capability;
    for (size_t i = 0; i < COUNT(codes); i++) {
        REQUIRE_OK(pwire_bgp_option_decode(&open.parameters, &parameter, NULL));
        REQUIRE_OK(pwire_bgp_option_decode(&parameter.value, &capability, NULL));
        REQUIRE_EQ(capability.type, codes[i]);
    }
    REQUIRE_EQ(pwire_bgp_option_decode(&open.parameters, &parameter, NULL), PWIRE_E_MALFORMED);
}

/* FRR 8.4 with "extended-optional-parameters", captured. */
TEST(bgp_open_in_the_extended_form_decodes)
{
    pwire_bytes in =
        hex(MARKER "006b0104fde800b4c0000202ffff004b0200060104000100010200028000020002"
                   "0200020002460002000641040000fde8020002060002000645040001010102000649"
                   "04027232000200044002c078020009470700010180000000");
    pwire_bgp_open open = {.size = sizeof open};
    REQUIRE_OK(pwire_bgp_open_decode(&in, &open, NULL));
    REQUIRE(in.length == 0 && open.as == 65000 && open.parameters.length == 0);
    REQUIRE_EQ(open.capabilities, PWIRE_BGP_CAN_REFRESH | PWIRE_BGP_CAN_FOUR_OCTET_AS);

    static const uint8_t codes[] = {1, 128, 2, 70, 65, 6, 69, 73, 64, 71};
    pwire_bytes *list = &open.extended_parameters;
    pwire_bgp_option parameter, capability;
    for (size_t i = 0; i < COUNT(codes); i++) {
        REQUIRE_OK(pwire_bgp_extended_option_decode(list, &parameter, NULL));
        REQUIRE_OK(pwire_bgp_option_decode(&parameter.value, &capability, NULL));
        REQUIRE_EQ(capability.type, codes[i]);
    }
    REQUIRE_EQ(pwire_bgp_extended_option_decode(list, &parameter, NULL), PWIRE_E_MALFORMED);
}

TEST(bgp_open_for_another_family_lacks_vpls)
{
    pwire_bytes in = hex(MARKER "0027 01 04 fde8 0000 c0000202 0a 0208 0104 00190046 0200");
    pwire_bgp_open open = {.size = sizeof open};
    REQUIRE_OK(pwire_bgp_open_decode(&in, &open, NULL));
    REQUIRE_EQ(open.capabilities, PWIRE_BGP_CAN_REFRESH);
}

TEST(bgp_open_encodes_capabilities_and_as_trans)
{
    uint8_t room[8];
    pwire_writer other = {.data = room, .capacity = sizeof room};
    REQUIRE_OK(pwire_bgp_option_encode(&other, &(pwire_bgp_option){64, hex("0078")}));
    pwire_bgp_open open = {.size = sizeof open, .as = 65000, .router_id = 1, .hold_s = 90};
    pwire_writer out = writer();
    REQUIRE_OK(pwire_bgp_open_encode(&out, &open));
    REQUIRE_HEX(written(out), MARKER "001d 01 04 fde8 005a 00000001 00");

    open.as = 0x10001;
    REQUIRE_EQ(pwire_bgp_open_encode(&out, &open), PWIRE_E_INVALID);
    open.capabilities = PWIRE_BGP_CAN_VPLS | PWIRE_BGP_CAN_REFRESH | PWIRE_BGP_CAN_FOUR_OCTET_AS;
    open.other_capabilities = written(other);
    out = writer();
    REQUIRE_OK(pwire_bgp_open_encode(&out, &open));
    REQUIRE_HEX(written(out), MARKER "0031 01 04 5ba0 005a 00000001 14 0212"
                                     "0104 00190041 0200 4104 00010001 4002 0078");

    open.hold_s = 2;
    REQUIRE_EQ(pwire_bgp_open_encode(&out, &open), PWIRE_E_INVALID);
    out = writer();
    REQUIRE_EQ(pwire_bgp_open_encode(&out, NULL), PWIRE_E_INVALID);
}

TEST(bgp_small_messages_match_their_figures)
{
    pwire_writer out = writer();
    pwire_bgp_notification_encode(&out, &(pwire_bgp_notification){PWIRE_BGP_SHUTDOWN, hex("0141")});
    pwire_bgp_refresh_encode(&out, &(pwire_bgp_refresh){.afi = 25, .safi = 65});
    REQUIRE_OK(pwire_bgp_keepalive_encode(&out));
    REQUIRE_HEX(written(out),
                MARKER "0017 03 0602 0141" MARKER "0017 05 0019 00 41" MARKER "001304");

    pwire_bytes in = written(out);
    pwire_bgp_notification notification;
    pwire_bgp_refresh refresh;
    REQUIRE_EQ(pwire_bgp_refresh_decode(&in, &refresh, NULL), PWIRE_E_NOT_FOUND);
    REQUIRE_OK(pwire_bgp_notification_decode(&in, &notification, NULL));
    REQUIRE_EQ(notification.status, 0x0602);
    REQUIRE_HEX(notification.data, "0141");
    REQUIRE_EQ(pwire_bgp_notification_decode(&in, &notification, NULL), PWIRE_E_NOT_FOUND);
    REQUIRE_OK(pwire_bgp_refresh_decode(&in, &refresh, NULL));
    REQUIRE(refresh.afi == 25 && refresh.subtype == 0 && refresh.safi == 65);
}

TEST(bgp_message_that_is_too_long_leaves_nothing)
{
    static const uint8_t data[PWIRE_BGP_MAX_MESSAGE];
    pwire_bgp_notification notification = {PWIRE_BGP_CEASE, {data, sizeof data - 21}};
    pwire_writer out = writer();
    REQUIRE_OK(pwire_bgp_notification_encode(&out, &notification));
    notification.data.length++;
    out = writer();
    REQUIRE_EQ(pwire_bgp_notification_encode(&out, &notification), PWIRE_E_INVALID);
    REQUIRE_EQ(out.length, 0);
}

TEST(bgp_constants_have_names)
{
    unsigned statuses = 0, types = 0, outcomes = 0;
    for (unsigned value = 0; value < 0x800; value++)
        statuses += strcmp(pwire_bgp_status_name(value), "unknown") != 0;
    for (uint8_t value = 0; value < 10; value++) {
        types += strcmp(pwire_bgp_message_name(value), "unknown") != 0;
        outcomes += strcmp(pwire_bgp_outcome_name(value), "unknown") != 0;
    }
    REQUIRE(statuses == 34 && types == 5 && outcomes == 4);
    ck_assert_str_eq(pwire_bgp_status_name(0x0202), "bad-peer-as");
    ck_assert_str_eq(pwire_bgp_message_name(5), "route-refresh");
    ck_assert_str_eq(pwire_bgp_outcome_name(2), "treat-as-withdraw");
}
