/*
 * Two LDP engines in one process configure and signal the same pseudowires. Prints how the time
 * for each grows with their number, or with --memory the octets of signalling state for each.
 */
#include <malloc.h>
#include <stdio.h>
#include <string.h>

#include <pwire/ldp_engine.h>

#include "support/bench.h"

enum {
    RUNS = 7,
    FEW = 10000,
    MANY = 100000,
    MOST = 1000000
};

typedef struct end {
    pwire_label_pool *labels;
    pwire_ldp_engine *engine;
    pwire_ldp_peer *peer;
    size_t up;
    size_t length;
    uint8_t stream[1 << 16];
} end;

static end ends[2];

static int send_message(void *user, void *peer_context, pwire_bytes message, uint32_t *id)
{
    end *self = user;
    (void)peer_context;
    (void)id;
    if (message.length > sizeof self->stream - self->length)
        return PWIRE_E_AGAIN;
    memcpy(self->stream + self->length, message.data, message.length);
    self->length += message.length;
    return 0;
}

static void pw_changed(void *user, const pwire_ldp_pw_state *state, const pwire_binding *binding)
{
    ((end *)user)->up += state->reason == PWIRE_UP && binding->remote_label != 0;
}

static void start(end *self)
{
    BENCH_REQUIRE(pwire_label_pool_new(pwire_libc_allocator(), NULL, &self->labels) == 0);
    const pwire_ldp_engine_config config = {.size = sizeof config,
                                            .labels = pwire_label_pool_source(self->labels),
                                            .seed = 0x5eed,
                                            .user = self,
                                            .send = send_message,
                                            .pw_changed = pw_changed};
    BENCH_REQUIRE(pwire_ldp_engine_new(pwire_libc_allocator(), &config, &self->engine) == 0);
    BENCH_REQUIRE(pwire_ldp_peer_add(self->engine, NULL, &self->peer) == 0);
    self->up = 0;
}

static bool deliver(end *from, const end *to)
{
    pwire_ldp_engine_tick(from->engine, 0);
    const bool any = from->length > 0;
    for (pwire_bytes in = {from->stream, from->length}; in.length > 0;) {
        pwire_ldp_message message = {.size = sizeof message};
        BENCH_REQUIRE(pwire_ldp_message_decode(&in, &message, NULL) == 0);
        BENCH_REQUIRE(pwire_ldp_peer_receive(to->peer, &message, 0) == 0);
    }
    from->length = 0;
    pwire_ldp_peer_writable(from->peer);
    return any;
}

static void bring_up(uint32_t count)
{
    for (size_t i = 0; i < 2; i++) {
        for (uint32_t id = 1; id <= count; id++) {
            const pwire_ldp_pw_config config = {.size = sizeof config, .pw_id = id};
            pwire_ldp_pw *pw;
            BENCH_REQUIRE(pwire_ldp_pw_add(ends[i].peer, &config, &pw) == 0);
        }
        BENCH_REQUIRE(pwire_ldp_peer_up(ends[i].peer, 0) == 0);
    }
    for (bool more = true; more;) {
        more = deliver(&ends[0], &ends[1]);
        more |= deliver(&ends[1], &ends[0]);
    }
    BENCH_REQUIRE(ends[0].up == count && ends[1].up == count);
}

static size_t heap_in_use(void)
{
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

/* Both results are for one pseudowire at one end. The octets include malloc's own. */
static double nanoseconds_each(uint32_t count, double *octets)
{
    start(&ends[0]);
    start(&ends[1]);
    const size_t heap_before = heap_in_use();
    const double began = bench_now();
    bring_up(count);
    const double spent = bench_now() - began;
    *octets = (double)(heap_in_use() - heap_before) / 2 / count;
    for (size_t i = 0; i < 2; i++) {
        pwire_ldp_engine_free(ends[i].engine);
        pwire_label_pool_free(ends[i].labels);
    }
    malloc_trim(0); /* so that every run, large or small, pays for its own pages */
    return spent / 2 / count;
}

int main(int argc, char **argv)
{
    double octets;
    if (argc > 1 && strcmp(argv[1], "--memory") == 0) {
        nanoseconds_each(FEW, &octets);
        printf("%.1f\n", octets);
        return 0;
    }
    double many[RUNS];
    double most[RUNS];
    for (size_t run = 0; run < RUNS; run++) {
        many[run] = nanoseconds_each(MANY, &octets);
        most[run] = nanoseconds_each(MOST, &octets);
    }
    bench_row("ldp-growth", bench_median(most, RUNS), bench_median(many, RUNS), "ns/PW",
              "libpwire at 100,000 PWs");
    return 0;
}
