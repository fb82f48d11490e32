/*
 * Floods of messages that share a number, or name none. They are large enough that a search
 * through every LSP for each message would stand out in the time of the suite.
 */
#include <pwire/crldp_engine.h>

#include "base/octets.h"
#include "support/test.h"

#define ID(n) PWIRE_ROUTER_ID(10, 0, 0, n)
#define LSPS 50000u

/* Router 2, with every LSP asked for by router 1 and passed on to router 3. */
typedef struct transit {
    test_heap heap;
    pwire_label_pool *labels;
    pwire_crldp_engine *engine;
    pwire_crldp_peer *upstream;
    pwire_crldp_peer *downstream;
    uint32_t up;
} transit;

static int send_nowhere(void *user, void *peer_context, pwire_bytes message, uint32_t *id)
{
    (void)user, (void)peer_context, (void)message, (void)id;
    return 0;
}

static void count_up(void *user, const pwire_crldp_lsp_state *lsp)
{
    transit *router = user;
    if (lsp->reason == PWIRE_LSP_UP)
        router->up++;
    else if (lsp->out_label_count)
        router->up--;
}

/* Gives the message once for each LSP. If `named`, it ends in an LSPID, whose local part counts. */
static void flood(pwire_crldp_peer *peer, const char *digits, bool named)
{
    pwire_bytes octets = hex(digits);
    uint8_t *local_id = (uint8_t *)octets.data + octets.length - 6;
    pwire_ldp_message message = {.size = sizeof message};
    REQUIRE_OK(pwire_ldp_message_decode(&octets, &message, NULL));
    for (uint32_t i = 0; i < LSPS; i++) {
        if (named)
            pwire_store16(local_id, (uint16_t)i);
        REQUIRE_OK(pwire_crldp_peer_receive(peer, &message, 0));
    }
}

#define FEC " 0100 0001 04 "
#define NAME " 0821 0008 0000 0000 0a000001"

static pwire_crldp_peer *add_peer(const transit *router, uint32_t n)
{
    const pwire_crldp_peer_config peer = {sizeof peer, .router_id = ID(n)};
    const pwire_crldp_link_config link = {sizeof link, ID(n), n, 2};
    pwire_crldp_peer *made;
    REQUIRE_OK(pwire_crldp_peer_add(router->engine, &peer, &made));
    REQUIRE_OK(pwire_crldp_peer_up(made));
    REQUIRE_OK(pwire_crldp_link_add(router->engine, &link, NULL));
    return made;
}

/* Every Request has the same Message ID. */
static void open_transit(transit *router)
{
    const pwire_allocator *allocator = test_heap_init(&router->heap);
    REQUIRE_OK(pwire_label_pool_new(allocator, NULL, &router->labels));
    const pwire_crldp_engine_config config = {
        sizeof config,          ID(2),          pwire_label_pool_source(router->labels),
        .max_lsps = 3 * LSPS,   .user = router, .send = send_nowhere,
        .lsp_changed = count_up};
    REQUIRE_OK(pwire_crldp_engine_new(allocator, &config, &router->engine));
    router->upstream = add_peer(router, 1);
    router->downstream = add_peer(router, 3);
    flood(router->upstream, "0401 0025 00000007" FEC "0800 000c 0801 0008 80000020 0a000003" NAME,
          true);
    REQUIRE_OK(pwire_crldp_engine_tick(router->engine, 0));
    REQUIRE_EQ(pwire_label_pool_used(router->labels), LSPS);
}

static void close_transit(transit *router)
{
    pwire_crldp_engine_free(router->engine);
    pwire_label_pool_free(router->labels);
    REQUIRE_EQ(router->heap.live, 0);
}

TEST(requests_may_share_a_message_id_and_mappings_a_label)
{
    transit router = {0};
    open_transit(&router);
    flood(router.downstream, "0400 001d 00000007" FEC "0200 0004 00000099" NAME, true);
    REQUIRE_EQ(router.up, LSPS);
    flood(router.downstream, "0402 001d 00000007" FEC "0200 0004 00000099" NAME, true);
    REQUIRE_EQ(router.up, 0);
    close_transit(&router);
}

TEST(wildcards_that_match_nothing_search_nothing)
{
    transit router = {0};
    open_transit(&router);
    flood(router.downstream, "0400 001d 00000007" FEC "0200 0004 00000000" NAME, true);
    flood(router.downstream, "0403 0009 00000007" FEC, false);
    flood(router.downstream, "0402 0011 00000007" FEC "0200 0004 00000003", false);
    REQUIRE_EQ(router.up, LSPS);
    flood(router.downstream, "0402 0011 00000007" FEC "0200 0004 00000000", false);
    REQUIRE_EQ(router.up, 0);
    close_transit(&router);
}

#define SPOKES 2000u
#define SPOKE(n) (PWIRE_ROUTER_ID(10, 1, 0, 0) + (n))

static bool count_question(void *questions, const pwire_crldp_hop *hop, uint32_t router_id)
{
    (void)hop, (void)router_id;
    ++*(uint32_t *)questions;
    return false;
}

/* Router 2, with a session to each of many others, and an LSP waiting for a link to each. */
static void open_hub(transit *hub, void *questions)
{
    const pwire_allocator *allocator = test_heap_init(&hub->heap);
    REQUIRE_OK(pwire_label_pool_new(allocator, NULL, &hub->labels));
    const pwire_crldp_engine_config config = {sizeof config,
                                              ID(2),
                                              pwire_label_pool_source(hub->labels),
                                              .user = questions,
                                              .send = send_nowhere,
                                              .contains = questions ? count_question : NULL};
    REQUIRE_OK(pwire_crldp_engine_new(allocator, &config, &hub->engine));
    for (uint32_t n = 0; n < SPOKES; n++) {
        const pwire_crldp_peer_config peer = {sizeof peer, .router_id = SPOKE(n)};
        const pwire_crldp_hop hop = pwire_crldp_router_hop(SPOKE(n));
        const pwire_crldp_lsp_config lsp = {sizeof lsp, .hops = &hop, .hop_count = 1};
        REQUIRE_OK(pwire_crldp_peer_add(hub->engine, &peer, &hub->downstream));
        REQUIRE_OK(pwire_crldp_peer_up(hub->downstream));
        REQUIRE_OK(pwire_crldp_lsp_add(hub->engine, &lsp, &(pwire_crldp_lsp *){NULL}));
    }
}

static void add_spoke_link(const transit *hub, uint32_t n)
{
    const pwire_crldp_link_config link = {sizeof link, SPOKE(n), 1 + n, 1};
    REQUIRE_OK(pwire_crldp_link_add(hub->engine, &link, NULL));
}

static pwire_crldp_engine_counters counters_of(const transit *router)
{
    pwire_crldp_engine_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_crldp_engine_get_counters(router->engine, &counters));
    return counters;
}

TEST(link_to_a_neighbour_is_found_without_a_look_at_the_others)
{
    transit hub = {0};
    uint32_t questions = 0;
    open_hub(&hub, &questions);
    for (uint32_t n = 0; n < SPOKES; n++)
        add_spoke_link(&hub, n);
    REQUIRE_OK(pwire_crldp_engine_tick(hub.engine, 0));
    REQUIRE_EQ(counters_of(&hub).sent, SPOKES);
    REQUIRE(questions <= 2 * SPOKES);
    close_transit(&hub);
}

TEST(each_new_link_does_not_retry_every_waiting_lsp)
{
    transit hub = {0};
    open_hub(&hub, NULL);
    for (uint32_t n = 0; n < SPOKES; n++) {
        add_spoke_link(&hub, n);
        REQUIRE_OK(pwire_crldp_engine_tick(hub.engine, 5000));
    }
    REQUIRE(counters_of(&hub).refused < (uint64_t)10 * SPOKES);
    REQUIRE_EQ(pwire_crldp_engine_deadline(hub.engine), 5100);
    REQUIRE_OK(pwire_crldp_engine_tick(hub.engine, 5100));
    REQUIRE_EQ(counters_of(&hub).sent, SPOKES);
    close_transit(&hub);
}
