/* A pseudowire over an LSP that LDP signals (RFC 5036):  PE .21 --- LSR .20 --- PE .22 */
#include "demo/demo.h"
#include "router.h"

static void show_tunnel(const node *from, const node *to)
{
    pwire_next_hop hop = {.size = sizeof hop};
    MUST(pwire_pe_get_next_hop(from->pe, &to->address, 0, &hop));
    EXPECT(hop.state == PWIRE_NEXT_HOP_USABLE && hop.label_count == 1);
    printf("  %-22s label %u, via 192.0.2.%u\n", "its tunnel", (unsigned)hop.labels[0],
           hop.address.octets[3]);
}

void scene_lsp(network *net)
{
    static node west, east, middle;
    static core_router west_edge, east_edge, lsr;
    static port west_port, east_port;
    printf("\nAcross an LSR that link Hellos find, PW ID 7\n");
    add_router(net, &middle, 20, (pwire_pe_config){.ldp_message = core_transit_message});
    add_router(net, &west, 21, (pwire_pe_config){0});
    add_router(net, &east, 22, (pwire_pe_config){0});
    MUST(core_start_transit(&lsr, &middle));
    MUST(core_start_edge(&west_edge, &west));
    MUST(core_start_edge(&east_edge, &east));
    add_port(&west, &west_port, (pwire_pe_circuit_config){0});
    add_port(&east, &east_port, (pwire_pe_circuit_config){0});
    const pwire_ldp_pw_config red = {.pw_id = 7};
    const pwire_pe_pw *pw = add_pw(add_neighbor(&west, &east, PWIRE_PE_LDP), &west_port, red, NULL);
    add_pw(add_neighbor(&east, &west, PWIRE_PE_LDP), &east_port, red, NULL);
    network_run(net, 1000);
    show_pw("before it has a link", pw, PWIRE_DOWN_NO_TUNNEL);

    MUST(core_connect(&west_edge, &lsr));
    MUST(core_connect(&east_edge, &lsr));
    network_run(net, 1000);
    show_pw("plugged into the LSR", pw, PWIRE_UP);
    show_tunnel(&west, &east);
    carry_ethernet(net, &west_port, &east_port);
    carry_ethernet(net, &east_port, &west_port);
    EXPECT(lsr.switched == west_port.frames + east_port.frames);
    printf("  the LSR switched %zu frames\n", lsr.switched);
    network_clear(net);
}
