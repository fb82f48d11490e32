/* A route reflector or route server for the PEs of network.h. It sends in an order of its own. */
#ifndef TEST_VPLS_REFLECTOR_H
#define TEST_VPLS_REFLECTOR_H

#include "network.h"

enum {
    REFLECTOR_CLIENTS = 5, /* numbered from 1 */
    REFLECTOR_ROUTES = 128
};

typedef struct reflected {
    pwire_vpls_route route;
    uint64_t version; /* higher is later */
    uint8_t from;     /* a client, or 0 */
} reflected;

typedef struct reflected_table {
    reflected routes[REFLECTOR_ROUTES];
    size_t count;
} reflected_table;

typedef struct reflector_client {
    net_link *link;
    reflected_table sent;
    unsigned refreshes;
    /* Like another make, it sets D in place of withdrawing, and never withdraws old labels. */
    bool never_withdraws;
} reflector_client;

typedef struct reflector {
    bool like_gobgp;   /* it keys on the whole NLRI, and clears the preference of Layer2 Info */
    bool route_server; /* each client is in an AS of its own */
    uint64_t version;
    reflected_table table;
    reflector_client clients[REFLECTOR_CLIENTS + 1];
} reflector;

/* Adds a route of the reflector's own, or takes them all away. */
void reflector_originate(reflector *self, pwire_vpls_route route);
void reflector_clear(reflector *self);

void reflector_set_session(reflector *self, uint8_t client, bool up);

/* Takes in what a client has announced. */
void reflector_listen(reflector *self, uint8_t client);

/* Sends a client up to `most` of the changes that it lacks. Tells whether there were any. */
bool reflector_send(reflector *self, uint8_t client, size_t most, uint64_t *random);

#endif
