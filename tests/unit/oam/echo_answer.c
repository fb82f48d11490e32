#include <pwire/lsp_ping.h>

#include "wire/oam/codec.h"

#define REQUEST(flags, type_and_mode) \
    "0001" flags type_and_mode "0000 11121314 21222324 3132333435363738 0000000000000000"
#define ASK REQUEST("0001", "0104")
#define REPLY(code) "00010000 0204" code "11121314 21222324 3132333435363738 4142434445464748"
#define PWID(id) "000a000e c0000201 c0000202 000000" id "00050000"
#define STACK(id) "00010014" PWID(id)
#define NIL "00100004 00000000"
#define PREFIX "00010005 c0000202 20000000"

static pwire_udp request, reply;
static pwire_echo_arrival arrival;
static uint8_t mode;

/* The PW ID is the verdict. */
static uint8_t check_fec(void *user, const pwire_echo_fec *fec)
{
    REQUIRE(user == &arrival && pwire_address_equal(&fec->sender, &request.source));
    return (uint8_t)fec->pw_id;
}

static void arrive(const char *digits)
{
    request = (pwire_udp){sizeof request,
                          {PWIRE_IPV4, {192, 0, 2, 1}},
                          {PWIRE_IPV4, {127, 0, 0, 1}},
                          50000,
                          3503,
                          1,
                          0x20,
                          true,
                          hex(digits)};
    arrival = (pwire_echo_arrival){sizeof arrival,     &request, {PWIRE_IPV4, {192, 0, 2, 2}},
                                   0x4142434445464748, false,    &arrival,
                                   check_fec};
    reply = (pwire_udp){.size = sizeof reply};
}

static int answer(void)
{
    pwire_writer out = room_for(request.payload.length + 8);
    const int error = pwire_echo_answer(&out, &arrival, &reply, &mode);
    REQUIRE_EQ(out.length, error ? 0 : reply.payload.length);
    return error;
}

typedef struct exchange {
    const char *request, *reply;
} exchange;

static void check(exchange expected)
{
    arrive(expected.request);
    REQUIRE_ENCODES(pwire_echo_answer(&out, &arrival, &reply, &mode), expected.reply);
    REQUIRE_OK(answer());
    REQUIRE_HEX(reply.payload, expected.reply);
}

static const exchange verdicts[] = {
    {ASK STACK("03"), REPLY("0301")},
    {ASK STACK("04"), REPLY("0401")},
    {ASK STACK("0a"), REPLY("0a01")},
    {ASK STACK("03") STACK("04"), REPLY("0301")},
    {ASK "00010020" PREFIX PWID("03"), REPLY("0301")},
    {ASK "00010018" PWID("03") "80000000", REPLY("0301")},
    {ASK "0001000c" PREFIX, REPLY("0401")},
    {ASK "00010010 0009000a c0000202 00000003 00050000", REPLY("0301")},
};

TEST_LOOP(an_echo_reply_has_the_verdict_on_the_last_fec, COUNT(verdicts))
{
    check(verdicts[_i]);
}

static const exchange nils[] = {
    {ASK "00010008" NIL, REPLY("0301")},
    {ASK "0001001c" NIL PWID("04"), REPLY("0301")},
    {ASK "00010014" NIL PREFIX, REPLY("0301")},
    {ASK "00010014" PREFIX NIL, REPLY("0a01")},
};

TEST_LOOP(only_an_outermost_nil_fec_waives_validation, COUNT(nils))
{
    check(nils[_i]);
}

static const char *const malformed[] = {
    ASK,
    ASK "00010000",
    ASK "00010018" PWID("03"),
    ASK "00010016" PWID("03") "0000",
    ASK "00010008 000a0004 c0000201",
    ASK "0001000c" NIL "000a0000",
    ASK STACK("03") "00030000",
    ASK STACK("03") "000a0000",
    ASK STACK("03") "00030001 02000000 00630000 80",
};

TEST_LOOP(a_malformed_echo_request_is_told_so, COUNT(malformed))
{
    check((exchange){malformed[_i], REPLY("0100")});
}

static const exchange unknown[] = {
    {ASK STACK("03") "80000001 aa000000 00050004 00000009", REPLY("0301")},
    {ASK "00630000" STACK("03") "80000000 7fff0001 aa",
     REPLY("0200") "0009000c 00630000 7fff0001 aa000000"},
    {ASK "00630001 aa", REPLY("0200") "00090008 00630001 aa000000"},
    {ASK "00010004 00630000 80000000", REPLY("0200") "00090008 00010004 00630000"},
    {ASK "00010004 00000000", REPLY("0200") "00090008 00010004 00000000"},
};

TEST_LOOP(only_mandatory_echo_tlvs_come_back_as_errored, COUNT(unknown))
{
    check(unknown[_i]);
}

TEST(an_echo_pad_is_copied_only_if_it_asks_to_be)
{
    check((exchange){ASK STACK("03") "00030002 01aa0000", REPLY("0301")});
    check((exchange){ASK STACK("03") "00030002 02aa0000", REPLY("0301") "00030002 02aa0000"});
}

TEST_LOOP(an_echo_reply_goes_back_as_the_request_asks, 3)
{
    static const char *const requests[] = {REQUEST("0000", "0102") STACK("03"),
                                           REQUEST("0000", "0103") STACK("03"),
                                           ASK STACK("03") "000a0004 b8000000"};
    arrive(requests[_i]);
    REQUIRE_OK(answer());
    REQUIRE(mode == 2 + _i && reply.payload.data[5] == mode);
    REQUIRE(pwire_address_equal(&reply.source, &arrival.ours));
    REQUIRE(pwire_address_equal(&reply.destination, &request.source));
    REQUIRE(reply.source_port == 3503 && reply.destination_port == 50000 && reply.ttl == 255);
    REQUIRE(reply.router_alert == (_i == 1) && reply.tos == (_i == 2 ? 0xb8 : 0));
}

TEST(the_t_flag_draws_a_reply_only_if_the_ttl_expired)
{
    arrive(REQUEST("0002", "0104") STACK("03"));
    REQUIRE_EQ(answer(), PWIRE_E_NOT_FOUND);
    arrival.ttl_expired = true;
    REQUIRE_OK(answer());
    REQUIRE_HEX(reply.payload, REPLY("0301"));
}

TEST(only_an_echo_request_that_wants_a_reply_gets_one)
{
    static const char *const others[] = {REQUEST("0000", "0204"), REQUEST("0000", "0101"),
                                         REQUEST("0000", "0105")};
    for (size_t i = 0; i < COUNT(others); i++) {
        arrive(others[i]);
        REQUIRE_EQ(answer(), PWIRE_E_NOT_FOUND);
    }
    arrive(ASK STACK("03"));
    request.destination_port = 3504;
    REQUIRE_EQ(answer(), PWIRE_E_NOT_FOUND);
    arrive("0001");
    REQUIRE_EQ(answer(), PWIRE_E_TRUNCATED);
}

TEST(answering_an_echo_checks_its_arguments)
{
    size_t *const sizes[] = {&arrival.size, &request.size, &reply.size};
    for (size_t i = 0; i < COUNT(sizes); i++) {
        arrive(ASK STACK("03"));
        *sizes[i] = 0;
        REQUIRE_EQ(answer(), PWIRE_E_INVALID);
    }
    arrive(ASK STACK("03"));
    arrival.check_fec = NULL;
    REQUIRE_EQ(answer(), PWIRE_E_INVALID);
}
