/* Whole PEs to which things happen at random. Wires 0 to 2 lead to router 1, and wire 3 to 2. */
#include "pe/redundancy/star.h"

enum {
    ROUTERS = 3,
    ROUNDS = 150
};

static struct {
    uint64_t random;
    bool failed[WIRES];
    bool standby[ROUTERS];
    bool down[ROUTERS];
} t;

static uint32_t below(uint32_t bound)
{
    return test_random_below(&t.random, bound);
}

static void disturb(void)
{
    const size_t w = below(WIRES), i = below(ROUTERS);
    const side at = (side)below(2);
    pwire_pe_circuit *circuit = routers[i].port.circuit;
    switch (below(8)) {
    case 0: REQUIRE_OK(pwire_pe_circuit_set_standby(circuit, t.standby[i] = !below(4))); break;
    case 1: REQUIRE_OK(pwire_pe_circuit_set_up(circuit, !(t.down[i] = !below(4)))); break;
    case 2: pwire_pe_pw_switch_to(pw_at(w, at)); break;
    case 3: pwire_pe_pw_set_precedence(pw_at(w, at), below(WIRES)); break;
    case 4: REQUIRE_OK(pwire_pe_tick(routers[i].node.pe, lab.now)); break;
    case 5:
        star_remove(w, at);
        star_add_end(w, at);
        t.failed[w] &= at == NEAR;
        break;
    default:
        t.failed[w] = !below(3);
        REQUIRE_OK(
            pwire_pe_pw_set_status(pw_at(w, FAR), t.failed[w] ? PWIRE_STATUS_NOT_FORWARDING : 0));
    }
}

static bool can_work(size_t w)
{
    const size_t to = star.wires[w].config.to;
    return !t.failed[w] && !t.standby[0] && !t.down[0] && !t.standby[to] && !t.down[to];
}

TEST_LOOP(the_ends_settle_on_one_member_whenever_any_can_work, 8)
{
    memset(&t, 0, sizeof t);
    t.random = (uint64_t)_i;
    star_start((star_config){.routers = ROUTERS, .max_work = _i % 2});
    for (size_t w = 0; w < WIRES - 1; w++)
        star_add((wire_config){.to = 1, .by = _i > 3 && below(2) ? IN_BAND : BY_LDP});
    star_add((wire_config){.to = 2, .by = _i % 4 < 2 ? BY_WITHDRAWAL : BY_LDP});
    for (size_t round = 0; round < ROUNDS; round++) {
        for (uint32_t events = 1 + below(4); events > 0; events--)
            disturb();
        network_run(&lab, 15000);
        const size_t path = star_path(0);
        for (size_t w = 0; w < WIRES; w++)
            REQUIRE(can_work(w) ? path != NO_WIRE : path != w);
    }
    lab_finish();
}
