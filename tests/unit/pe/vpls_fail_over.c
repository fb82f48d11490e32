/* Whole PEs with several multihomed sites each, whose circuits and links fail at random. */
#include "pe/lab.h"

enum {
    SITES = 5,
    PES = 3
};

/* Site s has VE ID 3s + 1 and the host s + 1. It has a circuit to every PE but s % PES. */
static port ports[SITES][PES];
static bool down[SITES][PES];

static void start(void)
{
    pwire_route_target target;
    pwire_vpls_config discovery = {
        .size = sizeof discovery, .targets = &target, .target_count = 1, .sequencing = true};
    REQUIRE_OK(pwire_route_target_from_text("65000:100", &target));
    REQUIRE_OK(pwire_rd_from_text("65000:100", &discovery.rd));
    const pwire_pe_vpls_config config = {.size = sizeof config, .bgp = &discovery};
    memset(ports, 0, sizeof ports);
    memset(down, 0, sizeof down);
    for (size_t pe = 0; pe < PES; pe++) {
        lab_bgp_site(pe, 0, 0);
        REQUIRE_OK(pwire_pe_vpls_update(routers[pe].vpls, &config));
        for (size_t site = 0; site < SITES; site++) {
            const pwire_pe_circuit_config circuit = {.vpls = routers[pe].vpls,
                                                     .ve_id = (uint16_t)(3 * site + 1),
                                                     .preference = 1 + (site + pe) % PES};
            if (pe != site % PES)
                lab_add_port(pe, &ports[site][pe], circuit);
        }
    }
}

/* The one port through which a site is served, or NULL. */
static const port *active_port(size_t site)
{
    const port *active = NULL;
    bool reachable = false;
    for (size_t pe = 0; pe < PES; pe++) {
        pwire_pe_circuit_state state = {.size = sizeof state};
        if (!ports[site][pe].circuit)
            continue;
        REQUIRE_OK(pwire_pe_circuit_get_state(ports[site][pe].circuit, &state));
        REQUIRE(state.reason != PWIRE_UP || !active);
        active = state.reason == PWIRE_UP ? &ports[site][pe] : active;
        reachable |= !down[site][pe] && !routers[pe].node.cut_off;
    }
    REQUIRE_EQ(active != NULL, reachable);
    return active;
}

/* The receivers have not spoken since the last change, so a stale address would lose a frame. */
static void require_delivery_from(size_t from, bool broadcast)
{
    const port *in = active_port(from);
    for (size_t to = 0; in && to < SITES; to++) {
        const port *out = active_port(to);
        const pwire_bytes frame = lab_frame(broadcast ? 0xff : (uint8_t)(to + 1), from + 1, 60);
        REQUIRE(!out || out == in || lab_crosses(in, out, frame));
    }
}

static void disturb(uint64_t *random)
{
    const size_t site = test_random_below(random, SITES), pe = test_random_below(random, PES);
    if (ports[site][pe].circuit) {
        down[site][pe] = !down[site][pe];
        REQUIRE_OK(pwire_pe_circuit_set_up(ports[site][pe].circuit, !down[site][pe]));
        return;
    }
    for (size_t other = 0; other < PES; other++)
        network_cut(&routers[other].node, other == pe && !routers[pe].node.cut_off);
}

TEST_LOOP(no_fail_over_leaves_a_loop_a_stale_address_or_a_sequence_out_of_step, 4)
{
    uint64_t random = (uint64_t)_i;
    start();
    for (unsigned round = 0; round < 100; round++) {
        for (unsigned events = 1 + test_random_below(&random, 3); events > 0; events--) {
            disturb(&random);
            if (test_random_below(&random, 2))
                network_run(&lab, 0);
        }
        network_run(&lab, 150000);
        require_delivery_from(test_random_below(&random, SITES), false);
        for (size_t site = 0; site < SITES; site++)
            require_delivery_from(site, true);
    }
    lab_finish();
}
