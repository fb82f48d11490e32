/* Short ways to set a scene. */
#include <stdlib.h>
#include <string.h>

#include "demo.h"

void fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: the demo failed: expected %s\n", file, line, condition);
    exit(1);
}

void add_router(network *net, node *router, uint8_t number, pwire_pe_config config)
{
    const pwire_label_pool_config labels = {.size = sizeof labels, .first = 1000u * number};
    config.labels = &labels;
    MUST(network_add(net, router, number, pwire_libc_allocator(), config));
}

pwire_pe_neighbor *add_neighbor(const node *router, const node *other, uint8_t protocol)
{
    const pwire_pe_neighbor_config config = {.size = sizeof config,
                                             .address = other->address,
                                             .protocol = protocol,
                                             .context = (void *)other};
    pwire_pe_neighbor *neighbor;
    MUST(pwire_pe_neighbor_add(router->pe, &config, &neighbor));
    return neighbor;
}

void add_port(const node *router, port *customer, pwire_pe_circuit_config config)
{
    config.size = sizeof config;
    config.context = customer;
    customer->frames = 0;
    MUST(pwire_pe_circuit_add(router->pe, &config, &customer->circuit));
}

pwire_pe_pw *add_pw(pwire_pe_neighbor *neighbor, const port *customer, pwire_ldp_pw_config ldp,
                    const pwire_dataplane_config *options)
{
    ldp.size = sizeof ldp;
    const pwire_pe_pw_config config = {
        .size = sizeof config, .ldp = &ldp, .circuit = customer->circuit, .dataplane = options};
    pwire_pe_pw *pw;
    MUST(pwire_pe_pw_add(neighbor, &config, &pw));
    return pw;
}

void show_pw(const char *name, const pwire_pe_pw *pw, uint32_t reason)
{
    pwire_pe_pw_state state = {.size = sizeof state};
    pwire_binding binding = {.size = sizeof binding};
    MUST(pwire_pe_pw_get_state(pw, &state));
    MUST(pwire_pe_pw_get_binding(pw, &binding));
    printf("  %-22s %-13s label in %u, out %u%s%s\n", name, pwire_reason_name(state.reason),
           (unsigned)binding.local_label, (unsigned)binding.remote_label,
           binding.send & PWIRE_CONTROL_WORD ? ", control word" : "",
           binding.send & PWIRE_SEQUENCING ? ", sequenced" : "");
    EXPECT(state.reason == reason);
}

pwire_bytes ethernet_frame(uint8_t to, uint8_t from, size_t length)
{
    static uint8_t frame[1514];
    const uint8_t header[] = {2, 0, 0, 0, 0,    to,   2,
                              0, 0, 0, 0, from, 0x88, 0xb5}; /* experimental */
    for (size_t i = 0; i < length; i++)
        frame[i] = i < sizeof header ? header[i] : (uint8_t)(i + length);
    if (to == 0xff)
        memset(frame, 0xff, 6);
    return (pwire_bytes){frame, length};
}

bool last_frame_is(const port *out, pwire_bytes frame)
{
    return out->length == frame.length && memcmp(out->frame, frame.data, frame.length) == 0;
}

void carry_ethernet(network *net, const port *in, const port *out)
{
    static const size_t lengths[] = {60, 590, 1514};
    for (size_t i = 0; i < sizeof lengths / sizeof lengths[0]; i++) {
        const size_t before = out->frames;
        const pwire_bytes frame = ethernet_frame(2, 1, lengths[i]);
        network_send_frame(net, in, frame);
        EXPECT(out->frames == before + 1 && last_frame_is(out, frame));
    }
}
