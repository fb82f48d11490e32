/* Pseudowires that the host configures: signalled over LDP, or static. */
#include "pe/pe.h"

#include "base/sized.h"

#define DEFAULT_MTU 1500u

/* A configuration with everything that it points to. */
typedef struct pw_settings {
    pwire_pe_pw_config pw;
    pwire_ldp_pw_config ldp;
    pwire_binding binding; /* for LDP: the type alone, until signalling says more */
    pwire_dataplane_config options;
    uint8_t unwanted_receive;
    bool sends_fragments;
} pw_settings;

/* Flooding sends one frame to many pseudowires, so none may change more than flood() undoes. */
static bool fits_vpls(const pw_settings *settings)
{
    const uint16_t type = settings->binding.type;
    return (type == PWIRE_PW_ETHERNET || type == PWIRE_PW_ETHERNET_TAGGED) &&
           !settings->sends_fragments && !settings->options.vlan && !settings->options.fcs_length;
}

static bool consistent(const pw_settings *settings)
{
    const pwire_pe_pw_config *pw = &settings->pw;
    if (!pw->ldp == !pw->binding || (pw->binding && !settings->binding.remote_label))
        return false;
    return pw->vpls ? !pw->circuit && fits_vpls(settings) : !pw->spoke;
}

/* The peer is told, so that it may send them. It need not number its other packets for that. */
static void accept_fragments(pw_settings *settings)
{
    const uint32_t asked = settings->ldp.receive | settings->binding.receive;
    if (asked & (PWIRE_FRAGMENTS | PWIRE_FLOW_LABEL))
        return;
    settings->unwanted_receive = asked & PWIRE_SEQUENCING ? 0 : PWIRE_SEQUENCING;
    if (settings->pw.ldp)
        settings->ldp.receive |= PWIRE_FRAGMENTS;
    else if (asked & PWIRE_CONTROL_WORD)
        settings->binding.receive |= PWIRE_FRAGMENTS;
}

static int import_settings(pw_settings *settings, const pwire_pe_pw_config *config)
{
    int error = PWIRE_IMPORT(&settings->pw, config);
    if (!error)
        error = PWIRE_IMPORT_OPTIONAL(&settings->ldp, settings->pw.ldp);
    if (!error)
        error = PWIRE_IMPORT_OPTIONAL(&settings->binding, settings->pw.binding);
    if (!error)
        error = PWIRE_IMPORT_OPTIONAL(&settings->options, settings->pw.dataplane);
    if (error)
        return error;

    settings->unwanted_receive = 0;
    if (settings->pw.receive_fragments)
        accept_fragments(settings);
    const pwire_ldp_pw_config *ldp = &settings->ldp;
    PWIRE_DEFAULT(settings->binding.type, ldp->type ? ldp->type : (uint16_t)PWIRE_PW_ETHERNET);
    settings->sends_fragments = (ldp->send | settings->binding.send) & PWIRE_FRAGMENTS;
    if ((ldp->receive | settings->binding.receive) & PWIRE_FRAGMENTS) {
        const uint32_t mtu =
            settings->pw.ldp ? (ldp->mtu ? ldp->mtu : DEFAULT_MTU) : settings->binding.mtu;
        PWIRE_DEFAULT(settings->options.max_reassembly,
                      (mtu ? mtu : PE_FRAGMENT_MAX) + PE_FRAME_OVERHEAD);
    }
    return consistent(settings) ? 0 : PWIRE_E_INVALID;
}

static int reserve_fragment(pwire_pe *pe, const pw_settings *settings)
{
    if (!settings->sends_fragments || pe->fragment)
        return 0;
    pe->fragment = pwire_allocate(&pe->allocator, PWIRE_HEADROOM + PE_FRAGMENT_MAX);
    return pe->fragment ? 0 : PWIRE_E_NO_MEMORY;
}

static int start_static(pwire_pe_pw *pw)
{
    int error = pwire_pe_claim_label(pw->pe, pw->binding.local_label);
    if (error)
        return error;
    error = pwire_pe_enter_label(pw);
    if (error)
        pwire_pe_unclaim_label(pw->pe, pw->binding.local_label);
    pw->signalled = PWIRE_UP;
    return error;
}

static int start(pwire_pe_pw *pw, pw_settings *settings)
{
    const pwire_pe_pw_config *config = &settings->pw;
    int error = 0;
    if (config->circuit)
        error = pwire_pe_attach(pw, config->circuit);
    else if (config->vpls)
        error = config->vpls->pe == pw->pe ? pwire_pe_add_port(pw, config->vpls) : PWIRE_E_INVALID;
    if (error)
        return error;
    if (!config->ldp)
        return start_static(pw);
    settings->ldp.context = pw;
    error = pwire_ldp_pw_add(pw->neighbor->ldp_peer, &settings->ldp, &pw->own_ldp);
    pw->ldp = pw->own_ldp;
    if (pw->neighbor->holder)
        pwire_pe_touch(pw);
    return error;
}

static int add(pwire_pe_neighbor *neighbor, const pwire_pe_pw_config *config, pwire_pe_pw **pw)
{
    pwire_pe *pe = neighbor->pe;
    pw_settings settings;
    int error = import_settings(&settings, config);
    if (error)
        return error;
    if (!pw || neighbor->bgp || !neighbor->remote || (settings.pw.ldp && !neighbor->ldp))
        return PWIRE_E_INVALID;

    pwire_pe_pw *made = NULL;
    error = reserve_fragment(pe, &settings);
    if (!error)
        error =
            pwire_pe_create_pw(pe, neighbor->remote, &settings.binding, &settings.options, &made);
    if (error)
        return error;
    made->neighbor = neighbor;
    made->context = settings.pw.context;
    made->spoke = settings.pw.spoke;
    made->unwanted_receive = settings.unwanted_receive;
    error = start(made, &settings);
    if (error) {
        pwire_pe_destroy_pw(made);
        return error;
    }
    pwire_pe_status_changed(made);
    *pw = made;
    return 0;
}

int pwire_pe_pw_add(pwire_pe_neighbor *neighbor, const pwire_pe_pw_config *config, pwire_pe_pw **pw)
{
    pwire_pe *pe = neighbor->pe;
    return pwire_pe_begin(pe) ? PWIRE_E_BUSY : pwire_pe_leave(pe, add(neighbor, config, pw));
}

static bool same_pw(const pwire_pe_pw *pw, const pw_settings *settings)
{
    const pwire_pe_pw_config *config = &settings->pw;
    return pw->neighbor && !config->ldp == !pw->ldp && config->circuit == pw->circuit &&
           config->vpls == pw->vpls && config->spoke == pw->spoke &&
           settings->binding.type == pw->binding.type &&
           (pw->ldp || settings->binding.local_label == pw->binding.local_label) &&
           pwire_pe_same_place(pw, &settings->options);
}

static int rebind_static(pwire_pe_pw *pw, const pwire_binding *binding)
{
    int error = pwire_decap_bind(pw->decap, binding);
    if (!error)
        error = pwire_encap_bind(pw->encap, binding);
    if (error)
        pwire_decap_bind(pw->decap, &pw->binding);
    else
        pw->binding = *binding;
    return error;
}

static int update_ldp(pwire_pe_pw *pw, const pwire_ldp_pw_config *config)
{
    const int error = pwire_ldp_pw_update(pw->own_ldp, config);
    if (!error && pw->ldp != pw->own_ldp && pwire_ldp_pw_update(pw->ldp, config))
        pwire_pe_drop_copy(pw); /* the next tick makes another */
    return error;
}

static int update(pwire_pe_pw *pw, const pwire_pe_pw_config *config)
{
    pw_settings settings;
    int error = import_settings(&settings, config);
    if (!error)
        error = same_pw(pw, &settings) ? reserve_fragment(pw->pe, &settings) : PWIRE_E_INVALID;
    if (error)
        return error;

    /* The memory for reassembly never shrinks here, so going back cannot fail for want of it. */
    pwire_dataplane_config options = pwire_pe_own_options(pw, &settings.options);
    options.max_reassembly = PWIRE_MAX(options.max_reassembly, pw->options.max_reassembly);
    error = pwire_decap_update(pw->decap, &options);
    if (error)
        return error;
    pw->options.max_reassembly = options.max_reassembly;

    settings.ldp.context = pw;
    error = pwire_encap_update(pw->encap, &options);
    if (!error)
        error = pw->ldp ? update_ldp(pw, &settings.ldp) : rebind_static(pw, &settings.binding);
    if (error) {
        pwire_decap_update(pw->decap, &pw->options);
        pwire_encap_update(pw->encap, &pw->options);
        return error;
    }
    pw->options = options;
    pw->unwanted_receive = settings.unwanted_receive;
    pw->sequence_fault = false;
    pw->context = settings.pw.context;
    pwire_pe_touch(pw);
    return 0;
}

int pwire_pe_pw_update(pwire_pe_pw *pw, const pwire_pe_pw_config *config)
{
    pwire_pe *pe = pw->pe;
    return pwire_pe_begin(pe) ? PWIRE_E_BUSY : pwire_pe_leave(pe, update(pw, config));
}

void pwire_pe_destroy_configured(pwire_pe_pw *pw)
{
    pwire_pe_drop_copy(pw);
    pwire_ldp_pw *ldp = pw->ldp;
    pw->ldp = pw->own_ldp = NULL;
    if (ldp)
        pwire_ldp_pw_remove(ldp);
    else
        pwire_pe_unclaim_label(pw->pe, pw->binding.local_label);
    if (pw->spoke && pw->reason == PWIRE_UP)
        pwire_pe_withdraw_port(pw->vpls, &pw->port);
    if (pw->vpls)
        pwire_pe_withdraw_port_now(pw->vpls, &pw->port);
    pwire_pe_destroy_pw(pw);
}

static int begin_configured(const pwire_pe_pw *pw)
{
    return pw->neighbor || pw->pe->busy ? pwire_pe_begin(pw->pe) : PWIRE_E_INVALID;
}

int pwire_pe_pw_remove(pwire_pe_pw *pw)
{
    pwire_pe *pe = pw->pe;
    const int error = begin_configured(pw);
    if (error)
        return error;
    pwire_pe_destroy_configured(pw);
    return pwire_pe_leave(pe, 0);
}

int pwire_pe_pw_set_status(pwire_pe_pw *pw, uint32_t status)
{
    const int error = begin_configured(pw);
    if (error)
        return error;
    pw->own_status = status;
    pwire_pe_status_changed(pw);
    return pwire_pe_leave(pw->pe, 0);
}
