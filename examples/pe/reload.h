/* Reading the file again. A thread reads, tries and compares a long one, while the PE goes on. */
#ifndef PE_RELOAD_H
#define PE_RELOAD_H

#include "pe/io/control.h"
#include "pe/router.h"
#include "pe/show/report.h"

typedef enum reload_state {
    RELOAD_IDLE,
    RELOAD_READING,
    RELOAD_READING_AGAIN /* the file may have changed since this reading began */
} reload_state;

typedef struct reloader {
    const char *path;
    router *router;
    control *control;
    report_source *status;
    reload_state state;
    pthread_t thread;
    watch bell;
    config *next; /* these two are the thread's while it runs */
    problem why;
} reloader;

/* Starts one, now or after the one under way. `client`, if there is one, is told what was wrong. */
void reload(reloader *l, control_client *client, FILE *out);

/* Waits for a reading that is under way, and discards it. */
void reload_stop(reloader *l);

#endif
