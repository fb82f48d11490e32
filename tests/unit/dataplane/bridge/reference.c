#include "support/test.h"

#include "../../../../fuzz/support/bridge_script.h"

TEST_LOOP(bridge_agrees_with_a_naive_one_on_random_traffic, 8)
{
    static uint8_t script[30000];
    uint64_t random = (uint64_t)_i;
    for (unsigned run = 0; run < 16; run++) {
        for (size_t i = 0; i < sizeof script; i++)
            script[i] = (uint8_t)test_random(&random);
        run_bridge_script((pwire_bytes){script, sizeof script});
    }
}
