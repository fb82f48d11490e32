#include "base/atomic.h"

#include "support/test.h"

/* Where pointers have 32 bits, this crosses between the halves of a counter many times. */
TEST(a_counter_goes_past_32_bits)
{
    pwire_count count = {0};
    uint64_t expected = 0, random = 1;
    for (size_t i = 0; i < 1000; i++) {
        const uint32_t amount = test_random_below(&random, INT32_MAX);
        pwire_count_add(&count, amount);
        expected += amount;
        REQUIRE_EQ(pwire_count_read(&count), expected);
    }
}

#if UINTPTR_MAX == UINT32_MAX
TEST(a_counter_is_read_whole_between_the_stores_of_its_halves)
{
    REQUIRE_EQ(pwire_count_read(&(pwire_count){.low = 0x80000005, .high = 2}), 0x180000005);
    REQUIRE_EQ(pwire_count_read(&(pwire_count){.low = 5, .high = 3}), 0x200000005);
}
#endif
