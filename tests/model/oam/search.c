#include "search.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CALM_MOVES_SHOWN 30u

typedef struct node {
    uint64_t fingerprint;
    void *world; /* until its moves have been tried */
    uint32_t parent;
    uint16_t unsettled_for; /* 1 more than the steps after which a calm run can be unsettled */
    uint8_t move;
} node;

typedef struct calm_edge {
    uint32_t from, to;
    uint8_t steps, move;
} calm_edge;

static struct search {
    const model *subject;
    node *nodes;
    calm_edge *edges;
    uint32_t *slots; /* 1 more than the number of a node, or 0 */
    size_t node_count, edge_count, slot_count;
    uint32_t at;
    const char *move; /* that is being made from there */
} search;

static void *allocated(void *block)
{
    if (!block) {
        perror("model");
        exit(2);
    }
    return block;
}

/* An array doubles whenever its count is a power of two. */
static void *with_room(void *array, size_t count, size_t size)
{
    return count & (count - 1) ? array : allocated(realloc(array, (count ? 2 * count : 1) * size));
}

static void show_move(void *world, unsigned move)
{
    search.subject->make_move(world, move);
    search.subject->describe(world, search.subject->moves[move].name);
}

static void show_slowest_run(void *world, uint32_t at)
{
    puts("Then, calmly:");
    for (unsigned shown = 0; shown < CALM_MOVES_SHOWN; shown++) {
        const calm_edge *slowest = NULL;
        for (const calm_edge *edge = search.edges; edge < search.edges + search.edge_count; edge++)
            if (edge->from == at && (!slowest || search.nodes[edge->to].unsettled_for >
                                                     search.nodes[slowest->to].unsettled_for))
                slowest = edge;
        if (!slowest)
            return;
        show_move(world, slowest->move);
        at = slowest->to;
    }
}

/* Worlds are not kept, so this makes the moves again. */
static void replay(uint32_t end)
{
    const model *subject = search.subject;
    uint32_t depth = 0;
    for (uint32_t at = end; at; at = search.nodes[at].parent)
        depth++;
    void *world = allocated(malloc(subject->world_size));
    memcpy(world, subject->start, subject->world_size);
    while (depth-- > 0) {
        uint32_t at = end;
        for (uint32_t i = 0; i < depth; i++)
            at = search.nodes[at].parent;
        show_move(world, search.nodes[at].move);
    }
    if (!search.move)
        show_slowest_run(world, end);
    free(world);
}

void violated(const char *property)
{
    printf("VIOLATED: %s: %s\nThe moves, last first:\n", search.subject->name, property);
    if (search.move)
        printf("  %s\n", search.move);
    for (uint32_t at = search.at; at; at = search.nodes[at].parent)
        printf("  %s\n", search.subject->moves[search.nodes[at].move].name);
    if (search.subject->describe)
        replay(search.at);
    exit(1);
}

static uint32_t *slot_of(uint64_t fingerprint)
{
    for (size_t i = (size_t)fingerprint;; i++) {
        uint32_t *slot = &search.slots[i & (search.slot_count - 1)];
        if (!*slot || search.nodes[*slot - 1].fingerprint == fingerprint)
            return slot;
    }
}

static void grow_table(void)
{
    free(search.slots);
    search.slot_count = search.slot_count ? 4 * search.slot_count : 1024;
    search.slots = allocated(calloc(search.slot_count, sizeof *search.slots));
    for (uint32_t i = 0; i < search.node_count; i++)
        *slot_of(search.nodes[i].fingerprint) = i + 1;
}

static uint32_t reach(const void *world, unsigned move)
{
    const model *subject = search.subject;
    if (2 * search.node_count >= search.slot_count)
        grow_table();
    const uint64_t fingerprint = subject->fingerprint(world);
    uint32_t *slot = slot_of(fingerprint);
    if (!*slot) {
        void *copy = memcpy(allocated(malloc(subject->world_size)), world, subject->world_size);
        search.nodes = with_room(search.nodes, search.node_count, sizeof *search.nodes);
        search.nodes[search.node_count++] =
            (node){fingerprint, copy, search.at, !subject->settled(world), (uint8_t)move};
        *slot = (uint32_t)search.node_count;
    }
    return *slot - 1;
}

static void try_moves(void *scratch)
{
    const model *subject = search.subject;
    void *world = search.nodes[search.at].world;
    for (unsigned i = 0; i < subject->move_count; i++) {
        const model_move *move = &subject->moves[i];
        search.move = move->name;
        if (!subject->make_move(memcpy(scratch, world, subject->world_size), i))
            continue;
        const uint32_t to = reach(scratch, i);
        if (!move->calm)
            continue;
        search.edges = with_room(search.edges, search.edge_count, sizeof *search.edges);
        search.edges[search.edge_count++] = (calm_edge){search.at, to, move->steps, (uint8_t)i};
    }
    search.move = NULL;
    free(world);
}

/* The longest calm path to an unsettled state. A cycle through one outgrows any bound. */
static unsigned longest_settling_ms(void)
{
    const unsigned too_long = search.subject->settles_in_ms / search.subject->step_ms + 1;
    unsigned longest = 0;
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = search.edge_count; i-- > 0;) {
            const calm_edge *edge = &search.edges[i];
            const unsigned later = search.nodes[edge->to].unsettled_for;
            const unsigned steps = later + edge->steps < too_long ? later + edge->steps : too_long;
            if (!later || steps <= search.nodes[edge->from].unsettled_for)
                continue;
            search.nodes[edge->from].unsettled_for = (uint16_t)steps;
            longest = steps > longest ? steps : longest;
            changed = true;
        }
    }
    for (search.at = 0; search.at < search.node_count; search.at++)
        HOLDS(search.nodes[search.at].unsettled_for < too_long,
              "it settles in time once the faults stop");
    return longest * search.subject->step_ms;
}

void explore(const model *subject)
{
    search = (struct search){.subject = subject};
    void *scratch = allocated(malloc(subject->world_size));
    for (reach(subject->start, 0); search.at < search.node_count; search.at++)
        try_moves(scratch);
    const unsigned longest = longest_settling_ms();
    printf("%-44s %8zu states, settled within %u %s\n", subject->name, search.node_count, longest,
           subject->unit ? subject->unit : "ms");
    free(scratch);
    free(search.nodes);
    free(search.edges);
    free(search.slots);
}
