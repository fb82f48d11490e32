/* An Ethernet pseudowire over an LSP, with each router switching as its engine told it to. */
#include <pwire/dataplane.h>
#include <pwire/mpls.h>

#include "signal/crldp/network.h"
#include "support/test.h"

#define FRAME "020000000002 020000000001 0800 450000200001000040fd0000c0000201c0000202 68656c6c6f"

static const pwire_crldp_lsp_state *entry_for(const router *at, uint32_t label)
{
    for (size_t i = 0; i < at->installed_count; i++)
        if (at->installed[i].in_label == label)
            return &at->installed[i];
    return NULL;
}

/* Pops and swaps until the packet is to leave. Returns its link, or 0 if it has arrived. */
static uint32_t switch_labels(const router *at, pwire_packet *packet)
{
    for (;;) {
        pwire_bytes stack = {packet->data, packet->length};
        pwire_label_entry top;
        REQUIRE_OK(pwire_label_entry_decode(&stack, &top, NULL));
        const pwire_crldp_lsp_state *lsp = entry_for(at, top.label);
        if (!lsp)
            return 0;
        const uint32_t pushed = 4u * lsp->out_label_count;
        packet->data = packet->data + 4 - pushed;
        packet->length = packet->length - 4 + pushed;
        packet->headroom = packet->headroom + 4 - pushed;
        pwire_writer out = {.data = packet->data, .capacity = pushed};
        for (size_t i = 0; i < lsp->out_label_count; i++) {
            top.label = lsp->out_labels[i];
            REQUIRE_OK(pwire_label_entry_encode(&out, &top));
        }
        if (lsp->next_hop)
            return lsp->next_link;
    }
}

static void carry_frame(network *net, const pwire_crldp_lsp *lsp, const uint32_t links[3])
{
    const pwire_crldp_lsp_state head = net_state(lsp);
    pwire_tunnel tunnel = {sizeof tunnel, .label_count = head.out_label_count};
    memcpy(tunnel.labels, head.out_labels, sizeof tunnel.labels);
    const pwire_binding binding = {sizeof binding, 99, 99, PWIRE_CONTROL_WORD,
                                   .receive = PWIRE_CONTROL_WORD};
    pwire_encap *encap;
    pwire_decap *decap;
    REQUIRE_OK(pwire_encap_new(&net->heap.allocator, &binding, NULL, &encap));
    REQUIRE_OK(pwire_decap_new(&net->heap.allocator, &binding, NULL, &decap));
    REQUIRE_OK(pwire_encap_set_tunnel(encap, &tunnel));

    uint8_t buffer[256] = {0};
    const pwire_bytes frame = hex(FRAME);
    pwire_packet packet = {memcpy(&buffer[PWIRE_HEADROOM], frame.data, frame.length), 60,
                           PWIRE_HEADROOM, .tailroom = PWIRE_TAILROOM};
    REQUIRE_EQ(pwire_encap_packet(encap, &packet), PWIRE_DELIVER);
    REQUIRE_EQ(head.next_link, links[0]);
    REQUIRE_EQ(switch_labels(&net->routers[B], &packet), links[1]);
    REQUIRE_EQ(switch_labels(&net->routers[C], &packet), links[2]);
    REQUIRE_EQ(switch_labels(&net->routers[D], &packet), 0);
    REQUIRE_HEX(((pwire_bytes){packet.data, 4}), "000631ff"); /* the PW label is all that is left */
    REQUIRE_EQ(pwire_decap_packet(decap, &packet), PWIRE_DELIVER);
    REQUIRE_EQ(packet.length, 60);
    REQUIRE_HEX(((pwire_bytes){packet.data, frame.length}), FRAME);
    pwire_encap_free(encap);
    pwire_decap_free(decap);
}

TEST(ethernet_frames_cross_the_lsp_and_the_adjacency)
{
    network *net = net_new(NULL);
    const pwire_crldp_lsp_config adjacency = {.forwarding_adjacency = true, .adjacency_id = 50};
    pwire_crldp_lsp *plain = NET_LSP(net, A, NULL, END(B, A, 2), END(C, B, 1), END(D, C, 2));
    NET_LSP(net, A, &adjacency, END(B, A, 1), END(C, B, 2));
    pwire_crldp_lsp *nested =
        NET_LSP(net, A, NULL, pwire_crldp_link_hop(ID(A), 50), END(C, D, 1), NODE(D));
    net_run(net);
    carry_frame(net, plain, (uint32_t[]){LINK(A, B, 2), LINK(B, C, 1), LINK(C, D, 2)});
    carry_frame(net, nested, (uint32_t[]){LINK(A, B, 1), LINK(B, C, 2), LINK(C, D, 1)});
    net_free(net);
}
