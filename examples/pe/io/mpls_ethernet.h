/* MPLS over Ethernet, for the tunnels that name an interface. */
#ifndef PE_MPLS_ETHERNET_H
#define PE_MPLS_ETHERNET_H

#include "pe/io/host.h"

typedef struct mpls_ethernet {
    watch watch;
    host *host;
    pwire_address *holders; /* by label: the peer that it was last given to */
    uint64_t strangers;     /* packets from a MAC address that no tunnel names */
} mpls_ethernet;

/* Does nothing if it is open already. On failure the cause is in errno. */
bool mpls_ethernet_open(mpls_ethernet *e, host *h);
void mpls_ethernet_close(mpls_ethernet *e);

void mpls_ethernet_note_label(mpls_ethernet *e, uint32_t label, const pwire_address *holder);

/* Returns how many were lost. */
size_t mpls_ethernet_send(const mpls_ethernet *e, const tunnel_statement *tunnel,
                          const pwire_packet *packets, size_t count);

#endif
