#include "pe/io/path.h"

#include <inttypes.h>
#include <linux/if_ether.h>

#include <pwire/mpls.h>

#include "pe/log.h"
#include "pe/text.h"

#define SENDERS_MAX 1024
#define WORD 4u /* a label, the control word or a VLAN tag */

static bool may_fragment(const peer *p)
{
    return !p->tunnel || (!p->tunnel->interface && !p->tunnel->mtu);
}

/* The operator has chosen how many tunnels there are, and DF needs a socket of its own. */
static void open_sender(underlay *u, peer *p, const mpls_udp *udp)
{
    if (p->sender >= 0 || !(p->tunnel || budget_allows(&u->peers.senders, SENDERS_MAX, "sending")))
        return;
    p->sender = p->over_ethernet ? mpls_ethernet_open_sender() : mpls_udp_open_sender(udp);
    u->peers.senders.open += p->sender >= 0;
}

static void survey_udp(underlay *u, peer *p, const mpls_udp *udp)
{
    p->path_mtu = 0;
    if (!mpls_udp_is_open(udp))
        return;
    open_sender(u, p, udp);
    if (p->sender >= 0)
        p->path_mtu = mpls_udp_aim(p->sender, &p->address, may_fragment(p));
    p->too_long = udp->has_trains ? UINT32_MAX : 0;
    if (p->path_mtu && !watch_is_open(&p->inlet.watch) &&
        budget_allows(&u->peers.inlets, HEARING_MAX, "receiving"))
        u->peers.inlets.open += udp_inlet_open(&p->inlet, udp, &p->address);
}

void path_survey(underlay *u, peer *p)
{
    const bool over_ethernet = p->tunnel && p->tunnel->interface;
    if (over_ethernet != p->over_ethernet)
        peer_close_sockets(&u->peers, p);
    p->over_ethernet = over_ethernet;
    if (over_ethernet) {
        open_sender(u, p, NULL);
        p->path_mtu = p->tunnel->link->state.mtu;
    } else {
        survey_udp(u, p, &u->udp[family_index(&p->address)]);
    }
    path_require(p, 0);
}

uint32_t path_tunnel_mtu(const peer *p)
{
    if (may_fragment(p))
        return 0;
    const uint32_t stated = p->tunnel->mtu;
    const uint32_t mtu = !stated || (p->path_mtu && p->path_mtu < stated) ? p->path_mtu : stated;
    return mtu && mtu < PWIRE_TUNNEL_MTU_MIN ? PWIRE_TUNNEL_MTU_MIN : mtu;
}

static uint32_t transport_labels(const tunnel_statement *tunnel)
{
    uint32_t count = 0;
    for (uint32_t i = 0; tunnel && i < tunnel->labels.count; i++)
        count += ((const uint32_t *)tunnel->labels.items)[i] != PWIRE_LABEL_IMPLICIT_NULL;
    return count;
}

uint32_t path_longest_packet(const peer *p, const pwire_binding *binding)
{
    const bool tagged = binding->type == PWIRE_PW_ETHERNET_TAGGED;
    const uint32_t header = tagged || binding->type == PWIRE_PW_ETHERNET ? ETH_HLEN : 0;
    const uint32_t words = 1 + transport_labels(p->tunnel) + tagged +
                           !!(binding->send & PWIRE_CONTROL_WORD) +
                           !!(binding->send & PWIRE_FLOW_LABEL);
    const uint32_t length = words * WORD + header + binding->mtu + binding->fcs_length;
    return (binding->send & PWIRE_FRAGMENTS) && !may_fragment(p) ? 0 : length;
}

void path_require(peer *p, uint32_t length)
{
    if (p->needed_mtu < length)
        p->needed_mtu = length;
    const uint32_t room = may_fragment(p) ? p->path_mtu : path_tunnel_mtu(p);
    const bool was_warned = p->warned;
    p->warned = room && p->needed_mtu > room;
    if (!p->warned || was_warned)
        return;
    const uint32_t around = p->over_ethernet ? 0 : mpls_udp_overhead(&p->address);
    log_warning("toward %s, %s MPLS packets of more than %" PRIu32
                " octets; full frames need an underlay MTU of %" PRIu32 "%s",
                address_to_text(&p->address).text, may_fragment(p) ? "IP will fragment" : "we drop",
                room, p->needed_mtu + around,
                may_fragment(p) || !p->tunnel->mtu ? "" : ", and a tunnel mtu to match");
}
