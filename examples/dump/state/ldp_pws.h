/* What is known of each LDP session and pseudowire. */
#ifndef DUMP_LDP_PWS_H
#define DUMP_LDP_PWS_H

#include "dump/decoder.h"

#define NAME_LENGTH 104

/* The lower address comes first, and is side 0. */
typedef struct session_key {
    pwire_address routers[2];
} session_key;

typedef struct session {
    record head;
    session_key key;
    uint64_t ended_event;
    uint64_t ended_frame;
    uint64_t started_event;
} session;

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

/* What one router has said of its label. */
typedef struct side {
    enum side_state state;
    uint64_t mapped_event;
    uint64_t frame; /* of the last change of state */
    uint32_t label;
    uint32_t group_id;
    uint32_t pw_status;
    uint32_t status;          /* with which it was withdrawn or released */
    uint32_t withdrawn_label; /* one whose Release has yet to come, or 0 */
    uint16_t pw_type;
    uint16_t mtu;
    bool control_word;
} side;

typedef struct pseudowire {
    record head;
    pw_key key;
    side sides[2];
    uint64_t order; /* of its first appearance */
    char name[NAME_LENGTH];
} pseudowire;

#endif
