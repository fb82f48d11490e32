/* Other PEs, and the tunnels to and from them. */
#include "pe/pe.h"

#include "base/address.h"
#include "base/hash.h"

static uint32_t hash_of(const pwire_pe *pe, const pwire_address *address)
{
    const pwire_bytes octets = pwire_address_bytes(address);
    return pwire_hash(pe->config.seed, octets.data, octets.length);
}

pe_remote *pwire_pe_find_remote(const pwire_pe *pe, const pwire_address *address)
{
    for (pwire_entry *entry = pwire_table_find(&pe->remote_table, hash_of(pe, address)); entry;
         entry = pwire_table_find_next(entry)) {
        pe_remote *remote = PWIRE_OWNER(entry, pe_remote, entry);
        if (pwire_address_equal(&remote->address, address))
            return remote;
    }
    return NULL;
}

/* Finds or makes one. NULL without memory. */
pe_remote *pwire_pe_open_remote(pwire_pe *pe, const pwire_address *address)
{
    pe_remote *remote = pwire_pe_find_remote(pe, address);
    if (remote || !(remote = pwire_allocate(&pe->allocator, sizeof *remote)))
        return remote;
    if (++pe->last_source == 0) /* a packet from an unknown sender has 0 */
        pe->last_source = 1;
    remote->source = pe->last_source;
    remote->address = *address;
    remote->tunnel.size = sizeof remote->tunnel;
    pwire_list_init(&remote->pws);
    pwire_list_append(&pe->remotes, &remote->in_pe);
    pwire_table_insert(&pe->remote_table, &pe->allocator, &remote->entry, hash_of(pe, address));
    pwire_pe_tunnel_stale(pe, remote);
    return remote;
}

/* Frees it, unless it is still in use. */
void pwire_pe_close_remote(pwire_pe *pe, pe_remote *remote)
{
    for (size_t i = 0; i < PWIRE_COUNT(remote->neighbors); i++)
        if (remote->neighbors[i])
            return;
    if (!pwire_list_empty(&remote->pws))
        return;
    pwire_unlink(&remote->in_pe);
    pwire_unlink(&remote->in_work);
    pwire_table_remove(&pe->remote_table, &pe->allocator, &remote->entry);
    pwire_release(&pe->allocator, remote, sizeof *remote);
}

void pwire_pe_tunnel_stale(pwire_pe *pe, pe_remote *remote)
{
    pwire_list_append_once(&pe->stale_tunnels, &remote->in_work);
}

static bool ask_host(const pwire_pe *pe, const pwire_address *to, pwire_tunnel *tunnel)
{
    const pwire_pe_config *host = &pe->config;
    *tunnel = (pwire_tunnel){.size = PWIRE_SIZE_IN(pe->headers, pwire_tunnel)};
    return to->family && (!host->find_tunnel || host->find_tunnel(host->user, to, tunnel));
}

void pwire_pe_refresh_tunnel(pwire_pe *pe, pe_remote *remote)
{
    pwire_unlink(&remote->in_work);
    remote->reachable = ask_host(pe, &remote->address, &remote->tunnel);
    PWIRE_LIST_EACH (link, &remote->pws) {
        pwire_pe_pw *pw = PWIRE_OWNER(link, pwire_pe_pw, in_remote);
        pwire_pe_status_changed(pw);
        pwire_pe_touch(pw);
    }
}

/* For path selection, which also weighs next hops that no pseudowire has. */
bool pwire_pe_has_tunnel(void *user, const pwire_address *to)
{
    const pe_remote *remote = pwire_pe_find_remote(user, to);
    pwire_tunnel unused;
    return remote && !pwire_linked(&remote->in_work) ? remote->reachable
                                                     : ask_host(user, to, &unused);
}

int pwire_pe_tunnels_changed(pwire_pe *pe, const pwire_address *to)
{
    if (pe->busy)
        return PWIRE_E_BUSY;
    pe_remote *remote = to ? pwire_pe_find_remote(pe, to) : NULL;
    if (remote)
        pwire_pe_tunnel_stale(pe, remote);
    if (!to)
        PWIRE_LIST_EACH (link, &pe->remotes)
            pwire_pe_tunnel_stale(pe, PWIRE_OWNER(link, pe_remote, in_pe));
    return pe->vpls_engine ? pwire_vpls_engine_tunnels_changed(pe->vpls_engine, to) : 0;
}
