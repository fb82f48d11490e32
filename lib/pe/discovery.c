/* Pseudowires that BGP discovers: made, moved and removed as the VPLS engine reports them. */
#include "pe/pe.h"

static void remove_discovered(pwire_pe_pw *pw)
{
    pwire_pe_set_reason(pw, PWIRE_DOWN_REMOVED);
    pwire_pe_destroy_pw(pw);
}

static pwire_pe_pw *make_discovered(pwire_pe *pe, const pwire_vpls_pw_state *state)
{
    pe_remote *remote = pwire_pe_open_remote(pe, &state->next_hop);
    if (!remote)
        return NULL;
    if (pwire_linked(&remote->in_work))
        pwire_pe_refresh_tunnel(pe, remote);

    const pwire_binding unbound = {.size = sizeof unbound, .type = PWIRE_PW_ETHERNET};
    const pwire_dataplane_config options = {.size = sizeof options};
    pwire_pe_pw *pw = NULL;
    if (pwire_pe_create_pw(pe, remote, &unbound, &options, &pw))
        return NULL;
    if (pwire_pe_add_port(pw, state->vpls_context)) {
        pwire_pe_destroy_pw(pw);
        return NULL;
    }
    pw->bgp = state->pw;
    pw->remote_ve_id = state->remote_ve_id;
    pwire_vpls_pw_set_context(state->pw, pw);
    return pw;
}

static void try_again_later(pwire_pe_vpls *vpls)
{
    vpls->incomplete = true;
    pwire_pe_retry_later(vpls->pe);
}

/* BGP cannot signal fragments. They need the control word, and rule out flow labels. */
static void accept_fragments(pwire_pe_pw *pw)
{
    pwire_binding *binding = &pw->binding;
    if ((binding->receive & (PWIRE_CONTROL_WORD | PWIRE_FLOW_LABEL)) != PWIRE_CONTROL_WORD)
        return;
    pwire_dataplane_config options = pw->options;
    const uint32_t longest = (binding->mtu ? binding->mtu : PE_FRAGMENT_MAX) + PE_FRAME_OVERHEAD;
    options.max_reassembly = PWIRE_MAX(options.max_reassembly, longest);
    if (pwire_decap_update(pw->decap, &options)) {
        try_again_later(pw->vpls);
        return;
    }
    pw->options = options;
    binding->receive |= PWIRE_FRAGMENTS;
}

/* A site that moves to another PE gets a new pseudowire, with new counters and no addresses. */
void pwire_pe_discovered(void *user, const pwire_vpls_pw_state *state, const pwire_binding *binding)
{
    pwire_pe *pe = user;
    pwire_pe_pw *pw = state->context;
    const bool removed = state->reason == PWIRE_DOWN_REMOVED;
    if (pw && (removed || !pwire_address_equal(&pw->remote->address, &state->next_hop))) {
        remove_discovered(pw);
        pw = NULL;
    }
    if (removed)
        return;
    if (!pw && !(pw = make_discovered(pe, state))) {
        try_again_later(state->vpls_context);
        return;
    }
    pw->binding = *binding;
    if (pw->vpls->receive_fragments)
        accept_fragments(pw);
    pw->signalled = state->reason;
    pwire_pe_refresh_pw(pw);
}

void pwire_pe_flush_discovered(void *user, const pwire_vpls_pw_state *state)
{
    (void)user;
    const pwire_pe_pw *pw = state->context;
    if (!pw)
        return;
    pwire_bridge_port_flush(pw->port.port);
    pwire_pe_watch_bridge(pw->vpls);
}

void pwire_pe_rediscover(pwire_pe_vpls *vpls)
{
    if (!vpls->incomplete)
        return;
    vpls->incomplete = false;
    for (pwire_vpls_pw *pw = NULL; (pw = pwire_vpls_next_pw(vpls->bgp, pw));) {
        pwire_vpls_pw_state state = {.size = sizeof state};
        pwire_binding binding = {.size = sizeof binding};
        pwire_vpls_pw_get_state(pw, &state);
        pwire_vpls_pw_get_binding(pw, &binding);
        pwire_pe_discovered(vpls->pe, &state, &binding);
    }
}
