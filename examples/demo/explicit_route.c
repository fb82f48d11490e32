/*
 * An Ethernet pseudowire over explicitly routed LSPs (RFC 3480). Two unnumbered links join each
 * router to the next, and each router calls them 1 and 2 toward D, 101 and 102 toward A:
 *
 *     A ==== B ==== C ==== D
 */
#include "lsr.h"

enum {
    A,
    B,
    C,
    D,
    ROUTERS
};
enum {
    ADJACENCY = 77
};

static lsr routers[ROUTERS];
static port in_port, out_port;

static void add_link(const lsr *near, const lsr *far, uint32_t id)
{
    const pwire_crldp_link_config there = {sizeof there, far->router_id, id, 100 + id};
    const pwire_crldp_link_config back = {sizeof back, near->router_id, 100 + id, id};
    pwire_crldp_link *link;
    MUST(pwire_crldp_link_add(near->engine, &there, &link));
    MUST(pwire_crldp_link_add(far->engine, &back, &link));
}

static pwire_crldp_hop link_of(size_t router, uint32_t id)
{
    return pwire_crldp_link_hop(routers[router].router_id, id);
}

static const pwire_crldp_lsp_state *add_lsp(network *net, lsr *head, const pwire_crldp_hop *hops,
                                            size_t count, uint32_t adjacency_id)
{
    const pwire_crldp_lsp_config config = {.size = sizeof config,
                                           .hops = hops,
                                           .hop_count = count,
                                           .forwarding_adjacency = adjacency_id != 0,
                                           .adjacency_id = adjacency_id};
    const size_t before = head->lsp_count;
    pwire_crldp_lsp *lsp;
    MUST(pwire_crldp_lsp_add(head->engine, &config, &lsp));
    lsr_settle(net, routers, ROUTERS);
    EXPECT(head->lsp_count == before + 1);
    return &head->lsps[before];
}

static void carry_over(network *net, const char *name, const pwire_crldp_lsp_state *lsp,
                       const uint32_t links[D])
{
    routers[A].tunnel = lsp;
    MUST(pwire_pe_tunnels_changed(routers[A].node.pe, &routers[D].node.address));
    lsr_settle(net, routers, ROUTERS);
    const size_t before = out_port.frames;
    carry_ethernet(net, &in_port, &out_port);

    printf("  %-22s %zu frames took", name, out_port.frames - before);
    for (size_t i = A; i < D; i++) {
        printf(" %c -%u->", (int)('A' + i), (unsigned)routers[i].last_link);
        EXPECT(routers[i].last_link == links[i]);
    }
    printf(" D\n");
}

static const pwire_pe_pw *build(network *net)
{
    for (size_t i = A; i < ROUTERS; i++)
        lsr_start(net, &routers[i], (uint8_t)(11 + i));
    for (size_t i = A; i < D; i++) {
        lsr_peer(&routers[i], &routers[i + 1], NULL);
        add_link(&routers[i], &routers[i + 1], 1);
        add_link(&routers[i], &routers[i + 1], 2);
    }
    lsr_peer(&routers[B], &routers[D], NULL); /* the two ends of the adjacency */

    pwire_pe_neighbor *to_a;
    pwire_pe_neighbor *to_d = lsr_peer(&routers[A], &routers[D], &to_a);
    add_port(&routers[A].node, &in_port, (pwire_pe_circuit_config){0});
    add_port(&routers[D].node, &out_port, (pwire_pe_circuit_config){0});
    add_pw(to_a, &out_port, (pwire_ldp_pw_config){.pw_id = 300}, NULL);
    return add_pw(to_d, &in_port, (pwire_ldp_pw_config){.pw_id = 300}, NULL);
}

void scene_explicit_route(network *net)
{
    printf("\nCR-LDP across A, B, C and D, with unnumbered links 1 and 2 between each pair\n");
    const pwire_pe_pw *pw = build(net);
    lsr_settle(net, routers, ROUTERS);
    show_pw("PW ID 300 from A to D", pw, PWIRE_UP);

    const pwire_crldp_hop end = pwire_crldp_router_hop(routers[D].router_id);
    const pwire_crldp_hop direct[] = {link_of(A, 2), link_of(B, 1), link_of(C, 2), end};
    carry_over(net, "links 2, 1, 2", add_lsp(net, &routers[A], direct, 4, 0),
               (uint32_t[]){2, 1, 2});

    const pwire_crldp_hop inner[] = {link_of(B, 2), link_of(C, 1), end};
    const pwire_crldp_hop outer[] = {link_of(A, 1), link_of(B, ADJACENCY), end};
    add_lsp(net, &routers[B], inner, 3, ADJACENCY);
    carry_over(net, "link 1, adjacency B-D", add_lsp(net, &routers[A], outer, 3, 0),
               (uint32_t[]){1, 2, 1});

    network_clear(net);
    for (size_t i = A; i < ROUTERS; i++)
        lsr_stop(&routers[i]);
}
