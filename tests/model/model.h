/*
 * A model checker for pseudowire signalling. Two ends are joined by two queues. An end is the real
 * engine, or a model of another implementation. All of it lies in one structure at a fixed
 * address, so that a state is saved and restored by assignment.
 */
#ifndef MODEL_H
#define MODEL_H

#include <pwire/ldp_engine.h>

#define ENDS 2
#define PWS 2
#define ARENA 7168
#define IN_FLIGHT 24
#define LONGEST_MESSAGE 88
#define HELD_LABELS 8
#define SECOND 1000u
#define FIRST_PW_ID 100u
#define FIRST_GROUP 7u
#define BIT(number) ((uint64_t)1 << (number))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

enum action {
    /* What happens by itself, sooner or later. */
    DELIVER,
    TICK,
    TICK_FOR_ONE, /* output blocks after one message */
    SESSION_UP,
    RESTART_SESSION, /* as the engine asked */
    LABELS_RETURN,
    ANSWER, /* a slow foreigner gets round to a Request */
    WAIT,   /* for the next deadline, when nothing else is left */
    /* Inputs, which the bound counts. */
    FIRST_INPUT,
    LOSE_SESSION = FIRST_INPUT,
    EARLY_TIMEOUT,
    PAUSE,
    TICK_BLOCKED,
    TICK_FAILING, /* neither `send` nor the allocator works */
    LABELS_RUN_OUT,
    REFRESH,
    REPEAT_MAPPING, /* a foreigner does, with its label and no more */
    TUNNEL_FAULT,
    GROUP_FAULT,
    GROUP_DISABLE,
    /* Inputs for one pseudowire. Those that set a value come first, and the others toggle one. */
    FIRST_PW_INPUT,
    PREFER = FIRST_PW_INPUT,
    AVOID,
    REQUIRE,
    NEGOTIATE_STATUS,
    TLV_ONLY,
    WITHDRAW_ONLY,
    ADD_OR_REMOVE,
    DISABLE,
    CIRCUIT_FAULT,
    OTHER_MTU,
    OTHER_GROUP,
    OTHER_TYPE,
    RESTART_SEQUENCE,
    ACTIONS
};

typedef struct step {
    uint8_t action;
    uint8_t end;
    uint8_t pw;
} step;

/* Ways in which another implementation departs from ours. */
enum quirk {
    FOREIGN = BIT(0),
    MAPS_AFTER_RELEASE = BIT(1), /* keeps its one label, and awaits the Release before reusing it */
    CARELESS_C_BIT = BIT(2),     /* its own in a Release, and 0 in a Notification */
    BARE_ANSWER = BIT(3),        /* to a Request; and it keeps the C bit that it copied */
    IGNORES_UNKNOWN_PWS = BIT(4),   /* no Release for a Withdraw of a pseudowire that it lacks */
    BARE_WITHDRAW = BIT(5),         /* no Wrong C-bit status */
    SILENT_ON_WRONG_C_BIT = BIT(6), /* no Release, as RFC 8077 7.2 has it */
    DROPS_MAPPINGS = BIT(7),        /* for a pseudowire that it lacks */
    IGNORES_REQUESTS = BIT(8),
    REFUSES_REQUESTS = BIT(9),      /* with No Route, although it has the pseudowire */
    ANSWERS_SLOWLY = BIT(10),       /* after it has dealt with later messages */
    JUDGES_BY_PREFERENCE = BIT(11), /* not by what it sent: each C=0 draws a Wrong C-bit */
};

enum wildcards {
    TAKES_WILDCARDS,
    REJECTS_WILDCARDS, /* with Unknown FEC */
    IGNORES_WILDCARD_WITHDRAWS
};

typedef struct scenario {
    const char *name;
    uint8_t shallow; /* the most inputs in one run */
    uint8_t deep;
    uint8_t kind; /* of FEC */
    uint8_t pws;
    uint64_t inputs;   /* a bit for each action */
    uint32_t quirks;   /* of end 1; with none it is an engine too */
    bool slow_hosts;   /* ticks come late and output blocks; otherwise a tick follows each event */
    bool accepts;      /* end 1 adds the targets that end 0 signals */
    uint8_t wildcards; /* how both ends treat them */
} scenario;

/* What an operator has asked of one end of one pseudowire. */
typedef struct intent {
    bool configured;
    bool disabled;
    bool fault;
    bool other_mtu;
    bool other_group;
    bool other_type;
    uint8_t control_word;
    uint8_t status_method;
} intent;

/* How one end sees one pseudowire. */
typedef struct view {
    uint32_t reason;
    uint32_t local_label;
    uint32_t remote_label;
    uint32_t remote_status;
    uint32_t control_word;
    uint32_t by_withdrawal;
    uint32_t cannot_renegotiate;
} view;

/* A message, less what does not matter, and with the numbers that may be renamed set apart. */
typedef struct digest {
    uint64_t shape;
    uint32_t label;
    uint32_t request_id; /* or the ID of a wildcard, which a refusal will name */
} digest;

typedef struct letter {
    digest digest;
    uint8_t length;
    uint8_t octets[LONGEST_MESSAGE];
} letter;

typedef struct foreigner {
    uint32_t label;
    uint32_t remote_label;
    uint32_t remote_status;
    uint32_t held_request; /* its ID */
    bool owes_notice;      /* that it has labels again */
    bool mapped;
    bool awaits_release;
    bool wanted; /* it will map when it can */
    bool control_word;
    bool remote_control_word;
} foreigner;

typedef struct end {
    pwire_ldp_engine *engine; /* NULL for a foreigner */
    pwire_ldp_peer *peer;
    pwire_ldp_pw *pws[PWS];
    foreigner foreigner;
    intent intents[PWS];
    view reported[PWS];
    pwire_time now;
    uint32_t held[HELD_LABELS]; /* what the label source has out, among zeros */
    uint32_t last_number;       /* labels and Message IDs are never used twice */
    bool up;
    bool tunnel_fault;
    bool group_fault;
    bool group_disabled;
    bool out_of_labels;
    unsigned room; /* for messages, during a tick */
    bool failing;  /* during a tick */
    uint8_t inbox_length;
    letter inbox[IN_FLIGHT];
    const pwire_allocator *memory;
    _Alignas(16) uint8_t arena[ARENA];
} end;

typedef struct model {
    const scenario *scenario;
    bool restart_asked;
    bool impatient; /* in this session a timer fired while its answer could still come */
    bool gave_up;   /* in this session the engine said that its peer cannot renegotiate */
    end ends[ENDS];
} model;

extern model world;

static inline end *other_end(const end *self)
{
    return &world.ends[self == world.ends];
}

static inline bool is_wildcard(const pwire_ldp_message *message)
{
    pwire_bytes elements = message->fec;
    pwire_ldp_fec fec = {.size = sizeof fec};
    return pwire_ldp_fec_decode(&elements, &fec, NULL) == 0 &&
           (fec.whole_group || fec.kind == PWIRE_FEC_TYPED_WILDCARD);
}

/* search.c */
size_t explore(const scenario *what, unsigned bound);
_Noreturn void violated(const char *property);
#define MUST(condition, property) ((condition) ? (void)0 : violated(property))

/* world.c */
void start_world(const scenario *what, const uint8_t control_word[ENDS]);
bool possible(step next);
void take(step next);
void post(end *from, pwire_bytes message);

/* host.c: the host of a real engine */
void host_start(end *self);
void host_take(end *self, step next);
void host_receive(end *self, const pwire_ldp_message *message);
void host_tick(end *self, unsigned room);
view host_view(const end *self, unsigned pw);

/* foreigner.c */
void foreigner_take(end *self, step next);
void foreigner_receive(end *self, const pwire_ldp_message *message);
view foreigner_view(const end *self);

/* fingerprint.c: all that looks inside an engine */
digest digest_of(const pwire_ldp_message *message);
uint64_t fingerprint(void);
pwire_time next_timeout(const end *self);
bool labels_accounted_for(const end *self);

/* properties.c */
void check_always(void);
void check_at_rest(void);

/* trace.c */
extern bool tracing;
void trace_step(step next);
void trace_message(const end *from, const pwire_ldp_message *message);
void trace_ends(void);

#endif
