/* Three sites find each other by BGP and become one LAN (RFC 4761). */
#include "demo.h"

enum {
    SITES = 3
};

static node routers[SITES];
static port ports[SITES];

static void add_site(network *net, unsigned i)
{
    pwire_route_target target;
    MUST(pwire_route_target_from_text("65000:100", &target));
    const pwire_bgp_speaker_config bgp = {.size = sizeof bgp, .as = 65000};
    const pwire_vpls_config discovery = {
        .size = sizeof discovery, .targets = &target, .target_count = 1};
    const pwire_pe_vpls_config config = {.size = sizeof config, .bgp = &discovery};
    pwire_pe_vpls *vpls;

    add_router(net, &routers[i], (uint8_t)(5 + i), (pwire_pe_config){0});
    MUST(pwire_pe_enable_bgp(routers[i].pe, &bgp));
    MUST(pwire_pe_vpls_add(routers[i].pe, &config, &vpls));
    add_port(&routers[i], &ports[i],
             (pwire_pe_circuit_config){.vpls = vpls, .ve_id = (uint16_t)(1 + i)});
}

static void show_discovered(const node *router)
{
    for (const pwire_pe_pw *pw = NULL; (pw = pwire_pe_next_pw(router->pe, pw));) {
        pwire_pe_pw_state state = {.size = sizeof state};
        char name[32];
        MUST(pwire_pe_pw_get_state(pw, &state));
        snprintf(name, sizeof name, "VE 1 to VE %u", (unsigned)state.remote_ve_id);
        show_pw(name, pw, PWIRE_UP);
    }
}

void scene_vpls(network *net)
{
    printf("\nVPLS by BGP, three sites, route target 65000:100\n");
    for (unsigned i = 0; i < SITES; i++)
        add_site(net, i);
    for (unsigned i = 0; i < SITES; i++)
        for (unsigned step = 1; step < SITES; step++)
            add_neighbor(&routers[i], &routers[(i + step) % SITES], PWIRE_PE_BGP);
    network_run(net, 5000);
    show_discovered(&routers[0]);

    const pwire_bytes broadcast = ethernet_frame(0xff, 1, 60);
    network_send_frame(net, &ports[0], broadcast);
    EXPECT(ports[0].frames == 0 && ports[1].frames == 1 && ports[2].frames == 1);
    EXPECT(last_frame_is(&ports[1], broadcast) && last_frame_is(&ports[2], broadcast));
    printf("  a broadcast from site 1 reached each other site once\n");

    const pwire_bytes reply = ethernet_frame(1, 3, 1514);
    network_send_frame(net, &ports[2], reply);
    EXPECT(ports[0].frames == 1 && ports[1].frames == 1 && last_frame_is(&ports[0], reply));
    printf("  the reply from site 3 went to site 1 alone\n");
    network_clear(net);
}
