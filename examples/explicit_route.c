/*
 * Four routers in a row, with two unnumbered links between each pair. One LSP takes the links
 * that its route names and becomes a forwarding adjacency; a second LSP runs through the first.
 */
#include <stdio.h>
#include <stdlib.h>

#include <pwire/crldp_engine.h>

#define ROUTERS 4u
#define ID(n) PWIRE_ROUTER_ID(192, 0, 2, n)
#define LINK(from, to, which) ((from)*100 + (to)*10 + (which)) /* as router `from` calls it */

typedef struct router {
    uint32_t number;
    pwire_label_pool *labels;
    pwire_crldp_engine *engine;
    pwire_crldp_peer *peers[ROUTERS + 1];
} router;

static void check(int error)
{
    if (error) {
        fprintf(stderr, "explicit_route: %s\n", pwire_error_name(error));
        exit(EXIT_FAILURE);
    }
}

/* A real host hands the message to its LDP session. This one hands it straight to the peer. */
static int send_message(void *user, void *peer_context, pwire_bytes octets, uint32_t *id)
{
    (void)id;
    const router *from = user;
    const router *to = peer_context;
    pwire_ldp_message message = {.size = sizeof message};
    check(pwire_ldp_message_decode(&octets, &message, NULL));
    check(pwire_crldp_peer_receive(to->peers[from->number], &message, 0));
    return 0;
}

/* A real host programs its label switch here. */
static void lsp_changed(void *user, const pwire_crldp_lsp_state *lsp)
{
    const router *self = user;
    printf("router %u, LSP %u %s:", (unsigned)self->number, lsp->id.local_id,
           pwire_crldp_reason_name(lsp->reason));
    if (lsp->in_label)
        printf(" pop %u", (unsigned)lsp->in_label);
    for (size_t i = lsp->out_label_count; i-- > 0;)
        printf(" push %u", (unsigned)lsp->out_labels[i]);
    if (lsp->next_hop)
        printf(" on link %u", (unsigned)lsp->next_link);
    printf("\n");
}

static void start(router *routers, uint32_t n)
{
    router *self = &routers[n];
    self->number = n;
    const pwire_label_pool_config range = {sizeof range, .first = n * 1000, .last = n * 1000 + 999};
    check(pwire_label_pool_new(pwire_libc_allocator(), &range, &self->labels));
    const pwire_crldp_engine_config config = {.size = sizeof config,
                                              .router_id = ID(n),
                                              .labels = pwire_label_pool_source(self->labels),
                                              .user = self,
                                              .send = send_message,
                                              .lsp_changed = lsp_changed};
    check(pwire_crldp_engine_new(pwire_libc_allocator(), &config, &self->engine));

    for (uint32_t other = 1; other <= ROUTERS; other++) {
        if (other == n)
            continue;
        const pwire_crldp_peer_config peer = {sizeof peer, ID(other), &routers[other]};
        check(pwire_crldp_peer_add(self->engine, &peer, &self->peers[other]));
        check(pwire_crldp_peer_up(self->peers[other]));
        for (uint32_t which = 1; which <= 2 && (other == n + 1 || other == n - 1); which++) {
            const pwire_crldp_link_config link = {sizeof link, ID(other), LINK(n, other, which),
                                                  LINK(other, n, which)};
            check(pwire_crldp_link_add(self->engine, &link, NULL));
        }
    }
}

/* Signals an LSP, and returns its state at the head end once every router is idle. */
static pwire_crldp_lsp_state set_up(router *routers, const pwire_crldp_lsp_config *config)
{
    pwire_crldp_lsp *lsp;
    check(pwire_crldp_lsp_add(routers[1].engine, config, &lsp));
    for (bool busy = true; busy;) {
        busy = false;
        for (uint32_t n = 1; n <= ROUTERS; n++) {
            busy |= pwire_crldp_engine_deadline(routers[n].engine) == 0;
            check(pwire_crldp_engine_tick(routers[n].engine, 0));
        }
    }
    pwire_crldp_lsp_state state = {.size = sizeof state};
    check(pwire_crldp_lsp_get_state(lsp, &state));
    return state;
}

int main(void)
{
    router routers[ROUTERS + 1] = {0};
    for (uint32_t n = 1; n <= ROUTERS; n++)
        start(routers, n);

    const pwire_crldp_hop to_3[] = {pwire_crldp_link_hop(ID(2), LINK(2, 1, 2)),
                                    pwire_crldp_link_hop(ID(3), LINK(3, 2, 1))};
    pwire_crldp_lsp_config config = {
        .size = sizeof config, .hops = to_3, .hop_count = 2, .forwarding_adjacency = true};
    const pwire_crldp_lsp_state outer = set_up(routers, &config);

    const pwire_crldp_hop to_4[] = {pwire_crldp_link_hop(ID(1), outer.adjacency_id),
                                    pwire_crldp_router_hop(ID(3)),
                                    pwire_crldp_link_hop(ID(4), LINK(4, 3, 2))};
    config = (pwire_crldp_lsp_config){.size = sizeof config, .hops = to_4, .hop_count = 3};
    const pwire_crldp_lsp_state inner = set_up(routers, &config);

    for (uint32_t n = 1; n <= ROUTERS; n++) {
        pwire_crldp_engine_free(routers[n].engine);
        pwire_label_pool_free(routers[n].labels);
    }
    const bool nested = inner.reason == PWIRE_LSP_UP && inner.next_link == LINK(1, 2, 2) &&
                        inner.out_label_count == 2 && inner.out_labels[0] == outer.out_labels[0];
    return nested ? EXIT_SUCCESS : EXIT_FAILURE;
}
