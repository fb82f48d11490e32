/* A peer's records, by the FEC that names them. */
#ifndef PWIRE_SIGNAL_LDP_FEC_TABLE_H
#define PWIRE_SIGNAL_LDP_FEC_TABLE_H

#include "signal/ldp/state.h"

/* The C bit and the group play no part: peers are careless with both outside a Mapping. */
pwire_ldp_pw *pwire_ldp_find(const pwire_ldp_peer *peer, const pwire_ldp_fec *fec, ldp_side side);

/* Makes a record that knows nothing yet. One for the peer's side counts against the limits. */
int pwire_ldp_create(pwire_ldp_peer *peer, const pwire_ldp_fec *fec, ldp_side side,
                     pwire_ldp_pw **pw);

/* The records that differ from `pw` in type alone, one after another. Start with NULL. */
pwire_ldp_pw *pwire_ldp_next_other_type(const pwire_ldp_pw *pw, const pwire_ldp_pw *previous);
void pwire_ldp_touch_other_types(const pwire_ldp_pw *pw);

/* RFC 8077 6.2.3: every message about a label has the FEC of its Mapping, less the parameters. */
void pwire_ldp_describe(const pwire_ldp_pw *pw, ldp_side side, pwire_ldp_fec *fec);

static inline uint32_t ldp_unconfigured_count(const pwire_ldp_peer *peer)
{
    return peer->pw_table.count - peer->configured;
}

#endif
