/* The "run" command. */
#ifndef PE_RUN_H
#define PE_RUN_H

#include "pe/show/report.h"

/* Requests on the control socket, beside those of ::report_flag. Each says what was wrong. */
enum command_request {
    REQUEST_RELOAD = 0x80,
    REQUEST_CLEAR_MACS = 0x81,
    REQUEST_PING = 0x82,       /* see ping.h */
    REQUEST_SWITCHOVER = 0x83, /* for this and the next, see switchover.h */
    REQUEST_SWITCHED = 0x84
};

typedef struct run_options {
    const char *file;
    const char *control; /* these two may be NULL */
    const char *pcap;
    bool verbose;
} run_options;

/* Runs a PE until a signal ends it. On failure it has said why. */
bool run(const run_options *options);

/* Gets the answer of a running PE to one of those requests. On failure it has said why. */
bool run_ask(const char *path, uint8_t request, const char *name, problem *answer);

#endif
