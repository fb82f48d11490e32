/* The scenes of the demo, and what they share. Anything unexpected ends the program. */
#ifndef DEMO_H
#define DEMO_H

#include "network.h"

#define EXPECT(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define MUST(call) EXPECT((call) == 0)

_Noreturn void fail(const char *file, int line, const char *condition);

/* Adds the router 192.0.2.`number`, whose labels start at 1000 times that number. */
void add_router(network *net, node *router, uint8_t number, pwire_pe_config config);

pwire_pe_neighbor *add_neighbor(const node *router, const node *other, uint8_t protocol);

void add_port(const node *router, port *customer, pwire_pe_circuit_config config);

pwire_pe_pw *add_pw(pwire_pe_neighbor *neighbor, const port *customer, pwire_ldp_pw_config ldp,
                    const pwire_dataplane_config *options);

/* Prints the pseudowire's state and labels, and expects that state. */
void show_pw(const char *name, const pwire_pe_pw *pw, uint32_t reason);

/* An Ethernet frame between two hosts, where 0xff is everyone. It lasts until the next call. */
pwire_bytes ethernet_frame(uint8_t to, uint8_t from, size_t length);

bool last_frame_is(const port *out, pwire_bytes frame);

/* Sends frames of several sizes from one port, and expects each at the other, unchanged. */
void carry_ethernet(network *net, const port *in, const port *out);

void scene_ethernet(network *net);
void scene_frame_relay(network *net);
void scene_vpls(network *net);
void scene_lsp(network *net);
void scene_failover(network *net);
void scene_explicit_route(network *net);

#endif
