#include "pe/io/underlay.h"

#include <errno.h>
#include <string.h>

#include "pe/io/links.h"
#include "pe/text.h"

static const tunnel_statement *tunnel_to(const config *c, const pwire_address *to)
{
    EACH (const tunnel_statement, tunnel, c, TUNNEL)
        if (pwire_address_equal(&tunnel->address, to))
            return tunnel;
    return NULL;
}

static bool open_for(underlay *u, const config *c, const neighbor_statement *n, problem *why)
{
    const tunnel_statement *tunnel = tunnel_to(c, &n->address);
    const pwire_address *ours = n->address.family == PWIRE_IPV6 ? &c->ipv6 : &c->ipv4;
    if (n->head.kind != BGP_NEIGHBOR && tunnel && tunnel->interface)
        return true;
    return mpls_udp_open(&u->udp[family_index(ours)], u->host, ours) ||
           config_refuse(c, &n->head, why, "cannot listen on %s port %u: %s",
                         address_to_text(ours).text, MPLS_UDP_PORT, strerror(errno));
}

bool underlay_open(underlay *u, const config *c, problem *why)
{
    EACH (const tunnel_statement, tunnel, c, TUNNEL)
        if (tunnel->interface && !mpls_ethernet_open(&u->ethernet, u->host))
            return config_refuse(c, &tunnel->head, why, "cannot open a packet socket: %s",
                                 strerror(errno));
    for (enum kind kind = LDP_NEIGHBOR; kind <= STATIC_NEIGHBOR; kind++)
        EACH (const neighbor_statement, n, c, kind)
            if (!open_for(u, c, n, why))
                return false;
    return true;
}

void underlay_close(underlay *u)
{
    for (size_t i = 0; i < COUNT(u->udp); i++)
        mpls_udp_close(&u->udp[i]);
    mpls_ethernet_close(&u->ethernet);
}

void underlay_refresh(underlay *u)
{
    for (size_t i = 0; i < COUNT(u->udp); i++)
        mpls_udp_forget_paths(&u->udp[i]);
    EACH (tunnel_statement, tunnel, u->host->edge.config, TUNNEL) {
        if (!tunnel->interface)
            continue;
        const link_state link = link_read(u->host, tunnel->interface);
        const int index = link.ethernet && link.running ? link.index : 0;
        if (index != tunnel->link_index || link.mtu != tunnel->link_mtu)
            pwire_pe_tunnels_changed(u->host->edge.pe, &tunnel->address);
        tunnel->link_index = index;
        tunnel->link_mtu = link.mtu;
    }
}

bool underlay_find(const underlay *u, const pwire_address *to, pwire_tunnel *way)
{
    const tunnel_statement *tunnel = tunnel_to(u->host->edge.config, to);
    if (tunnel) {
        way->label_count = tunnel->labels.count;
        if (way->label_count > 0)
            memcpy(way->labels, tunnel->labels.items, way->label_count * sizeof *way->labels);
        way->mtu = tunnel->mtu ? tunnel->mtu : tunnel->link_mtu;
        way->ttl = (uint8_t)tunnel->ttl;
    }
    return tunnel && tunnel->interface ? tunnel->link_index != 0
                                       : watch_is_open(&u->udp[family_index(to)].receiver);
}

void underlay_send(underlay *u, const pwire_address *to, const pwire_packet *packets, size_t count)
{
    const tunnel_statement *tunnel = tunnel_to(u->host->edge.config, to);
    mpls_udp *udp = &u->udp[family_index(to)];
    if (tunnel && tunnel->interface)
        u->send_errors += mpls_ethernet_send(&u->ethernet, tunnel, packets, count);
    else
        u->send_errors +=
            watch_is_open(&udp->receiver) ? mpls_udp_send(udp, to, packets, count) : count;
}
