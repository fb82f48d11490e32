/*
 * Hierarchical VPLS over LDP (RFC 4762 10). Routers 0 to 2 are the mesh. Router 3, with host 4, has
 * a spoke to router 0 and another, on standby, to router 1.
 */
#include "pe/lab.h"
#include "support/ldp_figures.h"

static pwire_pe_pw *pws[LAB_ROUTERS][LAB_ROUTERS];

static void join(size_t i, size_t other, uint16_t type)
{
    const pwire_ldp_pw_config ldp = {.size = sizeof ldp, .pw_id = 100, .type = type};
    const pwire_pe_pw_config config = {
        .size = sizeof config, .ldp = &ldp, .vpls = routers[i].vpls, .spoke = other == 3};
    REQUIRE_OK(pwire_pe_pw_add(routers[i].neighbors[other], &config, &pws[i][other]));
}

static bool knows(size_t i, uint8_t host)
{
    const uint8_t mac[] = {2, 0, 0, 0, 0, host};
    pwire_bridge_entry entry = {.size = sizeof entry};
    return pwire_bridge_find(pwire_pe_vpls_bridge(routers[i].vpls), mac, 0, &entry) == 0;
}

static void everyone_speaks(void)
{
    for (size_t i = 0; i < LAB_ROUTERS; i++) {
        const pwire_bytes frame = lab_frame(0xff, (uint8_t)(i + 1), 60);
        for (size_t out = 0; out < LAB_ROUTERS; out++)
            REQUIRE_EQ(lab_crosses(&routers[i].port, &routers[out].port, frame), out != i);
    }
}

/* A bit for each router says whether its pseudowires to higher ones are in tagged mode. */
static void start(unsigned tagged)
{
    const pwire_ldp_engine_config engine = {.size = sizeof engine,
                                            .fault_bits = PWIRE_STATUS_FAULTS};
    for (size_t i = 0; i < LAB_ROUTERS; i++) {
        lab_start(i, (pwire_pe_config){.ldp_engine = &engine});
        REQUIRE_OK(pwire_pe_vpls_add(routers[i].node.pe, NULL, &routers[i].vpls));
        lab_add_port(i, &routers[i].port, (pwire_pe_circuit_config){.vpls = routers[i].vpls});
        for (size_t other = 0; other < i && other < 2; other++) {
            const uint16_t type = tagged >> other & 1 ? PWIRE_PW_ETHERNET_TAGGED : 0;
            lab_peer(i, other, PWIRE_PE_LDP);
            join(i, other, type);
            join(other, i, type);
        }
    }
    REQUIRE_OK(pwire_pe_pw_set_status(pws[3][1], PWIRE_STATUS_STANDBY));
    network_run(&lab, 2000);
    REQUIRE_EQ(lab_state(pws[1][3]).reason, PWIRE_DOWN_STANDBY);
    everyone_speaks();
}

TEST_LOOP(a_vpls_floods_unchanged_frames_over_tagged_pseudowires, 4)
{
    start((unsigned)_i);
    REQUIRE_EQ(lab_binding(pws[2][1]).type, _i & 2 ? PWIRE_PW_ETHERNET_TAGGED : PWIRE_PW_ETHERNET);
    REQUIRE(lab_crosses(&routers[2].port, &routers[3].port, lab_frame(4, 3, 1514)));
    lab_finish();
}

TEST(the_mesh_hears_of_a_standby_spoke_that_becomes_active)
{
    start(0);
    REQUIRE_OK(pwire_pe_pw_set_status(pws[3][1], 0));
    network_run(&lab, 0);
    REQUIRE(!knows(0, 4) && !knows(1, 4) && !knows(2, 4));
    REQUIRE(knows(2, 2));
    REQUIRE_OK(pwire_pe_pw_set_status(pws[3][0], PWIRE_STATUS_STANDBY));
    network_run(&lab, 0);
    REQUIRE(lab_crosses(&routers[2].port, &routers[3].port, lab_frame(4, 3, 60)));
    lab_finish();
}

TEST_LOOP(the_mesh_forgets_what_was_behind_a_spoke, 4)
{
    start(0);
    switch (_i) {
    case 0: REQUIRE_OK(pwire_pe_circuit_set_up(routers[3].port.circuit, false)); break;
    case 1: REQUIRE_OK(pwire_pe_circuit_remove(routers[3].port.circuit)); break;
    case 2: REQUIRE_OK(pwire_pe_pw_remove(pws[0][3])); break;
    default: network_cut(&routers[3].node, true);
    }
    network_run(&lab, 0);
    for (size_t i = 0; i < 3; i++)
        REQUIRE(!knows(i, 4) && knows(i, 1) && knows(i, 2) && knows(i, 3));
    lab_finish();
}

/* What router 2 still knows afterwards, as a bit for each of the hosts 1 to 4. */
static const struct {
    size_t from, to;
    const char *flags;
    unsigned known;
} flushes[] = {
    {3, 0, "", 0x9},             /* all but what came from router 0, which has passed it on */
    {3, 0, "c406 0001 40", 0x7}, /* what was behind the spoke */
    {0, 2, "c406 0001 40", 0x6}, /* what came from router 0 */
    {1, 0, "", 0xf},             /* nothing, for the mesh does not pass it on */
};

TEST_LOOP(a_flush_reaches_those_that_it_is_for, COUNT(flushes))
{
    start(0);
    char text[200];
    snprintf(text, sizeof text, ADDRESS_WITHDRAW("0101[0001]" PWID(C1) MAC_LIST("") "%s"),
             flushes[_i].flags);
    REQUIRE_OK(pwire_pe_neighbor_send_ldp(routers[flushes[_i].from].neighbors[flushes[_i].to],
                                          ldp_octets(text), NULL));
    network_run(&lab, 1000);
    for (uint8_t host = 1; host <= 4; host++)
        REQUIRE_EQ(knows(2, host), flushes[_i].known >> (host - 1) & 1);
    lab_finish();
}

TEST(a_circuit_that_has_failed_passes_nothing_before_the_next_tick)
{
    start(0);
    REQUIRE_OK(pwire_pe_circuit_set_up(routers[0].port.circuit, false));
    REQUIRE(!lab_crosses(&routers[0].port, &routers[1].port, lab_frame(2, 1, 60)));
    pwire_bridge_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_bridge_get_counters(pwire_pe_vpls_bridge(routers[0].vpls), &counters));
    REQUIRE_EQ(counters.drops[PWIRE_DROP_PORT_BLOCKED], 1);
    lab_finish();
}
