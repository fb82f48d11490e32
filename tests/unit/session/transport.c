/* What both speakers make of a host's transport and allocator, and of their usual mistakes. */
#include "session/bgp/bench.h"
#include "session/ldp/bench.h"

static pwire_transport plain;
static pwire_allocator plain_heap;
static bool failing;

static size_t write_or_fail(void *user, pwire_stream stream, pwire_bytes octets)
{
    return failing ? (size_t)-1 : plain.write(user, stream, octets);
}

TEST(write_that_returns_minus_one_took_nothing)
{
    bgp_prepare();
    plain = bgp.host.transport;
    bgp.host.transport.write = write_or_fail;
    failing = true;
    bgp_start();
    bgp_writable();
    failing = false;
    bgp_writable();
    REQUIRE_HEX(bgp_written(), bgp_open(65000, 90, 0xc0000201, BGP_CAN_VPLS "0200 4104 0000fde8"));
    bgp_finish();
}

static int connect_and_return_the_name(void *user, const pwire_path *path, pwire_stream *stream)
{
    plain.connect(user, path, stream);
    return (int)*stream;
}

TEST(connect_that_returns_its_descriptor_has_succeeded)
{
    bgp_prepare();
    plain = bgp.host.transport;
    bgp.host.transport.connect = connect_and_return_the_name;
    bgp_start();
    REQUIRE_EQ(bgp.host.connects, 1);
    bgp_establish(EXABGP_OPEN);
    bgp_finish();
}

TEST(every_failed_connect_is_counted)
{
    bgp_prepare();
    bgp.host.connect_error = 111; /* errno, with no minus */
    bgp_start();
    REQUIRE_EQ(bgp_counters().connects_failed, 2);
    bgp.host.connect_error = 0;
    bgp_wait(100);
    bgp.stream = bgp.host.newest;
    bgp_lose_stream();
    REQUIRE_EQ(bgp_counters().connects_failed, 3);
    bgp_wait(15200);
    REQUIRE_EQ(bgp_counters().connects_failed, 4);
    bgp_finish();

    ldp_operational(true);
    ldp.host.connect_error = -1;
    ldp_lose_stream();
    REQUIRE_EQ(ldp_counters().connects_failed, 1);
    ldp_finish();
}

/* Each callback below reads everything that it may: the speaker, and every neighbour. */

static pwire_ldp_neighbor *ldp_neighbors[3];
static pwire_bgp_neighbor *bgp_neighbors[3];
static size_t closes;

static void read_everything(void)
{
    for (size_t i = 0; i < COUNT(ldp_neighbors); i++) {
        if (ldp_neighbors[i]) {
            pwire_ldp_neighbor_state state = {.size = sizeof state};
            REQUIRE_OK(pwire_ldp_neighbor_get_state(ldp_neighbors[i], &state));
            REQUIRE(state.address.family == PWIRE_IPV4 && ldp_counters().size > 0);
            pwire_ldp_speaker_deadline(ldp.speaker);
        }
        if (bgp_neighbors[i]) {
            pwire_bgp_neighbor_state state = {.size = sizeof state};
            REQUIRE_OK(pwire_bgp_neighbor_get_state(bgp_neighbors[i], &state));
            REQUIRE(state.as == 65000 && bgp_counters().size > 0);
            pwire_bgp_speaker_deadline(bgp.speaker);
        }
    }
}

static void close_and_read(void *user, pwire_stream stream)
{
    read_everything();
    closes++;
    plain.close(user, stream);
}

static void *allocate_and_read(void *user, size_t size)
{
    read_everything();
    return plain_heap.allocate(user, size);
}

/* A handle lasts until its own memory comes back, and no stream may be open by then. */
static void release_and_read(void *user, void *memory, size_t size)
{
    read_everything();
    for (size_t i = 0; i < COUNT(ldp_neighbors); i++) {
        if (memory != ldp_neighbors[i] && memory != bgp_neighbors[i])
            continue;
        REQUIRE_EQ(closes, COUNT(ldp_neighbors) + 1);
        ldp_neighbors[i] = NULL;
        bgp_neighbors[i] = NULL;
    }
    plain_heap.release(user, memory, size);
}

static void read_in_every_callback(test_host *host)
{
    plain = host->transport;
    plain_heap = host->heap.allocator;
    host->transport.close = close_and_read;
    host->heap.allocator.allocate = allocate_and_read;
    host->heap.allocator.release = release_and_read;
    host->on_write = host->on_datagram = ldp.on_callback = bgp.on_callback = read_everything;
    closes = 0;
}

TEST(ldp_may_be_read_in_every_callback_even_as_it_is_freed)
{
    ldp_prepare(false);
    read_in_every_callback(&ldp.host);
    ldp_start();
    ldp_neighbors[0] = ldp.neighbor;
    for (size_t i = 1; i < COUNT(ldp_neighbors); i++) {
        const pwire_ldp_neighbor_config config = {sizeof config,
                                                  *IPV4(192, 0, 2, (uint8_t)(10 + i)), NULL};
        REQUIRE_OK(pwire_ldp_neighbor_add(ldp.speaker, &config, &ldp_neighbors[i]));
        REQUIRE_OK(
            pwire_ldp_speaker_accept(ldp.speaker, host_open(&ldp.host), &config.address, 1000));
    }
    ldp_open(LDP_DEFAULTS);
    ldp_feed(FRR_MAPPINGS);
    REQUIRE_OK(pwire_ldp_neighbor_restart(ldp.neighbor));
    ldp_open(LDP_DEFAULTS);
    ldp_finish();
}

TEST(bgp_may_be_read_in_every_callback_even_as_it_is_freed)
{
    bgp_prepare();
    read_in_every_callback(&bgp.host);
    bgp.peer.packing = true;
    bgp_start();
    bgp_neighbors[0] = bgp.neighbor;
    for (size_t i = 1; i < COUNT(bgp_neighbors); i++) {
        const pwire_bgp_neighbor_config config = {sizeof config,
                                                  .address = *IPV4(192, 0, 2, (uint8_t)(10 + i))};
        REQUIRE_OK(pwire_bgp_neighbor_add(bgp.speaker, &config, &bgp_neighbors[i]));
    }
    bgp_establish(EXABGP_OPEN);
    bgp_feed(EXABGP_ANNOUNCEMENT EXABGP_WITHDRAWAL);
    REQUIRE_OK(pwire_bgp_neighbor_restart(bgp.neighbor));
    bgp_wait(0);
    bgp_establish(EXABGP_OPEN);
    bgp_finish();
}
