/* Other PEs, and the tunnels to and from them. */
#include "pe/pe.h"

#include "base/address.h"
#include "base/hash.h"
#include "dataplane/pw/encap.h"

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
    if (remote->route)
        pe->lsp_calls->drop_route(pe, remote);
    pwire_release(&pe->allocator, remote, sizeof *remote);
}

void pwire_pe_tunnel_stale(pwire_pe *pe, pe_remote *remote)
{
    pwire_list_append_once(&pe->stale_tunnels, &remote->in_work);
}

/* PE_LSP here means that the next hops are to be asked for. */
static pe_way ask_host(const pwire_pe *pe, const pwire_address *to, pwire_tunnel *tunnel)
{
    const pwire_pe_config *host = &pe->config;
    *tunnel = (pwire_tunnel){.size = PWIRE_SIZE_IN(pe->headers, pwire_tunnel)};
    if (!to->family)
        return PE_NO_TUNNEL;
    if (!host->find_tunnel)
        return pe->lsps ? PE_LSP : PE_HOST_TUNNEL;
    if (!host->find_tunnel(host->user, to, tunnel))
        return pe->lsps ? PE_LSP : PE_NO_TUNNEL;
    tunnel->size = sizeof *tunnel;
    return pwire_tunnel_is_valid(tunnel) ? PE_HOST_TUNNEL : PE_NO_TUNNEL;
}

static bool same_tunnel(const pwire_tunnel *a, const pwire_tunnel *b)
{
    return a->label_count == b->label_count && a->mtu == b->mtu && a->ttl == b->ttl &&
           memcmp(a->labels, b->labels, a->label_count * sizeof *a->labels) == 0;
}

/* A new next hop or label of an LSP costs its pseudowires nothing. */
void pwire_pe_refresh_tunnel(pwire_pe *pe, pe_remote *remote)
{
    const pe_way former_way = remote->way;
    const pwire_tunnel former = remote->tunnel;
    pwire_unlink(&remote->in_work);
    remote->way = ask_host(pe, &remote->address, &remote->tunnel);
    if (remote->way != PE_HOST_TUNNEL)
        remote->tunnel = (pwire_tunnel){.size = sizeof remote->tunnel};
    if (remote->way == PE_LSP)
        pe->lsp_calls->follow_route(pe, remote);
    else if (remote->route)
        pe->lsp_calls->drop_route(pe, remote);
    if (pe->lsps && remote->way == former_way && same_tunnel(&remote->tunnel, &former))
        return;
    PWIRE_LIST_EACH (link, &remote->pws) {
        pwire_pe_pw *pw = PWIRE_OWNER(link, pwire_pe_pw, in_remote);
        pwire_pe_set_tunnel(pw);
        pwire_pe_status_changed(pw);
        pwire_pe_touch(pw);
    }
}

/* For path selection, which also weighs next hops that no pseudowire has. */
bool pwire_pe_has_tunnel(void *user, const pwire_address *to)
{
    const pwire_pe *pe = user;
    const pe_remote *remote = pwire_pe_find_remote(pe, to);
    if (remote && !pwire_linked(&remote->in_work))
        return remote->way != PE_NO_TUNNEL;
    pwire_tunnel unused;
    const pe_way way = ask_host(pe, to, &unused);
    return way == PE_LSP ? pe->lsp_calls->has_lsp(pe, to) : way == PE_HOST_TUNNEL;
}

void pwire_pe_review_tunnels(pwire_pe *pe, const pwire_address *to)
{
    pe_remote *remote = to ? pwire_pe_find_remote(pe, to) : NULL;
    if (remote)
        pwire_pe_tunnel_stale(pe, remote);
    if (!to)
        PWIRE_LIST_EACH (link, &pe->remotes)
            pwire_pe_tunnel_stale(pe, PWIRE_OWNER(link, pe_remote, in_pe));
    if (pe->vpls_engine)
        pwire_vpls_engine_tunnels_changed(pe->vpls_engine, to);
}

int pwire_pe_tunnels_changed(pwire_pe *pe, const pwire_address *to)
{
    if (pe->busy)
        return PWIRE_E_BUSY;
    pwire_pe_review_tunnels(pe, to);
    return 0;
}
