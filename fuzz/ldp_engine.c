/* A script of messages, host calls, time steps and failures, for an LDP engine with one peer. */
#include <pwire/ldp_engine.h>

#include "support/fuzz.h"

#define PWS 8 /* two names for each kind of FEC, in two types */
#define LABELS 12
#define MAX_RETAINED 6
#define MAX_QUEUED 1500
#define MEMORY_BOUND 24000

typedef struct host {
    test_heap heap;
    pwire_label_pool *pool;
    pwire_ldp_engine *engine;
    pwire_ldp_peer *peer;
    pwire_ldp_pw *pws[PWS];
    pwire_ldp_pw_state states[PWS]; /* as reported last */
    pwire_binding bindings[PWS];
    pwire_time now;
    uint32_t last_request;
    uint8_t room; /* for messages; then `send` returns `refusal` */
    int refusal;
    bool up;
} host;

static const uint8_t numbers[] = {0, 1};

static pwire_ldp_pw_config named(unsigned pw)
{
    pwire_ldp_pw_config config = {.size = sizeof config, .type = pw & 4 ? 4 : 5};
    if (pw & 2)
        config.agi.value = (pwire_bytes){&numbers[pw & 1], 1};
    else
        config.pw_id = 1 + (pw & 1);
    return config;
}

static int send(void *user, void *peer_context, pwire_bytes octets, uint32_t *id)
{
    host *self = user;
    (void)peer_context;
    pwire_ldp_message message = {.size = sizeof message};
    FUZZ_ASSERT(self->up && pwire_ldp_message_decode(&octets, &message, NULL) == 0);
    FUZZ_ASSERT(octets.length == 0 && !message.unknown && message.id == *id);
    FUZZ_ASSERT(!message.status.fatal);
    FUZZ_ASSERT(message.type != PWIRE_LDP_LABEL_MAPPING ||
                message.label - PWIRE_LABEL_MIN < LABELS);
    if (self->refusal && self->room == 0)
        return self->refusal;
    self->room--;
    if (message.type == PWIRE_LDP_LABEL_REQUEST)
        self->last_request = *id;
    return 0;
}

static void pw_changed(void *user, const pwire_ldp_pw_state *state, const pwire_binding *binding)
{
    host *self = user;
    if (state->reason == PWIRE_DOWN_REMOVED)
        return;
    const ptrdiff_t pw = (pwire_ldp_pw **)state->context - self->pws;
    self->pws[pw] = state->pw;
    self->states[pw] = *state;
    self->bindings[pw] = *binding;
    FUZZ_ASSERT(pwire_ldp_pw_remove(state->pw) == PWIRE_E_BUSY);
    FUZZ_ASSERT(state->reason != PWIRE_UP ||
                (self->up && binding->local_label && binding->remote_label >= PWIRE_LABEL_MIN));
}

static uint32_t check_parameters(void *user, void *pw_context, const pwire_pw_parameters *theirs)
{
    (void)user, (void)pw_context;
    return theirs->check_types ? PWIRE_LDP_GENERIC_MISCONFIGURATION : 0;
}

static bool accept_target(void *user, void *peer_context, pwire_ldp_pw_config *config)
{
    host *self = user;
    (void)peer_context;
    const pwire_ldp_pw_config wanted = named(3);
    config->context = &self->pws[3];
    return config->type == wanted.type && fuzz_same(config->agi.value, wanted.agi.value) &&
           !(config->agi.type | config->saii.type | config->taii.type) &&
           !(config->saii.value.length | config->taii.value.length);
}

static void configure(host *self, unsigned pw, uint8_t choice)
{
    pwire_ldp_pw_config config = named(pw);
    config.context = &self->pws[pw];
    config.control_word_policy = (choice & 3) % 3;
    config.status_method = (choice >> 2 & 3) % 3;
    config.disabled = choice & 0x10;
    config.group_id = choice >> 5 & 1;
    config.send = choice & 0x40 ? PWIRE_FLOW_LABEL : 0;
    config.receive = choice & 0x40 ? PWIRE_FRAGMENTS : 0;
    const int error = self->pws[pw] ? pwire_ldp_pw_update(self->pws[pw], &config)
                                    : pwire_ldp_pw_add(self->peer, &config, &self->pws[pw]);
    FUZZ_ASSERT(error == 0 || error == PWIRE_E_NO_MEMORY);
}

static void receive_octets(host *self, pwire_bytes octets)
{
    pwire_ldp_message message = {.size = sizeof message};
    if (pwire_ldp_message_decode(&octets, &message, NULL) != 0)
        return;
    const int error = pwire_ldp_peer_receive(self->peer, &message, self->now);
    FUZZ_ASSERT(self->up ? error == 0 || error == PWIRE_E_NOT_FOUND || error == PWIRE_E_LIMIT ||
                               error == PWIRE_E_NO_MEMORY
                         : error == PWIRE_E_STATE);
}

/* Random octets seldom name a pseudowire, so most messages are put together from a few choices. */
static void receive_likely(host *self, unsigned pw, pwire_bytes *script)
{
    static const uint16_t types[] = {0x400, 0x401, 0x402, 0x403, 0x404, 0x001, 0x301, 0x400};
    static const uint8_t mtu[] = {0x01, 0x04, 0x05, 0xdc};
    const uint8_t shape = fuzz_u8(script);
    const uint8_t optional = fuzz_u8(script);
    const uint8_t value = fuzz_u8(script);
    const pwire_ldp_pw_config name = named(pw);
    const uint8_t kind = name.pw_id ? PWIRE_FEC_PWID : PWIRE_FEC_GENERALIZED;
    const pwire_ldp_fec fec = {
        .size = sizeof fec,
        .kind = (shape & 0x30) == 0x30 ? PWIRE_FEC_TYPED_WILDCARD : kind,
        .wildcard_kind = kind,
        .control_word = shape & 0x08,
        .whole_group = shape & 0x10,
        .pw_type = name.type,
        .group_id = shape >> 6 & 1,
        .pw_id = name.pw_id,
        .parameters = {mtu, sizeof mtu},
        .agi = name.agi,
    };
    uint8_t element[PWIRE_LDP_FEC_MAX], octets[128];
    pwire_writer fec_out = {.data = element, .capacity = sizeof element};
    pwire_writer out = {.data = octets, .capacity = sizeof octets};
    FUZZ_ASSERT(pwire_ldp_fec_encode(&fec_out, &fec) == 0);
    const pwire_ldp_message message = {
        .size = sizeof message,
        .type = types[shape & 7],
        .id = 1,
        .present = PWIRE_LDP_HAS_FEC | optional | (shape & 0x80 ? PWIRE_LDP_HAS_MACS : 0u),
        .fec = {element, fec_out.length},
        .label = PWIRE_LABEL_MIN - 1 + (value & 15),
        .request_id = value & 0x80 ? 1 : self->last_request,
        .status = {.code = value & 0x3f, .message_id = self->last_request},
        .pw_status = value >> 6,
        .pw_group_id = fec.group_id,
        .pw_parameters = fec.parameters,
    };
    FUZZ_ASSERT(pwire_ldp_message_encode(&out, &message) == 0);
    receive_octets(self, (pwire_bytes){octets, out.length});
}

/* After a tick the host has been told all there is to know, and no label serves twice. */
static void tick(host *self)
{
    FUZZ_ASSERT(pwire_ldp_engine_tick(self->engine, self->now) == 0);
    FUZZ_ASSERT(pwire_ldp_engine_deadline(self->engine) > self->now);
    uint32_t labels = 0;
    for (unsigned pw = 0; pw < PWS; pw++) {
        pwire_ldp_pw_state state = {.size = sizeof state};
        pwire_binding binding = {.size = sizeof binding};
        if (!self->pws[pw])
            continue;
        FUZZ_ASSERT(pwire_ldp_pw_get_state(self->pws[pw], &state) == 0);
        FUZZ_ASSERT(pwire_ldp_pw_get_binding(self->pws[pw], &binding) == 0);
        const pwire_binding *told = &self->bindings[pw];
        FUZZ_ASSERT(state.reason == self->states[pw].reason && binding.send == told->send &&
                    binding.local_label == told->local_label &&
                    binding.remote_label == told->remote_label);
        FUZZ_ASSERT(!binding.local_label || !(labels >> binding.local_label & 1));
        labels |= 1u << binding.local_label;
    }
    FUZZ_ASSERT(self->up || pwire_label_pool_used(self->pool) == 0);
}

static void act_on_pw(host *self, unsigned pw, uint8_t choice)
{
    static const uint8_t macs[6 * 63];
    switch (choice & 3) {
    case 0:
        FUZZ_ASSERT(pwire_ldp_pw_remove(self->pws[pw]) == 0);
        self->pws[pw] = NULL;
        break;
    case 1: pwire_ldp_pw_set_status(self->pws[pw], choice >> 6); break;
    case 2: pwire_ldp_pw_restart_sequence(self->pws[pw]); break;
    default:
        pwire_ldp_pw_withdraw_macs(self->pws[pw], (pwire_bytes){macs, (size_t)6 * (choice >> 2)});
    }
}

static void act_on_peer(host *self, unsigned action, uint8_t choice)
{
    switch (action) {
    case 0:
        self->up = !self->up;
        FUZZ_ASSERT((self->up ? pwire_ldp_peer_up(self->peer, choice & 1)
                              : pwire_ldp_peer_down(self->peer, self->now)) == 0);
        break;
    case 1: pwire_ldp_peer_set_status(self->peer, choice & 1); break;
    case 2: pwire_ldp_peer_set_group_status(self->peer, choice & 1, choice >> 6); break;
    case 3: pwire_ldp_peer_set_group_disabled(self->peer, choice & 1, choice & 2); break;
    case 4: pwire_ldp_peer_request_refresh(self->peer); break;
    case 5: self->heap.fail_at = self->heap.calls + 1 + choice % 4; break;
    default:
        self->room = choice >> 2 & 3;
        self->refusal = (int[]){0, PWIRE_E_AGAIN, PWIRE_E_NO_MEMORY, PWIRE_E_NO_ROOM}[choice & 3];
        FUZZ_ASSERT(pwire_ldp_peer_writable(self->peer) == 0);
    }
}

static void run_step(host *self, pwire_bytes *script)
{
    const uint8_t step = fuzz_u8(script);
    const unsigned pw = step >> 3 & 7;
    switch (step & 7) {
    case 0: configure(self, pw, fuzz_u8(script)); break;
    case 1:
        if (self->pws[pw])
            act_on_pw(self, pw, fuzz_u8(script));
        break;
    case 2: act_on_peer(self, pw, fuzz_u8(script)); break;
    case 3: receive_octets(self, fuzz_bytes(script, fuzz_u8(script))); break;
    case 4: self->now += (pwire_time)250 << pw; break;
    default: receive_likely(self, pw, script);
    }
    if (step & 0x40)
        tick(self);
    FUZZ_ASSERT(self->heap.live < MEMORY_BOUND);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    host self = {.up = true};
    const pwire_allocator *heap = test_heap_init(&self.heap);
    const pwire_label_pool_config range = {
        .size = sizeof range, .last = PWIRE_LABEL_MIN + LABELS - 1, .rest_ms = 1000};
    FUZZ_ASSERT(pwire_label_pool_new(heap, &range, &self.pool) == 0);
    const pwire_ldp_engine_config config = {
        .size = sizeof config,
        .labels = pwire_label_pool_source(self.pool),
        .max_retained = MAX_RETAINED,
        .max_queued = MAX_QUEUED,
        .user = &self,
        .send = send,
        .pw_changed = pw_changed,
        .check_parameters = check_parameters,
        .accept_target = accept_target,
    };
    FUZZ_ASSERT(pwire_ldp_engine_new(heap, &config, &self.engine) == 0);
    FUZZ_ASSERT(pwire_ldp_peer_add(self.engine, NULL, &self.peer) == 0);
    FUZZ_ASSERT(pwire_ldp_peer_up(self.peer, PWIRE_LDP_CAN_TYPED_WILDCARD) == 0);

    for (pwire_bytes script = {data, size}; script.length > 0;)
        run_step(&self, &script);

    pwire_ldp_engine_free(self.engine);
    FUZZ_ASSERT(pwire_label_pool_used(self.pool) == 0);
    pwire_label_pool_free(self.pool);
    FUZZ_ASSERT(self.heap.live == 0);
    return 0;
}
