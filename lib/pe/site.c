/* The circuits of a VPLS: their bridge ports, and the sites that BGP announces for them. */
#include "pe/pe.h"

#include "base/address.h"

#define MACS_AT_A_TIME 32

static pe_site *find_site(const pwire_pe_vpls *vpls, uint16_t ve_id)
{
    PWIRE_LIST_EACH (link, &vpls->sites) {
        pe_site *site = PWIRE_OWNER(link, pe_site, in_vpls);
        if (site->ve_id == ve_id)
            return site;
    }
    return NULL;
}

static int open_site(pwire_pe_vpls *vpls, const pwire_pe_circuit_config *circuit, pe_site **opened)
{
    pe_site *site = *opened = find_site(vpls, circuit->ve_id);
    pwire_vpls_site_config config = {.size = sizeof config,
                                     .context = site,
                                     .ve_id = circuit->ve_id,
                                     .preference = circuit->preference};
    if (site)
        return pwire_vpls_site_update(site->site, &config);

    config.context = site = pwire_allocate(&vpls->pe->allocator, sizeof *site);
    const int error =
        site ? pwire_vpls_site_add(vpls->bgp, &config, &site->site) : PWIRE_E_NO_MEMORY;
    if (error) {
        pwire_release(&vpls->pe->allocator, site, sizeof *site);
        return error;
    }
    site->ve_id = circuit->ve_id;
    site->reason = PWIRE_DOWN_NO_LOCAL_LABEL;
    pwire_list_init(&site->circuits);
    pwire_list_append(&vpls->sites, &site->in_vpls);
    *opened = site;
    return 0;
}

static void block_unless_up(const pwire_pe_circuit *circuit)
{
    pwire_bridge_port_set_blocked(circuit->port.port,
                                  pwire_pe_circuit_state_of(circuit).reason != PWIRE_UP);
    pwire_pe_watch_bridge(circuit->vpls);
}

static void withdraw_macs(const pwire_pe_vpls *vpls, pwire_bytes macs)
{
    PWIRE_LIST_EACH (link, &vpls->pws) {
        const pwire_pe_pw *pw = PWIRE_OWNER(link, pwire_pe_pw, in_service);
        if (pw->ldp && pw->reason == PWIRE_UP)
            pwire_ldp_pw_withdraw_macs(pw->ldp, macs); /* if it fails, they age out instead */
    }
}

/* RFC 4762 6.2: LDP peers stop sending us frames for what was behind a circuit that has failed. */
static void withdraw_macs_behind(const pwire_pe_circuit *circuit)
{
    uint8_t macs[MACS_AT_A_TIME * PWIRE_MAC_LENGTH];
    size_t length = 0;
    pwire_bridge_entry entry = {.size = sizeof entry};
    for (uint64_t cursor = 0; pwire_bridge_walk(circuit->vpls->bridge, &cursor, &entry) == 0;) {
        if (entry.port != circuit->port.port)
            continue;
        memcpy(&macs[length], entry.mac, PWIRE_MAC_LENGTH);
        length += PWIRE_MAC_LENGTH;
        if (length == sizeof macs) {
            withdraw_macs(circuit->vpls, (pwire_bytes){macs, length});
            length = 0;
        }
    }
    if (length > 0)
        withdraw_macs(circuit->vpls, (pwire_bytes){macs, length});
}

/* The circuit has gone up, or down. */
void pwire_pe_vpls_circuit_changed(pwire_pe_circuit *circuit)
{
    pe_site *site = circuit->site;
    if (site) {
        site->circuits_up = circuit->up ? site->circuits_up + 1 : site->circuits_up - 1;
        pwire_vpls_site_set_up(site->site, site->circuits_up > 0);
    } else if (!circuit->up && !pwire_list_empty(&circuit->vpls->pws)) {
        withdraw_macs_behind(circuit);
    }
    block_unless_up(circuit);
}

int pwire_pe_join_vpls(pwire_pe_circuit *circuit, const pwire_pe_circuit_config *config)
{
    pwire_pe_vpls *vpls = config->vpls;
    const pwire_bridge_port_config port = {.size = sizeof port, .context = &circuit->port};
    int error = pwire_bridge_port_add(vpls->bridge, &port, &circuit->port.port);
    if (error)
        return error;
    error = vpls->bgp ? open_site(vpls, config, &circuit->site) : 0;
    if (error) {
        pwire_bridge_port_remove(circuit->port.port);
        return error;
    }
    if (circuit->site)
        pwire_list_append(&circuit->site->circuits, &circuit->in_site);
    circuit->vpls = vpls;
    vpls->configured_ports++;
    pwire_pe_vpls_circuit_changed(circuit);
    return 0;
}

/* The circuit is down by now. */
void pwire_pe_leave_vpls(pwire_pe_circuit *circuit)
{
    pe_site *site = circuit->site;
    pwire_bridge_port_remove(circuit->port.port);
    pwire_unlink(&circuit->in_site);
    circuit->vpls->configured_ports--;
    if (!site || !pwire_list_empty(&site->circuits))
        return;
    pwire_vpls_site_remove(site->site);
    pwire_unlink(&site->in_vpls);
    pwire_release(&circuit->pe->allocator, site, sizeof *site);
}

void pwire_pe_site_changed(void *user, const pwire_vpls_site_state *state)
{
    const pwire_pe_config *host = &((const pwire_pe *)user)->config;
    pe_site *site = state->context;
    site->reason = state->reason;
    PWIRE_LIST_EACH (link, &site->circuits) {
        const pwire_pe_circuit *circuit = PWIRE_OWNER(link, pwire_pe_circuit, in_site);
        const pwire_pe_circuit_state changed = pwire_pe_circuit_state_of(circuit);
        block_unless_up(circuit);
        if (host->circuit_changed)
            host->circuit_changed(host->user, &changed);
    }
}
