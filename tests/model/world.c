/* Which steps are possible in a state, and what each does outside the two ends. */
#include <limits.h>
#include <string.h>

#include "model.h"

#define NUMBERS_PER_END 100000u

model world;

static pwire_ldp_message decoded(pwire_bytes octets)
{
    pwire_ldp_message message = {.size = sizeof message};
    MUST(pwire_ldp_message_decode(&octets, &message, NULL) == 0 && !message.unknown &&
             octets.length == 0,
         "every message is well formed");
    return message;
}

void post(end *from, pwire_bytes message)
{
    end *to = other_end(from);
    MUST(from->up, "nothing is sent without a session");
    MUST(to->inbox_length < IN_FLIGHT, "the exchange ends");
    MUST(message.length <= LONGEST_MESSAGE, "the checker has room for every message");
    const pwire_ldp_message content = decoded(message);
    letter *last = &to->inbox[to->inbox_length++];
    last->digest = digest_of(&content);
    last->length = (uint8_t)message.length;
    memcpy(last->octets, message.data, message.length);
    if (tracing)
        trace_message(from, &content);
}

static void deliver(end *to)
{
    const letter first = to->inbox[0];
    memmove(to->inbox, to->inbox + 1, --to->inbox_length * sizeof first);
    const pwire_ldp_message message = decoded((pwire_bytes){first.octets, first.length});
    (to->engine ? host_receive : foreigner_receive)(to, &message);
}

void start_world(const scenario *what, const uint8_t control_word[ENDS])
{
    memset(&world, 0, sizeof world);
    world.scenario = what;
    for (unsigned i = 0; i < ENDS; i++) {
        end *self = &world.ends[i];
        self->now = SECOND;
        self->last_number = (i + 1) * NUMBERS_PER_END;
        for (unsigned pw = 0; pw < what->pws; pw++)
            self->intents[pw] =
                (intent){.configured = !(i && what->accepts), .control_word = control_word[i]};
        if (i == 0 || !what->quirks)
            host_start(self);
    }
}

static pwire_time time_to_deadline(const end *self)
{
    const pwire_time deadline =
        self->engine ? pwire_ldp_engine_deadline(self->engine) : PWIRE_NEVER;
    if (deadline == PWIRE_NEVER)
        return PWIRE_NEVER;
    return deadline > self->now ? deadline - self->now : 0;
}

static bool idle(const end *self)
{
    return self->up && self->inbox_length == 0 && !self->out_of_labels &&
           !self->foreigner.held_request && time_to_deadline(self) > 0;
}

static bool quiet(void)
{
    return idle(&world.ends[0]) && idle(&world.ends[1]) && !world.restart_asked;
}

static pwire_time time_to_next_deadline(void)
{
    const pwire_time a = time_to_deadline(&world.ends[0]);
    const pwire_time b = time_to_deadline(&world.ends[1]);
    return a < b ? a : b;
}

static bool possible_for_foreigner(const end *self, step next)
{
    /* One that reuses its label cannot tell a late Release from a new one, so none may be due. */
    if (next.action == ADD_OR_REMOVE && !self->intents[0].configured &&
        (world.scenario->quirks & MAPS_AFTER_RELEASE))
        return quiet();
    if (next.action == REPEAT_MAPPING)
        return self->foreigner.mapped;
    if (next.action == LABELS_RUN_OUT)
        return !self->out_of_labels;
    return next.action == ADD_OR_REMOVE || (next.action == CIRCUIT_FAULT && self->up);
}

static bool input_possible(const end *self, step next)
{
    const intent *now = &self->intents[next.pw];
    switch (next.action) {
    case EARLY_TIMEOUT: return next_timeout(self) != PWIRE_NEVER;
    case TICK_BLOCKED:
    case TICK_FAILING: return time_to_deadline(self) == 0;
    case LABELS_RUN_OUT: return !self->out_of_labels;
    case REFRESH: return self->up;
    case REPEAT_MAPPING: return false;
    case PREFER:
    case AVOID:
    case REQUIRE: return now->control_word != next.action - PREFER;
    case NEGOTIATE_STATUS:
    case TLV_ONLY:
    case WITHDRAW_ONLY: return now->status_method != next.action - NEGOTIATE_STATUS;
    case CIRCUIT_FAULT:
    case OTHER_TYPE:
    case RESTART_SEQUENCE: return now->configured;
    default: return true;
    }
}

bool possible(step next)
{
    const end *self = &world.ends[next.end];
    switch (next.action) {
    case DELIVER: return self->up && self->inbox_length > 0;
    case TICK:
    case TICK_FOR_ONE: return time_to_deadline(self) == 0;
    case SESSION_UP: return !self->up;
    case RESTART_SESSION: return next.end == 0 && world.restart_asked;
    case LABELS_RETURN: return self->out_of_labels;
    case ANSWER: return self->foreigner.held_request != 0;
    case WAIT: return next.end == 0 && quiet() && time_to_next_deadline() != PWIRE_NEVER;
    case LOSE_SESSION: return next.end == 0 && (self->up || other_end(self)->up);
    default: return self->engine ? input_possible(self, next) : possible_for_foreigner(self, next);
    }
}

static void tell(end *self, step next)
{
    (self->engine ? host_take : foreigner_take)(self, next);
}

static void end_session(void)
{
    world.restart_asked = world.impatient = world.gave_up = false;
    for (end *self = world.ends; self < world.ends + ENDS; self++) {
        self->up = false;
        self->inbox_length = 0;
        tell(self, (step){.action = LOSE_SESSION});
    }
}

static void wait_for_deadline(void)
{
    const pwire_time span = time_to_next_deadline();
    for (end *self = world.ends; self < world.ends + ENDS; self++) {
        self->now += span;
        MUST(world.scenario->quirks || world.scenario->wildcards == IGNORES_WILDCARD_WITHDRAWS ||
                 world.impatient || next_timeout(self) > self->now,
             "two engines never leave each other waiting");
    }
}

static void change_intent(end *self, step next)
{
    intent *wish = &self->intents[next.pw];
    switch (next.action) {
    case SESSION_UP: self->up = true; break;
    case LABELS_RETURN:
    case LABELS_RUN_OUT: self->out_of_labels ^= true; break;
    case TUNNEL_FAULT: self->tunnel_fault ^= true; break;
    case GROUP_FAULT: self->group_fault ^= true; break;
    case GROUP_DISABLE: self->group_disabled ^= true; break;
    case PREFER:
    case AVOID:
    case REQUIRE: wish->control_word = next.action - PREFER; break;
    case NEGOTIATE_STATUS:
    case TLV_ONLY:
    case WITHDRAW_ONLY: wish->status_method = next.action - NEGOTIATE_STATUS; break;
    case ADD_OR_REMOVE:
        wish->configured ^= true;
        wish->fault = false;
        break;
    case DISABLE: wish->disabled ^= true; break;
    case CIRCUIT_FAULT: wish->fault ^= true; break;
    case OTHER_MTU: wish->other_mtu ^= true; break;
    case OTHER_GROUP: wish->other_group ^= true; break;
    case OTHER_TYPE:
        wish->other_type ^= true;
        wish->fault = false;
        break;
    default: break;
    }
}

void take(step next)
{
    end *self = &world.ends[next.end];
    switch (next.action) {
    case DELIVER: deliver(self); break;
    case RESTART_SESSION:
    case LOSE_SESSION: end_session(); break;
    case WAIT: wait_for_deadline(); break;
    case PAUSE: self->now += SECOND; break;
    case EARLY_TIMEOUT:
        world.impatient = true;
        self->now = next_timeout(self) > self->now ? next_timeout(self) : self->now;
        break;
    default: change_intent(self, next); tell(self, next);
    }
    for (self = world.ends; !world.scenario->slow_hosts && self < world.ends + ENDS; self++)
        if (time_to_deadline(self) == 0)
            host_tick(self, UINT_MAX);
}
