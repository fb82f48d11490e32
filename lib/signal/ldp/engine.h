/*
 * The state of LDP pseudowire signalling, and the calls between its files.
 *
 * Input only records facts and marks the pseudowire. A tick then compares what the peer has been
 * told with what it should know, and sends the difference (advertise.c). So blocked output costs
 * no memory, however often the facts change. Only answers that the peer is owed are queued.
 *
 * A new member of this state belongs in tests/model/fingerprint.c too.
 */
#ifndef PWIRE_SIGNAL_LDP_ENGINE_H
#define PWIRE_SIGNAL_LDP_ENGINE_H

#include <pwire/ldp_engine.h>

#include "base/list.h"
#include "base/memory.h"
#include "base/queue.h"
#include "base/release.h"
#include "base/table.h"
#include "base/timer.h"
#include "signal/label_source.h"
#include "wire/ldp/ldp.h"

#define LDP_PARAMETERS_MAX 251 /* what a PWid element has room for */
#define LDP_MESSAGE_MAX 640    /* a full element, full parameters, and every small TLV */
#define LDP_WITHDRAWN_MAX 2    /* labels of one pseudowire that await their Release */

/* Encoded interface parameters. The usual ones, MTU and VCCV, need no allocation. */
typedef union ldp_parameters {
    uint8_t octets[8];
    uint8_t *block;
} ldp_parameters;

/* What the host asked for. */
typedef struct ldp_settings {
    uint32_t group_id;
    uint32_t status;
    uint8_t control_word; /* REQUIRE if the type needs it */
    uint8_t status_method;
    uint8_t send;
    uint8_t receive;
    bool disabled;
} ldp_settings;

/* Our label, and what went with it to the peer. */
typedef struct ldp_local {
    uint32_t label;
    uint32_t withdrawn[LDP_WITHDRAWN_MAX]; /* oldest first, then zeros */
    uint32_t group_id;
    uint32_t status;
    uint32_t sent_at;      /* the low bits of the time */
    uint32_t release_code; /* with `released` */
    uint32_t request_id;   /* with `requested` */
    bool control_word : 1;
    bool outdated : 1;  /* the settings have changed since the Mapping */
    bool released : 1;  /* by the peer, so we wait for its Mapping or Request */
    bool requested : 1; /* the peer is owed an answer */
    bool repeat : 1;    /* the peer may have dropped the Mapping */
    bool repeated : 1;  /* this label has gone out in more than one Mapping */
} ldp_local;

/* The peer's label. The rest outlasts the label, as what the peer said last. */
typedef struct ldp_remote {
    uint32_t label;
    uint32_t group_id;
    uint32_t status;
    uint32_t refusal_code; /* the label is to be released with this */
    uint8_t refusal;       /* the pwire_reason for that, which stays after the Release */
    bool heard : 1;        /* a Mapping has come in this session */
    bool judged : 1;
    bool control_word : 1;
    bool has_status : 1;
} ldp_remote;

enum ldp_asking {
    LDP_NOT_ASKING,
    LDP_ABOUT_TO_ASK, /* Releases go out and come in first */
    LDP_ASKED,
};

/* Where we stand in getting a new label from the peer (renegotiation.c). */
typedef struct ldp_negotiation {
    uint8_t asking;
    bool renegotiating : 1; /* the request is for the peer's own C bit (7.3) */
    bool swayed_peer : 1;   /* our C=0 may be why the peer sends C=0 */
    bool lost_track : 1;    /* the peer's reaction to our C=0 may be yet to come */
    bool cannot_renegotiate : 1;
} ldp_negotiation;

/*
 * All that is known about one FEC. It exists while the host has it configured, while the peer's
 * mapping is retained, and until whatever is outstanding has been answered.
 */
struct pwire_ldp_pw {
    pwire_entry entry;
    pwire_link in_peer;
    pwire_link in_work; /* engine.changed, peer.unsent or engine.postponed */
    pwire_timer timer;  /* the deadline of whatever we await from the peer */
    pwire_ldp_peer *peer;
    void *context;
    struct ldp_request *request; /* our last Label Request, until it is answered */
    ldp_parameters our_parameters;
    ldp_parameters their_parameters;
    ldp_settings settings;
    ldp_local local;
    ldp_remote remote;
    uint32_t pw_id;
    uint16_t type;
    ldp_negotiation negotiation;
    uint8_t our_parameters_length;
    uint8_t their_parameters_length;
    uint8_t name_length; /* 0 for a PWid */
    bool configured : 1;
    bool unreported : 1;
    uint8_t name[]; /* a Generalized PWid element with our end as the source, less its header */
};

typedef struct ldp_request {
    pwire_entry entry;
    pwire_ldp_pw *pw;
    uint32_t id;
    uint32_t crossed; /* the label of a Withdraw that came since */
    bool overdue;     /* a renegotiation ended without this answer */
} ldp_request;

/* A group that has a fault, is disabled or has a wildcard under way; or all of a peer's PWs. */
typedef struct ldp_group {
    pwire_entry entry;
    pwire_link in_peer;
    pwire_link in_work;
    uint32_t id;
    uint32_t status;
    bool disabled;
    bool awaits_release[2]; /* of a wildcard Withdraw: for PWid, for Generalized */
} ldp_group;

struct pwire_ldp_peer {
    pwire_link in_engine;
    pwire_link in_work;
    pwire_ldp_engine *engine;
    void *context;
    pwire_table pw_table;
    pwire_table group_table;
    pwire_table request_table;
    pwire_list pws;
    pwire_list groups;
    pwire_list unsent;        /* pseudowires that may have something to say */
    pwire_list unsent_groups; /* groups for which a wildcard might say it */
    ldp_group everything;
    pwire_queue answers; /* encoded messages, which go out before anything else */
    pwire_time churn_since;
    uint32_t churn;       /* labels taken since then */
    uint32_t spare_label; /* taken for a Mapping that was not sent */
    uint32_t configured;
    uint32_t capabilities;
    uint32_t last_message_id;
    bool up;
    bool blocked;
    bool restart_asked;
    bool dropped_mappings;      /* max_retained made us release some */
    bool lacks_labels;          /* it said No Label Resources */
    bool thinks_we_lack_labels; /* we did */
};

struct pwire_ldp_engine {
    pwire_allocator allocator;
    pwire_label_source labels;
    pwire_ldp_engine_config config;
    pwire_headers headers; /* of the host */
    pwire_ldp_engine_counters counters;
    pwire_list peers;
    pwire_list ready;     /* peers with something to send */
    pwire_list changed;   /* pseudowires to look at again */
    pwire_list postponed; /* pseudowires that lacked a label or memory */
    pwire_timers timers;
    pwire_time retry_at;
    pwire_time now;
    bool busy;
    uint8_t fec[PWIRE_LDP_FEC_MAX]; /* scratch space, kept off the stack */
    uint8_t message[LDP_MESSAGE_MAX];
};

/* Whose label a message is about. It decides which end of a Generalized FEC is the source. */
typedef enum ldp_side {
    LDP_OURS,
    LDP_THEIRS
} ldp_side;

static inline pwire_ldp_engine *ldp_engine_of(const pwire_ldp_pw *pw)
{
    return pw->peer->engine;
}

static inline uint8_t ldp_kind_of(const pwire_ldp_pw *pw)
{
    return pw->name_length ? PWIRE_FEC_GENERALIZED : PWIRE_FEC_PWID;
}

static inline pwire_ldp_pw *ldp_pw_in_peer(pwire_link *link)
{
    return PWIRE_OWNER(link, pwire_ldp_pw, in_peer);
}

/* The group that a message names: in the element for a PWid, else in a TLV (RFC 8077 6.2.2.2). */
static inline uint32_t pwire_ldp_group_in(const pwire_ldp_message *message,
                                          const pwire_ldp_fec *fec)
{
    const bool in_tlv =
        fec->kind == PWIRE_FEC_GENERALIZED && (message->present & PWIRE_LDP_HAS_PW_GROUP_ID);
    return in_tlv ? message->pw_group_id : fec->group_id;
}

/* engine.c */
int pwire_ldp_enter(pwire_ldp_engine *engine, pwire_time now);
int pwire_ldp_leave(pwire_ldp_engine *engine, int result);
void pwire_ldp_look_again(pwire_ldp_pw *pw);
void pwire_ldp_touch(pwire_ldp_pw *pw);
void pwire_ldp_wake(pwire_ldp_peer *peer);
void pwire_ldp_retry_later(pwire_ldp_engine *engine);
void pwire_ldp_await_peer(pwire_ldp_pw *pw);

/* record.c */
pwire_ldp_pw *pwire_ldp_find(const pwire_ldp_peer *peer, const pwire_ldp_fec *fec, ldp_side side);
int pwire_ldp_create(pwire_ldp_peer *peer, const pwire_ldp_fec *fec, ldp_side side,
                     pwire_ldp_pw **pw);
pwire_ldp_pw *pwire_ldp_next_namesake(const pwire_ldp_pw *pw, const pwire_ldp_pw *previous);
void pwire_ldp_touch_namesakes(const pwire_ldp_pw *pw);
void pwire_ldp_describe(const pwire_ldp_pw *pw, ldp_side side, pwire_ldp_fec *fec);
void pwire_ldp_forget_session(pwire_ldp_pw *pw);
void pwire_ldp_destroy(pwire_ldp_pw *pw);
void pwire_ldp_destroy_if_idle(pwire_ldp_pw *pw);

/* parameters.c */
pwire_bytes pwire_ldp_parameters_of(const pwire_ldp_pw *pw, ldp_side side);
int pwire_ldp_parameters_store(pwire_ldp_pw *pw, ldp_side side, pwire_bytes encoded);
void pwire_ldp_parameters_read(const pwire_ldp_pw *pw, ldp_side side, pwire_pw_parameters *read);

/* pw.c */
int pwire_ldp_configure(pwire_ldp_pw *pw, const pwire_ldp_pw_config *config);

/* pw_types.c */
bool pwire_pw_type_needs_control_word(uint16_t type);
bool pwire_pw_type_carries_packets(uint16_t type);

/* report.c */
void pwire_ldp_report(pwire_ldp_pw *pw);
void pwire_ldp_report_never_added(const pwire_ldp_pw *pw, void *context);

/* control_word.c */
bool pwire_ldp_c_bit_illegal(const pwire_ldp_pw *pw);
bool pwire_ldp_c_bit_to_send(const pwire_ldp_pw *pw);
bool pwire_ldp_c_bit_outdated(const pwire_ldp_pw *pw, uint32_t *code);
bool pwire_ldp_c_bits_agree(const pwire_ldp_pw *pw);

/* renegotiation.c */
void pwire_ldp_ask_for_label(pwire_ldp_pw *pw);
void pwire_ldp_renegotiate_if_due(pwire_ldp_pw *pw);
void pwire_ldp_note_mapping_sent(pwire_ldp_pw *pw);
int pwire_ldp_send_request(pwire_ldp_pw *pw);
pwire_ldp_pw *pwire_ldp_find_asker(const pwire_ldp_peer *peer, uint32_t request_id);
void pwire_ldp_request_refused(pwire_ldp_pw *pw);
void pwire_ldp_note_mapping_received(pwire_ldp_pw *pw, const pwire_ldp_message *message);
void pwire_ldp_note_withdraw_received(pwire_ldp_pw *pw, uint32_t label);
void pwire_ldp_nameless_answer(pwire_ldp_pw *pw, uint32_t label);
void pwire_ldp_request_timed_out(pwire_ldp_pw *pw);
void pwire_ldp_forget_request(pwire_ldp_pw *pw);

/* status.c */
uint32_t pwire_ldp_local_status(const pwire_ldp_pw *pw);
bool pwire_ldp_offers_status(const pwire_ldp_pw *pw);
bool pwire_ldp_status_by_withdrawal(const pwire_ldp_pw *pw);
bool pwire_ldp_status_method_refused(const pwire_ldp_pw *pw);
bool pwire_ldp_enabled(const pwire_ldp_pw *pw);
bool pwire_ldp_may_advertise(const pwire_ldp_pw *pw);
bool pwire_ldp_status_unsent(const pwire_ldp_pw *pw);
uint32_t pwire_ldp_remote_status(const pwire_ldp_pw *pw);
void pwire_ldp_status_received(pwire_ldp_pw *pw, uint32_t status);

/* local_label.c */
bool pwire_ldp_take_spare_label(pwire_ldp_peer *peer);
void pwire_ldp_give_spare_label(pwire_ldp_peer *peer);
void pwire_ldp_note_withdrawn(pwire_ldp_pw *pw, bool by_wildcard);
bool pwire_ldp_must_await_release(const pwire_ldp_pw *pw);
void pwire_ldp_released(pwire_ldp_pw *pw, const pwire_ldp_message *release);
void pwire_ldp_wildcard_released(pwire_ldp_pw *pw);
void pwire_ldp_free_withdrawn(pwire_ldp_pw *pw);

/* remote_label.c */
int pwire_ldp_mapping_received(pwire_ldp_peer *peer, const pwire_ldp_message *message,
                               const pwire_ldp_fec *fec);
void pwire_ldp_judge(pwire_ldp_pw *pw);
void pwire_ldp_withdrawn(pwire_ldp_pw *pw, const pwire_ldp_message *withdraw);

/* advertise.c */
int pwire_ldp_advertise(pwire_ldp_pw *pw);
bool pwire_ldp_must_withdraw(const pwire_ldp_pw *pw, uint32_t *code);
int pwire_ldp_requested(pwire_ldp_pw *pw, uint32_t request_id);

/* group.c */
ldp_group *pwire_ldp_find_group(const pwire_ldp_peer *peer, uint32_t id);
int pwire_ldp_advertise_group(pwire_ldp_peer *peer, ldp_group *group);
void pwire_ldp_destroy_group_if_idle(pwire_ldp_peer *peer, ldp_group *group);

/* wildcard.c */
void pwire_ldp_plain_wildcard_received(pwire_ldp_peer *peer, const pwire_ldp_message *message,
                                       const pwire_ldp_fec *fec);
int pwire_ldp_wildcard_received(pwire_ldp_peer *peer, const pwire_ldp_message *message,
                                const pwire_ldp_fec *fec);

/* mac_withdrawal.c */
void pwire_ldp_macs_received(const pwire_ldp_pw *pw, pwire_bytes macs);

/* output.c */
void pwire_ldp_set_fec(pwire_ldp_peer *peer, pwire_ldp_message *message, const pwire_ldp_fec *fec);
void pwire_ldp_start(pwire_ldp_message *message, uint16_t type, const pwire_ldp_pw *pw,
                     ldp_side side);
void pwire_ldp_set_label(pwire_ldp_message *message, uint32_t label);
void pwire_ldp_set_code(pwire_ldp_message *message, uint32_t code);
void pwire_ldp_set_pw_status(pwire_ldp_message *message, uint32_t status);
void pwire_ldp_set_refusal(pwire_ldp_message *message, uint32_t code, uint16_t type, uint32_t id);
int pwire_ldp_send(pwire_ldp_peer *peer, pwire_ldp_message *message);
int pwire_ldp_make_room(pwire_ldp_peer *peer, size_t length);
int pwire_ldp_queue(pwire_ldp_peer *peer, pwire_ldp_message *message);
int pwire_ldp_queue_refusal(pwire_ldp_peer *peer, uint32_t code, uint16_t type, uint32_t id);
int pwire_ldp_queue_release(pwire_ldp_peer *peer, const pwire_ldp_message *cause,
                            const pwire_ldp_fec *fec, uint32_t code);
int pwire_ldp_send_answers(pwire_ldp_peer *peer);

#endif
