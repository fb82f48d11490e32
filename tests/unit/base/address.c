#include "base/address.h"

#include "support/test.h"

TEST(addresses_order_by_family_then_value)
{
    const pwire_address rising[] = {
        {0, {0}},
        {PWIRE_IPV4, {10, 0, 0, 255}},
        {PWIRE_IPV4, {192, 0, 2, 1}},
        {PWIRE_IPV4, {192, 0, 2, 2}},
        {PWIRE_IPV6, {10, 0, 0, 255}},
        {PWIRE_IPV6, {10, 0, 0, 255, [15] = 1}},
    };
    for (size_t a = 0; a < COUNT(rising); a++) {
        for (size_t b = 0; b < COUNT(rising); b++) {
            const int order = pwire_address_compare(&rising[a], &rising[b]);
            REQUIRE((order < 0) == (a < b) && (order > 0) == (a > b));
            REQUIRE(pwire_address_equal(&rising[a], &rising[b]) == (a == b));
        }
    }
}

TEST(octets_past_an_address_are_ignored)
{
    const pwire_address untidy = {PWIRE_IPV4, {192, 0, 2, 1, 99}};
    const pwire_address made = pwire_address_of_router_id(PWIRE_ROUTER_ID(192, 0, 2, 1));
    REQUIRE(pwire_address_equal(&untidy, &made));
    REQUIRE_HEX(pwire_address_bytes(&untidy), "c0000201");
    REQUIRE_HEX(pwire_address_bytes(&(pwire_address){3, {1}}), "");
}
