/* What all pseudowires share: two data-plane halves that follow a binding, and the report of it. */
#include "pe/pe.h"

#include "base/sized.h"

/* Puts in what is the PE's to say. */
pwire_dataplane_config pwire_pe_own_options(pwire_pe_pw *pw, const pwire_dataplane_config *options)
{
    pwire_dataplane_config own = *options;
    own.context = pw;
    own.cpu_features = pw->pe->config.cpu_features;
    own.source = pw->pe->config.trust_senders ? 0 : pw->remote->source;
    return own;
}

/* On failure an unused `remote` is closed. */
int pwire_pe_create_pw(pwire_pe *pe, pe_remote *remote, const pwire_binding *binding,
                       const pwire_dataplane_config *options, pwire_pe_pw **pw)
{
    pwire_pe_pw *made = pwire_allocate(&pe->allocator, sizeof *made);
    if (!made) {
        pwire_pe_close_remote(pe, remote);
        return PWIRE_E_NO_MEMORY;
    }
    made->pe = pe;
    made->remote = remote;
    made->binding = *binding;
    made->options = pwire_pe_own_options(made, options);
    made->reason = made->signalled = PWIRE_DOWN_NO_LOCAL_LABEL;
    pwire_list_append(&remote->pws, &made->in_remote);

    int error = pwire_encap_new(&pe->allocator, binding, &made->options, &made->encap);
    if (!error)
        error = pwire_decap_new(&pe->allocator, binding, &made->options, &made->decap);
    if (error) {
        pwire_pe_destroy_pw(made);
        return error;
    }
    pwire_encap_set_up(made->encap, false);
    pwire_decap_set_up(made->decap, false);
    pe->pw_count++;
    pwire_list_append(&pe->pws, &made->in_pe); /* the host can find it from here on */
    *pw = made;
    return 0;
}

/* The allocator may read the PE, so the host cannot find the pseudowire while it comes apart. */
void pwire_pe_destroy_pw(pwire_pe_pw *pw)
{
    pwire_pe *pe = pw->pe;
    pe_remote *remote = pw->remote;
    pwire_encap *encap = pw->encap;
    pwire_decap *decap = pw->decap;
    pe->pw_count -= pwire_linked(&pw->in_pe);
    pe->pws_up -= pw->reason == PWIRE_UP;
    pwire_unlink(&pw->in_pe);
    pwire_unlink(&pw->in_remote);
    pwire_unlink(&pw->in_work);
    if (pw->bgp)
        pwire_vpls_pw_set_context(pw->bgp, NULL);
    if (pw->circuit)
        pwire_pe_detach(pw);
    if (pw->vpls) {
        pwire_unlink(&pw->in_service);
        if (pw->reason == PWIRE_UP)
            pwire_pe_count_spoke(pw, false);
        pwire_unlink(&pw->port.in_stale);
        pwire_bridge_port_remove(pw->port.port);
        pw->vpls->configured_ports -= pw->neighbor != NULL;
    }
    if (pw->table_label)
        pwire_label_table_remove(pe->labels, pw->table_label);
    pwire_release(&pe->allocator, pw, sizeof *pw);
    pwire_encap_free(encap);
    pwire_decap_free(decap);
    pwire_pe_close_remote(pe, remote);
}

/* Has the next tick refresh it. */
void pwire_pe_touch(pwire_pe_pw *pw)
{
    pwire_list_move(&pw->pe->changed, &pw->in_work);
}

uint32_t pwire_pe_own_status(const pwire_pe_pw *pw)
{
    return pw->own_status | (pw->circuit && !pw->circuit->up ? PWIRE_STATUS_CIRCUIT_DOWN : 0u) |
           (pw->remote->way == PE_NO_TUNNEL ? PWIRE_STATUS_TUNNEL_SEND : 0u) |
           (pw->sequence_fault ? PWIRE_STATUS_TUNNEL_RECEIVE : 0u);
}

void pwire_pe_status_changed(pwire_pe_pw *pw)
{
    if (!pw->ldp) {
        pwire_pe_touch(pw);
        return;
    }
    pwire_ldp_pw_set_status(pw->ldp, pwire_pe_own_status(pw));
    if (pw->own_ldp != pw->ldp)
        pwire_ldp_pw_set_status(pw->own_ldp, pwire_pe_own_status(pw));
}

/* A fragment has to fit our buffer for it. */
void pwire_pe_set_tunnel(pwire_pe_pw *pw)
{
    pwire_tunnel tunnel = pw->remote->tunnel;
    if (pw->binding.send & PWIRE_FRAGMENTS)
        tunnel.mtu = PWIRE_MIN(tunnel.mtu, PE_FRAGMENT_MAX);
    pwire_encap_set_tunnel(pw->encap, &tunnel);
}

int pwire_pe_enter_label(pwire_pe_pw *pw)
{
    const uint32_t label = pw->binding.local_label;
    if (label == pw->table_label)
        return 0;
    if (pw->table_label)
        pwire_label_table_remove(pw->pe->labels, pw->table_label);
    const int error = label ? pwire_label_table_insert(pw->pe->labels, label, pw->decap) : 0;
    pw->table_label = error ? 0 : label;
    return error;
}

/* Returns the reason that the data plane cannot follow the binding, if there is one. */
static uint32_t program(pwire_pe_pw *pw)
{
    /* Until it has both labels it carries nothing, so halves that hold none need not be touched. */
    const pwire_binding *binding = &pw->binding;
    if (!pw->bound && !(binding->local_label && binding->remote_label))
        return PWIRE_DOWN_NO_REMOTE_LABEL;
    pw->bound = binding->local_label || binding->remote_label;

    const int send_error = pwire_encap_bind(pw->encap, binding);
    const int receive_error = pwire_decap_bind(pw->decap, binding);
    if (pwire_pe_enter_label(pw)) {
        pwire_list_append_once(&pw->pe->postponed, &pw->in_work);
        pwire_pe_retry_later(pw->pe);
        return PWIRE_DOWN_NO_MEMORY;
    }
    if (send_error || receive_error)
        return PWIRE_DOWN_PARAMETER_MISMATCH;
    pwire_pe_set_tunnel(pw);
    return pw->local_status && !pw->ldp ? PWIRE_DOWN_LOCAL_FAULT : PWIRE_UP;
}

static PWIRE_NOINLINE pwire_pe_pw_state state_of(const pwire_pe_pw *pw)
{
    return (pwire_pe_pw_state){
        .size = sizeof(pwire_pe_pw_state),
        .pw = (pwire_pe_pw *)pw,
        .context = pw->context,
        .vpls_context = pw->vpls ? pw->vpls->context : NULL,
        .reason = pw->reason,
        .local_status = pw->local_status,
        .remote_status = pw->remote_status,
        .remote_ve_id = pw->remote_ve_id,
        .address = pw->remote->address,
        .ldp = pw->ldp,
        .encap = pw->encap,
        .decap = pw->decap,
    };
}

static void report(const pwire_pe_pw *pw)
{
    const pwire_pe_config *host = &pw->pe->config;
    if (!host->pw_changed)
        return;
    pwire_pe_pw_state state = state_of(pw);
    pwire_binding binding = pw->binding;
    state.size = PWIRE_SIZE_IN(pw->pe->headers, pwire_pe_pw_state);
    binding.size = PWIRE_SIZE_IN(pw->pe->headers, pwire_binding);
    host->pw_changed(host->user, &state, &binding);
}

/* A spoke that has failed keeps its addresses until they have been withdrawn. */
static void open_or_close_port(pwire_pe_pw *pw, bool up)
{
    if (up || !pw->spoke || !pwire_pe_withdraw_port(pw->vpls, &pw->port))
        pwire_bridge_port_set_blocked(pw->port.port, !up);
    if (up && pw->spoke)
        pwire_pe_spoke_activated(pw);
    pwire_pe_watch_bridge(pw->vpls);
    pwire_pe_count_spoke(pw, up);
}

static void open_or_close(pwire_pe_pw *pw, bool up)
{
    pw->pe->pws_up = up ? pw->pe->pws_up + 1 : pw->pe->pws_up - 1;
    pwire_encap_set_up(pw->encap, up);
    pwire_decap_set_up(pw->decap, up);
    if (pw->vpls)
        open_or_close_port(pw, up);
}

/* Tells the host too. */
void pwire_pe_set_reason(pwire_pe_pw *pw, uint32_t reason)
{
    if ((reason == PWIRE_UP) != (pw->reason == PWIRE_UP))
        open_or_close(pw, reason == PWIRE_UP);
    pw->reason = reason;
    report(pw);
}

/* Without a tunnel there may be no labels either. The cause is then of more use than its effects.
 */
static bool may_follow_from_no_tunnel(uint32_t reason)
{
    return reason == PWIRE_UP || reason == PWIRE_DOWN_LOCAL_FAULT ||
           reason == PWIRE_DOWN_REMOTE_FAULT || reason == PWIRE_DOWN_NO_LOCAL_LABEL ||
           reason == PWIRE_DOWN_NO_REMOTE_LABEL;
}

/* Makes the data plane follow `binding` and `signalled`, and tells the host. */
void pwire_pe_apply(pwire_pe_pw *pw)
{
    const uint32_t obstacle = program(pw);
    uint32_t reason = pw->signalled != PWIRE_UP ? pw->signalled : obstacle;
    if (pw->pe->lsps && pw->remote->way == PE_NO_TUNNEL && may_follow_from_no_tunnel(reason))
        reason = PWIRE_DOWN_NO_TUNNEL;
    pwire_pe_set_reason(pw, reason);
}

/* The same, after passing our status to the LDP engine, or working it out where there is none. */
void pwire_pe_refresh_pw(pwire_pe_pw *pw)
{
    if (pw->ldp) {
        pwire_pe_follow_holder(pw);
        pwire_pe_status_changed(pw);
    } else {
        pw->local_status = pwire_pe_own_status(pw);
    }
    pwire_pe_apply(pw);
}

int pwire_pe_pw_get_state(const pwire_pe_pw *pw, pwire_pe_pw_state *state)
{
    const pwire_pe_pw_state ours = state_of(pw);
    return PWIRE_EXPORT(state, &ours);
}

int pwire_pe_pw_get_binding(const pwire_pe_pw *pw, pwire_binding *binding)
{
    return PWIRE_EXPORT(binding, &pw->binding);
}

void pwire_pe_pw_set_context(pwire_pe_pw *pw, void *context)
{
    pw->context = context;
}

pwire_pe_pw *pwire_pe_next_pw(const pwire_pe *pe, const pwire_pe_pw *previous)
{
    pwire_link *link =
        previous ? pwire_list_next(&pe->pws, &previous->in_pe) : pwire_list_first(&pe->pws);
    return link ? PWIRE_OWNER(link, pwire_pe_pw, in_pe) : NULL;
}
