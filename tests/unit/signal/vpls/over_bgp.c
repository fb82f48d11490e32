/* The VPLS engine over real BGP sessions, inside and between two ASes (RFC 4761 3.4). */
#include "network.h"

#define ROUTERS 4

/* PE 1 and border router 2 are in one AS, border router 3 and PE 4 in another. */
static net_pe *pes[ROUTERS + 1];
static pwire_bgp_speaker *speakers[ROUTERS + 1];

/* What each router has written to each other. A stream is named by the router at its far end. */
static struct {
    uint8_t octets[4096];
    size_t length;
    bool connecting;
} wires[ROUTERS + 1][ROUTERS + 1];

static int connect_stream(void *user, const pwire_path *path, pwire_stream *stream)
{
    *stream = path->remote.octets[3];
    wires[((net_pe *)user)->number][*stream].connecting = true;
    return 0;
}

static size_t write_stream(void *user, pwire_stream stream, pwire_bytes octets)
{
    const uint8_t from = ((net_pe *)user)->number;
    size_t *length = &wires[from][stream].length;
    REQUIRE(*length + octets.length <= sizeof wires[0][0].octets);
    memcpy(&wires[from][stream].octets[*length], octets.data, octets.length);
    *length += octets.length;
    return octets.length;
}

static void close_stream(void *user, pwire_stream stream)
{
    wires[((net_pe *)user)->number][stream].length = 0;
}

static pwire_vpls_peer *peer_of(const void *user, const net_link *link)
{
    REQUIRE(link->from == user);
    return link->peer;
}

static int take_route(void *user, void *context, const pwire_vpls_route *route)
{
    return pwire_vpls_peer_receive_route(peer_of(user, context), route, net_now);
}

static void drop_route(void *user, void *context, const pwire_vpls_nlri *nlri)
{
    REQUIRE_OK(pwire_vpls_peer_receive_withdrawal(peer_of(user, context), nlri, net_now));
}

static void follow_session(void *user, void *context, const pwire_bgp_neighbor_state *state)
{
    REQUIRE(peer_of(user, context));
    net_set_session(context, state->session == PWIRE_BGP_ESTABLISHED);
}

static void add_router(uint8_t number)
{
    net_pe *pe = pes[number] = net_pe_new(number, NULL, 0);
    pe->as = number <= 2 ? 65001 : 4200000000;
    const pwire_transport transport = {.size = sizeof transport,
                                       .user = pe,
                                       .connect = connect_stream,
                                       .write = write_stream,
                                       .close = close_stream};
    const pwire_bgp_speaker_config config = {.size = sizeof config,
                                             .router_id = PWIRE_ROUTER_ID(10, 0, 0, number),
                                             .as = pe->as,
                                             .transport = &transport,
                                             .user = pe,
                                             .announce = take_route,
                                             .withdraw = drop_route,
                                             .state_changed = follow_session};
    REQUIRE_OK(pwire_bgp_speaker_new(&pe->heap.allocator, &config, &speakers[number]));
}

static void add_neighbor(uint8_t from, uint8_t to, bool relay)
{
    const bool external = pes[from]->as != pes[to]->as;
    net_link *link =
        net_neighbor(pes[from], &(pwire_vpls_peer_config){.relay = relay, .external = external});
    net_set_session(link, false);
    const pwire_bgp_neighbor_config config = {.size = sizeof config,
                                              .address = net_address(to),
                                              .context = link,
                                              .as = pes[to]->as,
                                              .passive = from > to};
    REQUIRE_OK(pwire_bgp_neighbor_add(speakers[from], &config, &link->session));
}

static void carry(uint8_t from, uint8_t to)
{
    const pwire_address source = net_address(from);
    if (wires[from][to].connecting) {
        REQUIRE_OK(pwire_bgp_speaker_accept(speakers[to], from, &source, net_now));
        REQUIRE_OK(pwire_bgp_speaker_writable(speakers[from], to));
    }
    const pwire_bytes octets = {wires[from][to].octets, wires[from][to].length};
    if (octets.length > 0)
        REQUIRE_OK(pwire_bgp_speaker_read(speakers[to], from, octets, net_now));
    wires[from][to].connecting = false;
    wires[from][to].length = 0;
}

static void run(void)
{
    for (unsigned round = 0; round < 30; round++) {
        for (uint8_t from = 1; from <= ROUTERS; from++) {
            net_tick(pes[from]);
            REQUIRE_OK(pwire_bgp_speaker_tick(speakers[from], net_now));
            for (uint8_t to = 1; to <= ROUTERS; to++)
                carry(from, to);
        }
    }
}

TEST_LOOP(vpls_methods_b_and_c_work_over_ebgp_sessions, 2)
{
    const bool method_b = _i == 0;
    for (uint8_t number = 1; number <= ROUTERS; number++)
        add_router(number);
    for (uint8_t west = 1; west < ROUTERS && (method_b || west == 1); west++) {
        const uint8_t east = method_b ? west + 1 : ROUTERS;
        add_neighbor(west, east, west != 1);
        add_neighbor(east, west, east != ROUTERS);
    }
    net_join(pes[1], 1, 0);
    net_join(pes[4], 101, 0);
    run();
    net_require_one_lan(2);
    REQUIRE_EQ(pes[1]->pws[101].state.next_hop.octets[3], method_b ? 2 : 4);
    REQUIRE_EQ(pes[3]->swap_count, method_b ? 4 : 0);

    net_leave(pes[4], 101);
    run();
    REQUIRE(!pes[1]->pws[101].exists);
    REQUIRE_EQ(pes[3]->swap_count, method_b ? 1 : 0);
    for (uint8_t number = 1; number <= ROUTERS; number++)
        pwire_bgp_speaker_free(speakers[number]);
    net_free();
}
