/*
 * A network in one process, with a clock of its own: the host of any number of PEs.
 * The demo runs on it, and so do the tests of a whole PE.
 */
#ifndef DEMO_NETWORK_H
#define DEMO_NETWORK_H

#include <pwire/pe.h>

#include "capture.h"

typedef struct network network;

/* A router. It is the `user` of its PE's callbacks. */
typedef struct node {
    struct node *next;
    network *network;
    pwire_pe *pe;
    pwire_address address;
    void *user;
    bool cut_off; /* datagrams, connections and packets neither reach nor leave it */
    /* If set, takes the MPLS packets that arrive, in place of the PE. */
    void (*switch_packet)(struct node *self, const pwire_address *from, pwire_packet *packet);
    /* Takes what network_send_hello() sends. */
    void (*hear_hello)(struct node *self, size_t link, const pwire_address *from,
                       pwire_bytes datagram);
} node;

/* A customer's port. It is the context of a circuit, and keeps the last frame that came out. */
typedef struct port {
    pwire_pe_circuit *circuit;
    size_t frames;
    size_t length;
    uint8_t frame[9300];
} port;

struct network {
    pwire_time now;
    FILE *capture; /* may be NULL */
    size_t window; /* if not 0, a stream takes only this many octets until they have been read */
    node *nodes;
    struct transit *first;
    struct transit *last;
    struct stream_end *ends;
    size_t end_count;
};

/*
 * Adds the router 192.0.2.`number`. `config` gets its router ID, transport, and the callbacks
 * that send. Returns what pwire_pe_new() does.
 */
int network_add(network *net, node *router, uint8_t number, const pwire_allocator *allocator,
                pwire_pe_config config);

/* Delivers everything under way, and lets `milliseconds` pass. */
void network_run(network *net, pwire_time milliseconds);

/* Cuts a router off and breaks its connections, or joins it again. */
void network_cut(node *router, bool cut_off);

/* Sends a Link Hello, which arrives on the link that `to` knows by this number. */
void network_send_hello(node *from, node *to, size_t link, pwire_bytes datagram);

void network_send_packet(node *from, const pwire_address *to, pwire_bytes packet);

/* Puts a frame into a port, and delivers what comes of it. */
void network_send_frame(network *net, const port *in, pwire_bytes frame);

/* Frees the PEs too. The clock and the capture stay. */
void network_clear(network *net);

#endif
