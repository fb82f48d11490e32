/* A backup pseudowire takes over when BFD finds the primary broken (RFC 6870). */
#include <pwire/pe_oam.h>
#include <pwire/pe_redundancy.h>

#include "demo/demo.h"

#define INTERVAL_MS 10u
#define REVERT_MS 2000u
#define PATIENCE_MS 60000u

/* Adds a backup if there is a primary. */
static pwire_pe_pw *add_watched_pw(const node *router, const node *other, const port *customer,
                                   pwire_pe_pw *primary)
{
    const pwire_ldp_pw_config ldp = {.size = sizeof ldp,
                                     .pw_id = 300,
                                     .channel_types = PWIRE_CHANNEL_TYPES,
                                     .check_types = PWIRE_CHECK_BFD};
    const pwire_pe_pw_config config = {
        .size = sizeof config, .ldp = &ldp, .circuit = customer->circuit};
    const pwire_bfd_config bfd = {.size = sizeof bfd, .interval_ms = INTERVAL_MS};
    const pwire_pe_pw_oam_config oam = {.size = sizeof oam, .bfd = &bfd};
    pwire_pe_neighbor *neighbor = add_neighbor(router, other, PWIRE_PE_LDP);
    pwire_pe_pw *pw;
    MUST(primary ? pwire_pe_pw_add_backup(primary, neighbor, &config, &pw)
                 : pwire_pe_pw_add(neighbor, &config, &pw));
    MUST(pwire_pe_pw_set_oam(pw, &oam));
    return pw;
}

static void add_edge(network *net, node *router, uint8_t number, port *customer)
{
    const pwire_ldp_engine_config ldp = {.size = sizeof ldp, .fault_bits = PWIRE_STATUS_FAULTS};
    add_router(net, router, number, (pwire_pe_config){.ldp_engine = &ldp});
    MUST(pwire_pe_enable_oam(router->pe, NULL));
    add_port(router, customer, (pwire_pe_circuit_config){0});
}

static unsigned milliseconds_until(network *net, const pwire_pe_pw *pw, uint32_t reason)
{
    pwire_pe_pw_state state = {.size = sizeof state};
    unsigned waited = 0;
    for (; pwire_pe_pw_get_state(pw, &state) == 0 && state.reason != reason; waited++) {
        EXPECT(waited < PATIENCE_MS);
        network_run(net, 1);
    }
    return waited;
}

void scene_failover(network *net)
{
    static node west, east, south;
    static port west_port, east_port, south_port;
    printf("\nA backup pseudowire, with BFD every %u ms\n", INTERVAL_MS);
    add_edge(net, &west, 11, &west_port);
    add_edge(net, &east, 12, &east_port);
    add_edge(net, &south, 13, &south_port);
    pwire_pe_pw *primary = add_watched_pw(&west, &east, &west_port, NULL);
    const pwire_pe_pw *backup = add_watched_pw(&west, &south, &west_port, primary);
    const pwire_redundancy_config set = {.size = sizeof set, .revert_ms = REVERT_MS};
    MUST(pwire_pe_pw_set_redundancy(primary, &set));
    add_watched_pw(&east, &west, &east_port, NULL);
    const pwire_pe_pw *at_south = add_watched_pw(&south, &west, &south_port, NULL);
    network_run(net, 3000);
    show_pw("primary, to 192.0.2.12", primary, PWIRE_UP);
    show_pw("backup, to 192.0.2.13", backup, PWIRE_DOWN_STANDBY);
    carry_ethernet(net, &west_port, &east_port);

    east.cut_off = true; /* for packets; its session stays */
    printf("  the way to 192.0.2.12 breaks, and the backup forwards %u ms later\n",
           milliseconds_until(net, at_south, PWIRE_UP));
    network_run(net, 100);
    show_pw("primary", primary, PWIRE_DOWN_BFD);
    show_pw("backup", backup, PWIRE_UP);
    carry_ethernet(net, &west_port, &south_port);

    east.cut_off = false;
    milliseconds_until(net, primary, PWIRE_DOWN_STANDBY);
    printf("  it recovers, and the primary forwards %u ms later\n",
           milliseconds_until(net, primary, PWIRE_UP));
    carry_ethernet(net, &west_port, &east_port);
    network_clear(net);
}
