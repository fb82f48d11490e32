/* RFC 4761 3.2.2: the VE IDs that this PE owns. */
#include "signal/vpls/engine.h"

pwire_vpls_site *pwire_vpls_find_site(const pwire_vpls *vpls, uint16_t ve_id)
{
    PWIRE_LIST_EACH (link, &vpls->sites) {
        pwire_vpls_site *site = PWIRE_OWNER(link, pwire_vpls_site, of_vpls);
        if (site->config.ve_id == ve_id && !site->removed)
            return site;
    }
    return NULL;
}

int pwire_vpls_site_add(pwire_vpls *vpls, const pwire_vpls_site_config *config,
                        pwire_vpls_site **site)
{
    if (vpls->engine->busy)
        return PWIRE_E_BUSY;
    pwire_vpls_site_config settings;
    const int error = PWIRE_IMPORT(&settings, config);
    if (error)
        return error;
    if (settings.ve_id == 0 || !site)
        return PWIRE_E_INVALID;
    if (pwire_vpls_find_site(vpls, settings.ve_id))
        return PWIRE_E_EXISTS;
    pwire_vpls_site *made = pwire_vpls_allocate(vpls->engine, sizeof *made);
    if (!made)
        return PWIRE_E_NO_MEMORY;
    made->vpls = vpls;
    made->config = settings;
    made->reason = PWIRE_DOWN_NO_LOCAL_LABEL;
    pwire_list_append(&vpls->sites, &made->of_vpls);
    pwire_vpls_touch(vpls, VPLS_FIT_BLOCKS);
    *site = made;
    return 0;
}

int pwire_vpls_site_update(pwire_vpls_site *site, const pwire_vpls_site_config *config)
{
    if (site->vpls->engine->busy)
        return PWIRE_E_BUSY;
    pwire_vpls_site_config settings;
    const int error = PWIRE_IMPORT(&settings, config);
    if (error)
        return error;
    if (settings.ve_id != site->config.ve_id)
        return PWIRE_E_INVALID;
    const bool same_routes = settings.preference == site->config.preference;
    site->config = settings;
    pwire_vpls_touch(site->vpls, same_routes ? VPLS_FIT_BLOCKS : VPLS_REANNOUNCE);
    return 0;
}

int pwire_vpls_site_set_up(pwire_vpls_site *site, bool up)
{
    if (site->vpls->engine->busy)
        return PWIRE_E_BUSY;
    if (site->circuit_down == up)
        pwire_vpls_touch(site->vpls, VPLS_FIT_BLOCKS);
    site->circuit_down = !up;
    return 0;
}

int pwire_vpls_site_remove(pwire_vpls_site *site)
{
    if (site->vpls->engine->busy)
        return PWIRE_E_BUSY;
    site->removed = true;
    pwire_vpls_touch(site->vpls, VPLS_FIT_BLOCKS);
    return 0;
}

void pwire_vpls_free_removed_sites(pwire_vpls *vpls)
{
    PWIRE_LIST_EACH_SAFE (link, &vpls->sites) {
        pwire_vpls_site *site = PWIRE_OWNER(link, pwire_vpls_site, of_vpls);
        if (site->removed) {
            pwire_unlink(link);
            pwire_release(&vpls->engine->allocator, site, sizeof *site);
        }
    }
}

static PWIRE_NOINLINE pwire_vpls_site_state state_of(const pwire_vpls_site *site)
{
    return (pwire_vpls_site_state){
        .size = PWIRE_SIZE_IN(site->vpls->engine->headers, pwire_vpls_site_state),
        .context = site->config.context,
        .vpls_context = site->vpls->config.context,
        .reason = site->reason,
        .ve_id = site->config.ve_id,
        .rd = site->vpls->config.rd,
        .winner = site->winner};
}

void pwire_vpls_site_report(const pwire_vpls_site *site)
{
    const pwire_vpls_engine_config *host = &site->vpls->engine->config;
    const pwire_vpls_site_state state = state_of(site);
    if (host->site_changed)
        host->site_changed(host->user, &state);
}

int pwire_vpls_site_get_state(const pwire_vpls_site *site, pwire_vpls_site_state *state)
{
    const pwire_vpls_site_state ours = state_of(site);
    return PWIRE_EXPORT(state, &ours);
}
