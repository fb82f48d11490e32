/* Depth-first search of every state that a bounded number of inputs can lead to. */
#include <stdio.h>
#include <stdlib.h>

#include "model.h"

#define LONGEST_RUN 400
#define MOST_STEPS 64
#define SMALLEST_TABLE ((size_t)1 << 12)

/* An entry of the table is a fingerprint, whose low bits give way to these. 0 is free. */
#define INPUTS_LEFT 0x0fu
#define ON_PATH 0x10u
#define MARKS ((uint64_t)(INPUTS_LEFT | ON_PATH))

typedef struct frame {
    model state;
    uint64_t key;
    unsigned inputs_left;
    step steps[MOST_STEPS];
    unsigned step_count;
    unsigned taken;
} frame;

static frame path[LONGEST_RUN];
static size_t depth;
static const uint8_t *start; /* the preferences that this run began with */

static uint64_t *table;
static size_t table_size;
static size_t states;

/* Runs the path again, aloud. If that ends in the same violation, it comes back here. */
void violated(const char *property)
{
    if (!tracing) {
        tracing = true;
        printf("\nscenario %s:\n", world.scenario->name);
        start_world(world.scenario, start);
        trace_ends();
        for (size_t i = 0; i < depth; i++) {
            trace_step(path[i].steps[path[i].taken - 1]);
            take(path[i].steps[path[i].taken - 1]);
        }
    }
    trace_ends();
    printf("VIOLATED: %s\n", property);
    exit(1);
}

static uint64_t *entry_for(uint64_t key)
{
    size_t index = (size_t)(key >> 32) & (table_size - 1);
    while (table[index] && (table[index] & ~MARKS) != key)
        index = (index + 1) & (table_size - 1);
    return &table[index];
}

static void resize_table(size_t size)
{
    uint64_t *old = table;
    const size_t old_size = table_size;
    table = calloc(size, sizeof *table);
    if (!table) {
        perror("model");
        exit(2);
    }
    table_size = size;
    for (size_t i = 0; i < old_size; i++)
        if (old[i])
            *entry_for(old[i] & ~MARKS) = old[i];
    free(old);
}

static void list_steps(frame *here, unsigned from, unsigned to)
{
    for (unsigned action = from; action < to; action++) {
        if (action >= FIRST_INPUT && !(world.scenario->inputs & BIT(action)))
            continue;
        const unsigned pws = action < FIRST_PW_INPUT ? 1 : world.scenario->pws;
        for (unsigned i = 0; i < ENDS * pws; i++) {
            const step next = {action, i % ENDS, i / ENDS};
            if (!possible(next))
                continue;
            MUST(here->step_count < MOST_STEPS, "the checker has room for every step");
            here->steps[here->step_count++] = next;
        }
    }
}

/* A state is explored again only if it is reached with more inputs to spend. */
static void arrive(unsigned inputs_left)
{
    const uint64_t key = fingerprint() & ~MARKS;
    uint64_t *entry = entry_for(key);
    MUST(*entry != (key | ON_PATH | inputs_left), "the exchange ends");
    if (*entry && (*entry & INPUTS_LEFT) >= inputs_left)
        return;
    states += *entry == 0;
    *entry = key | ON_PATH | inputs_left;
    if (states > table_size / 2)
        resize_table(2 * table_size);

    MUST(depth < LONGEST_RUN, "the exchange ends");
    frame *here = &path[depth];
    here->key = key;
    here->inputs_left = inputs_left;
    here->step_count = here->taken = 0;
    check_always();
    list_steps(here, 0, FIRST_INPUT);
    if (here->step_count == 0)
        check_at_rest();
    if (inputs_left > 0)
        list_steps(here, FIRST_INPUT, ACTIONS);
    here->state = world;
    depth++;
}

static void search(unsigned bound)
{
    arrive(bound);
    while (depth > 0) {
        frame *here = &path[depth - 1];
        if (here->taken == here->step_count) {
            *entry_for(here->key) &= ~(uint64_t)ON_PATH;
            depth--;
            continue;
        }
        if (here->taken > 0)
            world = here->state;
        const step next = here->steps[here->taken++];
        take(next);
        arrive(here->inputs_left - (next.action >= FIRST_INPUT));
    }
}

/* Returns the number of distinct states, or does not return. */
size_t explore(const scenario *what, unsigned bound)
{
    static const uint8_t starts[][ENDS] = {
        {PWIRE_CONTROL_WORD_PREFER, PWIRE_CONTROL_WORD_PREFER},
        {PWIRE_CONTROL_WORD_AVOID, PWIRE_CONTROL_WORD_PREFER},
        {PWIRE_CONTROL_WORD_AVOID, PWIRE_CONTROL_WORD_AVOID},
        {PWIRE_CONTROL_WORD_PREFER, PWIRE_CONTROL_WORD_AVOID},
    };
    /* Between equals, the last start is the mirror image of the second. */
    const size_t distinct = COUNT(starts) - !(what->quirks || what->accepts);
    states = table_size = 0;
    resize_table(SMALLEST_TABLE);
    for (size_t i = 0; i < (what->inputs & BIT(AVOID) ? distinct : 1); i++) {
        start = starts[i];
        start_world(what, start);
        search(bound);
    }
    return states;
}
