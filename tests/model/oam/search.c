#include "search.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct node {
    uint64_t fingerprint;
    void *world; /* until its moves have been tried */
    uint32_t parent;
    uint16_t unsettled_for; /* 1 more than the steps after which a calm run can be unsettled */
    uint8_t move;
} node;

typedef struct calm_edge {
    uint32_t from, to;
    uint8_t steps;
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

void violated(const char *property)
{
    printf("VIOLATED: %s: %s\nThe moves, last first:\n", search.subject->name, property);
    if (search.move)
        printf("  %s\n", search.move);
    for (uint32_t at = search.at; at; at = search.nodes[at].parent)
        printf("  %s\n", search.subject->moves[search.nodes[at].move].name);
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
        search.edges[search.edge_count++] = (calm_edge){search.at, to, move->steps};
    }
    search.move = NULL;
    free(world);
}

/* The longest calm path to an unsettled state. A cycle through one outgrows any bound. */
static unsigned longest_settling_ms(void)
{
    unsigned longest = 0;
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = search.edge_count; i-- > 0;) {
            const calm_edge *edge = &search.edges[i];
            const unsigned later = search.nodes[edge->to].unsettled_for;
            const unsigned steps = later + edge->steps;
            if (!later || steps <= search.nodes[edge->from].unsettled_for)
                continue;
            search.at = edge->from;
            search.nodes[edge->from].unsettled_for = (uint16_t)steps;
            HOLDS(steps * search.subject->step_ms <= search.subject->settles_in_ms,
                  "it settles in time once the faults stop");
            longest = steps > longest ? steps : longest;
            changed = true;
        }
    }
    return longest * search.subject->step_ms;
}

void explore(const model *subject)
{
    search = (struct search){.subject = subject};
    void *scratch = allocated(malloc(subject->world_size));
    for (reach(subject->start, 0); search.at < search.node_count; search.at++)
        try_moves(scratch);
    const unsigned longest = longest_settling_ms();
    printf("%-44s %8zu states, settled within %u ms\n", subject->name, search.node_count, longest);
    free(scratch);
    free(search.nodes);
    free(search.edges);
    free(search.slots);
}

/* It takes "deep" for wider bounds, or "bfd" or "lmi" for that model alone. */
int main(int argc, char **argv)
{
    const char *word = argc == 2 ? argv[1] : "";
    const bool deep = strcmp(word, "deep") == 0;
    if (strcmp(word, "lmi") != 0)
        check_bfd(deep);
    if (strcmp(word, "bfd") != 0)
        check_lmi(deep);
    return 0;
}
