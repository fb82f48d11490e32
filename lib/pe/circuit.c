/* Attachment circuits, and which pseudowire each of their frames belongs to. */
#include "pe/pe.h"

#include "base/sized.h"

static int add(pwire_pe *pe, const pwire_pe_circuit_config *config, pwire_pe_circuit **circuit)
{
    pwire_pe_circuit_config settings;
    int error = PWIRE_IMPORT_OPTIONAL(&settings, config);
    if (error)
        return error;
    const bool needs_site = settings.vpls && settings.vpls->bgp;
    if (!circuit || (settings.vpls && settings.vpls->pe != pe) ||
        needs_site != (settings.ve_id != 0))
        return PWIRE_E_INVALID;

    pwire_pe_circuit *made = pwire_allocate(&pe->allocator, sizeof *made);
    if (!made)
        return PWIRE_E_NO_MEMORY;
    made->pe = pe;
    made->context = settings.context;
    made->up = true;
    pwire_list_init(&made->pws);
    pwire_list_append(&pe->circuits, &made->in_pe);
    error = settings.vpls ? pwire_pe_join_vpls(made, &settings) : 0;
    if (error)
        pwire_pe_destroy_circuit(made);
    else
        *circuit = made;
    return error;
}

int pwire_pe_circuit_add(pwire_pe *pe, const pwire_pe_circuit_config *config,
                         pwire_pe_circuit **circuit)
{
    return pwire_pe_begin(pe) ? PWIRE_E_BUSY : pwire_pe_leave(pe, add(pe, config, circuit));
}

static void set_up(pwire_pe_circuit *circuit, bool up)
{
    if (up == circuit->up)
        return;
    circuit->up = up;
    if (circuit->vpls)
        pwire_pe_vpls_circuit_changed(circuit);
    PWIRE_LIST_EACH (link, &circuit->pws)
        pwire_pe_status_changed(PWIRE_OWNER(link, pwire_pe_pw, in_service));
}

int pwire_pe_circuit_set_up(pwire_pe_circuit *circuit, bool up)
{
    if (pwire_pe_begin(circuit->pe))
        return PWIRE_E_BUSY;
    set_up(circuit, up);
    return pwire_pe_leave(circuit->pe, 0);
}

/* No pseudowire uses it. */
void pwire_pe_destroy_circuit(pwire_pe_circuit *circuit)
{
    if (circuit->vpls) {
        set_up(circuit, false);
        pwire_pe_leave_vpls(circuit);
    }
    pwire_unlink(&circuit->in_pe);
    pwire_release(&circuit->pe->allocator, circuit, sizeof *circuit);
}

int pwire_pe_circuit_remove(pwire_pe_circuit *circuit)
{
    pwire_pe *pe = circuit->pe;
    if (pwire_pe_begin(pe))
        return PWIRE_E_BUSY;
    if (!pwire_list_empty(&circuit->pws))
        return pwire_pe_leave(pe, PWIRE_E_STATE);
    pwire_pe_destroy_circuit(circuit);
    return pwire_pe_leave(pe, 0);
}

pwire_pe_circuit_state pwire_pe_circuit_state_of(const pwire_pe_circuit *circuit)
{
    const uint32_t site_reason = circuit->site ? circuit->site->reason : PWIRE_UP;
    return (pwire_pe_circuit_state){
        .size = PWIRE_SIZE_IN(circuit->pe->headers, pwire_pe_circuit_state),
        .context = circuit->context,
        .reason = circuit->up ? site_reason : PWIRE_DOWN_LOCAL_FAULT,
        .dlcis = circuit->dlcis,
    };
}

int pwire_pe_circuit_get_state(const pwire_pe_circuit *circuit, pwire_pe_circuit_state *state)
{
    const pwire_pe_circuit_state ours = pwire_pe_circuit_state_of(circuit);
    return PWIRE_EXPORT(state, &ours);
}

/* The DLCI or the VLAN ID by which a pseudowire claims frames, or 0. */

static uint32_t dlci_of(uint16_t type, const pwire_dataplane_config *options)
{
    return type == PWIRE_PW_FRAME_RELAY || type == PWIRE_PW_FRAME_RELAY_MARTINI ? options->dlci : 0;
}

static uint16_t vlan_of(uint16_t type, const pwire_dataplane_config *options)
{
    const bool ethernet = type == PWIRE_PW_ETHERNET || type == PWIRE_PW_ETHERNET_TAGGED;
    return ethernet && options->vlan != PWIRE_VLAN_ANY ? options->vlan : 0;
}

bool pwire_pe_same_place(const pwire_pe_pw *pw, const pwire_dataplane_config *options)
{
    const uint16_t type = pw->binding.type;
    return !pw->circuit || (dlci_of(type, options) == dlci_of(type, &pw->options) &&
                            vlan_of(type, options) == vlan_of(type, &pw->options));
}

/* The host chooses the IDs, so each is its own hash. */
pwire_pe_pw *pwire_pe_find_vlan(const pwire_pe_circuit *circuit, uint16_t vlan)
{
    pwire_entry *entry = pwire_table_find(&circuit->vlans, vlan);
    return entry ? PWIRE_OWNER(entry, pwire_pe_pw, in_vlans) : NULL;
}

static void free_dlcis_if_unused(pwire_pe_circuit *circuit)
{
    if (!pwire_list_empty(&circuit->pws))
        return;
    pwire_dlci_table *dlcis = circuit->dlcis;
    circuit->dlcis = NULL;
    pwire_dlci_table_free(dlcis);
}

static int claim_dlci(pwire_pe_circuit *circuit, pwire_pe_pw *pw, uint32_t dlci)
{
    if (!circuit->dlcis && !pwire_list_empty(&circuit->pws))
        return PWIRE_E_EXISTS;
    int error = circuit->dlcis ? 0 : pwire_dlci_table_new(&pw->pe->allocator, &circuit->dlcis);
    if (!error)
        error = pwire_dlci_table_insert(circuit->dlcis, dlci, pw->encap);
    if (error)
        free_dlcis_if_unused(circuit);
    return error;
}

static int claim_frames(pwire_pe_circuit *circuit, pwire_pe_pw *pw)
{
    const uint32_t dlci = dlci_of(pw->binding.type, &pw->options);
    const uint16_t vlan = vlan_of(pw->binding.type, &pw->options);
    if (dlci)
        return claim_dlci(circuit, pw, dlci);
    if (circuit->dlcis || (vlan ? pwire_pe_find_vlan(circuit, vlan) : circuit->whole))
        return PWIRE_E_EXISTS;
    if (vlan)
        pwire_table_insert(&circuit->vlans, &pw->pe->allocator, &pw->in_vlans, vlan);
    else
        circuit->whole = pw;
    return 0;
}

int pwire_pe_attach(pwire_pe_pw *pw, pwire_pe_circuit *circuit)
{
    if (circuit->pe != pw->pe || circuit->vpls)
        return PWIRE_E_INVALID;
    const int error = claim_frames(circuit, pw);
    if (error)
        return error;
    pw->circuit = circuit;
    pwire_list_append(&circuit->pws, &pw->in_service);
    return 0;
}

void pwire_pe_detach(pwire_pe_pw *pw)
{
    pwire_pe_circuit *circuit = pw->circuit;
    pwire_unlink(&pw->in_service);
    if (circuit->whole == pw) {
        circuit->whole = NULL;
    } else if (circuit->dlcis) {
        pwire_dlci_table_remove(circuit->dlcis, pw->options.dlci);
        free_dlcis_if_unused(circuit);
    } else {
        pwire_table_remove(&circuit->vlans, &pw->pe->allocator, &pw->in_vlans);
    }
}
