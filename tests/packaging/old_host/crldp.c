/* Three CR-LDP engines in a row, and then the selection of a next hop with no engine. */
#include "host.h"

#define ROUTERS 3u
#define ID(n) PWIRE_ROUTER_ID(192, 0, 2, n)

typedef struct router {
    uint32_t number;
    pwire_crldp_engine *engine;
    pwire_crldp_peer *peers[ROUTERS + 1];
} router;

static router routers[ROUTERS + 1];
static pwire_crldp_lsp_state *last_state;

static void reuse_tlvs(const pwire_crldp_tlvs *handed)
{
    pwire_crldp_tlvs *tlvs = KEEP(pwire_crldp_tlvs, handed);
    uint8_t buffer[256];
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    OK(pwire_crldp_tlvs_encode(&out, tlvs));
    OK(pwire_crldp_tlvs_decode(&(pwire_bytes){buffer, out.length}, tlvs, NULL));
}

static int send_message(void *user, void *context, pwire_bytes octets, uint32_t *id)
{
    RAN();
    (void)id;
    const router *from = user, *to = context;
    pwire_ldp_message *message = BLANK(pwire_ldp_message);
    OK(pwire_ldp_message_decode(&octets, message, NULL));
    OK(pwire_crldp_peer_receive(to->peers[from->number], message, now));
    return 0;
}

/* The last router is an autonomous system by itself. */
static bool contains(void *user, const pwire_crldp_hop *hop, uint32_t router_id)
{
    RAN();
    (void)user;
    return hop->kind == PWIRE_HOP_AS && router_id == ID(ROUTERS);
}

static bool route(void *user, const pwire_crldp_query *handed, uint32_t *neighbor, uint32_t *link)
{
    RAN();
    reuse_tlvs(KEEP(pwire_crldp_query, handed)->request);
    *neighbor = ID(((router *)user)->number + 1);
    *link = 0;
    return true;
}

static uint32_t admit(void *user, const pwire_crldp_lsp_state *handed,
                      const pwire_crldp_tlvs *request, pwire_crldp_traffic *traffic)
{
    RAN();
    (void)user, (void)traffic;
    last_state = KEEP(pwire_crldp_lsp_state, handed);
    reuse_tlvs(request);
    return 0;
}

static void lsp_changed(void *user, const pwire_crldp_lsp_state *handed)
{
    RAN();
    (void)user;
    last_state = KEEP(pwire_crldp_lsp_state, handed);
}

static bool find_link(void *user, const pwire_crldp_hop *hop, pwire_crldp_link_info *handed)
{
    RAN();
    (void)user, (void)hop;
    *handed = *KEEP(pwire_crldp_link_info, handed);
    return false;
}

static void start(uint32_t n)
{
    router *self = &routers[n];
    self->number = n;
    const pwire_crldp_engine_config config = {.size = sizeof config,
                                              .router_id = ID(n),
                                              .labels = labels,
                                              .user = self,
                                              .send = send_message,
                                              .contains = contains,
                                              .route = route,
                                              .admit = admit,
                                              .lsp_changed = lsp_changed};
    OK(pwire_crldp_engine_new(allocator, &config, &self->engine));
    for (uint32_t other = 1; other <= ROUTERS; other++) {
        if (other != n + 1 && other != n - 1)
            continue;
        const pwire_crldp_peer_config peer = {sizeof peer, ID(other), &routers[other]};
        OK(pwire_crldp_peer_add(self->engine, &peer, &self->peers[other]));
        OK(pwire_crldp_peer_up(self->peers[other]));
    }
}

static void select_alone(const pwire_crldp_hop *hop)
{
    uint8_t given[PWIRE_CRLDP_HOP_MAX], passed_on[2 * PWIRE_CRLDP_HOP_MAX];
    pwire_writer out = {.data = given, .capacity = sizeof given};
    OK(pwire_crldp_hop_encode(&out, hop));
    const pwire_crldp_tlvs request = {
        .size = sizeof request, .present = PWIRE_CRLDP_HAS_ROUTE, .route = {given, out.length}};
    const pwire_crldp_topology topology = {sizeof topology, ID(1),    &routers[1],
                                           find_link,       contains, route};
    pwire_crldp_selection *selection = BLANK(pwire_crldp_selection);
    out = (pwire_writer){.data = passed_on, .capacity = sizeof passed_on};
    OK(pwire_crldp_select_next_hop(&topology, 0, &request, selection, &out));
    REQUIRE(selection->downstream == ID(2));

    const pwire_crldp_hop link = pwire_crldp_link_hop(ID(2), 7);
    pwire_crldp_tlvs by_link = request;
    out = (pwire_writer){.data = given, .capacity = sizeof given};
    OK(pwire_crldp_hop_encode(&out, &link));
    by_link.route.length = out.length;
    out = (pwire_writer){.data = passed_on, .capacity = sizeof passed_on};
    OK(pwire_crldp_select_next_hop(&topology, 0, &by_link, selection, &out));
    require_runs("find_link contains route");
}

void scene_crldp(void)
{
    for (uint32_t n = 1; n <= ROUTERS; n++)
        start(n);
    const pwire_crldp_hop hop = {.kind = PWIRE_HOP_AS, .loose = true, .as_number = 65001};
    const pwire_crldp_lsp_config config = {.size = sizeof config, .hops = &hop, .hop_count = 1};
    pwire_crldp_lsp *lsp;
    OK(pwire_crldp_lsp_add(routers[1].engine, &config, &lsp));
    for (uint32_t i = 0; i < 10 * ROUTERS; i++, now++)
        OK(pwire_crldp_engine_tick(routers[1 + i % ROUTERS].engine, now));
    require_runs("send_message contains route admit lsp_changed");
    OK(pwire_crldp_lsp_get_state(lsp, last_state));
    REQUIRE(last_state->reason == PWIRE_LSP_UP);

    for (uint32_t n = 1; n <= ROUTERS; n++) {
        OK(pwire_crldp_engine_get_counters(routers[n].engine, BLANK(pwire_crldp_engine_counters)));
        pwire_crldp_engine_free(routers[n].engine);
    }
    select_alone(&hop);
}
