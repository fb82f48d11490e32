/* MPLS over Ethernet, for the tunnels that name an interface. */
#ifndef PE_MPLS_ETHERNET_H
#define PE_MPLS_ETHERNET_H

#include "pe/io/host.h"
#include "pe/io/links.h"

/* An interface that tunnels name. MPLS is heard on no other, and each has its own buffer. */
typedef struct core_link {
    watch watch;
    struct core_link *next;
    struct mpls_ethernet *ethernet;
    char name[INTERFACE_NAME_MAX + 1];
    link_state state;
} core_link;

typedef struct mpls_ethernet {
    host *host;
    core_link *links;
    pwire_address *holders; /* by label: the peer that it was last given to */
    uint64_t strangers;     /* packets from a MAC address that no tunnel names */
    uint64_t past_overruns; /* on links that have been closed */
} mpls_ethernet;

/* Gives a tunnel its `link`, which it opens if need be. On failure the cause is in errno. */
bool mpls_ethernet_open(mpls_ethernet *e, host *h, tunnel_statement *tunnel);

/* Closes the links that the running file does not name. */
void mpls_ethernet_prune(mpls_ethernet *e);
void mpls_ethernet_close(mpls_ethernet *e);

/* Takes what goes by the link's name now. Returns true if that matters to its tunnels. */
bool core_link_follow(core_link *link, const link_state *state);

static inline bool core_link_works(const core_link *link)
{
    return link->state.ethernet && link->state.running;
}

void mpls_ethernet_note_label(mpls_ethernet *e, uint32_t label, const pwire_address *holder);
uint64_t mpls_ethernet_overruns(const mpls_ethernet *e);

/* Returns a socket that only sends, or -1. */
int mpls_ethernet_open_sender(void);

/* Returns how many were lost. With a `sender` of -1 the link's own socket serves. */
size_t mpls_ethernet_send(const mpls_ethernet *e, int sender, const tunnel_statement *tunnel,
                          const pwire_packet *packets, size_t count);

#endif
