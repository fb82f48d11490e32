/* The host of a real engine. It uses the public interface alone. */
#include <limits.h>
#include <string.h>

#include "model.h"

#define USUAL_MTU 1500
#define JUMBO_MTU 9000

#define CALL(call) MUST((call) == 0, "the engine accepts " #call)

static void *allocate(void *user, size_t length)
{
    const end *self = user;
    if (self->failing)
        return NULL;
    void *block = self->memory->allocate(self->memory->user, length);
    MUST(block, "memory stays bounded");
    return block;
}

static void release(void *user, void *block, size_t length)
{
    const end *self = user;
    self->memory->release(self->memory->user, memset(block, 0xa5, length), length);
}

static uint32_t *find_held(end *self, uint32_t label, const char *property)
{
    for (size_t i = 0; i < HELD_LABELS; i++)
        if (self->held[i] == label)
            return &self->held[i];
    violated(property);
}

static int take_label(void *user, uint32_t count, pwire_time now, uint32_t *first)
{
    end *self = user;
    (void)count, (void)now;
    if (self->out_of_labels)
        return PWIRE_E_NO_LABEL;
    *first = *find_held(self, 0, "few labels are held at once") = ++self->last_number;
    return 0;
}

static void give_label(void *user, uint32_t first, uint32_t count, pwire_time now)
{
    (void)count, (void)now;
    *find_held(user, first, "no label is given back twice") = 0;
}

static void check_label_known(const end *self, pwire_bytes octets)
{
    pwire_ldp_message message = {.size = sizeof message};
    CALL(pwire_ldp_message_decode(&octets, &message, NULL));
    bool known = message.type != PWIRE_LDP_LABEL_MAPPING;
    for (unsigned pw = 0; pw < PWS; pw++)
        known |= self->reported[pw].local_label == message.label;
    MUST(known, "the host hears of a label before the peer does");
}

static int send(void *user, void *peer_context, pwire_bytes message, uint32_t *id)
{
    end *self = user;
    (void)peer_context;
    if (self->failing || self->room == 0)
        return self->failing ? PWIRE_E_NO_MEMORY : PWIRE_E_AGAIN;
    self->room--;
    check_label_known(self, message);
    uint8_t copy[LONGEST_MESSAGE];
    MUST(message.length <= sizeof copy, "the checker has room for every message");
    memcpy(copy, message.data, message.length);
    *id = ++self->last_number;
    pwire_aii_type1(copy + 4, *id); /* stores it in network order */
    post(self, (pwire_bytes){copy, message.length});
    return 0;
}

static view view_of(const pwire_ldp_pw_state *state, const pwire_binding *binding)
{
    MUST(binding->send == binding->receive, "the control word is used both ways or neither");
    return (view){
        .reason = state->reason,
        .local_label = binding->local_label,
        .remote_label = binding->remote_label,
        .remote_status = state->remote_status,
        .control_word = binding->send & PWIRE_CONTROL_WORD,
        .by_withdrawal = state->status_by_withdrawal,
        .cannot_renegotiate = state->cannot_renegotiate,
    };
}

view host_view(const end *self, unsigned pw)
{
    pwire_ldp_pw_state state = {.size = sizeof state};
    pwire_binding binding = {.size = sizeof binding};
    if (!self->pws[pw])
        return (view){.reason = PWIRE_DOWN_REMOVED};
    CALL(pwire_ldp_pw_get_state(self->pws[pw], &state));
    CALL(pwire_ldp_pw_get_binding(self->pws[pw], &binding));
    return view_of(&state, &binding);
}

static void pw_changed(void *user, const pwire_ldp_pw_state *state, const pwire_binding *binding)
{
    end *self = user;
    const ptrdiff_t pw = (const intent *)state->context - self->intents;
    MUST(self->intents[pw].configured, "a removed pseudowire is not reported");
    self->pws[pw] = state->pw;
    self->reported[pw] = view_of(state, binding);
    world.gave_up |= state->cannot_renegotiate && world.scenario->quirks;
}

static void restart_session(void *user, void *peer_context)
{
    const end *self = user;
    (void)peer_context;
    MUST(world.impatient || (world.scenario->quirks & (BARE_ANSWER | IGNORES_REQUESTS)),
         "a peer that answers needs no session restart");
    bool wanted = false;
    for (unsigned pw = 0; pw < PWS; pw++)
        wanted |= self->intents[pw].configured && !self->intents[pw].disabled;
    MUST(wanted, "only a pseudowire that is wanted may cost the session");
    world.restart_asked = true;
}

static void apply_intent(intent *wish, pwire_ldp_pw_config *config)
{
    config->context = wish;
    config->group_id = FIRST_GROUP + wish->other_group;
    config->type = wish->other_type ? PWIRE_PW_ETHERNET_TAGGED : PWIRE_PW_ETHERNET;
    config->mtu = wish->other_mtu ? JUMBO_MTU : USUAL_MTU;
    config->control_word_policy = wish->control_word;
    config->status_method = wish->status_method;
    config->disabled = wish->disabled;
}

static bool accept_target(void *user, void *peer_context, pwire_ldp_pw_config *config)
{
    end *self = user;
    (void)peer_context;
    intent *wish = &self->intents[config->agi.value.data[0]];
    wish->configured = true;
    apply_intent(wish, config);
    return true;
}

/* A Generalized pseudowire has its index as AGI, and the indices of its ends as AIIs. */
static void configure(end *self, unsigned pw)
{
    static const uint8_t numbers[] = {0, 1};
    pwire_ldp_pw_config config = {.size = sizeof config};
    apply_intent(&self->intents[pw], &config);
    if (world.scenario->kind == PWIRE_FEC_PWID) {
        config.pw_id = FIRST_PW_ID + pw;
    } else {
        config.agi.value = (pwire_bytes){&numbers[pw], 1};
        config.saii.value = (pwire_bytes){&numbers[self != world.ends], 1};
        config.taii.value = (pwire_bytes){&numbers[self == world.ends], 1};
    }
    if (self->pws[pw])
        CALL(pwire_ldp_pw_update(self->pws[pw], &config));
    else if (self->intents[pw].configured)
        CALL(pwire_ldp_pw_add(self->peer, &config, &self->pws[pw]));
}

void host_start(end *self)
{
    const pwire_allocator allocator = {sizeof allocator, self, allocate, release};
    const pwire_label_source labels = {sizeof labels, self, take_label, give_label, NULL};
    const pwire_ldp_engine_config config = {
        .size = sizeof config,
        .labels = &labels,
        .user = self,
        .send = send,
        .pw_changed = pw_changed,
        .accept_target = world.scenario->accepts && self != world.ends ? accept_target : NULL,
        .restart_session = restart_session,
    };
    self->memory = pwire_arena_allocator(self->arena, sizeof self->arena);
    CALL(pwire_ldp_engine_new(&allocator, &config, &self->engine));
    CALL(pwire_ldp_peer_add(self->engine, NULL, &self->peer));
    for (unsigned pw = 0; pw < world.scenario->pws; pw++)
        configure(self, pw);
}

void host_tick(end *self, unsigned room)
{
    self->room = room;
    CALL(pwire_ldp_engine_tick(self->engine, self->now));
    self->room = 0;
    self->failing = false;
    MUST(pwire_ldp_engine_deadline(self->engine) > self->now, "one tick does all that is due");
    CALL(pwire_ldp_peer_writable(self->peer));
}

static void reject(end *self, const pwire_ldp_message *cause)
{
    const pwire_ldp_message refusal = {
        .size = sizeof refusal,
        .type = PWIRE_LDP_NOTIFICATION,
        .present = PWIRE_LDP_HAS_STATUS,
        .status = {PWIRE_LDP_UNKNOWN_FEC, cause->id, cause->type, false, false}};
    uint8_t octets[LONGEST_MESSAGE];
    pwire_writer out = {.data = octets, .capacity = sizeof octets};
    CALL(pwire_ldp_message_encode(&out, &refusal));
    post(self, (pwire_bytes){octets, out.length});
}

void host_receive(end *self, const pwire_ldp_message *message)
{
    if (world.scenario->wildcards == REJECTS_WILDCARDS && is_wildcard(message)) {
        reject(self, message);
        return;
    }
    if (world.scenario->wildcards == IGNORES_WILDCARD_WITHDRAWS && is_wildcard(message) &&
        message->type == PWIRE_LDP_LABEL_WITHDRAW)
        return;
    const int result = pwire_ldp_peer_receive(self->peer, message, self->now);
    MUST(result == 0 || (result == PWIRE_E_NOT_FOUND && message->type == PWIRE_LDP_NOTIFICATION),
         "the engine takes every message");
}

static void reconfigure(end *self, step next)
{
    if (self->pws[next.pw] && (next.action == ADD_OR_REMOVE || next.action == OTHER_TYPE)) {
        CALL(pwire_ldp_pw_remove(self->pws[next.pw]));
        self->pws[next.pw] = NULL;
        self->reported[next.pw] = (view){0};
    }
    configure(self, next.pw);
}

/* The intent has been changed already. */
void host_take(end *self, step next)
{
    pwire_ldp_peer *peer = self->peer;
    pwire_ldp_pw *pw = self->pws[next.pw];
    switch (next.action) {
    case TICK: host_tick(self, UINT_MAX); break;
    case TICK_FOR_ONE: host_tick(self, 1); break;
    case TICK_BLOCKED:
    case TICK_FAILING:
        self->failing = next.action == TICK_FAILING;
        host_tick(self, 0);
        break;
    case SESSION_UP:
        CALL(pwire_ldp_peer_up(peer, PWIRE_LDP_CAN_TYPED_WILDCARD | PWIRE_LDP_CAN_WILDCARD_STATUS));
        break;
    case LOSE_SESSION: CALL(pwire_ldp_peer_down(peer, self->now)); break;
    case LABELS_RETURN:
    case LABELS_RUN_OUT: break;
    case REFRESH: pwire_ldp_peer_request_refresh(peer); break;
    case RESTART_SEQUENCE: pwire_ldp_pw_restart_sequence(pw); break;
    case TUNNEL_FAULT:
        CALL(pwire_ldp_peer_set_status(peer, self->tunnel_fault * PWIRE_STATUS_TUNNEL_DOWN));
        break;
    case GROUP_FAULT:
        CALL(pwire_ldp_peer_set_group_status(peer, FIRST_GROUP,
                                             self->group_fault * PWIRE_STATUS_NOT_FORWARDING));
        break;
    case GROUP_DISABLE:
        CALL(pwire_ldp_peer_set_group_disabled(peer, FIRST_GROUP, self->group_disabled));
        break;
    case CIRCUIT_FAULT:
        CALL(pwire_ldp_pw_set_status(pw, self->intents[next.pw].fault * PWIRE_STATUS_CIRCUIT_DOWN));
        break;
    default: reconfigure(self, next);
    }
}
