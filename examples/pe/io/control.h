/*
 * The control socket. A client sends one octet of ::report_flag bits, and gets the report and
 * then a zero octet, by which it knows that it has all.
 */
#ifndef PE_CONTROL_H
#define PE_CONTROL_H

#include <sys/stat.h>

#include "pe/io/loop.h"
#include "pe/show/report.h"

#define CONTROL_CLIENTS 32

typedef struct control_client {
    watch watch;
    struct control *control;
    char *answer; /* NULL until it has asked */
    size_t length, sent;
    uint64_t served; /* the turn in which it last made progress */
} control_client;

typedef struct control {
    watch watch;
    loop *loop;
    const char *path;
    struct stat file; /* what we have made there */
    const report_source *source;
    uint64_t turn;
    control_client clients[CONTROL_CLIENTS];
} control;

/* These two return false with the cause in errno. */
bool control_open(control *c, loop *l, const char *path, const report_source *source);
bool control_ask(const char *path, unsigned flags, FILE *out);

void control_close(control *c);

#endif
