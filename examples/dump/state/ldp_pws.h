/* What is known of each LDP pseudowire. */
#ifndef DUMP_LDP_PWS_H
#define DUMP_LDP_PWS_H

#include <pwire/ldp.h>

#include "dump/state/sessions.h"
#include "dump/state/vsis.h"

#define NAME_LENGTH 104

typedef struct pw_key {
    session_key session;
    uint32_t kind;
    uint8_t name[8]; /* the PW ID, or a hash of the attachment identifiers */
} pw_key;

enum side_state {
    SILENT,
    MAPPED,
    WITHDRAWN,
    RELEASED
};

/* What a Mapping's interface parameters say, as far as a verdict or a packet needs it. */
typedef struct offered {
    uint16_t mtu; /* 0 if it is absent */
    bool flow_label;
    bool reassembles;
    bool ttl_channel;
} offered;

/* What one router has said of its label. */
typedef struct side {
    enum side_state state;
    uint64_t mapped_event;
    uint64_t frame; /* of the last change of state */
    uint32_t label;
    uint32_t group_id;
    uint32_t pw_status;       /* the last that it sent */
    bool has_status;          /* the first Mapping of the label had one, so that it counts */
    uint32_t status;          /* with which it was withdrawn or released */
    uint32_t withdrawn_label; /* one whose Release has yet to come, or 0 */
    uint16_t pw_type;
    offered offered;
    bool control_word;
} side;

/* What a wildcard can cover, besides a type. */
enum scope_kind {
    OF_SESSION,
    OF_GROUP,
    SCOPE_KINDS
};

/* One side's place in the list of a scope. */
typedef struct membership {
    struct scope *scope; /* NULL until that side has mapped */
    struct pseudowire *previous;
    struct pseudowire *next;
} membership;

typedef struct pseudowire {
    record head;
    pw_key key;
    side sides[2];
    membership memberships[2][SCOPE_KINDS];
    uint64_t order; /* of its first appearance */
    vsi_pair vsis;
    char name[NAME_LENGTH];
} pseudowire;

void ldp_pws_init(dump *d, uint64_t seed);
void track_ldp_message(dump *d, const pwire_ldp_message *message);

/* ldp_scopes.c: lists of pseudowires, so that a wildcard costs only what it may cover. */
void ldp_scopes_init(dump *d, uint64_t seed);
void enter_scopes(dump *d, pseudowire *pw, size_t owner);
void leave_scopes(dump *d, pseudowire *pw, size_t owner);
pseudowire *first_of_session(const dump *d, size_t owner);
pseudowire *first_of_group(const dump *d, size_t owner, uint8_t fec_kind, uint32_t group_id);

/* ldp_verdict.c */
void print_ldp_pws(dump *d);

#endif
