/*
 * PEs behind two reflectors, through flaps, restarts, D flags, lost tunnels, limits and reordered
 * routes. Once things settle, every site has one forwarder, every broadcast arrives once, and no PE
 * sends on a label that its peer now uses for something else.
 */
#include "reflector.h"

enum {
    PES = REFLECTOR_CLIENTS,
    SHARED_SITES = 3,
    OTHER_MAKE = 1,    /* the PE that never withdraws from the second reflector */
    TWO_ADDRESSES = 2, /* the PE that has another next hop at the second reflector */
    SECOND_ADDRESS = 12,
    LIMITED = 3 /* the PE that has little room for routes */
};

static struct {
    uint64_t random;
    reflector reflectors[2];
    net_pe *pes[PES + 1];
    bool circuit_down[PES + 1][SHARED_SITES];
    uint8_t isolated; /* a PE with no tunnel to or from it, or 0 */
    bool first_address_lost;
} sim;

static uint32_t below(uint32_t bound)
{
    return test_random_below(&sim.random, bound);
}

/* Shared sites lie in two ranges. Each PE also has a site to itself, in a third. */
static uint16_t shared_site(unsigned i)
{
    return (uint16_t)(2 + 4 * i);
}

static uint16_t own_site(unsigned number)
{
    return (uint16_t)(16 + number);
}

static uint8_t pe_at(uint8_t address)
{
    return address == SECOND_ADDRESS ? TWO_ADDRESSES : address;
}

static void set_tunnels(net_pe *pe)
{
    for (unsigned to = 1; to <= SECOND_ADDRESS; to++)
        net_set_tunnel(pe, to,
                       pe->number != sim.isolated && pe_at(to) != sim.isolated &&
                           !(to == TWO_ADDRESSES && sim.first_address_lost));
}

static void join_shared(net_pe *pe, unsigned i)
{
    net_join(pe, shared_site(i), (uint16_t)(50 + 75 * below(3)));
    sim.circuit_down[pe->number][i] = false;
}

/* Its labels start from the first again, so each soon has another meaning. */
static void boot(uint8_t number)
{
    const bool own_as = sim.reflectors[0].route_server;
    const pwire_vpls_engine_config config = {.end_of_rib_wait_ms = 2000,
                                             .as = own_as ? 100u - number : 100};
    net_pe *pe = sim.pes[number] = net_pe_new(number, &config, 0);
    const bool limited = number == LIMITED && !sim.reflectors[1].like_gobgp;
    for (reflector *to = sim.reflectors; to < sim.reflectors + 2; to++) {
        const bool second_address = number == TWO_ADDRESSES && to != sim.reflectors;
        const pwire_vpls_peer_config peer = {
            .max_routes = limited ? 32 : 0,
            .next_hop = net_address(second_address ? SECOND_ADDRESS : number),
            .whole_nlri_keys = to->like_gobgp};
        to->clients[number] =
            (reflector_client){.link = net_neighbor(pe, &peer),
                               .never_withdraws = number == OTHER_MAKE && to != sim.reflectors};
    }
    set_tunnels(pe);
    net_join(pe, own_site(number), 0);
    for (unsigned i = 0; i < SHARED_SITES; i++)
        if (below(2))
            join_shared(pe, i);
}

static void restart(uint8_t number)
{
    for (size_t i = 0; i < 2; i++)
        reflector_set_session(&sim.reflectors[i], number, false);
    net_pe_free(sim.pes[number]);
    boot(number);
}

static void change_site(net_pe *pe)
{
    const unsigned i = below(SHARED_SITES);
    bool *down = &sim.circuit_down[pe->number][i];
    pwire_vpls_site *site = pe->sites[shared_site(i)];
    if (!site) {
        join_shared(pe, i);
    } else if (below(4) == 0) {
        net_leave(pe, shared_site(i));
    } else {
        *down = !*down;
        REQUIRE_OK(pwire_vpls_site_set_up(site, !*down));
    }
}

static void change_tunnels(void)
{
    sim.isolated = (uint8_t)(below(2) ? 1 + below(PES) : 0);
    sim.first_address_lost = below(2);
    for (unsigned number = 1; number <= PES; number++)
        set_tunnels(sim.pes[number]);
}

/* Multihoming NLRIs whose site IDs are VE IDs too. With `flood`, more than PE LIMITED can hold. */
static void originate(reflector *at, bool flood)
{
    reflector_clear(at);
    for (unsigned i = 0; i < (flood ? 32 : 1); i++) {
        pwire_vpls_route route = net_route(40, 0);
        route.nlri = (pwire_vpls_nlri){route.nlri.rd, .ve_id = flood ? 300 + i : shared_site(0)};
        route.local_preference = 1000;
        reflector_originate(at, route);
    }
}

static void set_blocked(net_link *link, bool blocked)
{
    link->refusal = blocked ? PWIRE_E_AGAIN : 0;
    REQUIRE_OK(pwire_vpls_peer_writable(link->peer));
}

static void disturb(void)
{
    const uint8_t number = (uint8_t)(1 + below(PES));
    reflector *at = &sim.reflectors[below(2)];
    net_link *link = at->clients[number].link;
    switch (below(12)) {
    case 0: restart(number); break;
    case 1: reflector_set_session(at, number, !link->up); break;
    case 2: set_blocked(link, !link->refusal); break;
    case 3: change_tunnels(); break;
    case 4:
        originate(&sim.reflectors[0], true);
        originate(&sim.reflectors[1], true);
        break;
    case 5:
        for (unsigned client = 1; client <= PES; client++)
            reflector_set_session(at, client, false);
        break;
    default: change_site(sim.pes[number]);
    }
}

static bool exchange(uint8_t number, size_t most)
{
    bool moved = false;
    for (reflector *with = sim.reflectors; with < sim.reflectors + 2; with++) {
        const uint64_t version = with->version;
        const size_t count = with->table.count;
        net_tick(sim.pes[number]);
        reflector_listen(with, number);
        moved |= reflector_send(with, number, most, &sim.random);
        moved |= with->version != version || with->table.count != count;
    }
    return moved;
}

/* Mends the sessions, but not the circuits or tunnels. */
static void settle(void)
{
    for (reflector *at = sim.reflectors; at < sim.reflectors + 2; at++) {
        originate(at, false);
        for (unsigned number = 1; number <= PES; number++) {
            reflector_set_session(at, number, true);
            set_blocked(at->clients[number].link, false);
        }
    }
    for (unsigned round = 0, busy = 1; busy; round++) {
        REQUIRE(round < 200);
        net_now += 5000;
        busy = 0;
        for (unsigned number = 1; number <= PES; number++) {
            busy += exchange(number, SIZE_MAX);
            busy += pwire_vpls_engine_deadline(sim.pes[number]->engine) != PWIRE_NEVER;
        }
    }
}

static bool forwards(uint8_t number, uint16_t ve_id)
{
    const net_pe *pe = sim.pes[number];
    return pe->sites[ve_id] && pe->site_states[ve_id].reason == PWIRE_UP;
}

static void require_one_forwarder(unsigned i)
{
    unsigned forwarders = 0, circuits = 0, connected = 0;
    for (unsigned number = 1; number <= PES; number++) {
        const bool up = sim.pes[number]->sites[shared_site(i)] && !sim.circuit_down[number][i];
        forwarders += forwards(number, shared_site(i));
        circuits += up;
        connected += up && number != sim.isolated;
    }
    /* Between ASes, a PE that reaches nobody cannot tell another like it from one that is down. */
    const bool may_abstain = !connected && sim.reflectors[0].route_server;
    REQUIRE(forwarders == (circuits > 0) || (forwarders == 0 && may_abstain));
    REQUIRE(!sim.isolated || !connected || !forwards(sim.isolated, shared_site(i)));
}

/* The label must be the one that the far PE means today for this pair of sites. */
static void require_current_label(const net_pw *pw, const net_pe *far)
{
    const uint16_t ours = pw->state.local_ve_id, offset = (uint16_t)(ours - (ours - 1) % 8);
    const net_link *link = far->links[0];
    unsigned matches = 0;
    for (const pwire_vpls_route *block = link->held; block < link->held + link->held_count; block++)
        matches += block->nlri.ve_id == pw->state.remote_ve_id &&
                   block->nlri.block_offset == offset &&
                   block->nlri.label_base + ours - offset == pw->binding.remote_label;
    REQUIRE_EQ(matches, 1);
}

static void require_broadcast_arrives_once(const net_pe *from)
{
    unsigned copies[PES + 1] = {0};
    for (const net_pw *pw = from->pws; pw < from->pws + NET_VE_IDS; pw++) {
        if (!pw->exists || pw->state.reason != PWIRE_UP)
            continue;
        const uint8_t address = pw->state.next_hop.octets[3];
        const net_pe *far = sim.pes[pe_at(address)];
        const net_pw *back = &far->pws[pw->state.local_ve_id];
        require_current_label(pw, far);
        copies[far->number] += !from->no_tunnel[address] && back->exists &&
                               back->state.reason == PWIRE_UP &&
                               back->binding.local_label == pw->binding.remote_label;
    }
    for (unsigned to = 1; to <= PES; to++)
        REQUIRE_EQ(copies[to],
                   to != from->number && to != sim.isolated && from->number != sim.isolated);
}

/* Two standard reflectors, one and a GoBGP, two GoBGPs, and two GoBGPs as route servers. */
TEST_LOOP(vpls_pes_behind_reflectors_settle_with_one_forwarder_one_copy_and_no_stale_label, 20)
{
    memset(&sim, 0, sizeof sim);
    sim.random = (uint64_t)_i;
    for (int i = 0; i < 2; i++) {
        sim.reflectors[i].like_gobgp = _i % 4 + i >= 2;
        sim.reflectors[i].route_server = _i % 4 == 3;
    }
    for (unsigned number = 1; number <= PES; number++)
        boot(number);
    for (unsigned round = 0; round < 40; round++) {
        for (unsigned events = 1 + below(8); events > 0; events--) {
            disturb();
            net_now += below(400);
            for (unsigned steps = below(6); steps > 0; steps--)
                exchange((uint8_t)(1 + below(PES)), below(24));
        }
        settle();
        for (unsigned i = 0; i < SHARED_SITES; i++)
            require_one_forwarder(i);
        for (unsigned number = 1; number <= PES; number++) {
            REQUIRE(forwards(number, own_site(number)));
            require_broadcast_arrives_once(sim.pes[number]);
        }
    }
    net_free();
}
