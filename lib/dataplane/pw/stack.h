/* Popping the labels that end here, down to a pseudowire's. */
#ifndef PWIRE_DATAPLANE_PW_STACK_H
#define PWIRE_DATAPLANE_PW_STACK_H

#include "dataplane/outcome.h"

/* What a table knows of a label: its pseudowire, or whether it is a transport label. */
typedef struct pwire_label_use {
    void *pw;
    bool transport;
} pwire_label_use;

typedef struct pwire_stack_walk {
    /* In */
    void (*find_use)(const void *table, uint32_t label, pwire_label_use *use);
    const void *table;
    bool ip_to_host;
    /* Out */
    bool alert; /* a router alert label lies above the PW label */
    size_t offset;
    void *pw;
} pwire_stack_walk;

/* Finds the pseudowire and returns 0, or else the outcome. An IP packet loses its labels. */
pwire_outcome pwire_stack_find_pw(pwire_stack_walk *walk, pwire_packet *packet);

#endif
