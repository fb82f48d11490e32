/* An Ethernet pseudowire, signalled over LDP (RFC 8077, RFC 4448). */
#include "demo.h"

void scene_ethernet(network *net)
{
    static node west, east;
    static port west_port, east_port;
    printf("Ethernet over LDP, PW ID 100\n");
    add_router(net, &west, 1, (pwire_pe_config){0});
    add_router(net, &east, 2, (pwire_pe_config){0});
    add_port(&west, &west_port, (pwire_pe_circuit_config){0});
    add_port(&east, &east_port, (pwire_pe_circuit_config){0});

    const pwire_ldp_pw_config red = {
        .pw_id = 100, .send = PWIRE_SEQUENCING, .receive = PWIRE_SEQUENCING};
    const pwire_pe_pw *at_west =
        add_pw(add_neighbor(&west, &east, PWIRE_PE_LDP), &west_port, red, NULL);
    const pwire_pe_pw *at_east =
        add_pw(add_neighbor(&east, &west, PWIRE_PE_LDP), &east_port, red, NULL);
    network_run(net, 1000);
    show_pw("at 192.0.2.1", at_west, PWIRE_UP);
    show_pw("at 192.0.2.2", at_east, PWIRE_UP);

    MUST(pwire_pe_circuit_set_up(east_port.circuit, false));
    network_run(net, 1000);
    show_pw("far circuit unplugged", at_west, PWIRE_DOWN_REMOTE_FAULT);
    MUST(pwire_pe_circuit_set_up(east_port.circuit, true));
    network_run(net, 1000);
    show_pw("plugged in again", at_west, PWIRE_UP);

    carry_ethernet(net, &west_port, &east_port);
    carry_ethernet(net, &east_port, &west_port);
    printf("  %zu frames crossed\n", west_port.frames + east_port.frames);
    network_clear(net);
}
