#include "pe/remote.h"

#include "base/address.h"
#include "forward/tunnel.h"
#include "pe/work.h"

pe_remote *pwire_pe_find_remote(const pwire_pe *pe, const pwire_address *address)
{
    for (pwire_entry *entry =
             pwire_table_find(&pe->remote_table, pwire_address_hash(pe->config.seed, address));
         entry; entry = pwire_table_find_next(entry)) {
        pe_remote *remote = PWIRE_OWNER(entry, pe_remote, entry);
        if (pwire_address_equal(&remote->address, address))
            return remote;
    }
    return NULL;
}

static void tunnel_stale(pwire_pe *pe, pe_remote *remote)
{
    pwire_list_move(&pe->stale_tunnels, &remote->in_work);
}

pe_remote *pwire_pe_open_remote(pwire_pe *pe, const pwire_address *address)
{
    pe_remote *remote = pwire_pe_find_remote(pe, address);
    if (remote || !(remote = pwire_allocate(&pe->allocator, sizeof *remote)))
        return remote;
    remote->address = *address;
    const pwire_forward_tunnel none = {.address = *address, .direct = !pe->lsps};
    if (pwire_forward_set_tunnel(&pe->forwarder, &remote->tunnel, &none)) {
        pwire_release(&pe->allocator, remote, sizeof *remote);
        return NULL;
    }
    pwire_list_init(&remote->pws);
    pwire_list_append(&pe->remotes, &remote->in_pe);
    pwire_table_insert(&pe->remote_table, &pe->allocator, &remote->entry,
                       pwire_address_hash(pe->config.seed, address));
    tunnel_stale(pe, remote);
    return remote;
}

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
    pwire_forward_remove_tunnel(&pe->forwarder, remote->tunnel);
    pwire_release(&pe->allocator, remote, sizeof *remote);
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
    return pwire_tunnel_is_valid(tunnel->labels, tunnel->label_count, tunnel->mtu) ? PE_HOST_TUNNEL
                                                                                   : PE_NO_TUNNEL;
}

static PWIRE_NOINLINE pe_way ask_host_for_hop(const pwire_pe *pe, const pwire_address *to,
                                              pwire_next_hop *hop)
{
    pwire_tunnel tunnel;
    const pe_way way = ask_host(pe, to, &tunnel);
    *hop = (pwire_next_hop){.size = sizeof *hop,
                            .mtu = tunnel.mtu,
                            .address = *to,
                            .ttl = tunnel.ttl,
                            .label_count = tunnel.label_count};
    _Static_assert(sizeof tunnel.labels == sizeof hop->labels, "the two hold as many labels");
    memcpy(hop->labels, tunnel.labels, sizeof hop->labels);
    return way;
}

/* A new next hop or label is one change of the tunnel, and costs its pseudowires nothing. */
void pwire_pe_refresh_tunnel(pwire_pe *pe, pe_remote *remote)
{
    const pwire_next_hop *own_hop = &pe->asked;
    const pe_way way = ask_host_for_hop(pe, &remote->address, &pe->asked);
    pwire_forward_tunnel tunnel = {.direct = way == PE_HOST_TUNNEL || !pe->lsps,
                                   .next_hop_count = way == PE_HOST_TUNNEL,
                                   .next_hops = &own_hop};
    pwire_unlink(&remote->in_work);
    if (way == PE_LSP)
        pe->lsp_calls->follow_route(pe, remote, &tunnel);
    else if (remote->route)
        pe->lsp_calls->drop_route(pe, remote);
    while (pwire_forward_set_tunnel(&pe->forwarder, &remote->tunnel, &tunnel)) {
        tunnel.next_hop_count = 0;
        pwire_list_move(&pe->postponed_tunnels, &remote->in_work);
        pwire_pe_retry_later(pe);
    }

    const bool had_one = remote->way != PE_NO_TUNNEL;
    remote->way = tunnel.next_hop_count ? way : PE_NO_TUNNEL;
    if (had_one == (remote->way != PE_NO_TUNNEL))
        return;
    PWIRE_LIST_EACH (link, &remote->pws) {
        pwire_pe_status_changed(PWIRE_OWNER(link, pwire_pe_pw, in_remote));
        pwire_pe_touch(PWIRE_OWNER(link, pwire_pe_pw, in_remote));
    }
}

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
        tunnel_stale(pe, remote);
    if (!to)
        PWIRE_LIST_EACH (link, &pe->remotes)
            tunnel_stale(pe, PWIRE_OWNER(link, pe_remote, in_pe));
    if (pe->vpls_engine)
        pwire_vpls_engine_tunnels_changed(pe->vpls_engine, to);
}

int pwire_pe_tunnels_changed(pwire_pe *pe, const pwire_address *to)
{
    if (pe->forwarder.busy)
        return PWIRE_E_BUSY;
    pwire_pe_review_tunnels(pe, to);
    return 0;
}
