/* Which label stands for which kind of pseudowire, as the signalling and the user have said. */
#ifndef DUMP_LABELS_H
#define DUMP_LABELS_H

#include <pwire/binding.h>
#include <pwire/mpls.h>
#include <pwire/vpls_route.h>

#include "dump/state/sessions.h"

#define MAX_STACK 16

typedef struct label_stack {
    pwire_label_entry entries[MAX_STACK];
    size_t depth;
} label_stack;

enum label_source {
    FROM_HINT,
    FROM_LDP,
    FROM_BGP
};

/* What names a label block (RFC 4761 3.5). */
typedef struct block_key {
    pwire_rd rd;
    uint16_t ve_id;
    uint16_t offset;
} block_key;

typedef struct label_meaning {
    enum label_source source;
    pwire_address owner; /* the router that gave the label; of family 0 for a hint */
    uint16_t pw_type;
    bool control_word;
    bool flow_label;  /* one may lie below it */
    bool reassembles; /* its owner takes fragments (RFC 4623 4) */
    bool ttl_channel; /* a TTL of 1 marks the associated channel (RFC 5085 5.1.3) */
    ending end;       /* why it means nothing; with no frame if it never did */

    /* From LDP. */
    pwire_address peer;
    uint64_t event; /* of its Mapping */

    /* From BGP. */
    block_key block;
    uint16_t sender_ve_id;
} label_meaning;

enum label_verdict {
    LABEL_UNKNOWN,
    LABEL_VOID, /* it was signalled, and belongs to no pseudowire now */
    LABEL_KNOWN,
    LABEL_AMBIGUOUS
};

void labels_init(dump *d, uint64_t seed);
void learn_label(dump *d, uint32_t label, const label_meaning *meaning);
void forget_label(dump *d, uint32_t label, const pwire_address *owner);

/* Ends the meaning that the Mapping at `event` gave to a label, unless it has another by now. */
void end_label(dump *d, uint32_t label, const pwire_address *owner, uint64_t event,
               const char *cause);

/* Notes that signalling took this path to its destination, as that router's pseudowires will. */
void learn_path(dump *d, uint64_t path);

/* Extends a path by the first `count` labels of a stack. */
uint64_t path_through(uint64_t path, const label_stack *stack, size_t count);

/* Finds the pseudowire's label in a stack, and stores its place and its meaning. */
enum label_verdict find_pw_label(const dump *d, const packet *p, const label_stack *stack,
                                 size_t *place, label_meaning *meaning);

#endif
