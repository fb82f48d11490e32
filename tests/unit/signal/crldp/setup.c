/* LSPs that come up: the links that they take, and the octets that they take to do it. */
#include "signal/crldp/network.h"
#include "support/test.h"

#define SENT(net, i) ((pwire_bytes){(net)->parcels[i].octets, (net)->parcels[i].length})

static const pwire_crldp_lsp_config adjacency = {.forwarding_adjacency = true};

static void require_links(const network *net, uint32_t ab, uint32_t bc, uint32_t cd)
{
    const uint32_t which[] = {[A] = ab, [B] = bc, [C] = cd};
    for (uint32_t n = A; n < D; n++) {
        const pwire_crldp_lsp_state *here = &net->routers[n].last;
        const pwire_crldp_lsp_state *next = &net->routers[n + 1].last;
        REQUIRE(here->reason == PWIRE_LSP_UP && next->reason == PWIRE_LSP_UP);
        REQUIRE(here->next_hop == ID(n + 1) && next->upstream == ID(n));
        REQUIRE_EQ(here->next_link, LINK(n, n + 1, which[n]));
        REQUIRE_EQ(next->in_link, LINK(n + 1, n, which[n]));
        REQUIRE(here->out_label_count == 1 && here->out_labels[0] == next->in_label);
    }
    REQUIRE(net->routers[A].last.in_label == 0 && net->routers[D].last.out_label_count == 0);
}

TEST_LOOP(lsp_takes_exactly_the_links_named, 8 * 3)
{
    const uint32_t ab = 1 + (_i & 1), bc = 1 + (_i >> 1 & 1), cd = 1 + (_i >> 2 & 1);
    network *net = net_new(NULL);
    if (_i / 8 == 0) /* by their far ends, their near ends, or both */
        NET_LSP(net, A, NULL, END(B, A, ab), END(C, B, bc), END(D, C, cd));
    else if (_i / 8 == 1)
        NET_LSP(net, A, NULL, END(A, B, ab), END(B, C, bc), END(C, D, cd), NODE(D));
    else
        NET_LSP(net, A, NULL, END(A, B, ab), END(B, A, ab), END(B, C, bc), END(C, B, bc),
                END(C, D, cd), END(D, C, cd));
    net_run(net);
    require_links(net, ab, bc, cd);
    REQUIRE_EQ(net->sent, 6);
    net_free(net);
}

/* RFC 3212 3.2, 3.3, 4.1, 4.5 and 4.10; RFC 3480 figures 1 and 2; RFC 3472 8.1.1. */
TEST(messages_match_the_figures)
{
    network *net = net_new(NULL);
    const pwire_crldp_lsp_config more = {
        .local_id = 7, .forwarding_adjacency = true, .adjacency_id = 0xfa};
    pwire_crldp_lsp *lsp = NET_LSP(net, A, &more, END(B, A, 2), END(C, B, 1));
    net_run(net);
    REQUIRE_HEX(SENT(net, 0), "0401 006a 00000001  0100 0001 04  0821 0008 0000 0007 0a000001"
                              "0800 0020 0837 000c 00000000 0a000002 00000212"
                              "          0837 000c 00000000 0a000003 00000321"
                              "0836 0008 0a000001 000000fa"
                              "082d 0014 0a000001 00000122 0003 000c 0a000001 00000122"
                              "0103 0001 01  0104 0004 0a000001");
    REQUIRE_HEX(SENT(net, 1), "0401 005e 00000001  0100 0001 04  0821 0008 0000 0007 0a000001"
                              "0800 0010 0837 000c 00000000 0a000003 00000321"
                              "0836 0008 0a000001 000000fa"
                              "082d 0014 0a000002 00000231 0003 000c 0a000002 00000231"
                              "0103 0001 02  0104 0008 0a000001 0a000002");
    REQUIRE_HEX(SENT(net, 2), "0400 0056 00000001  0100 0001 04  0200 0004 00003000"
                              "0600 0004 00000001  0821 0008 0000 0007 0a000001"
                              "0836 0008 0a000003 80000000"
                              "082d 0014 0a000002 00000231 0003 000c 0a000002 00000231"
                              "0103 0001 01  0104 0004 0a000003");
    REQUIRE_HEX(SENT(net, 3), "0400 005a 00000002  0100 0001 04  0200 0004 00002000"
                              "0600 0004 00000001  0821 0008 0000 0007 0a000001"
                              "0836 0008 0a000003 80000000"
                              "082d 0014 0a000001 00000122 0003 000c 0a000001 00000122"
                              "0103 0001 02  0104 0008 0a000003 0a000002");
    REQUIRE_OK(pwire_crldp_lsp_remove(lsp));
    net_run(net);
    REQUIRE_HEX(SENT(net, 4), "0403 001d 00000002  0100 0001 04  0200 0004 00002000"
                              "0821 0008 0000 0007 0a000001");
    REQUIRE(net_clean(net, 0));
    net_free(net);
}

TEST_LOOP(second_lsp_runs_through_a_forwarding_adjacency, 3)
{
    network *net = net_new(NULL);
    pwire_crldp_lsp *carrier = NET_LSP(net, A, &adjacency, END(B, A, 2), END(C, B, 1));
    net_run(net);
    const pwire_crldp_lsp_state head = net_state(carrier), tail = net->routers[C].last;
    REQUIRE(head.adjacency_id && tail.adjacency_id);
    REQUIRE(head.adjacency_peer.router_id == ID(C) && tail.adjacency_peer.router_id == ID(A));
    REQUIRE_EQ(head.adjacency_peer.interface_id, tail.adjacency_id);
    REQUIRE_EQ(tail.adjacency_peer.interface_id, head.adjacency_id);

    const pwire_crldp_hop names[] = {pwire_crldp_link_hop(ID(A), head.adjacency_id),
                                     pwire_crldp_link_hop(ID(C), tail.adjacency_id),
                                     {PWIRE_HOP_LSP, .lsp = head.id}};
    pwire_crldp_lsp *inner = NET_LSP(net, A, NULL, names[_i], NODE(C), END(D, C, 2));
    net_run(net);
    const pwire_crldp_lsp_state state = net_state(inner);
    REQUIRE(state.reason == PWIRE_LSP_UP && state.downstream == ID(C));
    REQUIRE(state.out_link == head.adjacency_id && state.out_label_count == 2);
    REQUIRE(state.next_hop == ID(B) && state.next_link == LINK(A, B, 2));
    REQUIRE_EQ(state.out_labels[0], head.out_labels[0]);
    REQUIRE_EQ(state.out_labels[1], net->routers[C].last.in_label);
    REQUIRE_EQ(net->routers[C].last.in_link, tail.adjacency_id);
    REQUIRE_EQ(net_counters(net, B).lsps, 1);

    REQUIRE_OK(pwire_crldp_lsp_remove(carrier));
    net_run(net);
    REQUIRE(net_state(inner).reason != PWIRE_LSP_UP && net_clean(net, 1));
    REQUIRE(net_counters(net, A).links == 2 && net_counters(net, C).links == 4);
    net_free(net);
}

TEST(transit_router_enters_its_adjacency_and_tail_end_cannot_send_on_it)
{
    network *net = net_new(NULL);
    pwire_crldp_lsp *carrier = NET_LSP(net, B, &adjacency, NODE(C), NODE(D));
    net_run(net);
    const pwire_crldp_lsp_state head = net_state(carrier);
    NET_LSP(net, A, NULL, {PWIRE_HOP_LSP, .lsp = head.id}, NODE(D));
    net_run(net);
    REQUIRE(net->routers[A].last.reason == PWIRE_LSP_UP);
    REQUIRE(net->routers[B].last.out_label_count == 2 && net->routers[B].last.next_hop == ID(C));

    pwire_crldp_lsp *back[] = {
        NET_LSP(net, D, NULL, pwire_crldp_link_hop(ID(B), head.adjacency_id)),
        NET_LSP(net, D, NULL, {PWIRE_HOP_UNNUMBERED, .link = head.adjacency_peer}, NODE(B))};
    pwire_crldp_lsp *spliced = NET_LSP(net, A, NULL, {PWIRE_HOP_LSP, .lsp = head.id});
    net_run(net);
    for (size_t i = 0; i < COUNT(back); i++)
        REQUIRE_EQ(net_state(back[i]).status, PWIRE_LDP_BAD_STRICT_NODE);
    REQUIRE_EQ(net_state(spliced).status, PWIRE_LDP_NO_ROUTE);
    net_free(net);
}

TEST(adjacencies_nest_to_the_depth_of_the_stack_and_fall_together)
{
    network *net = net_new(NULL);
    pwire_crldp_lsp *lsps[PWIRE_CRLDP_MAX_LABELS + 1];
    for (uint32_t i = COUNT(lsps); i-- > 0;) { /* each waits for the one that carries it */
        const pwire_crldp_lsp_config more = {.forwarding_adjacency = true, .adjacency_id = i + 1};
        lsps[i] =
            NET_LSP(net, A, &more, i ? pwire_crldp_link_hop(ID(A), i) : END(A, B, 1), NODE(B));
    }
    net_run(net);
    for (uint32_t i = 0; i < PWIRE_CRLDP_MAX_LABELS; i++)
        REQUIRE_EQ(net_state(lsps[i]).out_label_count, i + 1);
    REQUIRE_EQ(net_state(lsps[PWIRE_CRLDP_MAX_LABELS]).status, PWIRE_LDP_RESOURCE_UNAVAILABLE);
    REQUIRE_OK(pwire_crldp_link_remove(net->routers[A].links[B][1]));
    net_run(net);
    REQUIRE(net_clean(net, COUNT(lsps)));
    net_free(net);
}

TEST(loose_hops_and_groups_follow_the_hosts_routing)
{
    const pwire_crldp_hop as = {PWIRE_HOP_AS, .as_number = 65000};
    for (int route = 0; route < 3; route++) {
        network *net = net_new(NULL);
        for (uint32_t n = A; n < D; n++) {
            net->routers[n].route_via = n + 1;
            net->routers[n].route_link = LINK(n, n + 1, 2);
        }
        if (route == 0)
            NET_LSP(net, A, NULL, net_loose(NODE(D)));
        else if (route == 1)
            NET_LSP(net, A, NULL, as, NODE(D));
        else
            NET_LSP(net, A, NULL, END(A, B, 1), net_loose(END(D, C, 1)));
        net_run(net);
        require_links(net, route == 2 ? 1 : 2, 2, route == 2 ? 1 : 2);
        net_free(net);
    }
}

TEST(numbered_link_carries_no_if_id)
{
    network *net = net_new(NULL);
    net->routers[A].route_via = D;
    net->routers[A].next_id = 0x5000;
    pwire_crldp_lsp *lsp = NET_LSP(net, A, NULL, NODE(D));
    net_run(net);
    REQUIRE_HEX(SENT(net, 0), "0401 0032 00005000  0100 0001 04  0821 0008 0000 0001 0a000001"
                              "0800 000c 0801 0008 00000020 0a000004"
                              "0103 0001 01  0104 0004 0a000001");
    REQUIRE(net_state(lsp).reason == PWIRE_LSP_UP && net_state(lsp).next_link == 0);
    net_free(net);
}

TEST(constraints_reach_each_admission_and_traffic_is_negotiated)
{
    const pwire_crldp_tlvs constraints = {
        .size = sizeof constraints,
        .present = PWIRE_CRLDP_HAS_TRAFFIC | PWIRE_CRLDP_HAS_PINNING |
                   PWIRE_CRLDP_HAS_RESOURCE_CLASS | PWIRE_CRLDP_HAS_PREEMPTION,
        .traffic = {0x3f & ~PWIRE_NEGOTIABLE_PEAK_BURST, 1, 50, 900, 800, 700, 600, 500},
        .pinned = true,
        .resource_class = 0x30,
        .setup_priority = 2,
        .holding_priority = 1};
    network *net = net_new(NULL);
    net->routers[B].wish = &(pwire_crldp_traffic){0, 2, 40, 100, 100, 400, 999, 300};
    pwire_crldp_lsp *lsp = NET_LSP(net, A, &(pwire_crldp_lsp_config){.constraints = &constraints},
                                   NODE(B), NODE(C), NODE(D));
    net_run(net);
    const pwire_crldp_tlvs *seen = &net->routers[D].last_request;
    REQUIRE((seen->present & constraints.present) == constraints.present);
    REQUIRE(seen->pinned && seen->resource_class == 0x30);
    REQUIRE(seen->setup_priority == 2 && seen->holding_priority == 1);

    const pwire_crldp_traffic got = net_state(lsp).traffic;
    REQUIRE(net_state(lsp).has_traffic && got.frequency == 1 && got.weight == 40);
    REQUIRE(got.peak_rate == 400 && got.peak_burst == 800 && got.committed_rate == 400);
    REQUIRE(got.committed_burst == 600 && got.excess_burst == 300);
    net_free(net);
}

TEST(unknown_tlvs_travel_on_only_with_the_f_bit)
{
    network *net = net_new(NULL);
    REQUIRE_OK(net_inject(net, A, B,
                          hex("0401 003b 00000009  0100 0001 04  0821 0008 0000 0001 0a000001"
                              "0800 0018 0801 0008 00000020 0a000002 0801 0008 00000020 0a000003"
                              "ff00 0001 aa  bf01 0001 bb")));
    REQUIRE_OK(pwire_crldp_engine_tick(net->routers[B].engine, 0));
    REQUIRE_HEX(SENT(net, 0), "0401 004f 00000001  0100 0001 04  0821 0008 0000 0001 0a000001"
                              "0800 000c 0801 0008 00000020 0a000003"
                              "082d 0014 0a000002 00000231 0003 000c 0a000002 00000231"
                              "ff00 0001 aa  0103 0001 00  0104 0004 0a000002");
    /* Implicit null, with no hop count, and found by its LSPID alone. */
    REQUIRE_OK(net_inject(net, C, B,
                          hex("0400 0022 00000005  0100 0001 04  0200 0004 00000003"
                              "0821 0008 0000 0001 0a000001  ff02 0001 cc")));
    REQUIRE(net->routers[B].last.reason == PWIRE_LSP_UP && !net->routers[B].last.out_label_count);
    REQUIRE_OK(pwire_crldp_engine_tick(net->routers[B].engine, 0));
    REQUIRE_HEX(SENT(net, 1), "0400 0037 00000002  0100 0001 04  0200 0004 00002000"
                              "0600 0004 00000009  0821 0008 0000 0001 0a000001"
                              "ff02 0001 cc  0103 0001 00  0104 0004 0a000002");
    net_free(net);
}

TEST(head_end_starts_when_its_session_or_link_comes)
{
    network *net = net_new(NULL);
    router *a = &net->routers[A];
    REQUIRE_OK(pwire_crldp_peer_down(a->peers[B], 0));
    REQUIRE_OK(pwire_crldp_link_remove(a->links[B][2]));
    pwire_crldp_lsp *first = NET_LSP(net, A, NULL, END(A, B, 1), NODE(B));
    pwire_crldp_lsp *second = NET_LSP(net, A, NULL, END(A, B, 2), NODE(B));
    REQUIRE_EQ(net_state(first).reason, PWIRE_LSP_PENDING);
    net_run(net);
    net_wait(net, 30000);
    REQUIRE(net_state(first).status == PWIRE_LDP_NO_ROUTE && a->reports == 2);
    REQUIRE_OK(pwire_crldp_peer_up(a->peers[B]));
    net_run(net);
    REQUIRE(net_state(first).reason == PWIRE_LSP_UP && net_state(second).reason != PWIRE_LSP_UP);
    REQUIRE_OK(net_link_add(a, B, 2));
    net_run(net);
    REQUIRE_EQ(net_state(second).reason, PWIRE_LSP_UP);
    REQUIRE(pwire_crldp_engine_deadline(a->engine) == PWIRE_NEVER);
    net_free(net);
}
