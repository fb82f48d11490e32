/* Two LDP speakers, each under an engine. */
#include "host.h"

typedef struct router {
    node node;
    pwire_ldp_neighbor *neighbor;
    pwire_ldp_engine *engine;
    pwire_ldp_peer *peer;
    pwire_ldp_pw_config *accepted;
    pwire_ldp_pw *pw;
    bool up, ignores_requests;
} router;

static router west, east;

static int message(void *user, void *context, const pwire_ldp_message *handed)
{
    RAN();
    const router *self = user;
    (void)context;
    pwire_ldp_message *copy = KEEP(pwire_ldp_message, handed);
    reuse_ldp_message(copy);
    if (self->ignores_requests && copy->type == PWIRE_LDP_LABEL_REQUEST)
        return 0;
    return pwire_ldp_peer_receive(self->peer, copy, now);
}

static bool understands(void *user, void *context, const pwire_ldp_message *handed)
{
    RAN();
    (void)user, (void)context;
    reuse_ldp_message(KEEP(pwire_ldp_message, handed));
    return true;
}

static void state_changed(void *user, void *context, const pwire_ldp_neighbor_state *handed)
{
    RAN();
    router *self = user;
    (void)context;
    pwire_ldp_neighbor_state *state = KEEP(pwire_ldp_neighbor_state, handed);
    OK(pwire_ldp_neighbor_get_state(self->neighbor, state));
    if (state->session == PWIRE_LDP_OPERATIONAL)
        OK(pwire_ldp_peer_up(self->peer, 0));
}

static void writable(void *user, void *context)
{
    RAN();
    (void)context;
    OK(pwire_ldp_peer_writable(((router *)user)->peer));
}

static int send_message(void *user, void *context, pwire_bytes octets, uint32_t *id)
{
    RAN();
    (void)context;
    return pwire_ldp_neighbor_send(((router *)user)->neighbor, octets, id);
}

static void pw_changed(void *user, const pwire_ldp_pw_state *handed, const pwire_binding *bound)
{
    RAN();
    router *self = user;
    pwire_ldp_pw_state *state = KEEP(pwire_ldp_pw_state, handed);
    pwire_binding *binding = KEEP(pwire_binding, bound);
    if (state->reason == PWIRE_DOWN_REMOVED) {
        note_run("pw_never_added");
        return;
    }
    self->pw = state->pw;
    self->up = state->reason == PWIRE_UP;
    reuse_binding(binding, NULL);
    OK(pwire_ldp_pw_get_state(self->pw, state));
    OK(pwire_ldp_pw_get_binding(self->pw, binding));
}

static uint32_t check_parameters(void *user, void *context, const pwire_pw_parameters *handed)
{
    RAN();
    (void)user, (void)context;
    pwire_pw_parameters *theirs = KEEP(pwire_pw_parameters, handed);
    uint8_t buffer[256];
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    OK(pwire_pw_parameters_encode(&out, theirs));
    OK(pwire_pw_parameters_decode(&(pwire_bytes){buffer, out.length}, theirs, NULL));
    return 0;
}

/* Takes the first target. It spoils the settings of any other, which has a report of its own. */
static bool accept_target(void *user, void *context, pwire_ldp_pw_config *handed)
{
    RAN();
    router *self = user;
    (void)context;
    pwire_ldp_pw_config *config = KEEP(pwire_ldp_pw_config, handed);
    if (self->accepted)
        config->fcs_length = 3;
    else
        self->accepted = config;
    *handed = *config;
    return true;
}

static void macs_withdrawn(void *user, void *context, pwire_bytes macs)
{
    RAN();
    (void)user, (void)context, (void)macs;
}

static void restart_session(void *user, void *context)
{
    RAN();
    (void)user, (void)context;
}

static void start(router *self)
{
    const pwire_ldp_speaker_config speaker = {.size = sizeof speaker,
                                              .router_id = self->node.router_id,
                                              .transport = &self->node.transport,
                                              .high_water = 512,
                                              .user = self,
                                              .message = message,
                                              .understands = understands,
                                              .state_changed = state_changed,
                                              .writable = writable};
    const pwire_ldp_engine_config engine = {.size = sizeof engine,
                                            .labels = labels,
                                            .timeout_ms = 1000,
                                            .user = self,
                                            .send = send_message,
                                            .pw_changed = pw_changed,
                                            .check_parameters = check_parameters,
                                            .accept_target = accept_target,
                                            .macs_withdrawn = macs_withdrawn,
                                            .restart_session = restart_session};
    const pwire_ldp_neighbor_config neighbor = {sizeof neighbor, self->node.other->address, NULL};
    OK(pwire_ldp_speaker_new(allocator, &speaker, &self->node.ldp));
    OK(pwire_ldp_neighbor_add(self->node.ldp, &neighbor, &self->neighbor));
    OK(pwire_ldp_engine_new(allocator, &engine, &self->engine));
    OK(pwire_ldp_peer_add(self->engine, NULL, &self->peer));
}

static void run(void)
{
    for (int i = 0; i < 100; i++, now += 100) {
        router *self = i % 2 ? &east : &west;
        OK(pwire_ldp_engine_tick(self->engine, now));
        node_tick(&self->node);
    }
}

static void signal_generalized(void)
{
    uint8_t one[4], two[4], three[4];
    pwire_ldp_pw_config config = {.size = sizeof config,
                                  .saii = pwire_aii_type1(one, 1),
                                  .taii = pwire_aii_type1(two, 2),
                                  .send = PWIRE_SEQUENCING};
    pwire_ldp_pw *first, *second;
    OK(pwire_ldp_pw_add(west.peer, &config, &first));
    run();
    REQUIRE(west.up && east.up);

    east.accepted->agi = config.agi; /* its views ended with the callback */
    east.accepted->saii = config.taii;
    east.accepted->taii = config.saii;
    OK(pwire_ldp_pw_update(east.pw, east.accepted));
    OK(pwire_ldp_pw_withdraw_macs(first, (pwire_bytes){0}));
    config.taii = pwire_aii_type1(three, 3);
    OK(pwire_ldp_pw_add(west.peer, &config, &second));
    run();

    east.ignores_requests = true;
    OK(pwire_ldp_pw_restart_sequence(first));
    run();
}

static void stop(router *self)
{
    OK(pwire_ldp_speaker_get_counters(self->node.ldp, BLANK(pwire_ldp_speaker_counters)));
    OK(pwire_ldp_engine_get_counters(self->engine, BLANK(pwire_ldp_engine_counters)));
    node_free(&self->node);
}

void scene_ldp(void)
{
    link_join(&west.node, &east.node);
    start(&west);
    start(&east);
    run();
    signal_generalized();
    for (int i = 0; i < 100; i++)
        pwire_ldp_neighbor_send(west.neighbor, unknown_message, NULL);
    run();
    stop(&west);
    stop(&east);
    pwire_ldp_engine_free(west.engine);
    pwire_ldp_engine_free(east.engine);
    require_runs("send_datagram connect_stream write_stream close_stream message understands "
                 "state_changed writable send_message pw_changed pw_never_added check_parameters "
                 "accept_target macs_withdrawn restart_session");
}
