#include "base/clock.h"

#include "support/test.h"

static pwire_clock ours;

static pwire_time at(pwire_time host_now)
{
    pwire_clock_set(&ours, host_now);
    return ours.now;
}

TEST(clock_stands_still_through_a_small_step_back)
{
    ours = (pwire_clock){0};
    for (pwire_time now = 5000; now < 6000; now += 10) {
        REQUIRE_EQ(at(now), now);
        REQUIRE_EQ(at(now - 1000), now);
    }
    REQUIRE_EQ(pwire_clock_to_host(&ours, 7000), 7000);
}

TEST(clock_goes_on_through_each_wrap)
{
    ours = (pwire_clock){0};
    pwire_time expected = at(0);
    for (int wrap = 0; wrap < 3; wrap++) {
        REQUIRE_EQ(at(15000), expected + 15000);
        REQUIRE_EQ(at(UINT32_MAX), expected += UINT32_MAX);
        REQUIRE_EQ(at(0), expected);
        REQUIRE_EQ(pwire_clock_to_host(&ours, expected + 15000), 15000);
    }
    REQUIRE_EQ(pwire_clock_to_host(&ours, 1), 0);
    REQUIRE_EQ(pwire_clock_to_host(&ours, PWIRE_NEVER), PWIRE_NEVER);
}

TEST(one_stale_reading_does_not_make_the_clock_leap)
{
    ours = (pwire_clock){0};
    at(900000);
    REQUIRE_EQ(at(0), 900000);
    REQUIRE_EQ(at(900005), 900005);
}
