#include "router.h"

#include <pwire/mpls.h>

static core_router *router_of(void *user)
{
    return ((node *)user)->user;
}

/* Discovery, which is the same at the edge and in transit */

static void send_hello(void *user, void *interface_context, const pwire_address *group,
                       pwire_bytes datagram)
{
    (void)group;
    const core_link *far = ((const core_link *)interface_context)->far;
    network_send_hello(user, far->router->node, (size_t)(far - far->router->links), datagram);
}

static void hear_hello(node *self, size_t link, const pwire_address *from, pwire_bytes datagram)
{
    pwire_pe_interface *interface = router_of(self)->links[link].interface;
    if (interface)
        pwire_pe_interface_receive(interface, from, 1, datagram, self->network->now);
}

static bool neighbor_found(void *user, pwire_pe_neighbor *neighbor,
                           const pwire_ldp_adjacency_state *adjacency, void **context)
{
    (void)user;
    core_link *link = *context = adjacency->interface_context;
    link->neighbor = neighbor;
    return true;
}

static void neighbor_lost(void *user, void *context)
{
    (void)user;
    core_link *link = context;
    link->neighbor = NULL;
    link->has_lsp = false;
}

static int enable_links(core_router *self, node *at)
{
    const pwire_pe_links_config config = {sizeof config, NULL, send_hello, neighbor_found,
                                          neighbor_lost};
    *self = (core_router){.node = at};
    at->user = self;
    at->hear_hello = hear_hello;
    const int error = pwire_pe_enable_links(at->pe, &config);
    return error == PWIRE_E_EXISTS ? 0 : error;
}

static int attach(core_router *self, core_router *other)
{
    core_link *link = &self->links[self->link_count];
    const pwire_ldp_interface_config config = {.size = sizeof config, .context = link};
    *link = (core_link){self, &other->links[other->link_count], .routed = true};
    return pwire_pe_interface_add(self->node->pe, &config, &link->interface);
}

int core_connect(core_router *edge, core_router *transit)
{
    int error = attach(edge, transit);
    if (!error)
        error = attach(transit, edge);
    edge->link_count += !error;
    transit->link_count += !error;
    return error;
}

/* The edge: all that its host does is to say where its routes lead, and to send there. */

static bool find_next_hop(void *user, const pwire_address *to, uint32_t index, pwire_next_hop *hop)
{
    (void)to;
    const core_router *self = router_of(user);
    for (uint32_t i = 0; i < self->link_count; i++) {
        if (self->links[i].routed && index-- == 0) {
            hop->id = i;
            hop->address = self->links[i].far->router->node->address;
            hop->mtu = CORE_MTU;
            return true;
        }
    }
    return false;
}

static void send_to_next_hop(void *user, uint32_t next_hop_id, const pwire_packet *packets,
                             size_t count)
{
    const node *next = router_of(user)->links[next_hop_id].far->router->node;
    for (size_t i = 0; i < count; i++)
        network_send_packet(user, &next->address,
                            (pwire_bytes){packets[i].data, packets[i].length});
}

static void receive_from_lsr(node *self, const pwire_address *from, pwire_packet *packet)
{
    (void)from; /* that is the LSR, and not the PE that sent it */
    pwire_pe_receive_packets(self->pe, NULL, packet, 1, self->network->now);
}

int core_start_edge(core_router *self, node *at)
{
    const pwire_pe_lsp_config config = {sizeof config, NULL, find_next_hop, send_to_next_hop};
    at->switch_packet = receive_from_lsr;
    const int error = enable_links(self, at);
    return error ? error : pwire_pe_enable_lsps(at->pe, &config);
}

/* In transit */

uint32_t core_label(const node *transit, const node *edge)
{
    return 100u * transit->address.octets[3] + edge->address.octets[3];
}

/* Tells the router on one link our label for the router on another. */
static void advertise(const core_link *to, const core_link *about)
{
    uint8_t element[PWIRE_LDP_FEC_MAX], octets[64];
    pwire_writer fec = {.data = element, .capacity = sizeof element};
    pwire_writer out = {.data = octets, .capacity = sizeof octets};
    const node *edge = about->far->router->node;
    const pwire_ldp_fec prefix = {sizeof prefix, PWIRE_FEC_PREFIX, .prefix = edge->address,
                                  .prefix_length = 32};
    pwire_ldp_fec_encode(&fec, &prefix);
    const pwire_ldp_message mapping = {.size = sizeof mapping,
                                       .type = PWIRE_LDP_LABEL_MAPPING,
                                       .present = PWIRE_LDP_HAS_FEC | PWIRE_LDP_HAS_LABEL,
                                       .fec = {element, fec.length},
                                       .label = core_label(to->router->node, edge)};
    pwire_ldp_message_encode(&out, &mapping);
    pwire_pe_neighbor_send_ldp(to->neighbor, (pwire_bytes){octets, out.length}, NULL);
}

/* An edge router's only Mapping is the implicit null for its own address. */
int core_transit_message(void *user, void *context, const pwire_ldp_message *message)
{
    const core_router *self = router_of(user);
    core_link *link = context;
    if (message->type != PWIRE_LDP_LABEL_MAPPING || message->label != PWIRE_LABEL_IMPLICIT_NULL)
        return PWIRE_E_NOT_FOUND;
    link->has_lsp = true;
    for (const core_link *other = self->links; other < self->links + self->link_count; other++) {
        if (other != link && other->has_lsp) {
            advertise(other, link);
            advertise(link, other);
        }
    }
    return 0;
}

/* Every edge is one hop away, so we are the last but one, and pop. */
static void pop_label(node *at, const pwire_address *from, pwire_packet *packet)
{
    (void)from;
    core_router *self = router_of(at);
    pwire_bytes rest = {packet->data, packet->length};
    pwire_label_entry top;
    if (pwire_label_entry_decode(&rest, &top, NULL))
        return;
    for (const core_link *link = self->links; link < self->links + self->link_count; link++) {
        const node *edge = link->far->router->node;
        if (link->has_lsp && top.label == core_label(at, edge)) {
            self->switched++;
            network_send_packet(at, &edge->address, rest);
        }
    }
}

int core_start_transit(core_router *self, node *at)
{
    at->switch_packet = pop_label;
    return enable_links(self, at);
}
