/* Pseudowire signalling under a host's own LDP. Here that LDP is one buffer for each direction. */
#include <stdio.h>
#include <string.h>

#include <pwire/ldp_engine.h>

typedef struct router {
    const char *name;
    pwire_label_pool *labels;
    pwire_ldp_engine *engine;
    pwire_ldp_peer *peer;
    uint8_t outbox[4096];
    size_t outbox_length;
    bool up;
} router;

/* A real host puts the message in a PDU on the session that `peer_context` stands for. */
static int send_message(void *user, void *peer_context, pwire_bytes message, uint32_t *id)
{
    router *self = user;
    (void)peer_context;
    (void)id;
    if (message.length > sizeof self->outbox - self->outbox_length)
        return PWIRE_E_AGAIN;
    memcpy(self->outbox + self->outbox_length, message.data, message.length);
    self->outbox_length += message.length;
    return 0;
}

/* A real host programs its forwarding hardware here. */
static void pw_changed(void *user, const pwire_ldp_pw_state *state, const pwire_binding *binding)
{
    router *self = user;
    self->up = state->reason == PWIRE_UP;
    printf("%s: %s, label in %u, out %u\n", self->name, pwire_reason_name(state->reason),
           (unsigned)binding->local_label, (unsigned)binding->remote_label);
}

static bool start(router *self, uint32_t first_label)
{
    const pwire_allocator *memory = pwire_libc_allocator();
    const pwire_label_pool_config range = {.size = sizeof range, .first = first_label};
    if (pwire_label_pool_new(memory, &range, &self->labels))
        return false;

    const pwire_ldp_engine_config config = {
        .size = sizeof config,
        .labels = pwire_label_pool_source(self->labels),
        .user = self,
        .send = send_message,
        .pw_changed = pw_changed,
    };
    const pwire_ldp_pw_config red = {.size = sizeof red, .pw_id = 100};
    pwire_ldp_pw *pw;
    return pwire_ldp_engine_new(memory, &config, &self->engine) == 0 &&
           pwire_ldp_peer_add(self->engine, NULL, &self->peer) == 0 &&
           pwire_ldp_pw_add(self->peer, &red, &pw) == 0 && pwire_ldp_peer_up(self->peer, 0) == 0;
}

static void deliver(router *from, router *to, pwire_time now)
{
    pwire_ldp_engine_tick(from->engine, now);
    pwire_bytes messages = {from->outbox, from->outbox_length};
    pwire_ldp_message message = {.size = sizeof message};
    while (messages.length > 0 && pwire_ldp_message_decode(&messages, &message, NULL) == 0)
        if (pwire_ldp_peer_receive(to->peer, &message, now) == PWIRE_E_NOT_FOUND)
            puts("not about pseudowires: the host's own LDP deals with it");
    from->outbox_length = 0;
    pwire_ldp_peer_writable(from->peer);
}

static void stop(router *self)
{
    pwire_ldp_engine_free(self->engine);
    pwire_label_pool_free(self->labels);
}

int main(void)
{
    static router west = {.name = "west"};
    static router east = {.name = "east"};
    if (start(&west, 1000) && start(&east, 2000)) {
        deliver(&west, &east, 0);
        deliver(&east, &west, 0);
    }
    stop(&west);
    stop(&east);
    return west.up && east.up ? 0 : 1;
}
