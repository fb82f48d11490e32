/*
 * A breadth-first search of every state that a small world can reach.
 *
 * Safety is what the world asserts on the way. Liveness is that from each state, every run of calm
 * moves is settled for good within a bound. States are told apart by a hash of 64 bits.
 */
#ifndef MODEL_OAM_SEARCH_H
#define MODEL_OAM_SEARCH_H

#include <pwire/core.h>

#include "support/random.h"

typedef struct model_move {
    const char *name;
    bool calm;     /* it goes on when the faults have stopped */
    uint8_t steps; /* of time, that it takes */
} model_move;

typedef struct model {
    const char *name;
    const void *start;
    size_t world_size;
    const model_move *moves;
    unsigned move_count;
    unsigned step_ms;
    unsigned settles_in_ms;
    bool (*make_move)(void *world, unsigned move); /* false if it cannot be made */
    uint64_t (*fingerprint)(const void *world);
    bool (*settled)(const void *world);
    void (*describe)(const void *world, const char *move); /* optional: a line of a violation */
    const char *unit;                                      /* of the two spans, or NULL for ms */
} model;

/* Prints the number of states, or a violation with the shortest way to it, and then exits. */
void explore(const model *subject);

_Noreturn void violated(const char *property);

#define HOLDS(condition, property) ((condition) ? (void)0 : violated(property))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static inline uint64_t hash_words(uint64_t hash, const uint64_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        hash ^= words[i];
        hash = test_random(&hash);
    }
    return hash;
}

void check_bfd(bool deep);
void check_lmi(bool deep);

#endif
