/* The way to each other PE: MPLS in UDP, unless a tunnel statement says otherwise. */
#ifndef PE_UNDERLAY_H
#define PE_UNDERLAY_H

#include "pe/io/mpls_ethernet.h"
#include "pe/io/peers.h"

typedef struct underlay {
    host *host;
    mpls_udp udp[2]; /* by family_index() */
    mpls_ethernet ethernet;
    peers peers;
    uint64_t unsent;                     /* packets for a peer that there was no memory for */
    pwire_time last_survey, next_survey; /* of the path to each peer */
    pwire_time next_pruning;             /* of the peers */
} underlay;

/* Opens the sockets that the file needs, and that are not open yet. */
bool underlay_open(underlay *u, config *c, problem *why);

/* Follows the file that has just begun to run. */
void underlay_adopt(underlay *u);
void underlay_close(underlay *u);

/* Tell the PE of the tunnels that have changed: by asking the kernel, or by an event. */
void underlay_refresh(underlay *u);
void underlay_follow(underlay *u, const link_event *event);

/* Has the paths looked at soon. */
void underlay_doubt_paths(underlay *u);

/* Takes each report of a pseudowire. */
void underlay_note_pw(underlay *u, const pwire_pe_pw_state *state, const pwire_binding *binding);

/* Does what is due. */
void underlay_tick(underlay *u);
pwire_time underlay_deadline(const underlay *u);

bool underlay_find(const underlay *u, const pwire_address *to, pwire_tunnel *way);
void underlay_send(underlay *u, const pwire_address *to, const pwire_packet *packets, size_t count);

/* The sums over all peers, and whoever else has sent to us. */
path_counters underlay_counters(const underlay *u);

#endif
