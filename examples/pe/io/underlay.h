/* The way to each other PE: see `enum way`. */
#ifndef PE_UNDERLAY_H
#define PE_UNDERLAY_H

#include "pe/io/gateways.h"
#include "pe/io/peers.h"
#include "pe/io/routes.h"

typedef struct underlay {
    host *host;
    mpls_udp udp[2]; /* by family_index() */
    mpls_ethernet ethernet;
    gateways gateways;
    peers peers;
    route asked;             /* whose next hops the PE is going through */
    bool refused_unknown;    /* the PE has heard of no way to one that is no peer */
    _Atomic uint64_t unsent; /* packets that no peer has counted as lost */
    atomic_bool doubted;     /* by a forwarding thread */
    pthread_mutex_t rarely;  /* for what any thread may do: opening a lane, or warning of an MTU */
    pwire_time last_survey, next_survey; /* of the path to each peer */
    pwire_time next_pruning;             /* of the peers */
} underlay;

void underlay_start(underlay *u, host *h);

/* Opens the sockets that the file needs, and that are not open yet. */
bool underlay_open(underlay *u, config *c, problem *why);

/* Follows the file that has just begun to run. */
void underlay_adopt(underlay *u);
void underlay_close(underlay *u);

/* Tells the PE of the tunnels that have changed, by asking the kernel. */
void underlay_refresh(underlay *u);

/* The same by an event. Returns true if a core link has changed. */
bool underlay_follow(underlay *u, const link_event *event);

/* Has the paths looked at soon. */
void underlay_doubt_paths(underlay *u);

/* Takes each report of a pseudowire. */
void underlay_note_pw(underlay *u, const pwire_pe_pw_state *state, const pwire_binding *binding);

/* Does what is due. */
void underlay_tick(underlay *u);
pwire_time underlay_deadline(const underlay *u);

/* The callbacks of the PE and its workers, for every way but an LSP. */
bool underlay_find(underlay *u, const pwire_address *to, pwire_tunnel *way);
void underlay_send(underlay *u, const pwire_address *to, const pwire_packet *packets, size_t count);

/* And for an LSP. A next hop's `id` is the number of its gateway. */
bool underlay_find_next_hop(underlay *u, const pwire_address *to, uint32_t index,
                            pwire_next_hop *hop);
void underlay_send_by(underlay *u, uint32_t id, const pwire_packet *packets, size_t count);

/* The sums over all peers, and whoever else has sent to us. */
path_counters underlay_counters(const underlay *u);

#endif
