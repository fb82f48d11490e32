/*
 * A few PEs and the pseudowires between them.
 *
 * Status goes in order over each session, after any delay. A later status of a pseudowire may take
 * the place of an earlier, and a PE may read several before it ticks. One end sees a fault, and the
 * other hears of it as status.
 *
 * Time goes in steps. In a calm run it passes at every PE at once, and only while no status is on
 * its way. Other runs also let it pass at one PE, at any point.
 */
#ifndef MODEL_REDUNDANCY_WORLD_H
#define MODEL_REDUNDANCY_WORLD_H

#include "../oam/search.h"
#include "signal/redundancy/state.h"

#define PES_MAX 4u
#define PWS_MAX 4u
#define MEMBERS_MAX 3u
#define QUEUE_MAX 6u
#define NONE 0xffu

#define STEP_MS 15000u /* as long as a request waits, and half of a set's start */
#define DELAY_MS (2 * STEP_MS)
#define FAULT 0x1u /* beside REDUNDANCY_BITS */

typedef enum pe_kind {
    ABSENT,
    AT_ONCE, /* these three are sets, by how they revert */
    DELAYED,
    NEVER,
    /* No engine. It calls all but its best working pseudowire standby, and ignores requests. */
    PLAIN
} pe_kind;

enum scenario_options {
    MASTER = 0x1,    /* A is the master, and the other sets are slaves */
    OPPOSITE = 0x2,  /* B has its members in the reverse order */
    NO_STATUS = 0x4, /* only faults reach the peer, so nobody switches by hand or stands by */
    COLD = 0x8,      /* every pseudowire has a fault at first, and nothing has been heard */
    PAIRED = 0x10,   /* of A and B, and of C and D, one at least is standby: at first B and C */
    /* These two are promised unless status takes longer than a request waits. */
    BEST = 0x20,  /* without a manual switch, they settle on the best that can work */
    PROMPT = 0x40 /* they agree as soon as no status is on its way */
};

typedef struct scenario {
    const char *name;
    const char *pws; /* the two ends of each, best first, as in "AB AC" */
    uint8_t kinds[PES_MAX];
    uint8_t options;
    uint8_t events[2]; /* in the quick run and in the deep one */
} scenario;

/* Pseudowire n has the ends 2n and 2n + 1. */
typedef struct pw_end {
    uint8_t pe;
    uint8_t place;   /* among the members of its PE */
    uint8_t session; /* the first end of this PE that leads to the same peer, which has the queue */
    uint8_t sent, heard;
    bool faulty;
    uint8_t queued;
    struct notice {
        uint8_t to, status;
    } queue[QUEUE_MAX];
} pw_end;

typedef struct model_pe {
    pwire_redundancy set;
    pwire_member members[MEMBERS_MAX];
    pwire_time now;
    uint8_t ends[MEMBERS_MAX]; /* best first */
    uint8_t end_count;
    uint8_t kind;
    bool standby;
} model_pe;

typedef struct world {
    pw_end ends[2 * PWS_MAX];
    uint8_t end_count, pe_count;
    uint8_t options;
    uint8_t events; /* that may still happen */
    model_pe pes[PES_MAX];
} world;

/* world.c. A set points into itself, so each move copies its world to `live` and back. */
extern world live;
void build_world(const scenario *plan, uint8_t events);
void hear(unsigned number, uint8_t status);
void run_pe(model_pe *pe);
bool is_quiet(const world *w);
bool works(const pw_end *end);
bool is_active(const world *w, unsigned number);

/* properties.c */
void check_safety(const world *w);
bool is_settled(const void *state);
uint64_t fingerprint(const void *state);
void describe(const void *state, const char *move);

/* moves.c */
void check_scenario(const scenario *plan, uint8_t events);

/* The place of a member that a copy of the world points to. */
static inline unsigned place_of(const pwire_member *member)
{
    return member ? (unsigned)((const pw_end *)member->context)->place : NONE;
}

#endif
