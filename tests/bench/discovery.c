/*
 * One PE finds 50 others in each of its instances by BGP, and signals a pseudowire to each. The
 * others are whole PEs too, which know only that one. Its time and memory alone are measured.
 */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include <pwire/pe_discovery.h>

#include "support/bench.h"
#include "support/heap.h"

enum {
    RUNS = 5,
    FEW = 100,
    MANY = 1000,
    FAR_ENDS = 50,
    MOST_STREAMS = 16 * FAR_ENDS,
    STEP_MS = 100,
    PATIENCE_MS = 60000
};

typedef enum event_kind {
    DATAGRAM,
    CONNECTION,
    CONNECTED,
    OCTETS,
    HANG_UP
} event_kind;

typedef struct event {
    struct event *next;
    event_kind kind;
    pwire_address from;
    uint16_t port;
    pwire_stream stream;
    size_t length;
    uint8_t octets[];
} event;

typedef struct router {
    pwire_pe *pe;
    pwire_address address;
    event *first, *last;
} router;

static router routers[1 + FAR_ENDS]; /* the first is measured */
static router *owners[MOST_STREAMS]; /* the two ends of a stream are side by side */
static pwire_stream streams;

static void post(router *to, event what, pwire_bytes octets)
{
    event *made = malloc(sizeof *made + octets.length);
    BENCH_REQUIRE(made);
    *made = what;
    made->length = octets.length;
    if (octets.length > 0)
        memcpy(made->octets, octets.data, octets.length);
    *(to->first ? &to->last->next : &to->first) = made;
    to->last = made;
}

static router *router_at(const pwire_path *path)
{
    return &routers[path->remote.octets[3] - 1];
}

static void send_datagram(void *user, const pwire_path *path, pwire_bytes datagram)
{
    post(router_at(path), (event){.kind = DATAGRAM, .from = ((router *)user)->address}, datagram);
}

static int connect_stream(void *user, const pwire_path *path, pwire_stream *stream)
{
    router *self = user;
    BENCH_REQUIRE(streams < MOST_STREAMS);
    *stream = streams;
    owners[streams++] = self;
    owners[streams++] = router_at(path);
    post(self, (event){.kind = CONNECTED, .stream = *stream}, (pwire_bytes){0});
    post(router_at(path), (event){NULL, CONNECTION, self->address, path->port, *stream ^ 1, 0},
         (pwire_bytes){0});
    return 0;
}

static size_t write_stream(void *user, pwire_stream stream, pwire_bytes octets)
{
    (void)user;
    post(owners[stream ^ 1], (event){.kind = OCTETS, .stream = stream ^ 1}, octets);
    return octets.length;
}

static void close_stream(void *user, pwire_stream stream)
{
    (void)user;
    post(owners[stream ^ 1], (event){.kind = HANG_UP, .stream = stream ^ 1}, (pwire_bytes){0});
}

static void deliver(pwire_pe *pe, const event *what, pwire_time now)
{
    const pwire_bytes octets = {what->octets, what->length};
    switch (what->kind) {
    case DATAGRAM: pwire_pe_receive_datagram(pe, &what->from, octets, now); break;
    case CONNECTION:
        if (pwire_pe_accept(pe, what->stream, &what->from, what->port, now))
            close_stream(NULL, what->stream);
        break;
    case CONNECTED: pwire_pe_writable(pe, what->stream); break;
    case OCTETS: pwire_pe_read(pe, what->stream, octets, now); break;
    case HANG_UP: pwire_pe_closed(pe, what->stream, now); break;
    }
}

/* Returns whether anything had come. Without a PE, it is thrown away. */
static bool serve(router *self, pwire_time now)
{
    const bool any = self->first;
    for (event *what; (what = self->first); free(what)) {
        self->first = what->next;
        if (self->pe)
            deliver(self->pe, what, now);
    }
    while (self->pe && pwire_pe_deadline(self->pe) <= now)
        pwire_pe_tick(self->pe, now);
    return any;
}

static void start(uint8_t i, const pwire_allocator *allocator, uint32_t instances)
{
    router *self = &routers[i];
    const pwire_transport transport = {sizeof transport, self,         send_datagram,
                                       connect_stream,   write_stream, close_stream};
    const pwire_pe_config config = {.size = sizeof config,
                                    .router_id = PWIRE_ROUTER_ID(192, 0, 2, i + 1),
                                    .seed = 0x5eed + i,
                                    .transport = &transport};
    const pwire_bgp_speaker_config bgp = {.size = sizeof bgp, .as = 65000};
    self->address = (pwire_address){PWIRE_IPV4, {192, 0, 2, i + 1}};
    BENCH_REQUIRE(pwire_pe_new(allocator, &config, &self->pe) == 0);
    BENCH_REQUIRE(pwire_pe_enable_bgp(self->pe, &bgp) == 0);
    BENCH_REQUIRE(pwire_pe_enable_discovery(self->pe, NULL) == 0);
    for (uint32_t id = 1; id <= instances; id++) {
        const pwire_route_target target = {{0, 2, 0xfd, 0xe8, 0, 0, id >> 8, id & 0xff}};
        const pwire_vsi_config vsi = {.size = sizeof vsi,
                                      .targets = &target,
                                      .target_count = 1,
                                      .vpls_id = {{0, 10, 0xfd, 0xe8, 0, 0, id >> 8, id & 0xff}}};
        pwire_pe_vpls *vpls;
        BENCH_REQUIRE(pwire_pe_vpls_add(self->pe, NULL, &vpls) == 0);
        BENCH_REQUIRE(pwire_pe_vpls_set_discovery(vpls, &vsi, NULL) == 0);
    }
}

static void add_neighbor(const router *self, const router *other)
{
    const pwire_pe_neighbor_config config = {
        .size = sizeof config, .address = other->address, .protocol = PWIRE_PE_BGP};
    pwire_pe_neighbor *neighbor;
    BENCH_REQUIRE(pwire_pe_neighbor_add(self->pe, &config, &neighbor) == 0);
}

static bool all_are_up(uint32_t instances)
{
    for (size_t i = 0; i <= FAR_ENDS; i++) {
        pwire_pe_counters counters = {.size = sizeof counters};
        BENCH_REQUIRE(pwire_pe_get_counters(routers[i].pe, &counters) == 0);
        if (counters.pws != (uint64_t)instances * (i ? 1 : FAR_ENDS) ||
            counters.pws_up != counters.pws)
            return false;
    }
    return true;
}

/* Returns the time that the first router took. */
static double bring_up(uint32_t instances)
{
    double spent = 0;
    for (pwire_time now = 0; !all_are_up(instances);) {
        BENCH_REQUIRE(now < PATIENCE_MS);
        const double began = bench_now();
        bool busy = serve(&routers[0], now);
        spent += bench_now() - began;
        for (size_t i = 1; i <= FAR_ENDS; i++)
            busy |= serve(&routers[i], now);
        now += busy ? 0 : STEP_MS;
    }
    return spent;
}

static void finish(void)
{
    for (size_t i = 0; i <= FAR_ENDS; i++) {
        pwire_pe_free(routers[i].pe);
        routers[i].pe = NULL;
    }
    for (size_t i = 0; i <= FAR_ENDS; i++)
        serve(&routers[i], 0);
    streams = 0;
    malloc_trim(0); /* so that every run, large or small, pays for its own pages */
}

/* Both results are for one pseudowire, with its share of the instances, routes and sessions. */
static double nanoseconds_each(uint32_t instances, double *octets)
{
    test_heap heap;
    const double began = bench_now();
    start(0, test_heap_init(&heap), instances);
    double spent = bench_now() - began;
    for (size_t i = 1; i <= FAR_ENDS; i++) {
        start((uint8_t)i, pwire_libc_allocator(), instances);
        add_neighbor(&routers[0], &routers[i]);
        add_neighbor(&routers[i], &routers[0]);
    }
    spent += bring_up(instances);
    *octets = (double)heap.peak / instances / FAR_ENDS;
    finish();
    BENCH_REQUIRE(heap.live == 0);
    return spent / instances / FAR_ENDS;
}

int main(void)
{
    double few[RUNS], many[RUNS];
    double few_octets, many_octets;
    for (size_t run = 0; run < RUNS; run++) {
        few[run] = nanoseconds_each(FEW, &few_octets);
        many[run] = nanoseconds_each(MANY, &many_octets);
    }
    const char *peer = "libpwire at 100 instances";
    bench_row("discovery-growth", bench_median(many, RUNS), bench_median(few, RUNS), "ns/PW", peer);
    bench_row("discovery-memory", many_octets, few_octets, "B/PW", peer);
    return 0;
}
