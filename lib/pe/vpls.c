/* A VPLS and its bridge. */
#include "pe/pe.h"

#include "base/sized.h"

#define INITIAL_ADDRESSES 256u /* a PE may have thousands of instances, most of them quiet */

/* Never due at once, so that one tick gives a bridge one step. */
void pwire_pe_watch_bridge(pwire_pe_vpls *vpls)
{
    pwire_pe *pe = vpls->pe;
    const pwire_time wanted = pwire_bridge_deadline(vpls->bridge);
    const pwire_time due = PWIRE_MAX(wanted, pwire_after(pe->clock.now, 1));
    if (due == PWIRE_NEVER)
        pwire_timer_stop(&pe->bridges, &vpls->timer);
    else if (!pwire_timer_running(&vpls->timer) || due < vpls->timer.due)
        pwire_timer_start(&pe->bridges, &vpls->timer, due);
}

int pwire_pe_add_port(pwire_pe_pw *pw, pwire_pe_vpls *vpls)
{
    const pwire_bridge_port_config config = {
        .size = sizeof config, .context = &pw->port, .split_horizon = !pw->spoke, .blocked = true};
    const int error = pwire_bridge_port_add(vpls->bridge, &config, &pw->port.port);
    if (error)
        return error;
    pw->port.is_pw = true;
    pw->vpls = vpls;
    vpls->configured_ports += pw->neighbor != NULL;
    pwire_list_append(&vpls->pws, &pw->in_service);
    return 0;
}

static int make_bridge(pwire_pe_vpls *vpls, const pwire_bridge_config *given)
{
    pwire_bridge_config config;
    const int error = PWIRE_IMPORT_OPTIONAL(&config, given);
    if (error)
        return error;
    config.seed = vpls->pe->config.seed;
    if (config.max_addresses == 0 || config.max_addresses > INITIAL_ADDRESSES)
        PWIRE_DEFAULT(config.initial_addresses, INITIAL_ADDRESSES);
    return pwire_bridge_new(&vpls->pe->allocator, &config, &vpls->bridge);
}

static int configure_bgp(pwire_pe_vpls *vpls, const pwire_vpls_config *given)
{
    pwire_vpls_config config;
    const int error = vpls->pe->vpls_engine ? PWIRE_IMPORT(&config, given) : PWIRE_E_STATE;
    if (error)
        return error;
    config.context = vpls;
    return vpls->bgp ? pwire_vpls_update(vpls->bgp, &config)
                     : pwire_vpls_add(vpls->pe->vpls_engine, &config, &vpls->bgp);
}

static int add(pwire_pe *pe, const pwire_pe_vpls_config *config, pwire_pe_vpls **vpls)
{
    pwire_pe_vpls_config settings;
    int error = PWIRE_IMPORT_OPTIONAL(&settings, config);
    if (error || !vpls)
        return error ? error : PWIRE_E_INVALID;

    pwire_pe_vpls *made = pwire_allocate(&pe->allocator, sizeof *made);
    if (!made)
        return PWIRE_E_NO_MEMORY;
    made->pe = pe;
    made->context = settings.context;
    made->receive_fragments = settings.receive_fragments;
    pwire_list_init(&made->pws);
    pwire_list_init(&made->stale_ports);
    pwire_list_init(&made->single_homed_sites);
    pwire_list_init(&made->multihomed_sites);
    pwire_list_append(&pe->instances, &made->in_pe);
    error = make_bridge(made, settings.bridge);
    if (!error && settings.bgp)
        error = configure_bgp(made, settings.bgp);
    if (error)
        pwire_pe_destroy_vpls(made);
    else
        *vpls = made;
    return error;
}

int pwire_pe_vpls_add(pwire_pe *pe, const pwire_pe_vpls_config *config, pwire_pe_vpls **vpls)
{
    return pwire_pe_begin(pe) ? PWIRE_E_BUSY : pwire_pe_leave(pe, add(pe, config, vpls));
}

static int update(pwire_pe_vpls *vpls, const pwire_pe_vpls_config *config)
{
    pwire_pe_vpls_config settings;
    int error = PWIRE_IMPORT_OPTIONAL(&settings, config);
    if (error)
        return error;
    if (!settings.bgp != !vpls->bgp)
        return PWIRE_E_INVALID;
    error = vpls->bgp ? configure_bgp(vpls, settings.bgp) : 0;
    if (error)
        return error;
    vpls->context = settings.context;
    if (vpls->bgp && vpls->receive_fragments != settings.receive_fragments) {
        vpls->incomplete = true;
        vpls->pe->retry_at = 0;
    }
    vpls->receive_fragments = settings.receive_fragments;
    return 0;
}

int pwire_pe_vpls_update(pwire_pe_vpls *vpls, const pwire_pe_vpls_config *config)
{
    pwire_pe *pe = vpls->pe;
    return pwire_pe_begin(pe) ? PWIRE_E_BUSY : pwire_pe_leave(pe, update(vpls, config));
}

/* It has no circuit or configured pseudowire. */
void pwire_pe_destroy_vpls(pwire_pe_vpls *vpls)
{
    pwire_pe *pe = vpls->pe;
    PWIRE_LIST_EACH_SAFE (link, &vpls->pws)
        pwire_pe_destroy_pw(PWIRE_OWNER(link, pwire_pe_pw, in_service));
    if (vpls->bgp)
        pwire_vpls_remove(vpls->bgp);
    pwire_timer_stop(&pe->bridges, &vpls->timer);
    pwire_bridge *bridge = vpls->bridge;
    pwire_unlink(&vpls->in_pe);
    pwire_unlink(&vpls->in_work);
    pwire_queue_clear(&vpls->relayed, &pe->allocator);
    pwire_release(&pe->allocator, vpls, sizeof *vpls);
    pwire_bridge_free(bridge);
}

int pwire_pe_vpls_remove(pwire_pe_vpls *vpls)
{
    pwire_pe *pe = vpls->pe;
    if (pwire_pe_begin(pe))
        return PWIRE_E_BUSY;
    if (vpls->configured_ports > 0)
        return pwire_pe_leave(pe, PWIRE_E_STATE);
    pwire_pe_destroy_vpls(vpls);
    return pwire_pe_leave(pe, 0);
}

const pwire_bridge *pwire_pe_vpls_bridge(const pwire_pe_vpls *vpls)
{
    return vpls->bridge;
}
