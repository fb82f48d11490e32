/* Which label stands for which kind of pseudowire, as the signalling and the user have said. */
#ifndef DUMP_LABELS_H
#define DUMP_LABELS_H

#include <pwire/mpls.h>

#include "dump/decoder.h"

#define MAX_STACK 16

typedef struct label_stack {
    pwire_label_entry entries[MAX_STACK];
    size_t depth;
} label_stack;

typedef struct label_meaning {
    pwire_address owner; /* the router that gave the label; of family 0 for a hint */
    uint16_t pw_type;
    bool control_word;
    bool flow_label; /* one may lie below it */
    bool vpls;       /* then the next two say who sends with it */
    uint16_t ve_id;
    pwire_route_target target;
} label_meaning;

enum label_verdict {
    LABEL_UNKNOWN,
    LABEL_KNOWN,
    LABEL_AMBIGUOUS
};

void labels_init(dump *d, uint64_t seed);
void learn_label(dump *d, uint32_t label, const label_meaning *meaning);
void forget_label(dump *d, uint32_t label, const pwire_address *owner);

/* Notes that signalling took this path to its destination, as that router's pseudowires will. */
void learn_path(dump *d, uint64_t path);

/* Finds the pseudowire's label in a stack, and stores its place and its meaning. */
enum label_verdict find_pw_label(const dump *d, const packet *p, const label_stack *stack,
                                 size_t *place, label_meaning *meaning);

/* pw_packet.c. The packet begins after the stack. */
void print_pw_packet(dump *d, packet *p, const label_stack *stack, size_t place,
                     const label_meaning *meaning);

#endif
