/* What next-hop selection shares with the engine's table of links. */
#ifndef PWIRE_SIGNAL_CRLDP_NEXT_HOP_H
#define PWIRE_SIGNAL_CRLDP_NEXT_HOP_H

#include <pwire/crldp_route.h>

/* Tells whether a router other than ourselves is, as far as we can know, part of a hop. */
bool pwire_crldp_hop_contains(const pwire_crldp_topology *topology, const pwire_crldp_hop *hop,
                              uint32_t router_id);

#endif
