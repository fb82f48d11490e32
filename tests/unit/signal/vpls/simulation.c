/* Many PEs that join, leave and fail in random order. */
#include "network.h"

typedef struct simulation {
    uint64_t random;
    uint8_t count;
    bool shared_sites; /* a PE has several VE IDs, which others may have too */
    net_pe *pes[NET_PES];
    bool failed[NET_PES + 1];
    bool circuit_down[NET_PES + 1][NET_VE_IDS];
} simulation;

static simulation sim;

static uint32_t below(uint32_t bound)
{
    return test_random_below(&sim.random, bound);
}

static void start(uint64_t seed, uint8_t count, bool shared_sites)
{
    sim = (simulation){.random = seed, .count = count, .shared_sites = shared_sites};
    net_now = UINT64_C(1) << 52;
    for (uint8_t i = 0; i < count; i++) {
        sim.pes[i] = net_pe_new(i + 1, &(pwire_vpls_engine_config){.seed = seed}, 0);
        for (uint8_t other = 0; other < i; other++)
            net_connect(sim.pes[i], sim.pes[other], false, false);
    }
}

static uint16_t pick_ve_id(const net_pe *pe)
{
    return (uint16_t)(sim.shared_sites ? 1 + 5 * below(8) : 2u * pe->number);
}

static void set_failed(net_pe *pe, bool failed)
{
    sim.failed[pe->number] = failed;
    for (unsigned i = 0; i < pe->link_count; i++)
        net_set_session(pe->links[i], !failed && !sim.failed[pe->links[i]->back->from->number]);
}

static void set_circuit(net_pe *pe, uint16_t ve_id, bool up)
{
    sim.circuit_down[pe->number][ve_id] = !up;
    REQUIRE_OK(pwire_vpls_site_set_up(pe->sites[ve_id], up));
}

static void remove_instance(net_pe *pe)
{
    REQUIRE_OK(pwire_vpls_remove(pe->vpls));
    pe->vpls = NULL;
    memset(pe->sites, 0, sizeof pe->sites);
    net_tick(pe);
}

static void flap(net_pe *pe, uint16_t ve_id)
{
    if (below(4) == 0)
        set_failed(pe, !sim.failed[pe->number]);
    else if (below(2) == 0)
        net_set_session(pe->links[below(pe->link_count)], false);
    else if (pe->sites[ve_id])
        set_circuit(pe, ve_id, sim.circuit_down[pe->number][ve_id]);
}

static void disturb(void)
{
    net_pe *pe = sim.pes[below(sim.count)];
    const uint16_t ve_id = pick_ve_id(pe);
    const uint32_t kind = below(16);
    if (!pe->sites[ve_id]) {
        net_join(pe, ve_id, (uint16_t)(below(3) * 100));
        sim.circuit_down[pe->number][ve_id] = false;
    } else if (kind == 0) {
        remove_instance(pe);
    } else if (kind < (sim.shared_sites ? 12 : 2)) {
        net_leave(pe, ve_id);
    } else if (kind == 15) {
        pwire_vpls_config config = net_config(pe);
        config.block_size = (uint16_t)(8 + below(8));
        config.sequencing = below(2);
        REQUIRE_OK(pwire_vpls_update(pe->vpls, &config));
    } else {
        flap(pe, ve_id);
    }
}

/* Some engines run and some messages arrive, but not all. */
static void let_a_little_happen(void)
{
    net_now += below(200);
    for (unsigned i = 0; i < sim.count / 2; i++) {
        net_pe *pe = sim.pes[below(sim.count)];
        net_tick(pe);
        for (unsigned k = 0; k < pe->link_count; k += 1 + below(3))
            net_deliver(pe->links[k]);
    }
}

static void mend_sessions(void)
{
    memset(sim.failed, 0, sizeof sim.failed);
    for (unsigned i = 0; i < sim.count; i++)
        set_failed(sim.pes[i], false);
    net_settle();
}

static unsigned count_live_sites(void)
{
    unsigned count = 0;
    for (unsigned ve_id = 0; ve_id < NET_VE_IDS; ve_id++) {
        bool live = false;
        for (unsigned i = 0; i < sim.count; i++)
            live |= sim.pes[i]->sites[ve_id] && !sim.circuit_down[i + 1][ve_id];
        count += live;
    }
    return count;
}

static void run(unsigned events)
{
    for (unsigned i = 0; i < events; i++) {
        disturb();
        let_a_little_happen();
    }
    mend_sessions();
    net_require_one_lan(count_live_sites());
}

static void require_nothing_left(void)
{
    for (unsigned i = 0; i < sim.count; i++)
        if (sim.pes[i]->vpls)
            remove_instance(sim.pes[i]);
    net_settle();
    for (unsigned i = 0; i < sim.count; i++) {
        const pwire_vpls_engine_counters counters = net_counters(sim.pes[i]);
        REQUIRE(counters.routes == 0 && counters.pws == 0 && counters.send_failures == 0);
        REQUIRE_EQ(pwire_label_pool_used(sim.pes[i]->pool), 0);
    }
    net_free();
}

TEST_LOOP(vpls_fifty_pes_end_in_a_full_mesh_with_no_label_leaked, 3)
{
    start((uint64_t)_i, 50, false);
    run(250);
    for (unsigned i = 0; i < sim.count; i++) {
        net_pe *pe = sim.pes[i * 7 % sim.count];
        if (!pe->sites[pick_ve_id(pe)])
            net_join(pe, pick_ve_id(pe), 0);
        set_circuit(pe, pick_ve_id(pe), true);
        let_a_little_happen();
    }
    net_settle();
    net_require_one_lan(50);
    for (unsigned i = 0; i < sim.count; i++)
        REQUIRE_EQ(net_counters(sim.pes[i]).pws_up, 49);
    require_nothing_left();
}

TEST_LOOP(vpls_random_multihoming_ends_with_each_broadcast_arriving_once, 10)
{
    start((uint64_t)_i, 5, true);
    for (unsigned round = 0; round < 40; round++)
        run(1 + below(12));
    require_nothing_left();
}

TEST(vpls_month_of_flaps_ends_with_the_memory_and_labels_it_began_with)
{
    start(7, 4, true);
    for (uint16_t i = 0; i < 6; i++)
        net_join(sim.pes[i % 4], (uint16_t)(1 + 5 * (i % 5)), 0);
    net_settle();
    size_t memory[4], labels[4];
    for (unsigned i = 0; i < 4; i++) {
        memory[i] = sim.pes[i]->heap.live;
        labels[i] = pwire_label_pool_used(sim.pes[i]->pool);
    }
    for (unsigned minutes = 0; minutes < 31 * 24 * 60; minutes += 5) {
        net_now += UINT64_C(5) * 60 * 1000;
        flap(sim.pes[below(4)], pick_ve_id(sim.pes[0]));
        let_a_little_happen();
        if (below(8) == 0)
            mend_sessions();
    }
    for (uint16_t i = 0; i < 6; i++)
        set_circuit(sim.pes[i % 4], (uint16_t)(1 + 5 * (i % 5)), true);
    mend_sessions();
    net_require_one_lan(5);
    for (unsigned i = 0; i < 4; i++) {
        REQUIRE_EQ(sim.pes[i]->heap.live, memory[i]);
        REQUIRE_EQ(pwire_label_pool_used(sim.pes[i]->pool), labels[i]);
    }
    net_free();
}
