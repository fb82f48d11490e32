/* The "run" command. */
#ifndef PE_RUN_H
#define PE_RUN_H

#include <stdbool.h>

typedef struct run_options {
    const char *file;
    const char *control; /* these two may be NULL */
    const char *pcap;
    bool verbose;
} run_options;

/* Runs a PE until a signal ends it. On failure it has said why. */
bool run(const run_options *options);

#endif
