#include "dump/state/sessions.h"

#define MAX_SESSIONS 16384

typedef struct session {
    record head;
    session_key key;
    uint64_t used_event;
    uint64_t ended_event;
    uint64_t ended_frame;
    bool graceful[2];
} session;

void sessions_init(dump *d, uint64_t seed)
{
    d->sessions = table_of(sizeof(session), sizeof(session_key), MAX_SESSIONS, seed);
}

session_key session_between(const pwire_address *a, const pwire_address *b, uint16_t port)
{
    return memcmp(a, b, sizeof *a) > 0 ? (session_key){{*b, *a}, port}
                                       : (session_key){{*a, *b}, port};
}

session_key this_session(const dump *d, uint16_t port)
{
    return session_between(&d->at.source, &d->at.destination, port);
}

size_t sender_side(const dump *d)
{
    return memcmp(&d->at.source, &d->at.destination, sizeof d->at.source) > 0;
}

static session *use_session(dump *d, uint16_t port)
{
    const session_key key = this_session(d, port);
    return table_use(&d->sessions, &key);
}

/* A Notification, two FINs and the next attempt all tell of one end. */
void note_session_end(dump *d, uint16_t port)
{
    session *s = use_session(d, port);
    if (s->ended_event > s->used_event)
        return;
    s->ended_event = ++d->events;
    s->ended_frame = d->at.frame;
}

void note_graceful_restart(dump *d, uint16_t port, bool offered)
{
    use_session(d, port)->graceful[sender_side(d)] = offered;
}

uint64_t note_session_use(dump *d, uint16_t port)
{
    return use_session(d, port)->used_event = ++d->events;
}

ending session_end(const dump *d, const session_key *key, uint64_t event)
{
    const session *s = table_find(&d->sessions, key);
    return s && s->ended_event > event ? (ending){"session-ended", s->ended_frame} : (ending){0};
}

bool restarts_gracefully(const dump *d, const session_key *key, const pwire_address *router)
{
    const session *s = table_find(&d->sessions, key);
    return s && s->graceful[!pwire_address_equal(router, &key->routers[0])];
}
