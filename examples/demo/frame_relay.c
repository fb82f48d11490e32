/* Two DLCIs of one port, each on a Generalized pseudowire of its own (RFC 4619, RFC 8077 6.2). */
#include <string.h>

#include <pwire/frame_relay.h>

#include "demo.h"

enum {
    PVCS = 2,
    FRAME_LENGTH = 100
};

static pwire_pe_pw *add_pvc(pwire_pe_neighbor *neighbor, const port *customer, uint32_t dlci,
                            uint32_t far_dlci)
{
    uint8_t storage[3][8];
    const pwire_ldp_pw_config ldp = {
        .type = PWIRE_PW_FRAME_RELAY,
        .agi = pwire_agi_type1(storage[0], 0xfde800000001), /* 65000:1 */
        .saii = pwire_aii_type1(storage[1], dlci),
        .taii = pwire_aii_type1(storage[2], far_dlci),
    };
    const pwire_dataplane_config options = {.size = sizeof options, .dlci = dlci};
    return add_pw(neighbor, customer, ldp, &options);
}

static pwire_bytes congested_frame(uint8_t frame[FRAME_LENGTH], uint32_t dlci)
{
    memset(frame, 'r', FRAME_LENGTH);
    pwire_writer out = {.data = frame, .capacity = FRAME_LENGTH};
    MUST(pwire_q922_encode(&out,
                           &(pwire_q922){.dlci = dlci, .length = 2, .fecn = true, .de = true}));
    return (pwire_bytes){frame, FRAME_LENGTH};
}

void scene_frame_relay(network *net)
{
    static node west, east;
    static port west_port, east_port;
    printf("\nFrame Relay over LDP, named by attachment identifiers\n");
    add_router(net, &west, 3, (pwire_pe_config){0});
    add_router(net, &east, 4, (pwire_pe_config){0});
    add_port(&west, &west_port, (pwire_pe_circuit_config){0});
    add_port(&east, &east_port, (pwire_pe_circuit_config){0});
    pwire_pe_neighbor *to_east = add_neighbor(&west, &east, PWIRE_PE_LDP);
    pwire_pe_neighbor *to_west = add_neighbor(&east, &west, PWIRE_PE_LDP);

    for (unsigned i = 0; i < PVCS; i++) {
        const pwire_pe_pw *pw = add_pvc(to_east, &west_port, 102 + i, 201 + i);
        add_pvc(to_west, &east_port, 201 + i, 102 + i);
        network_run(net, 1000);
        char name[32];
        snprintf(name, sizeof name, "DLCI %u to DLCI %u", 102 + i, 201 + i);
        show_pw(name, pw, PWIRE_UP);

        uint8_t frame[FRAME_LENGTH];
        network_send_frame(net, &west_port, congested_frame(frame, 102 + i));
        EXPECT(east_port.frames == i + 1 &&
               last_frame_is(&east_port, congested_frame(frame, 201 + i)));
    }
    printf("  %zu frames crossed with FECN and DE, and left with the far DLCI\n", east_port.frames);
    network_clear(net);
}
