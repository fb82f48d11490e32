/* The whole path of a frame: into one PE, across a static pseudowire, and out of another. */
#include <string.h>

#include <pwire/pe.h>

#include "support/bench.h"

enum {
    BURST = 32,
    FRAME = 64
};

typedef struct path {
    pwire_pe *pes[2];
    pwire_pe_circuit *circuits[2];
    pwire_packet frames[BURST];
    pwire_packet packets[BURST];
    uint8_t buffers[BURST][PWIRE_HEADROOM + FRAME];
    size_t delivered;
} path;

static const pwire_address addresses[] = {{PWIRE_IPV4, {192, 0, 2, 1}},
                                          {PWIRE_IPV4, {192, 0, 2, 2}}};

static void send_packets(void *user, const pwire_address *to, const pwire_packet *packets,
                         size_t count)
{
    path *self = user;
    (void)to;
    memcpy(self->packets, packets, count * sizeof *packets);
    pwire_pe_receive_packets(self->pes[1], &addresses[0], self->packets, count, 0);
}

static void send_frames(void *user, void *circuit_context, const pwire_packet *frames, size_t count)
{
    (void)circuit_context;
    for (size_t i = 0; i < count; i++)
        ((path *)user)->delivered += frames[i].length == FRAME;
}

static void start(path *self, size_t i, bool bridged)
{
    const pwire_pe_config config = {.size = sizeof config,
                                    .router_id = 1,
                                    .user = self,
                                    .send_packets = send_packets,
                                    .send_frames = send_frames};
    const pwire_pe_neighbor_config peer = {
        .size = sizeof peer, .address = addresses[!i], .protocol = PWIRE_PE_STATIC};
    const uint32_t options = PWIRE_CONTROL_WORD | PWIRE_SEQUENCING;
    const pwire_binding binding = {sizeof binding, 100, 100, options, options, .mtu = 1500};
    pwire_pe_circuit_config circuit = {.size = sizeof circuit};
    pwire_pe_neighbor *neighbor;
    BENCH_REQUIRE(pwire_pe_new(pwire_libc_allocator(), &config, &self->pes[i]) == 0);
    BENCH_REQUIRE(pwire_pe_neighbor_add(self->pes[i], &peer, &neighbor) == 0);
    BENCH_REQUIRE(!bridged || pwire_pe_vpls_add(self->pes[i], NULL, &circuit.vpls) == 0);
    BENCH_REQUIRE(pwire_pe_circuit_add(self->pes[i], &circuit, &self->circuits[i]) == 0);

    const pwire_pe_pw_config service = {.size = sizeof service,
                                        .binding = &binding,
                                        .circuit = bridged ? NULL : self->circuits[i],
                                        .vpls = circuit.vpls};
    pwire_pe_pw *pw;
    BENCH_REQUIRE(pwire_pe_pw_add(neighbor, &service, &pw) == 0);
    pwire_pe_tick(self->pes[i], 0);
}

static void run(void *user, size_t rounds)
{
    path *self = user;
    self->delivered = 0;
    for (size_t round = 0; round < rounds; round++) {
        for (size_t i = 0; i < BURST; i++) {
            self->frames[i].data = self->buffers[i] + PWIRE_HEADROOM;
            self->frames[i].length = FRAME;
            self->frames[i].headroom = PWIRE_HEADROOM;
        }
        pwire_pe_receive_frames(self->circuits[0], self->frames, BURST, 0);
    }
    BENCH_REQUIRE(self->delivered == rounds * BURST);
}

int main(void)
{
    static path paths[2];
    for (size_t bridged = 0; bridged < 2; bridged++) {
        start(&paths[bridged], 0, bridged);
        start(&paths[bridged], 1, bridged);
        for (size_t i = 0; i < BURST; i++) {
            const uint8_t header[] = {2, 0, 0, 0, 1, 0, 2, 0, 0, 0, 0, (uint8_t)i, 0x08, 0x00};
            memcpy(paths[bridged].buffers[i] + PWIRE_HEADROOM, header, sizeof header);
        }
    }
    const bench_work works[] = {{run, &paths[0]}, {run, &paths[1]}};
    double nanoseconds[2];
    bench_measure(works, 2, nanoseconds);
    bench_row("pe-path", nanoseconds[0] / BURST, 0, "ns/frame", NULL);
    bench_row("pe-vpls-flood", nanoseconds[1] / BURST, 0, "ns/frame", NULL);
    return 0;
}
