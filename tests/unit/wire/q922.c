#include <pwire/frame_relay.h>

#include "support/test.h"

static const struct {
    const char *octets;
    pwire_q922 address;
    bool management;
} addresses[] = {
    {"1861", {.dlci = 102, .length = 2}, false},
    {"1a61", {.dlci = 102, .length = 2, .cr = true}, false},
    {"1869", {.dlci = 102, .length = 2, .fecn = true}, false},
    {"1865", {.dlci = 102, .length = 2, .becn = true}, false},
    {"1863", {.dlci = 102, .length = 2, .de = true}, false},
    {"0001", {.dlci = 0, .length = 2}, true},
    {"fcf1", {.dlci = 1023, .length = 2}, true},
    {"00f0fd", {.dlci = 1023, .length = 3}, false},
    {"a8f035", {.dlci = 0xabcd, .length = 3}, false},
    {"1860ab", {.dlci = 102, .length = 3, .has_control = true, .control = 42}, false},
    {"2410a259", {.dlci = 0x123456, .length = 4}, false},
    {"fcf0fefd", {.dlci = PWIRE_DLCI_MAX, .length = 4}, true},
    {"80000207", {.dlci = 0x10001, .length = 4, .has_control = true, .control = 1}, false},
};

TEST_LOOP(q922_addresses_of_each_length, COUNT(addresses))
{
    const pwire_q922 *meant = &addresses[_i].address;
    pwire_bytes in = hex(addresses[_i].octets);
    pwire_q922 got;
    for (size_t length = 0; length < in.length; length++)
        REQUIRE_EQ(pwire_q922_decode(&(pwire_bytes){in.data, length}, &got, NULL),
                   PWIRE_E_TRUNCATED);
    REQUIRE_OK(pwire_q922_decode(&in, &got, NULL));
    REQUIRE_EQ(in.length, 0);
    REQUIRE_EQ(got.dlci, meant->dlci);
    REQUIRE(got.length == meant->length && got.cr == meant->cr && got.de == meant->de);
    REQUIRE(got.fecn == meant->fecn && got.becn == meant->becn);
    REQUIRE(got.has_control == meant->has_control && got.control == meant->control);
    REQUIRE_EQ(pwire_q922_is_management(&got), addresses[_i].management);

    uint8_t buffer[4];
    pwire_writer out = {.data = buffer, .capacity = meant->length};
    REQUIRE_OK(pwire_q922_encode(&out, meant));
    REQUIRE_EQ(pwire_q922_encode(&out, meant), PWIRE_E_NO_ROOM);
    REQUIRE_HEX(((pwire_bytes){buffer, out.length}), addresses[_i].octets);
}

TEST(q922_extension_bits_must_end_the_address_in_time)
{
    pwire_q922 address;
    pwire_fault fault;
    pwire_bytes in = hex("1961");
    REQUIRE_EQ(pwire_q922_decode(&in, &address, &fault), PWIRE_E_MALFORMED);
    REQUIRE_EQ(fault.offset, 0);
    in = hex("1860000001");
    REQUIRE_EQ(pwire_q922_decode(&in, &address, &fault), PWIRE_E_MALFORMED);
    REQUIRE(fault.offset == 3 && in.length == 5);
}

TEST(q922_members_that_do_not_fit_are_refused)
{
    static const pwire_q922 bad[] = {
        {.length = 1},
        {.length = 5},
        {.length = 2, .dlci = 1024},
        {.length = 3, .dlci = 65536},
        {.length = 4, .dlci = PWIRE_DLCI_MAX + 1},
        {.length = 2, .has_control = true},
        {.length = 3, .has_control = true, .dlci = 1024},
        {.length = 3, .has_control = true, .control = 64},
        {.length = 3, .control = 1},
    };
    for (size_t i = 0; i < COUNT(bad); i++) {
        uint8_t buffer[8];
        pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
        REQUIRE_EQ(pwire_q922_encode(&out, &bad[i]), PWIRE_E_INVALID);
    }
}
