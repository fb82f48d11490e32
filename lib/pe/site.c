#include "pe/site.h"

#include "base/hash.h"
#include "forward/circuit.h"
#include "forward/lan.h"
#include "pe/mac_withdrawal.h"

#define LOWEST_PREFERENCE 1u

static uint32_t hash_of(const pwire_pe_vpls *vpls, uint16_t ve_id)
{
    return pwire_hash_number(vpls->pe->config.seed, (uint64_t)(uintptr_t)vpls << 16 | ve_id);
}

static pe_site *find_site(const pwire_pe_vpls *vpls, uint16_t ve_id)
{
    pwire_entry *entry = pwire_table_find(&vpls->pe->sites, hash_of(vpls, ve_id));
    for (; entry; entry = pwire_table_find_next(entry)) {
        pe_site *site = PWIRE_OWNER(entry, pe_site, entry);
        if (site->vpls == vpls && site->ve_id == ve_id)
            return site;
    }
    return NULL;
}

/* Spokes have no VE ID, so one site stands for them. NULL if there is none. */
static pe_site *site_of_spokes(const pwire_pe_vpls *vpls)
{
    pwire_link *link = pwire_list_first(&vpls->single_homed_sites);
    if (!link)
        link = pwire_list_first(&vpls->multihomed_sites);
    return link ? PWIRE_OWNER(link, pe_site, in_vpls) : NULL;
}

/*
 * RFC 4761 3.3: routes stand while there is a link to any customer, and a spoke is one. A
 * multihomed site that only a spoke keeps up must lose to any PE that has a circuit to it.
 */
static void tell_engine(pe_site *site)
{
    if (!site)
        return;
    const bool for_spokes =
        site->circuits_up == 0 && site->vpls->spokes_up > 0 && site == site_of_spokes(site->vpls);
    const pwire_vpls_site_config config = {
        .size = sizeof config,
        .context = site,
        .ve_id = site->ve_id,
        .preference = for_spokes && site->preference ? LOWEST_PREFERENCE : site->preference};
    pwire_vpls_site_update(site->site, &config);
    pwire_vpls_site_set_up(site->site, site->circuits_up > 0 || for_spokes);
}

void pwire_pe_count_spoke(const pwire_pe_pw *pw, bool up)
{
    if (!pw->spoke)
        return;
    pw->vpls->spokes_up = up ? pw->vpls->spokes_up + 1 : pw->vpls->spokes_up - 1;
    tell_engine(site_of_spokes(pw->vpls));
}

static int make_site(pwire_pe_vpls *vpls, uint16_t ve_id, pe_site **made)
{
    pwire_pe *pe = vpls->pe;
    pe_site *site = pwire_allocate(&pe->allocator, sizeof *site);
    const pwire_vpls_site_config config = {.size = sizeof config, .context = site, .ve_id = ve_id};
    const int error =
        site ? pwire_vpls_site_add(vpls->bgp, &config, &site->site) : PWIRE_E_NO_MEMORY;
    if (error) {
        pwire_release(&pe->allocator, site, sizeof *site);
        return error;
    }
    site->vpls = vpls;
    site->ve_id = ve_id;
    site->reason = PWIRE_DOWN_NO_LOCAL_LABEL;
    pwire_list_init(&site->circuits);
    pwire_table_insert(&pe->sites, &pe->allocator, &site->entry, hash_of(vpls, ve_id));
    *made = site;
    return 0;
}

static int open_site(pwire_pe_vpls *vpls, const pwire_pe_circuit_config *circuit, pe_site **opened)
{
    pe_site *site = find_site(vpls, circuit->ve_id);
    const int error = site ? 0 : make_site(vpls, circuit->ve_id, &site);
    if (error)
        return error;
    pe_site *former = site_of_spokes(vpls);
    if (!pwire_linked(&site->in_vpls) || !site->preference != !circuit->preference)
        pwire_list_move(circuit->preference ? &vpls->multihomed_sites : &vpls->single_homed_sites,
                        &site->in_vpls);
    site->preference = circuit->preference;
    tell_engine(former);
    tell_engine(site_of_spokes(vpls));
    *opened = site;
    return 0;
}

static uint32_t reason_of(const pwire_pe_circuit *circuit)
{
    if (!circuit->up)
        return circuit->works ? PWIRE_DOWN_NOT_OFFLOADED : PWIRE_DOWN_LOCAL_FAULT;
    return circuit->site ? circuit->site->reason : PWIRE_UP;
}

pwire_pe_circuit_state pwire_pe_circuit_state_of(const pwire_pe_circuit *circuit)
{
    return (pwire_pe_circuit_state){
        .size = PWIRE_SIZE_IN(circuit->pe->headers, pwire_pe_circuit_state),
        .context = circuit->context,
        .reason = reason_of(circuit),
        .dlcis = pe_circuit_entry(circuit)->dlcis,
    };
}

void pwire_pe_report_circuit(const pwire_pe_circuit *circuit)
{
    const pwire_pe_config *host = &circuit->pe->config;
    const pwire_pe_circuit_state state = pwire_pe_circuit_state_of(circuit);
    if (host->circuit_changed)
        host->circuit_changed(host->user, &state);
}

/* A circuit that has failed keeps its addresses until they have been withdrawn. */
static void block_unless_up(pwire_pe_circuit *circuit)
{
    fwd_circuit *entry = pe_circuit_entry(circuit);
    const pwire_forward_circuit port = {.max_addresses = circuit->max_addresses,
                                        .blocked = reason_of(circuit) != PWIRE_UP};
    if (port.blocked == entry->port.closed)
        return;
    pwire_forward_set_circuit(&circuit->pe->forwarder, &entry, circuit->context, &port);
    if (port.blocked && (circuit->up || !pwire_pe_withdraw_port(circuit->vpls, &circuit->port)))
        fwd_flush_port(&entry->port);
}

void pwire_pe_vpls_circuit_changed(pwire_pe_circuit *circuit)
{
    pe_site *site = circuit->site;
    if (site) {
        site->circuits_up = circuit->up ? site->circuits_up + 1 : site->circuits_up - 1;
        tell_engine(site);
    }
    block_unless_up(circuit);
}

int pwire_pe_join_vpls(pwire_pe_circuit *circuit, const pwire_pe_circuit_config *config)
{
    pwire_pe_vpls *vpls = config->vpls;
    const int error = vpls->bgp ? open_site(vpls, config, &circuit->site) : 0;
    if (error)
        return error;
    if (circuit->site)
        pwire_list_append(&circuit->site->circuits, &circuit->in_site);
    circuit->vpls = vpls;
    vpls->configured_ports++;
    pwire_pe_vpls_circuit_changed(circuit);
    return 0;
}

void pwire_pe_leave_vpls(pwire_pe_circuit *circuit)
{
    pe_site *site = circuit->site;
    pwire_pe_withdraw_port_now(circuit->vpls, &circuit->port);
    pwire_unlink(&circuit->in_site);
    circuit->vpls->configured_ports--;
    if (!site || !pwire_list_empty(&site->circuits))
        return;
    circuit->site = NULL;
    pwire_vpls_site_remove(site->site);
    pwire_unlink(&site->in_vpls);
    tell_engine(site_of_spokes(site->vpls));
    pwire_table_remove(&circuit->pe->sites, &circuit->pe->allocator, &site->entry);
    pwire_release(&circuit->pe->allocator, site, sizeof *site);
}

void pwire_pe_site_changed(void *user, const pwire_vpls_site_state *state)
{
    (void)user;
    pe_site *site = state->context;
    site->reason = state->reason;
    PWIRE_LIST_EACH (link, &site->circuits) {
        block_unless_up(PWIRE_OWNER(link, pwire_pe_circuit, in_site));
        pwire_pe_report_circuit(PWIRE_OWNER(link, pwire_pe_circuit, in_site));
    }
}
