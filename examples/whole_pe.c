/* Two provider edges signal a pseudowire and carry a frame. Neither needs malloc or a socket. */
#include <pwire/pe.h>
#include <stdio.h>
#include <string.h>

typedef struct router {
    pwire_address address;
    struct router *other;
    pwire_pe *pe;
    pwire_pe_circuit *circuit;
    uint8_t memory[64 << 10];
} router;

static router east;
static router west = {.address = {PWIRE_IPV4, {192, 0, 2, 1}}, .other = &east};
static router east = {.address = {PWIRE_IPV4, {192, 0, 2, 2}}, .other = &west};
static pwire_time now;
static size_t delivered;

/* A real host calls sendto, connect, write and close here. These call the other PE. */
static void send_datagram(void *user, const pwire_path *path, pwire_bytes datagram)
{
    pwire_pe_receive_datagram(((router *)user)->other->pe, &path->local, datagram, now);
}

static int connect_stream(void *user, const pwire_path *path, pwire_stream *stream)
{
    *stream = 1;
    return pwire_pe_accept(((router *)user)->other->pe, *stream, &path->local, path->port, now);
}

static size_t write_stream(void *user, pwire_stream stream, pwire_bytes octets)
{
    return pwire_pe_read(((router *)user)->other->pe, stream, octets, now) ? 0 : octets.length;
}

static void close_stream(void *user, pwire_stream stream)
{
    pwire_pe_closed(((router *)user)->other->pe, stream, now);
}

static void send_packets(void *user, const pwire_address *to, const pwire_packet *packets,
                         size_t count)
{
    const router *self = user;
    for (size_t i = 0; i < count && pwire_address_equal(to, &self->other->address); i++) {
        uint8_t wire[1600];
        pwire_packet packet = {.data = wire, .length = packets[i].length};
        memcpy(wire, packets[i].data, packet.length);
        pwire_pe_receive_packets(self->other->pe, &self->address, &packet, 1, now);
    }
}

static void send_frames(void *user, void *port, const pwire_packet *frames, size_t count)
{
    for (size_t i = 0; i < count; i++, delivered += user == &east)
        printf("%u octets came out of %s\n", (unsigned)frames[i].length, (const char *)port);
}

static bool start(router *self, uint32_t router_id, char *port)
{
    const pwire_transport io = {sizeof io,      self,         send_datagram,
                                connect_stream, write_stream, close_stream};
    const pwire_label_pool_config labels = {.size = sizeof labels, .first = 100, .last = 999};
    const pwire_pe_config pe = {.size = sizeof pe,
                                .router_id = router_id,
                                .labels = &labels,
                                .transport = &io,
                                .user = self,
                                .send_packets = send_packets,
                                .send_frames = send_frames};
    if (pwire_pe_new(pwire_arena_allocator(self->memory, sizeof self->memory), &pe, &self->pe))
        return false;

    const pwire_pe_neighbor_config peer = {.size = sizeof peer, .address = self->other->address};
    const pwire_pe_circuit_config circuit = {.size = sizeof circuit, .context = port};
    pwire_pe_neighbor *neighbor;
    if (pwire_pe_neighbor_add(self->pe, &peer, &neighbor) ||
        pwire_pe_circuit_add(self->pe, &circuit, &self->circuit))
        return false;

    const pwire_ldp_pw_config ldp = {.size = sizeof ldp, .pw_id = 100};
    const pwire_pe_pw_config red = {.size = sizeof red, .ldp = &ldp, .circuit = self->circuit};
    pwire_pe_pw *pw;
    return pwire_pe_pw_add(neighbor, &red, &pw) == 0;
}

int main(void)
{
    if (!start(&west, PWIRE_ROUTER_ID(192, 0, 2, 1), "west0") ||
        !start(&east, PWIRE_ROUTER_ID(192, 0, 2, 2), "east0"))
        return 1;
    for (; now < 20; now++) { /* a real host sleeps in poll until pwire_pe_deadline() */
        pwire_pe *pe = now % 2 ? east.pe : west.pe;
        pwire_pe_writable(pe, 1);
        pwire_pe_tick(pe, now);
    }
    uint8_t buffer[PWIRE_HEADROOM + 60] = {0};
    pwire_packet frame = {
        .data = buffer + PWIRE_HEADROOM, .length = 60, .headroom = PWIRE_HEADROOM};
    pwire_pe_receive_frames(west.circuit, &frame, 1, now);
    return delivered == 1 ? 0 : 1;
}
