#include "lsr.h"

#include <pwire/mpls.h>

static lsr *lsr_of(void *router)
{
    return ((node *)router)->user;
}

static struct session *session_with(lsr *self, const node *other)
{
    struct session *session = self->sessions;
    while (session->other != other)
        session++;
    return session;
}

static void neighbor_changed(void *user, const pwire_pe_neighbor_state *state)
{
    struct session *session = session_with(lsr_of(user), state->context);
    if (state->up)
        pwire_crldp_peer_up(session->peer);
    else
        pwire_crldp_peer_down(session->peer, ((node *)user)->network->now);
}

static int ldp_message(void *user, void *neighbor_context, const pwire_ldp_message *message)
{
    lsr *self = lsr_of(user);
    return pwire_crldp_peer_receive(session_with(self, neighbor_context)->peer, message,
                                    self->node.network->now);
}

static int send_message(void *user, void *peer_context, pwire_bytes message, uint32_t *id)
{
    (void)user;
    return pwire_pe_neighbor_send_ldp(((struct session *)peer_context)->neighbor, message, id);
}

static void lsp_changed(void *user, const pwire_crldp_lsp_state *lsp)
{
    lsr *self = user;
    EXPECT(lsp->reason == PWIRE_LSP_UP && self->lsp_count < LSR_LSPS);
    self->lsps[self->lsp_count++] = *lsp;
}

static bool find_tunnel(void *user, const pwire_address *to, pwire_tunnel *tunnel)
{
    (void)to;
    const pwire_crldp_lsp_state *lsp = lsr_of(user)->tunnel;
    for (size_t i = 0; lsp && i < lsp->out_label_count; i++)
        tunnel->labels[tunnel->label_count++] = lsp->out_labels[i];
    return true;
}

static void send_along(lsr *self, const pwire_crldp_lsp_state *lsp, const pwire_packet *packet)
{
    const pwire_address next = {PWIRE_IPV4, {192, 0, 2, (uint8_t)lsp->next_hop}};
    self->last_link = lsp->next_link;
    network_send_packet(&self->node, &next, (pwire_bytes){packet->data, packet->length});
}

static void send_packets(void *user, const pwire_address *to, const pwire_packet *packets,
                         size_t count)
{
    (void)to;
    for (size_t i = 0; i < count; i++)
        send_along(lsr_of(user), lsr_of(user)->tunnel, &packets[i]);
}

/* If the top label is that of one of our LSPs, pops it and returns the LSP. */
static const pwire_crldp_lsp_state *pop(const lsr *self, pwire_packet *packet,
                                        pwire_label_entry *top)
{
    pwire_bytes rest = {packet->data, packet->length};
    MUST(pwire_label_entry_decode(&rest, top, NULL));
    for (size_t i = 0; i < self->lsp_count; i++) {
        if (self->lsps[i].in_label == top->label) {
            packet->data += 4;
            packet->length -= 4;
            return &self->lsps[i];
        }
    }
    return NULL;
}

static void switch_packet(node *router, const pwire_address *from, pwire_packet *packet)
{
    lsr *self = router->user;
    const pwire_crldp_lsp_state *lsp;
    pwire_label_entry entry;
    while ((lsp = pop(self, packet, &entry)) && !lsp->downstream)
        continue;
    if (!lsp) {
        MUST(pwire_pe_receive_packets(router->pe, from, packet, 1, router->network->now));
        return;
    }
    const uint32_t pushed = 4u * lsp->out_label_count;
    packet->data -= pushed;
    packet->length += pushed;
    pwire_writer stack = {.data = packet->data, .capacity = pushed};
    entry.ttl--;
    for (size_t i = 0; i < lsp->out_label_count; i++) {
        entry.label = lsp->out_labels[i];
        MUST(pwire_label_entry_encode(&stack, &entry));
    }
    send_along(self, lsp, packet);
}

void lsr_start(network *net, lsr *self, uint8_t number)
{
    add_router(net, &self->node, number,
               (pwire_pe_config){.trust_senders = true, /* packets come from the previous hop */
                                 .send_packets = send_packets,
                                 .find_tunnel = find_tunnel,
                                 .neighbor_changed = neighbor_changed,
                                 .ldp_message = ldp_message});
    self->node.user = self;
    self->node.switch_packet = switch_packet;
    self->router_id = PWIRE_ROUTER_ID(192, 0, 2, number);

    const pwire_label_pool_config range = {
        .size = sizeof range, .first = 10u * number, .last = 999};
    MUST(pwire_label_pool_new(pwire_libc_allocator(), &range, &self->labels));
    const pwire_crldp_engine_config config = {.size = sizeof config,
                                              .router_id = self->router_id,
                                              .labels = pwire_label_pool_source(self->labels),
                                              .user = self,
                                              .send = send_message,
                                              .lsp_changed = lsp_changed};
    MUST(pwire_crldp_engine_new(pwire_libc_allocator(), &config, &self->engine));
}

static pwire_pe_neighbor *add_session(lsr *self, const lsr *other)
{
    EXPECT(self->session_count < LSR_PEERS);
    struct session *session = &self->sessions[self->session_count++];
    const pwire_crldp_peer_config config = {
        .size = sizeof config, .router_id = other->router_id, .context = session};
    session->other = &other->node;
    MUST(pwire_crldp_peer_add(self->engine, &config, &session->peer));
    session->neighbor = add_neighbor(&self->node, &other->node, PWIRE_PE_LDP);
    return session->neighbor;
}

pwire_pe_neighbor *lsr_peer(lsr *self, lsr *other, pwire_pe_neighbor **back)
{
    pwire_pe_neighbor *theirs = add_session(other, self);
    if (back)
        *back = theirs;
    return add_session(self, other);
}

void lsr_settle(network *net, lsr *routers, size_t count)
{
    for (bool again = true; again;) {
        network_run(net, 10);
        again = false;
        for (size_t i = 0; i < count; i++) {
            again |= pwire_crldp_engine_deadline(routers[i].engine) <= net->now;
            MUST(pwire_crldp_engine_tick(routers[i].engine, net->now));
        }
    }
}

void lsr_stop(lsr *self)
{
    pwire_crldp_engine_free(self->engine);
    pwire_label_pool_free(self->labels);
}
