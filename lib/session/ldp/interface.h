/* RFC 5036 2.4.1: interfaces, and the Link Hellos that we send on them. */
#ifndef PWIRE_SESSION_LDP_INTERFACE_H
#define PWIRE_SESSION_LDP_INTERFACE_H

#include <pwire/ldp_link.h>

#include "session/ldp/speaker.h"

typedef struct pwire_ldp_links {
    pwire_ldp_links_config config;
    pwire_list interfaces;
    pwire_timers timers; /* of the interfaces */
} pwire_ldp_links;

struct pwire_ldp_interface {
    pwire_ldp_speaker *speaker;
    pwire_link link;
    pwire_ldp_interface_config config;
    pwire_list adjacencies;
    uint32_t shutdowns; /* of the speaker, when it was added */

    pwire_timer timer;      /* the next Hello */
    pwire_time quiet_until; /* so that no flood draws more than ten a second */
    uint32_t hello_gap_ms;
    uint32_t hello_id;
    uint32_t config_sequence;
};

typedef struct pwire_ldp_link_adjacency {
    pwire_ldp_interface *interface;
    pwire_ldp_neighbor *neighbor;
    pwire_link in_interface;
    pwire_link in_neighbor;
    pwire_ldp_hellos hellos;
    pwire_address source;
    bool gtsm;
} pwire_ldp_link_adjacency;

/* The speaker has been shut down since it was added. */
bool pwire_ldp_interface_is_silent(const pwire_ldp_interface *interface);

bool pwire_ldp_links_use(const pwire_ldp_links *links, uint16_t family);

/* Has the next Hellos go out soon and often. Returns when the first will. */
pwire_time pwire_ldp_interface_hurry(pwire_ldp_interface *interface);

/* Sends the Hellos that are due. The `tend_speaker` of pwire_protocol. */
void pwire_ldp_interfaces_tend(pwire_speaker *base);

pwire_ldp_adjacency_state pwire_ldp_describe_link(const pwire_ldp_link_adjacency *adjacency);

/* It has no adjacency. */
void pwire_ldp_interface_free(pwire_ldp_interface *interface);

#endif
