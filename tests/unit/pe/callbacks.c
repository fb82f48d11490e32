/* Every callback may read the PE, even the allocator's and `close` while the PE comes apart. */
#include "pe/lab.h"

static pwire_pe *pe;
static pwire_pe_neighbor *neighbors[2]; /* for LDP and BGP, while their handles are valid */
static pwire_pe_circuit *circuits[2];
static test_heap heap;
static unsigned closes, readings;

static void read_pw(const pwire_pe_pw *pw)
{
    const pwire_pe_pw_state state = lab_state(pw);
    pwire_dataplane_counters counters = {.size = sizeof counters};
    pwire_ldp_pw_state ldp = {.size = sizeof ldp};
    REQUIRE_OK(pwire_encap_get_counters(state.encap, &counters));
    REQUIRE_OK(pwire_decap_get_counters(state.decap, &counters));
    REQUIRE(!state.ldp || pwire_ldp_pw_get_state(state.ldp, &ldp) == 0);
    REQUIRE_EQ(state.address.octets[3], 2);
}

static void read_neighbor(const pwire_pe_neighbor *neighbor)
{
    pwire_pe_neighbor_state state = {.size = sizeof state};
    pwire_bgp_neighbor_state bgp = {.size = sizeof bgp};
    REQUIRE_OK(pwire_pe_neighbor_get_state(neighbor, &state));
    REQUIRE(!state.bgp || pwire_bgp_neighbor_get_state(state.bgp, &bgp) == 0);
    REQUIRE_EQ(state.address.octets[3], 2);
}

static void read_everything(void)
{
    if (!pe)
        return;
    pwire_pe_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_pe_get_counters(pe, &counters));
    for (const pwire_pe_pw *pw = NULL; (pw = pwire_pe_next_pw(pe, pw)); counters.pws--)
        read_pw(pw);
    REQUIRE_EQ(counters.pws, 0);
    for (size_t i = 0; i < 2; i++) {
        pwire_pe_circuit_state state = {.size = sizeof state};
        pwire_dataplane_counters dlcis = {.size = sizeof dlcis};
        if (neighbors[i])
            read_neighbor(neighbors[i]);
        REQUIRE(!circuits[i] || pwire_pe_circuit_get_state(circuits[i], &state) == 0);
        REQUIRE(!state.dlcis || pwire_dlci_table_get_counters(state.dlcis, &dlcis) == 0);
    }
    pwire_pe_deadline(pe);
    REQUIRE_EQ(pwire_pe_tunnels_changed(pe, NULL), PWIRE_E_BUSY);
    readings++;
}

static void *allocate(void *user, size_t length)
{
    read_everything();
    return heap.allocator.allocate(user, length);
}

/* What is freed is spoilt, so that reading it fails without a sanitizer too. */
static void release(void *user, void *block, size_t length)
{
    for (size_t i = 0; i < 2; i++) {
        neighbors[i] = block == neighbors[i] ? NULL : neighbors[i];
        circuits[i] = block == circuits[i] ? NULL : circuits[i];
    }
    read_everything();
    pe = block == pe ? NULL : pe;
    heap.allocator.release(user, memset(block, 0xa5, length), length);
}

static void send_datagram(void *user, const pwire_path *path, pwire_bytes datagram)
{
    REQUIRE(!user && path && datagram.length > 0);
    read_everything();
}

static int connect_stream(void *user, const pwire_path *path, pwire_stream *stream)
{
    REQUIRE(!user && path->port == PWIRE_BGP_PORT);
    read_everything();
    *stream = 1;
    return 0;
}

static size_t write_stream(void *user, pwire_stream stream, pwire_bytes octets)
{
    REQUIRE(!user && stream > 0);
    read_everything();
    return octets.length;
}

static void close_stream(void *user, pwire_stream stream)
{
    REQUIRE(!user && stream > 0);
    read_everything();
    closes += neighbors[0] && neighbors[1];
}

static void make_pe(void)
{
    pwire_allocator allocator = *test_heap_init(&heap);
    allocator.allocate = allocate;
    allocator.release = release;
    const pwire_transport transport = {sizeof transport, NULL,         send_datagram,
                                       connect_stream,   write_stream, close_stream};
    const pwire_pe_config config = {
        .size = sizeof config, .router_id = PWIRE_ROUTER_ID(192, 0, 2, 1), .transport = &transport};
    const pwire_bgp_speaker_config bgp = {.size = sizeof bgp, .as = 65000};
    REQUIRE_OK(pwire_pe_new(&allocator, &config, &pe));
    REQUIRE_OK(pwire_pe_enable_bgp(pe, &bgp));
    for (unsigned protocol = PWIRE_PE_LDP; protocol <= PWIRE_PE_BGP; protocol++) {
        const pwire_pe_neighbor_config peer = {
            .size = sizeof peer, .address = {PWIRE_IPV4, {192, 0, 2, 2}}, .protocol = protocol};
        REQUIRE_OK(pwire_pe_neighbor_add(pe, &peer, &neighbors[protocol]));
    }
}

TEST_LOOP(every_callback_may_read_the_pe_while_it_is_made_and_taken_apart, 2)
{
    make_pe();
    const pwire_route_target target = {{0, 2, 0xfd, 0xe8, 0, 0, 0, 100}};
    const pwire_vpls_config discovery = {
        .size = sizeof discovery, .targets = &target, .target_count = 1};
    pwire_pe_circuit_config site = {.size = sizeof site, .ve_id = 1};
    REQUIRE_OK(pwire_pe_vpls_add(
        pe, &(pwire_pe_vpls_config){sizeof(pwire_pe_vpls_config), .bgp = &discovery}, &site.vpls));
    REQUIRE_OK(pwire_pe_circuit_add(pe, &site, &circuits[0]));
    REQUIRE_OK(pwire_pe_circuit_add(pe, NULL, &circuits[1]));
    pwire_pe_pw *pw;
    for (uint32_t id = 16; id < 19; id++) {
        const pwire_ldp_pw_config ldp = {
            .size = sizeof ldp, .pw_id = id, .type = PWIRE_PW_FRAME_RELAY};
        const pwire_dataplane_config dlci = {.size = sizeof dlci, .dlci = id};
        const pwire_pe_pw_config config = {
            .size = sizeof config, .ldp = &ldp, .circuit = circuits[1], .dataplane = &dlci};
        REQUIRE_OK(pwire_pe_pw_add(neighbors[0], &config, &pw));
    }
    REQUIRE_OK(pwire_pe_tick(pe, 0));
    REQUIRE_OK(
        pwire_pe_accept(pe, 2, &(pwire_address){PWIRE_IPV4, {192, 0, 2, 2}}, PWIRE_LDP_PORT, 0));

    if (_i) {
        REQUIRE_OK(pwire_pe_pw_remove(pw));
        for (size_t i = 0; i < 2; i++) {
            REQUIRE_OK(pwire_pe_neighbor_remove(neighbors[i]));
            REQUIRE_OK(pwire_pe_circuit_remove(circuits[i]));
        }
        REQUIRE_OK(pwire_pe_vpls_remove(site.vpls));
    }
    pwire_pe_free(pe);
    REQUIRE(!pe && heap.live == 0 && readings > 50);
    REQUIRE(_i || closes == 2);
}
