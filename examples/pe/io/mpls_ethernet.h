/* MPLS over Ethernet, on the core interfaces: those that a tunnel or ldp-interface names. */
#ifndef PE_MPLS_ETHERNET_H
#define PE_MPLS_ETHERNET_H

#include "pe/io/host.h"
#include "pe/io/links.h"

/* A core interface. MPLS is heard on no other, and each has its own buffer. */
typedef struct core_link {
    inlet inlet;
    struct core_link *next;
    struct mpls_ethernet *ethernet;
    char name[INTERFACE_NAME_MAX + 1];
    link_state state;
    bool has_ldp; /* so packets come from any LSR, and any PE behind it */
    bool named;   /* during mpls_ethernet_prune() */
} core_link;

/* An address that threads read while control writes it. One that is torn names no peer. */
typedef struct holder {
    _Atomic uint16_t halves[sizeof(pwire_address) / 2];
} holder;

typedef struct mpls_ethernet {
    host *host;
    core_link *links;
    holder *holders;            /* by label: the peer that it was last given to */
    _Atomic uint64_t strangers; /* packets from a MAC address that no tunnel names */
    uint64_t past_overruns;     /* on links that have been closed */
} mpls_ethernet;

/* Returns the link of this name, which it opens if need be, or NULL with the cause in errno. */
core_link *mpls_ethernet_open(mpls_ethernet *e, host *h, const char *name);

/* Returns the link that is this interface of the kernel's, or NULL. */
const core_link *mpls_ethernet_find(const mpls_ethernet *e, int index);

/* Closes the links that the running file does not name. Hold the forwarding threads. */
void mpls_ethernet_prune(mpls_ethernet *e);
void mpls_ethernet_close(mpls_ethernet *e);

/* Takes what goes by the link's name now. Returns true if that matters to its tunnels. */
bool core_link_follow(core_link *link, const link_state *state);

static inline bool core_link_works(const core_link *link)
{
    return link->state.ethernet && link->state.running;
}

void mpls_ethernet_note_label(mpls_ethernet *e, uint32_t label, const pwire_address *peer);
uint64_t mpls_ethernet_overruns(const mpls_ethernet *e);

/* Returns a socket that only sends, or -1. */
int mpls_ethernet_open_sender(void);

/* Returns how many were lost. With a `sender` of -1 the link's own socket serves. */
size_t mpls_ethernet_send(const core_link *link, int sender, const mac_address *mac,
                          const pwire_packet *packets, size_t count);

#endif
