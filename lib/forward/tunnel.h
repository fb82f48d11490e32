/* Tunnels to other PEs, and the labels of those that end here. */
#ifndef PWIRE_FORWARD_TUNNEL_H
#define PWIRE_FORWARD_TUNNEL_H

#include "forward/state.h"

static inline void fwd_drop_implicit_nulls(pwire_next_hop *hop)
{
    const uint32_t given = hop->label_count;
    hop->label_count = 0;
    for (uint32_t i = 0; i < given; i++)
        if (hop->labels[i] != PWIRE_LABEL_IMPLICIT_NULL)
            hop->labels[hop->label_count++] = hop->labels[i];
}

/* Makes it if `*tunnel` is NULL. Its next hops are valid. With none, an update cannot fail. */
int pwire_forward_set_tunnel(pwire_forwarder *forwarder, fwd_tunnel **tunnel,
                             const pwire_forward_tunnel *given);
void pwire_forward_remove_tunnel(pwire_forwarder *forwarder, fwd_tunnel *tunnel);

int pwire_forward_add_label(pwire_forwarder *forwarder, fwd_label **entry, uint32_t label);
void pwire_forward_remove_label(pwire_forwarder *forwarder, fwd_label *entry);

#endif
