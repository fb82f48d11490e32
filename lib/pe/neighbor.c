/* Configured neighbours, of any protocol. */
#include "pe/pe.h"

#include "base/address.h"
#include "base/sized.h"

static int join(pwire_pe_neighbor *neighbor, const pwire_pe_neighbor_config *config)
{
    switch (neighbor->protocol) {
    case PWIRE_PE_LDP: return pwire_pe_join_ldp(neighbor);
    case PWIRE_PE_BGP: return pwire_pe_join_bgp(neighbor, config);
    default: return 0;
    }
}

static int add(pwire_pe *pe, const pwire_pe_neighbor_config *config, pwire_pe_neighbor **neighbor)
{
    pwire_pe_neighbor_config settings;
    int error = PWIRE_IMPORT(&settings, config);
    if (error)
        return error;
    if (!neighbor || settings.protocol > PWIRE_PE_STATIC ||
        ((settings.bgp || settings.next_hop) && settings.protocol != PWIRE_PE_BGP) ||
        !pwire_family_length(settings.address.family))
        return PWIRE_E_INVALID;

    pe_remote *remote = pwire_pe_open_remote(pe, &settings.address);
    if (!remote)
        return PWIRE_E_NO_MEMORY;
    if (remote->neighbors[settings.protocol])
        return PWIRE_E_EXISTS;
    pwire_pe_neighbor *made = pwire_allocate(&pe->allocator, sizeof *made);
    if (!made) {
        pwire_pe_close_remote(pe, remote);
        return PWIRE_E_NO_MEMORY;
    }
    *made = (pwire_pe_neighbor){
        .pe = pe, .remote = remote, .context = settings.context, .protocol = settings.protocol};
    remote->neighbors[settings.protocol] = made;

    error = join(made, &settings);
    if (error)
        pwire_pe_destroy_neighbor(made);
    else
        *neighbor = made;
    return error;
}

int pwire_pe_neighbor_add(pwire_pe *pe, const pwire_pe_neighbor_config *config,
                          pwire_pe_neighbor **neighbor)
{
    return pwire_pe_begin(pe) ? PWIRE_E_BUSY : pwire_pe_leave(pe, add(pe, config, neighbor));
}

/* The host's callbacks may read the neighbour until it is freed. */
static void end_session(pwire_pe_neighbor *neighbor)
{
    pwire_ldp_neighbor *ldp = neighbor->ldp;
    pwire_bgp_neighbor *bgp = neighbor->bgp;
    neighbor->pe->bgp_sessions -= bgp && neighbor->up;
    neighbor->ldp = NULL;
    neighbor->bgp = NULL;
    neighbor->up = false;
    if (ldp)
        pwire_ldp_neighbor_remove(ldp);
    if (bgp)
        pwire_bgp_neighbor_remove(bgp);
}

void pwire_pe_destroy_neighbor(pwire_pe_neighbor *neighbor)
{
    pwire_pe *pe = neighbor->pe;
    pe_remote *remote = neighbor->remote;
    end_session(neighbor);
    pwire_pe_end_aliases(neighbor);
    PWIRE_LIST_EACH_SAFE (link, &remote->pws) {
        pwire_pe_pw *pw = PWIRE_OWNER(link, pwire_pe_pw, in_remote);
        if (pw->neighbor == neighbor)
            pwire_pe_destroy_configured(pw);
    }
    if (neighbor->ldp_peer)
        pwire_ldp_peer_remove(neighbor->ldp_peer);
    if (neighbor->bgp_peer)
        pwire_vpls_peer_remove(neighbor->bgp_peer);
    pwire_unlink(&neighbor->in_work);
    remote->neighbors[neighbor->protocol] = NULL;
    pwire_release(&pe->allocator, neighbor, sizeof *neighbor);
    pwire_pe_close_remote(pe, remote);
}

int pwire_pe_neighbor_remove(pwire_pe_neighbor *neighbor)
{
    pwire_pe *pe = neighbor->pe;
    if (pwire_pe_begin(pe))
        return PWIRE_E_BUSY;
    pwire_pe_destroy_neighbor(neighbor);
    return pwire_pe_leave(pe, 0);
}

/* For a need that arises inside a speaker's callback, where the speaker would refuse. */
void pwire_pe_restart_later(pwire_pe_neighbor *neighbor)
{
    pwire_list_append_once(&neighbor->pe->restarts, &neighbor->in_work);
}

void pwire_pe_restart(const pwire_pe_neighbor *neighbor)
{
    if (neighbor->ldp)
        pwire_ldp_neighbor_restart(neighbor->ldp);
    if (neighbor->bgp)
        pwire_bgp_neighbor_restart(neighbor->bgp);
}

int pwire_pe_neighbor_restart(pwire_pe_neighbor *neighbor)
{
    if (pwire_pe_begin(neighbor->pe))
        return PWIRE_E_BUSY;
    pwire_pe_restart(neighbor);
    return pwire_pe_leave(neighbor->pe, 0);
}

static PWIRE_NOINLINE pwire_pe_neighbor_state state_of(const pwire_pe_neighbor *neighbor)
{
    const pwire_address *address = &neighbor->remote->address;
    pwire_ldp_neighbor_state ldp = {.size = sizeof ldp};
    if (neighbor->ldp)
        pwire_ldp_neighbor_get_state(neighbor->ldp, &ldp);
    return (pwire_pe_neighbor_state){
        .size = PWIRE_SIZE_IN(neighbor->pe->headers, pwire_pe_neighbor_state),
        .context = neighbor->context,
        .address = *address,
        .transport_address = ldp.adjacent ? ldp.transport_address : *address,
        .protocol = neighbor->protocol,
        .up = neighbor->up,
        .ldp = neighbor->ldp,
        .bgp = neighbor->bgp,
        .routes_refused = neighbor->routes_refused,
        .routes_missing = neighbor->routes_missing,
    };
}

int pwire_pe_neighbor_get_state(const pwire_pe_neighbor *neighbor, pwire_pe_neighbor_state *state)
{
    const pwire_pe_neighbor_state ours = state_of(neighbor);
    return PWIRE_EXPORT(state, &ours);
}

void pwire_pe_report_neighbor(const pwire_pe_neighbor *neighbor)
{
    const pwire_pe_config *host = &neighbor->pe->config;
    if (!host->neighbor_changed)
        return;
    const pwire_pe_neighbor_state state = state_of(neighbor);
    host->neighbor_changed(host->user, &state);
}
