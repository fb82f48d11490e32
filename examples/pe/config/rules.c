/* What the statements other than "pw" must agree on. Their order in the file does not matter. */
#include <inttypes.h>

#include <pwire/mpls.h>

#include "pe/config/reader.h"
#include "pe/text.h"

bool refuse_any(reader *r, const statement *s, enum option_flag flag, const char *expected)
{
    const grammar *g = &grammars[s->kind];
    for (const option *o = g->options; o < g->options + g->option_count; o++)
        if ((o->flags & flag) && option_given(s, o))
            return refuse_option(r, s, o->word, "expected %s", expected);
    return true;
}

bool check_peer_address(reader *r, const statement *s, const pwire_address *address)
{
    const pwire_address *ours = config_ours(r->config, address);
    if (!ours->family)
        return refuse_option(r, s, "neighbor", "expected an IPv6 transport statement to reach it");
    if (pwire_address_equal(address, ours))
        return refuse_option(r, s, "neighbor", "expected an address other than our own");
    return true;
}

bool check_reassembly(reader *r, const statement *s, uint32_t control_word, uint32_t flow_label)
{
    return (control_word != PWIRE_CONTROL_WORD_AVOID && !(flow_label & FLOW_RECEIVE)) ||
           refuse_option(r, s, "fragments",
                         "expected only with a control word, and no flow label to receive");
}

vpls_statement *find_vpls(reader *r, const statement *s, const char *name)
{
    statement *vpls = config_find(r->config, "vpls %s", name);
    if (!vpls)
        refuse(r, s->line, name, "expected the name of a vpls statement");
    return (vpls_statement *)vpls;
}

static bool check_addresses(reader *r)
{
    config *c = r->config;
    if (!c->first[ROUTER_ID])
        return refuse(r, 1, "router-id", "expected this statement somewhere in the file");
    c->ipv4 = ((const address_statement *)c->first[ROUTER_ID])->address;
    EACH (address_statement, transport, c, TRANSPORT) {
        if (!claim(r, &transport->head, NULL, "family %u", transport->address.family))
            return false;
        *(transport->address.family == PWIRE_IPV4 ? &c->ipv4 : &c->ipv6) = transport->address;
    }
    return true;
}

static bool check_hello(reader *r, const statement *s, uint32_t hello_s, uint32_t hold_s)
{
    return hello_s <= hold_s / 3 ||
           refuse_option(r, s, "hello", "expected at most a third of hold, %" PRIu32, hold_s);
}

static bool check_ranges(reader *r)
{
    const labels_statement *labels = (const labels_statement *)r->config->first[LABELS];
    const ldp_statement *ldp = (const ldp_statement *)r->config->first[LDP];
    if (labels && labels->last < labels->first)
        return refuse_option(r, &labels->head, "last", "expected at least first, %" PRIu32,
                             labels->first);
    EACH (const ldp_interface_statement, interface, r->config, LDP_INTERFACE)
        if (!check_hello(r, &interface->head, interface->hello_s, interface->hold_s))
            return false;
    return !ldp || check_hello(r, &ldp->head, ldp->hello_s, ldp->hold_s);
}

static bool check_way(reader *r, const tunnel_statement *tunnel)
{
    const statement *s = &tunnel->head;
    const bool has_mac = option_given(s, option_named(s, "mac"));
    if (has_mac && tunnel->via.family)
        return refuse_option(r, s, "via", "expected only without mac");
    if (!tunnel->interface == (has_mac || tunnel->via.family))
        return refuse_option(r, s, NULL,
                             "expected interface and mac together, or interface and via");
    if (tunnel->interface && tunnel->encapsulation)
        return refuse_option(r, s, "encapsulation", "expected only without interface");
    if (tunnel->labels.count > 0 && config_way(r->config, tunnel) == WAY_LSP)
        return refuse_option(
            r, s, "label",
            "expected only with interface or encapsulation, since an LSP has its own");
    return true;
}

static bool check_tunnel(reader *r, const tunnel_statement *tunnel)
{
    const statement *s = &tunnel->head;
    if (!check_way(r, tunnel))
        return false;
    const uint32_t *labels = tunnel->labels.items;
    for (uint32_t i = 0; i < tunnel->labels.count; i++)
        if (labels[i] < PWIRE_LABEL_MIN && labels[i] != PWIRE_LABEL_IPV4_NULL &&
            labels[i] != PWIRE_LABEL_IPV6_NULL && labels[i] != PWIRE_LABEL_IMPLICIT_NULL) {
            char word[VALUE_TEXT];
            return refuse(r, s->line, option_text(s, option_named(s, "label"), i, word),
                          "expected for 'label' 0, 2, 3 or at least 16");
        }
    return check_peer_address(r, s, &tunnel->address);
}

static bool check_bgp_is_on(reader *r, const statement *s)
{
    return r->config->first[BGP] ||
           refuse_option(r, s, NULL, "expected a bgp statement, with our AS, in the file");
}

/* Packets arrive at a transport address, and a peer takes them only from our next hop. */
static bool check_next_hop(reader *r, const neighbor_statement *n)
{
    return !n->next_hop.family || pwire_address_equal(&n->next_hop, &r->config->ipv4) ||
           pwire_address_equal(&n->next_hop, &r->config->ipv6) ||
           refuse_option(r, &n->head, "next-hop", "expected one of our transport addresses");
}

static bool check_peers(reader *r)
{
    const config *c = r->config;
    EACH (transport_label_statement, label, c, TRANSPORT_LABEL)
        if (!claim(r, &label->head, NULL, "label %" PRIu32, label->label))
            return false;
    EACH (tunnel_statement, tunnel, c, TUNNEL)
        if (!check_tunnel(r, tunnel))
            return false;
    EACH (neighbor_statement, n, c, LDP_NEIGHBOR)
        if (!check_peer_address(r, &n->head, &n->address))
            return false;
    EACH (neighbor_statement, n, c, BGP_NEIGHBOR)
        if (!check_bgp_is_on(r, &n->head) || !check_peer_address(r, &n->head, &n->address) ||
            !check_next_hop(r, n))
            return false;
    return true;
}

static bool check_bgp_vpls(reader *r, vpls_statement *vpls)
{
    statement *s = &vpls->head;
    char rd[PWIRE_RD_TEXT];
    if (vpls->targets.count == 0)
        return refuse_option(r, s, NULL, "expected the option rt along with %s",
                             vpls->ve_id ? "ve-id" : "vpls-id");
    if (vpls->sequencing && vpls->control_word == PWIRE_CONTROL_WORD_AVOID)
        return refuse_option(r, s, "sequencing", "expected only with a control word");
    if (vpls->sequencing && vpls->flow_label)
        return refuse_option(r, s, "flow-label", "expected only without sequencing");
    if (vpls->fragments && !check_reassembly(r, s, vpls->control_word, vpls->flow_label))
        return false;
    if (option_given(s, option_named(s, "rd")) &&
        !claim(r, s, "rd", "rd %s", pwire_rd_to_text(&vpls->rd, rd)))
        return false;
    return check_bgp_is_on(r, s);
}

/* Its RD is by default the VPLS-id, which is written in the same way. */
static bool check_vsi(reader *r, vpls_statement *vpls)
{
    statement *s = &vpls->head;
    char id[PWIRE_RD_TEXT];
    if (vpls->ve_id)
        return refuse_option(r, s, "vpls-id", "expected only without ve-id");
    if (!r->config->first_vsi)
        r->config->first_vsi = s;
    const bool has_rd = option_given(s, option_named(s, "rd"));
    pwire_vpls_id_to_text(&vpls->vpls_id, id);
    if (!has_rd)
        pwire_rd_from_text(id, &vpls->rd);
    return claim(r, s, "vpls-id", "vpls-id %s", id) &&
           (has_rd || claim(r, s, "vpls-id", "rd %s", id));
}

static bool check_vpls(reader *r, vpls_statement *vpls)
{
    const site_statement own = {vpls->head, vpls->name, vpls->circuits, vpls->ve_id,
                                vpls->preference};
    if (vpls_discovers(vpls) && !check_vsi(r, vpls))
        return false;
    return (vpls->ve_id || refuse_any(r, &vpls->head, OF_BGP_VPLS, "only along with ve-id")) &&
           (vpls->ve_id || vpls_discovers(vpls)
                ? check_bgp_vpls(r, vpls)
                : refuse_any(r, &vpls->head, SIGNALLED, "only along with ve-id or vpls-id")) &&
           attach_site(r, vpls, &own);
}

static bool check_site(reader *r, const site_statement *site)
{
    vpls_statement *vpls = find_vpls(r, &site->head, site->vpls_name);
    if (!vpls)
        return false;
    if (!vpls->ve_id)
        return refuse(r, site->head.line, vpls->name, "expected a VPLS that has a ve-id");
    if (vpls->ve_id == site->ve_id)
        return refuse_option(r, &site->head, "ve-id", "expected another than that of line %" PRIu32,
                             vpls->head.line);
    return attach_site(r, vpls, site);
}

bool check_statements(reader *r)
{
    if (!check_addresses(r) || !check_ranges(r) || !check_peers(r))
        return false;
    EACH (vpls_statement, vpls, r->config, VPLS)
        if (!check_vpls(r, vpls))
            return false;
    EACH (site_statement, site, r->config, SITE)
        if (!check_site(r, site))
            return false;
    if (!check_pws(r))
        return false;
    EACH (const circuit_oam_statement, s, r->config, CIRCUIT_OAM)
        if (!attach_circuit_oam(r, s))
            return false;
    find_circuits_on_core_links(r->config);
    return index_next_hops(r) && generate_distinguishers(r);
}
