/* When the LDP and BGP sessions between two routers ended, and with them what they had carried. */
#ifndef DUMP_SESSIONS_H
#define DUMP_SESSIONS_H

#include "dump/decoder.h"

/* Why a label or a route is gone, and since when. */
typedef struct ending {
    const char *cause; /* NULL while it stands */
    uint64_t frame;
} ending;

/* The lower address comes first, and is side 0. */
typedef struct session_key {
    pwire_address routers[2];
    uint32_t port; /* LDP_PORT or BGP_PORT */
} session_key;

void sessions_init(dump *d, uint64_t seed);
session_key session_between(const pwire_address *a, const pwire_address *b, uint16_t port);

/* These are about the session of the message that is being decoded. */
session_key this_session(const dump *d, uint16_t port);
size_t sender_side(const dump *d);
void note_session_end(dump *d, uint16_t port);
void note_graceful_restart(dump *d, uint16_t port, bool offered);
/* Notes that it carries a label or route, and returns the event to remember that by. */
uint64_t note_session_use(dump *d, uint16_t port);

/* Tells whether the session has ended since `event`. */
ending session_end(const dump *d, const session_key *key, uint64_t event);

/* Whether a router has offered to go on forwarding when this session ends. */
bool restarts_gracefully(const dump *d, const session_key *key, const pwire_address *router);

#endif
