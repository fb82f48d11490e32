/* A host whose clock wraps, or is set back. */
#include "pe/lab.h"

static void run_seconds(unsigned seconds, pwire_time mask)
{
    for (; seconds > 0; seconds--) {
        network_run(&lab, 1000);
        lab.now &= mask;
    }
}

/* The far end falls silent, so only our timers can tell. */
TEST_LOOP(timers_keep_running_when_the_clock_steps_back, 4)
{
    const pwire_time mask = _i & 1 ? UINT32_MAX : UINT64_MAX;
    lab.now = (pwire_time)UINT32_MAX - 20000;
    if (_i & 2) {
        lab_bgp_site(0, 1, 0);
        lab_bgp_site(1, 2, 0);
    } else {
        lab_pair((pwire_pe_config){0}, PWIRE_PE_LDP);
        for (size_t i = 0; i < 2; i++)
            lab_ldp_pw(i, (pwire_ldp_pw_config){.pw_id = 1}, (pwire_pe_pw_config){0});
    }
    run_seconds(10, mask);
    lab.now -= _i & 1 ? 0 : 3600000;
    for (size_t i = 0; i < 2; i++)
        REQUIRE_OK(pwire_pe_tick(routers[i].node.pe, lab.now));
    for (unsigned second = 0; second < 400; second++) {
        run_seconds(1, mask);
        for (size_t i = 0; i < 2; i++)
            REQUIRE_OK(pwire_pe_tick(routers[i].node.pe, lab.now));
        REQUIRE_EQ(lab_pws_up(0), 1);
        REQUIRE(pwire_pe_deadline(routers[0].node.pe) <= lab.now + 60000);
    }
    for (unsigned second = 0; second < 200; second++)
        REQUIRE_OK(pwire_pe_tick(routers[0].node.pe, lab.now += 1000));
    REQUIRE_EQ(lab_pws_up(0), 0);
    lab_finish();
}
