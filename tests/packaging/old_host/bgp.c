/* Two BGP speakers, each under a VPLS engine that also relays routes toward another AS. */
#include "host.h"

typedef struct router {
    node node;
    pwire_bgp_neighbor *neighbor;
    pwire_vpls_engine *engine;
    pwire_vpls_peer *peer;
    pwire_vpls_site *site;
    bool up;
} router;

static router west, east;

static int announced(void *user, void *context, const pwire_vpls_route *handed)
{
    RAN();
    (void)context;
    OK(pwire_vpls_peer_receive_route(((router *)user)->peer, KEEP(pwire_vpls_route, handed), now));
    return 0;
}

static void withdrawn(void *user, void *context, const pwire_vpls_nlri *nlri)
{
    RAN();
    (void)context;
    OK(pwire_vpls_peer_receive_withdrawal(((router *)user)->peer, nlri, now));
}

static void rib_ended(void *user, void *context)
{
    RAN();
    (void)user, (void)context;
}

static void refresh(void *user, void *context)
{
    RAN();
    (void)context;
    OK(pwire_vpls_peer_refresh(((router *)user)->peer));
}

static void state_changed(void *user, void *context, const pwire_bgp_neighbor_state *handed)
{
    RAN();
    router *self = user;
    (void)context;
    pwire_bgp_neighbor_state *state = KEEP(pwire_bgp_neighbor_state, handed);
    OK(pwire_bgp_neighbor_get_state(self->neighbor, state));
    if (state->session == PWIRE_BGP_ESTABLISHED)
        OK(pwire_vpls_peer_up(self->peer));
}

static void writable(void *user, void *context)
{
    RAN();
    (void)context;
    OK(pwire_vpls_peer_writable(((router *)user)->peer));
}

/* The peer in the other AS has no neighbour, and takes everything. */
static int announce(void *user, void *neighbor, const pwire_vpls_route *handed)
{
    RAN();
    (void)user;
    const pwire_vpls_route *route = KEEP(pwire_vpls_route, handed);
    return neighbor ? pwire_bgp_neighbor_announce(neighbor, route) : 0;
}

static int withdraw(void *user, void *neighbor, const pwire_vpls_nlri *nlri)
{
    RAN();
    (void)user;
    return neighbor ? pwire_bgp_neighbor_withdraw(neighbor, nlri) : 0;
}

static int end_of_rib(void *user, void *neighbor)
{
    RAN();
    (void)user;
    return neighbor ? pwire_bgp_neighbor_end_of_rib(neighbor) : 0;
}

static void pw_changed(void *user, const pwire_vpls_pw_state *handed, const pwire_binding *bound)
{
    RAN();
    pwire_vpls_pw_state *state = KEEP(pwire_vpls_pw_state, handed);
    pwire_binding *binding = KEEP(pwire_binding, bound);
    ((router *)user)->up = state->reason == PWIRE_UP;
    reuse_binding(binding, NULL);
    OK(pwire_vpls_pw_get_binding(state->pw, binding));
    OK(pwire_vpls_pw_get_state(state->pw, state));
}

static void site_changed(void *user, const pwire_vpls_site_state *handed)
{
    RAN();
    OK(pwire_vpls_site_get_state(((router *)user)->site, KEEP(pwire_vpls_site_state, handed)));
}

static void swap_changed(void *user, const pwire_vpls_swap *handed)
{
    RAN();
    (void)user;
    REQUIRE(KEEP(pwire_vpls_swap, handed)->count > 0);
}

static void start_speaker(router *self)
{
    const pwire_bgp_speaker_config speaker = {.size = sizeof speaker,
                                              .router_id = self->node.router_id,
                                              .as = 65000,
                                              .transport = &self->node.transport,
                                              .high_water = 512,
                                              .user = self,
                                              .announce = announced,
                                              .withdraw = withdrawn,
                                              .end_of_rib = rib_ended,
                                              .refresh = refresh,
                                              .state_changed = state_changed,
                                              .writable = writable};
    const pwire_bgp_neighbor_config neighbor = {
        .size = sizeof neighbor, .address = self->node.other->address, .passive = self == &east};
    OK(pwire_bgp_speaker_new(allocator, &speaker, &self->node.bgp));
    OK(pwire_bgp_neighbor_add(self->node.bgp, &neighbor, &self->neighbor));
}

static void start(router *self, uint16_t ve_id)
{
    start_speaker(self);
    const pwire_vpls_engine_config engine = {.size = sizeof engine,
                                             .user = self,
                                             .announce = announce,
                                             .withdraw = withdraw,
                                             .end_of_rib = end_of_rib,
                                             .pw_changed = pw_changed,
                                             .site_changed = site_changed,
                                             .swap_changed = swap_changed,
                                             .labels = labels,
                                             .router_id = self->node.router_id};
    const pwire_vpls_peer_config near = {sizeof near, .context = self->neighbor, .relay = true};
    const pwire_vpls_peer_config far = {sizeof far, .relay = true, .external = true};
    pwire_vpls_peer *other_as;
    OK(pwire_vpls_engine_new(allocator, &engine, &self->engine));
    OK(pwire_vpls_peer_add(self->engine, &near, &self->peer));
    OK(pwire_vpls_peer_add(self->engine, &far, &other_as));
    OK(pwire_vpls_peer_up(other_as));

    pwire_route_target target;
    const pwire_vpls_config config = {sizeof config, .targets = &target, .target_count = 1};
    const pwire_vpls_site_config site = {sizeof site, .ve_id = ve_id};
    pwire_vpls *vpls;
    OK(pwire_route_target_from_text("65000:100", &target));
    OK(pwire_vpls_add(self->engine, &config, &vpls));
    OK(pwire_vpls_site_add(vpls, &site, &self->site));
}

static void run(void)
{
    for (int i = 0; i < 100; i++, now += 100) {
        router *self = i % 2 ? &east : &west;
        OK(pwire_vpls_engine_tick(self->engine, now));
        node_tick(&self->node);
    }
}

static void stop(router *self)
{
    OK(pwire_bgp_speaker_get_counters(self->node.bgp, BLANK(pwire_bgp_speaker_counters)));
    OK(pwire_vpls_engine_get_counters(self->engine, BLANK(pwire_vpls_engine_counters)));
    node_free(&self->node);
}

void scene_bgp(void)
{
    link_join(&west.node, &east.node);
    start(&west, 1);
    start(&east, 2);
    run();
    REQUIRE(west.up && east.up);
    OK(pwire_bgp_neighbor_request_refresh(west.neighbor));
    for (int i = 0; i < 100; i++)
        pwire_bgp_neighbor_end_of_rib(west.neighbor);
    run();
    OK(pwire_vpls_site_set_up(west.site, false));
    run();
    stop(&west);
    stop(&east);
    pwire_vpls_engine_free(west.engine);
    pwire_vpls_engine_free(east.engine);
    require_runs("connect_stream write_stream close_stream announced withdrawn rib_ended refresh "
                 "state_changed writable announce withdraw end_of_rib pw_changed site_changed "
                 "swap_changed");
}
