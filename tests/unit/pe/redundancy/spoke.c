/*
 * RFC 4762 10.2 and RFC 6870 A.6. Router 0 is an MTU-s with spokes to routers 1 and 2, which are in
 * a mesh with router 3. Behind the port of router i is the host i + 1.
 */
#include "pe/redundancy/star.h"

static void add_mesh_end(size_t i, size_t other)
{
    const pwire_ldp_pw_config ldp = {.size = sizeof ldp, .pw_id = 100};
    const pwire_pe_pw_config config = {.size = sizeof config, .ldp = &ldp, .vpls = routers[i].vpls};
    REQUIRE_OK(pwire_pe_pw_add(routers[i].neighbors[other], &config, &(pwire_pe_pw *){NULL}));
}

/* Each host speaks, so that every PE learns it. */
static void require_one_copy_of_each_broadcast(void)
{
    for (size_t from = 0; from < LAB_ROUTERS; from++) {
        for (size_t i = 0; i < LAB_ROUTERS; i++)
            routers[i].port.frames = 0;
        network_send_frame(&lab, &routers[from].port, lab_frame(0xff, from + 1, 60));
        for (size_t i = 0; i < LAB_ROUTERS; i++)
            REQUIRE_EQ(routers[i].port.frames, i != from);
    }
}

/* The host of the MTU-s is silent, so a stale address would lose a frame. */
static void require_spoke(size_t w)
{
    network_run(&lab, 0);
    for (size_t from = LAB_ROUTERS; from-- > 1;) {
        end_of(w, NEAR)->frames = 0;
        REQUIRE(lab_crosses(&routers[from].port, &routers[0].port, lab_frame(1, from + 1, 60)));
        REQUIRE_EQ(end_of(w, NEAR)->frames, 1);
    }
    for (size_t to = 1; to < LAB_ROUTERS; to++)
        REQUIRE(lab_crosses(&routers[0].port, &routers[to].port, lab_frame(to + 1, 1, 60)));
    require_one_copy_of_each_broadcast();
}

static void start(signalling primary, signalling backup, bool unaware)
{
    star_start((star_config){.routers = LAB_ROUTERS, .vpls = true, .unaware = unaware});
    for (size_t i = 1; i < LAB_ROUTERS; i++) {
        const size_t next = i % 3 + 1;
        lab_peer(i, next, PWIRE_PE_LDP);
        add_mesh_end(i, next);
        add_mesh_end(next, i);
    }
    star_add((wire_config){.to = 1, .by = primary});
    star_add((wire_config){.to = 2, .by = backup});
    star_settle();
    require_spoke(0);
}

TEST_LOOP(unicast_from_the_mesh_follows_a_switch_at_once, UNSIGNALLED *UNSIGNALLED + 1)
{
    const size_t kinds = _i % (UNSIGNALLED * UNSIGNALLED);
    start((signalling)(kinds % UNSIGNALLED), (signalling)(kinds / UNSIGNALLED),
          kinds != (size_t)_i);
    for (size_t turn = 1; turn <= 2; turn++) {
        REQUIRE_OK(pwire_pe_pw_switch_to(pw_at(turn % 2, NEAR)));
        require_spoke(turn % 2);
    }
    star_fail(0, true);
    require_spoke(1);
    star_fail(0, false);
    require_spoke(0);
    lab_finish();
}

TEST_LOOP(the_mesh_follows_when_the_pe_of_the_primary_dies, 2)
{
    start(BY_LDP, (signalling)_i, false);
    network_cut(&routers[1].node, true);
    network_run(&lab, 0);
    REQUIRE_SAID(1, NEAR, _i == BY_LDP ? "F S0" : "F");
    REQUIRE(lab_crosses(&routers[3].port, &routers[0].port, lab_frame(1, 4, 60)));
    REQUIRE(lab_crosses(&routers[0].port, &routers[3].port, lab_frame(4, 1, 60)));
    lab_finish();
}

/* Neither PE of the mesh sees anything change. */
TEST_LOOP(the_mesh_follows_when_the_active_spoke_is_removed, 2)
{
    start(UNSIGNALLED, BY_WITHDRAWAL, false);
    if (_i) {
        star_add((wire_config){.to = 3});
        star_settle();
    }
    star_remove(0, NEAR);
    require_spoke(1);
    REQUIRE_SAID(1, NEAR, "F");
    lab_finish();
}

TEST(no_addresses_are_withdrawn_while_the_active_spoke_stays)
{
    start(BY_LDP, BY_LDP, false);
    star_fail(1, true);
    star_fail(1, false);
    star_remove(1, NEAR);
    require_spoke(0);
    star_add_end(1, NEAR);
    require_spoke(0);
    REQUIRE_SAID(0, NEAR, "");
    lab_finish();
}
