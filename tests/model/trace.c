/* Prints a run that violates a property. The ends are A and B. */
#include <stdio.h>

#include "model.h"

bool tracing;

static const char *const action_names[ACTIONS] = {
    [DELIVER] = "receives",
    [TICK] = "ticks",
    [TICK_FOR_ONE] = "ticks, with room for one message",
    [SESSION_UP] = "sees the session come up",
    [RESTART_SESSION] = "and B restart the session",
    [LABELS_RETURN] = "has labels again",
    [ANSWER] = "answers at last",
    [WAIT] = "and B wait for a deadline",
    [LOSE_SESSION] = "and B lose the session",
    [EARLY_TIMEOUT] = "times out early",
    [PAUSE] = "lets a second pass",
    [TICK_BLOCKED] = "ticks, with output blocked",
    [TICK_FAILING] = "ticks, without memory",
    [LABELS_RUN_OUT] = "runs out of labels",
    [REFRESH] = "asks for all mappings",
    [REPEAT_MAPPING] = "repeats its Mapping",
    [TUNNEL_FAULT] = "toggles the tunnel's fault",
    [GROUP_FAULT] = "toggles the group's fault",
    [GROUP_DISABLE] = "disables or enables the group",
    [PREFER] = "prefers the control word",
    [AVOID] = "avoids the control word",
    [REQUIRE] = "requires the control word",
    [NEGOTIATE_STATUS] = "negotiates PW Status",
    [TLV_ONLY] = "insists on PW Status",
    [WITHDRAW_ONLY] = "turns PW Status off",
    [ADD_OR_REMOVE] = "adds or removes",
    [DISABLE] = "disables or enables",
    [CIRCUIT_FAULT] = "toggles the circuit's fault",
    [OTHER_MTU] = "changes the MTU",
    [OTHER_GROUP] = "changes the group",
    [OTHER_TYPE] = "changes the type",
    [RESTART_SEQUENCE] = "restarts sequence numbers",
};

static char name_of(const end *self)
{
    return self == world.ends ? 'A' : 'B';
}

static void print_message(const pwire_ldp_message *message)
{
    pwire_bytes elements = message->fec;
    pwire_ldp_fec fec = {.size = sizeof fec};
    printf(" %s", pwire_ldp_message_name(message->type));
    if (pwire_ldp_fec_decode(&elements, &fec, NULL) == 0) {
        if (fec.whole_group || fec.kind == PWIRE_FEC_TYPED_WILDCARD)
            printf(" *");
        else
            printf(" #%u", fec.pw_id ? fec.pw_id - FIRST_PW_ID : fec.agi.value.data[0]);
        printf(" type=%u C=%d", fec.pw_type, fec.control_word);
    }
    if (message->present & PWIRE_LDP_HAS_LABEL)
        printf(" label=%u", message->label);
    if (digest_of(message).request_id)
        printf(" request=%u", digest_of(message).request_id);
    if (message->present & PWIRE_LDP_HAS_STATUS)
        printf(" %s", pwire_ldp_status_name(message->status.code));
    if (message->present & PWIRE_LDP_HAS_PW_STATUS)
        printf(" status=%u", message->pw_status);
}

void trace_message(const end *from, const pwire_ldp_message *message)
{
    printf("      %c sends", name_of(from));
    print_message(message);
    putchar('\n');
}

void trace_step(step next)
{
    const end *self = &world.ends[next.end];
    printf("%c %c %s", next.action >= FIRST_INPUT ? '*' : ' ', name_of(self),
           action_names[next.action]);
    if (next.action >= FIRST_PW_INPUT)
        printf(" #%u", next.pw);
    pwire_bytes first = {self->inbox[0].octets, self->inbox[0].length};
    pwire_ldp_message message = {.size = sizeof message};
    if (next.action == DELIVER && pwire_ldp_message_decode(&first, &message, NULL) == 0)
        print_message(&message);
    putchar('\n');
}

void trace_ends(void)
{
    static const char *const policies[] = {"prefers", "avoids", "requires"};
    for (const end *self = world.ends; self < world.ends + ENDS; self++) {
        for (unsigned pw = 0; pw < world.scenario->pws; pw++) {
            const view sees = self->engine ? host_view(self, pw) : foreigner_view(self);
            printf("= %c #%u %s C: %s, local=%u remote=%u C=%u\n", name_of(self), pw,
                   policies[self->intents[pw].control_word], pwire_reason_name(sees.reason),
                   sees.local_label, sees.remote_label, sees.control_word);
        }
    }
}
