#include "pe/lab.h"

network lab;
lab_router routers[LAB_ROUTERS];
size_t lab_fail_at;

void lab_start(size_t i, pwire_pe_config config)
{
    lab_router *router = memset(&routers[i], 0, sizeof routers[i]);
    const pwire_allocator *allocator = test_heap_init(&router->heap);
    const pwire_label_pool_config labels = {
        .size = sizeof labels, .first = 1024 * (i + 1), .last = 1024 * (i + 1) + 1023};
    router->heap.fail_at = i == 0 ? lab_fail_at : 0;
    if (!config.labels)
        config.labels = &labels;
    config.seed = i;
    PERSIST(network_add(&lab, &router->node, (uint8_t)(i + 1), allocator, config));
}

void lab_finish(void)
{
    network_clear(&lab);
    for (size_t i = 0; i < LAB_ROUTERS; i++)
        REQUIRE_EQ(routers[i].heap.live, 0);
}

static void add_neighbor(size_t i, size_t other, uint8_t protocol)
{
    const pwire_pe_neighbor_config config = {.size = sizeof config,
                                             .context = &routers[other],
                                             .address = routers[other].node.address,
                                             .protocol = protocol};
    PERSIST(pwire_pe_neighbor_add(routers[i].node.pe, &config, &routers[i].neighbors[other]));
}

void lab_peer(size_t a, size_t b, uint8_t protocol)
{
    add_neighbor(a, b, protocol);
    add_neighbor(b, a, protocol);
}

void lab_add_port(size_t i, port *customer, pwire_pe_circuit_config config)
{
    config.size = sizeof config;
    config.context = customer;
    PERSIST(pwire_pe_circuit_add(routers[i].node.pe, &config, &customer->circuit));
}

void lab_pair(pwire_pe_config config, uint8_t protocol)
{
    for (size_t i = 0; i < 2; i++) {
        lab_start(i, config);
        lab_add_port(i, &routers[i].port, (pwire_pe_circuit_config){0});
    }
    lab_peer(0, 1, protocol);
}

pwire_pe_pw *lab_ldp_pw(size_t i, pwire_ldp_pw_config ldp, pwire_pe_pw_config config)
{
    ldp.size = sizeof ldp;
    config.size = sizeof config;
    config.ldp = &ldp;
    if (!config.circuit && !config.vpls)
        config.circuit = routers[i].port.circuit;
    pwire_pe_pw *pw;
    PERSIST(pwire_pe_pw_add(routers[i].neighbors[!i], &config, &pw));
    return pw;
}

void lab_bgp_site(size_t i, uint16_t ve_id, uint16_t preference)
{
    pwire_route_target target;
    REQUIRE_OK(pwire_route_target_from_text("65000:100", &target));
    const pwire_bgp_speaker_config bgp = {.size = sizeof bgp, .as = 65000};
    pwire_vpls_config discovery = {.size = sizeof discovery, .targets = &target, .target_count = 1};
    REQUIRE_OK(pwire_rd_from_text("65000:100", &discovery.rd));
    const pwire_pe_vpls_config config = {.size = sizeof config, .bgp = &discovery};

    lab_router *router = &routers[i];
    lab_start(i, (pwire_pe_config){0});
    PERSIST(pwire_pe_enable_bgp(router->node.pe, &bgp));
    PERSIST(pwire_pe_vpls_add(router->node.pe, &config, &router->vpls));
    if (ve_id)
        lab_add_port(i, &router->port,
                     (pwire_pe_circuit_config){
                         .vpls = router->vpls, .ve_id = ve_id, .preference = preference});
    for (size_t other = 0; other < i; other++)
        lab_peer(i, other, PWIRE_PE_BGP);
}

pwire_pe_pw_state lab_state(const pwire_pe_pw *pw)
{
    pwire_pe_pw_state state = {.size = sizeof state};
    REQUIRE_OK(pwire_pe_pw_get_state(pw, &state));
    return state;
}

pwire_binding lab_binding(const pwire_pe_pw *pw)
{
    pwire_binding binding = {.size = sizeof binding};
    REQUIRE_OK(pwire_pe_pw_get_binding(pw, &binding));
    return binding;
}

pwire_pe_counters lab_counters(size_t i)
{
    pwire_pe_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_pe_get_counters(routers[i].node.pe, &counters));
    return counters;
}

size_t lab_pws_up(size_t i)
{
    size_t up = 0;
    for (const pwire_pe_pw *pw = NULL; (pw = pwire_pe_next_pw(routers[i].node.pe, pw));)
        up += lab_state(pw).reason == PWIRE_UP;
    REQUIRE_EQ(lab_counters(i).pws_up, up);
    return up;
}

pwire_bytes lab_frame(uint8_t to, uint8_t from, size_t length)
{
    static uint8_t frame[9216];
    const uint8_t header[] = {
        to == 0xff ? 0xff : 2, 0, 0, 0, 0, to, 2, 0, 0, 0, 0, from, 0x08, 0x00};
    uint64_t seed = length;
    for (size_t i = 0; i < length; i++)
        frame[i] = i < sizeof header ? header[i] : (uint8_t)test_random(&seed);
    return (pwire_bytes){frame, length};
}

bool lab_crosses(const port *in, const port *out, pwire_bytes frame)
{
    const size_t before = out->frames;
    network_send_frame(&lab, in, frame);
    return out->frames == before + 1 && out->length == frame.length &&
           memcmp(out->frame, frame.data, frame.length) == 0;
}
