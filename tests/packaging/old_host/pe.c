/* Two PEs with an LDP pseudowire, and a BGP VPLS in which they share one site of three. */
#include <string.h>

#include "host.h"

#define FRAME 60

typedef struct router {
    node node;
    pwire_pe_neighbor *neighbors[2]; /* by protocol */
    pwire_pe_circuit *circuit, *own_site, *shared_site;
    pwire_pe_pw *pw;
} router;

static router west, east;

static void send_packets(void *user, const pwire_address *to, const pwire_packet *packets,
                         size_t count)
{
    RAN();
    const node *from = &((router *)user)->node;
    (void)to;
    for (size_t i = 0; i < count; i++) {
        uint8_t wire[PWIRE_HEADROOM + FRAME];
        pwire_packet packet = {.data = wire, .length = packets[i].length};
        memcpy(wire, packets[i].data, packet.length);
        OK(pwire_pe_receive_packets(from->other->pe, &from->address, &packet, 1, now));
    }
}

static void send_frames(void *user, void *context, const pwire_packet *frames, size_t count)
{
    RAN();
    (void)user, (void)context;
    REQUIRE(count == 1 && frames->length == FRAME);
}

static void to_host(void *user, void *context, const pwire_packet *packet)
{
    RAN();
    (void)user, (void)context;
    REQUIRE(packet->reason == PWIRE_PUNT_CHANNEL);
}

static bool find_tunnel(void *user, const pwire_address *to, pwire_tunnel *handed)
{
    RAN();
    (void)user, (void)to;
    const pwire_tunnel *tunnel = KEEP(pwire_tunnel, handed);
    reuse_binding(BLANK(pwire_binding), tunnel);
    *handed = *tunnel;
    return true;
}

static void pw_changed(void *user, const pwire_pe_pw_state *handed, const pwire_binding *bound)
{
    RAN();
    (void)user;
    pwire_pe_pw_state *state = KEEP(pwire_pe_pw_state, handed);
    pwire_binding *binding = KEEP(pwire_binding, bound);
    if (state->reason != PWIRE_UP)
        return;
    reuse_binding(binding, NULL);
    OK(pwire_pe_pw_get_binding(state->pw, binding));
    OK(pwire_pe_pw_get_state(state->pw, state));
    OK(pwire_encap_get_counters(state->encap, BLANK(pwire_dataplane_counters)));
    OK(pwire_decap_get_counters(state->decap, BLANK(pwire_dataplane_counters)));
    if (state->ldp)
        OK(pwire_ldp_pw_get_state(state->ldp, BLANK(pwire_ldp_pw_state)));
    else
        note_run("pw_discovered");
}

static void neighbor_changed(void *user, const pwire_pe_neighbor_state *handed)
{
    RAN();
    pwire_pe_neighbor_state *state = KEEP(pwire_pe_neighbor_state, handed);
    OK(pwire_pe_neighbor_get_state(((router *)user)->neighbors[state->protocol], state));
    if (state->ldp)
        OK(pwire_ldp_neighbor_get_state(state->ldp, BLANK(pwire_ldp_neighbor_state)));
    else
        OK(pwire_bgp_neighbor_get_state(state->bgp, BLANK(pwire_bgp_neighbor_state)));
}

static void circuit_changed(void *user, const pwire_pe_circuit_state *handed)
{
    RAN();
    const router *self = user;
    OK(pwire_pe_circuit_get_state(self->shared_site, KEEP(pwire_pe_circuit_state, handed)));
}

static int ldp_message(void *user, void *context, const pwire_ldp_message *handed)
{
    RAN();
    (void)user, (void)context;
    reuse_ldp_message(KEEP(pwire_ldp_message, handed));
    return 0;
}

static void ldp_writable(void *user, void *context)
{
    RAN();
    (void)user, (void)context;
}

static void add_pseudowire(router *self)
{
    const pwire_pe_neighbor_config neighbor = {sizeof neighbor,
                                               .address = self->node.other->address};
    const pwire_ldp_pw_config ldp = {sizeof ldp, .pw_id = 100,
                                     .channel_types = PWIRE_CHANNEL_CONTROL_WORD, .check_types = 2};
    OK(pwire_pe_neighbor_add(self->node.pe, &neighbor, &self->neighbors[PWIRE_PE_LDP]));
    OK(pwire_pe_circuit_add(self->node.pe, BLANK(pwire_pe_circuit_config), &self->circuit));
    const pwire_pe_pw_config pw = {sizeof pw, .ldp = &ldp, .circuit = self->circuit};
    OK(pwire_pe_pw_add(self->neighbors[PWIRE_PE_LDP], &pw, &self->pw));
}

static void add_vpls(router *self, uint16_t ve_id)
{
    const pwire_bgp_speaker_config speaker = {sizeof speaker, .as = 65000};
    const pwire_bgp_neighbor_config session = {sizeof session, .passive = self == &east};
    const pwire_pe_neighbor_config neighbor = {sizeof neighbor,
                                               .address = self->node.other->address,
                                               .protocol = PWIRE_PE_BGP, .bgp = &session};
    OK(pwire_pe_enable_bgp(self->node.pe, &speaker));
    OK(pwire_pe_neighbor_add(self->node.pe, &neighbor, &self->neighbors[PWIRE_PE_BGP]));

    pwire_route_target target;
    pwire_vpls_config bgp = {sizeof bgp, .targets = &target, .target_count = 1};
    const pwire_pe_vpls_config vpls = {sizeof vpls, .bgp = &bgp};
    pwire_pe_circuit_config circuit = {sizeof circuit, .ve_id = ve_id};
    OK(pwire_route_target_from_text("65000:100", &target));
    OK(pwire_rd_from_text("65000:100", &bgp.rd));
    OK(pwire_pe_vpls_add(self->node.pe, &vpls, &circuit.vpls));
    OK(pwire_pe_circuit_add(self->node.pe, &circuit, &self->own_site));
    circuit.ve_id = 3;
    circuit.preference = ve_id;
    OK(pwire_pe_circuit_add(self->node.pe, &circuit, &self->shared_site));
}

static void start(router *self, uint16_t ve_id)
{
    const pwire_ldp_speaker_config speaker = {sizeof speaker, .high_water = 512};
    const pwire_pe_config config = {.size = sizeof config,
                                    .router_id = self->node.router_id,
                                    .transport = &self->node.transport,
                                    .ldp_speaker = &speaker,
                                    .user = self,
                                    .send_packets = send_packets,
                                    .send_frames = send_frames,
                                    .to_host = to_host,
                                    .find_tunnel = find_tunnel,
                                    .pw_changed = pw_changed,
                                    .neighbor_changed = neighbor_changed,
                                    .circuit_changed = circuit_changed,
                                    .ldp_message = ldp_message,
                                    .ldp_writable = ldp_writable};
    OK(pwire_pe_new(allocator, &config, &self->node.pe));
    add_pseudowire(self);
    add_vpls(self, ve_id);
}

static void run(void)
{
    for (int i = 0; i < 100; i++, now += 100)
        node_tick(i % 2 ? &east.node : &west.node);
}

void scene_pe(void)
{
    link_join(&west.node, &east.node);
    start(&west, 1);
    start(&east, 2);
    run();

    uint8_t buffer[PWIRE_HEADROOM + FRAME] = {0};
    const pwire_packet blank = {
        .data = buffer + PWIRE_HEADROOM, .length = FRAME, .headroom = PWIRE_HEADROOM};
    pwire_packet frame = blank, echo = blank;
    OK(pwire_pe_receive_frames(west.circuit, &frame, 1, now));
    OK(pwire_pe_pw_send_channel(west.pw, &echo, 0x0021, now));
    for (int i = 0; i < 100; i++)
        pwire_pe_neighbor_send_ldp(west.neighbors[PWIRE_PE_LDP], address_message, NULL);
    run();

    OK(pwire_pe_get_counters(west.node.pe, BLANK(pwire_pe_counters)));
    node_free(&west.node);
    node_free(&east.node);
    require_runs("send_datagram connect_stream write_stream close_stream send_packets send_frames "
                 "to_host find_tunnel pw_changed pw_discovered neighbor_changed circuit_changed "
                 "ldp_message ldp_writable");
}
