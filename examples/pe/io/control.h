/*
 * The control socket. A client sends its request in one piece: an octet, and perhaps a name. It
 * gets the answer and then a zero octet, by which it knows that it has all.
 */
#ifndef PE_CONTROL_H
#define PE_CONTROL_H

#include <stdio.h>
#include <sys/stat.h>

#include "pe/io/loop.h"

#define CONTROL_CLIENTS 32
#define CONTROL_NAME_MAX 255

#define CONTROL_PATIENCE_MS 60000u

typedef struct control_client control_client;

/* Writes the answer, or defers its end. Returns false for want of memory. */
typedef bool control_handler(void *user, control_client *client, uint8_t request, const char *name,
                             FILE *out);

struct control_client {
    watch watch;
    struct control *control;
    uint8_t deferred; /* the request whose answer is to be finished, or 0 */
    uint32_t ticket;
    bool has_asked;
    struct piece *first, *last; /* of its answer */
    size_t sent;                /* of the first */
    uint64_t served;            /* the turn in which it last made progress */
};

typedef struct control {
    watch watch;
    loop *loop;
    const char *path;
    struct stat file; /* what we have made there */
    control_handler *handler;
    void *user;
    uint64_t turn;
    control_client clients[CONTROL_CLIENTS];
} control;

/* These two return false with the cause in errno. */
bool control_open(control *c, loop *l, const char *path, control_handler *handler, void *user);
bool control_ask(const char *path, uint8_t request, const char *name, uint32_t patience_ms,
                 FILE *out);

/* For a handler. The second ends the answers that the first has left open, with a short text. */
void control_defer(control_client *client, uint8_t request, uint32_t ticket);
void control_finish(control *c, uint8_t request, uint32_t ticket, const char *text);

void control_close(control *c);

#endif
