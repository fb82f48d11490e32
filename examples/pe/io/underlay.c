#include "pe/io/underlay.h"

#include <errno.h>
#include <string.h>

#include "pe/io/path.h"
#include "pe/text.h"

#define SURVEY_MS 10000 /* A route or a path MTU can change with no link event. */
#define SURVEY_GAP_MS 250
#define PRUNING_MS 10000

static const tunnel_statement *tunnel_to(const config *c, const pwire_address *to)
{
    return (const tunnel_statement *)config_find(c, "tunnel %s", address_to_text(to).text);
}

static bool listen_at(underlay *u, const config *c, const neighbor_statement *n,
                      const pwire_address *ours, problem *why)
{
    return mpls_udp_open(&u->udp[family_index(ours)], u->host, ours) ||
           config_refuse(c, &n->head, why, "cannot listen on %s port %u: %s",
                         address_to_text(ours).text, MPLS_UDP_PORT, strerror(errno));
}

static bool open_for(underlay *u, const config *c, const neighbor_statement *n, problem *why)
{
    const tunnel_statement *tunnel = tunnel_to(c, &n->address);
    const pwire_address *ours = n->address.family == PWIRE_IPV6 ? &c->ipv6 : &c->ipv4;
    const pwire_address *other = ours == &c->ipv6 ? &c->ipv4 : &c->ipv6;
    /* Its next hops may be of the other family. A router ID need not be an address of the host. */
    if (n->head.kind == BGP_NEIGHBOR && other->family)
        mpls_udp_open(&u->udp[family_index(other)], u->host, other);
    if (n->head.kind != BGP_NEIGHBOR && tunnel && tunnel->interface)
        return true;
    return listen_at(u, c, n, ours, why) &&
           (!n->next_hop.family || listen_at(u, c, n, &n->next_hop, why));
}

bool underlay_open(underlay *u, config *c, problem *why)
{
    EACH (tunnel_statement, tunnel, c, TUNNEL) {
        if (tunnel->interface && !mpls_ethernet_open(&u->ethernet, u->host, tunnel))
            return config_refuse(c, &tunnel->head, why, "cannot open a packet socket: %s",
                                 strerror(errno));
        if (!peers_find(&u->peers, &tunnel->address) && !peers_add(&u->peers, &tunnel->address))
            return config_refuse(c, &tunnel->head, why, "there is no memory for it");
    }
    for (enum kind kind = LDP_NEIGHBOR; kind <= STATIC_NEIGHBOR; kind++)
        EACH (const neighbor_statement, n, c, kind)
            if (!open_for(u, c, n, why))
                return false;
    return true;
}

void underlay_adopt(underlay *u)
{
    for (peer *p = u->peers.first; p; p = p->next) {
        p->tunnel = tunnel_to(u->host->edge.config, &p->address);
        p->needed_mtu = 0;
    }
    peers_prune(&u->peers, u->host->edge.pe);
    u->next_pruning = PWIRE_NEVER;
    mpls_ethernet_prune(&u->ethernet);
    pwire_pe_tunnels_changed(u->host->edge.pe, NULL);
}

void underlay_close(underlay *u)
{
    peers_close(&u->peers);
    for (size_t i = 0; i < COUNT(u->udp); i++)
        mpls_udp_close(&u->udp[i]);
    mpls_ethernet_close(&u->ethernet);
}

static void survey(underlay *u)
{
    for (peer *p = u->peers.first; p; p = p->next) {
        const uint32_t before = path_tunnel_mtu(p);
        path_survey(u, p);
        if (path_tunnel_mtu(p) != before)
            pwire_pe_tunnels_changed(u->host->edge.pe, &p->address);
    }
    u->last_survey = u->host->loop.now;
    u->next_survey = u->last_survey + SURVEY_MS;
}

static void follow_link(underlay *u, core_link *link, const link_state *state)
{
    if (!core_link_follow(link, state))
        return;
    for (peer *p = u->peers.first; p; p = p->next) {
        if (p->tunnel && p->tunnel->link == link) {
            path_survey(u, p);
            pwire_pe_tunnels_changed(u->host->edge.pe, &p->address);
        }
    }
}

void underlay_refresh(underlay *u)
{
    for (core_link *link = u->ethernet.links; link; link = link->next) {
        const link_state state = link_read(u->host->netlink, link->name);
        follow_link(u, link, &state);
    }
    survey(u);
}

void underlay_follow(underlay *u, const link_event *event)
{
    link_state state;
    for (core_link *link = u->ethernet.links; link; link = link->next)
        if (link_event_concerns(event, link->name, link->state.index, &state))
            follow_link(u, link, &state);
}

void underlay_doubt_paths(underlay *u)
{
    u->next_survey = u->last_survey + SURVEY_GAP_MS;
}

static peer *peer_at(underlay *u, const pwire_address *address)
{
    peer *p = peers_find(&u->peers, address);
    if (p || !address->family || !(p = peers_add(&u->peers, address)))
        return p;
    path_survey(u, p);
    /* It may have come in the place of another, as when a route's next hop changes. */
    if (u->next_pruning == PWIRE_NEVER && u->host->edge.has_bgp)
        u->next_pruning = u->host->loop.now + PRUNING_MS;
    return p;
}

void underlay_note_pw(underlay *u, const pwire_pe_pw_state *state, const pwire_binding *binding)
{
    mpls_ethernet_note_label(&u->ethernet, binding->local_label, &state->address);
    if (state->reason == PWIRE_DOWN_REMOVED) {
        if (u->next_pruning == PWIRE_NEVER)
            u->next_pruning = u->host->loop.now + PRUNING_MS;
        return;
    }
    peer *p = peer_at(u, &state->address);
    if (p && state->reason == PWIRE_UP)
        path_require(p, path_longest_packet(p, binding));
}

void underlay_tick(underlay *u)
{
    if (u->next_pruning <= u->host->loop.now) {
        peers_prune(&u->peers, u->host->edge.pe);
        u->next_pruning = PWIRE_NEVER;
    }
    if (u->next_survey <= u->host->loop.now)
        survey(u);
}

pwire_time underlay_deadline(const underlay *u)
{
    return earlier(u->next_survey, u->next_pruning);
}

bool underlay_find(const underlay *u, const pwire_address *to, pwire_tunnel *way)
{
    const peer *p = peers_find(&u->peers, to);
    const tunnel_statement *tunnel = p ? p->tunnel : NULL;
    if (tunnel) {
        way->label_count = tunnel->labels.count;
        if (way->label_count > 0)
            memcpy(way->labels, tunnel->labels.items, way->label_count * sizeof *way->labels);
        way->mtu = path_tunnel_mtu(p);
        way->ttl = (uint8_t)tunnel->ttl;
    }
    return tunnel && tunnel->interface ? core_link_works(tunnel->link)
                                       : mpls_udp_is_open(&u->udp[family_index(to)]);
}

static void count_fragmented(peer *p, const pwire_packet *packets, size_t count)
{
    for (size_t i = 0; p->path_mtu && i < count; i++) {
        if (packets[i].length > p->path_mtu) {
            p->counters.ip_fragmented++;
            path_require(p, packets[i].length);
        }
    }
}

static size_t send_in_udp(underlay *u, peer *p, const pwire_packet *packets, size_t count)
{
    const mpls_udp *udp = &u->udp[family_index(&p->address)];
    if (!mpls_udp_is_open(udp))
        return count;
    const size_t lost = mpls_udp_send(udp, p->sender < 0 ? udp->sender : p->sender, &p->address,
                                      &p->too_long, packets, count);
    if (lost && errno == EMSGSIZE) /* ICMP has lowered the path MTU */
        underlay_doubt_paths(u);
    if (!path_tunnel_mtu(p))
        count_fragmented(p, packets, count);
    return lost;
}

void underlay_send(underlay *u, const pwire_address *to, const pwire_packet *packets, size_t count)
{
    peer *p = peer_at(u, to);
    if (!p)
        u->unsent += count;
    else if (p->over_ethernet)
        p->counters.send_errors +=
            mpls_ethernet_send(&u->ethernet, p->sender, p->tunnel, packets, count);
    else
        p->counters.send_errors += send_in_udp(u, p, packets, count);
}

path_counters underlay_counters(const underlay *u)
{
    path_counters sum = peers_counters(&u->peers);
    sum.send_errors += u->unsent;
    sum.overruns += mpls_ethernet_overruns(&u->ethernet);
    for (size_t i = 0; i < COUNT(u->udp); i++)
        sum.overruns += udp_inlet_overruns(&u->udp[i].inlet);
    return sum;
}
