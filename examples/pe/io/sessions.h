/* The UDP and TCP of LDP and BGP: the PE's pwire_transport. */
#ifndef PE_SESSIONS_H
#define PE_SESSIONS_H

#include "pe/io/host.h"

enum service {
    LDP_HELLOS,
    LDP_STREAMS,
    BGP_STREAMS,
    SERVICES
};

typedef struct listener {
    watch watch;
    host *host;
    socket_address address;
} listener;

typedef struct sessions {
    host *host;
    listener listeners[SERVICES][2]; /* by family_index() */
} sessions;

pwire_transport sessions_transport(sessions *s);

/* Opens the sockets that the file's neighbours need, and that are not open yet. */
bool sessions_listen(sessions *s, const config *c, problem *why);
void sessions_close(sessions *s);

/* Gives the listeners the TCP MD5 keys of all neighbours, or takes them back. */
void sessions_set_keys(sessions *s, bool present);

/* Moves a neighbour's key to its transport address. */
void sessions_follow(sessions *s, const pwire_pe_neighbor_state *state);

#endif
