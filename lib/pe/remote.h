/* Other PEs, and the tunnels to and from them. */
#ifndef PWIRE_PE_REMOTE_H
#define PWIRE_PE_REMOTE_H

#include "pe/state.h"

pe_remote *pwire_pe_find_remote(const pwire_pe *pe, const pwire_address *address);

/* Finds or makes one. NULL without memory. */
pe_remote *pwire_pe_open_remote(pwire_pe *pe, const pwire_address *address);

/* Frees it, unless it is still in use. */
void pwire_pe_close_remote(pwire_pe *pe, pe_remote *remote);

/* Asks the host now. */
void pwire_pe_refresh_tunnel(pwire_pe *pe, pe_remote *remote);

/* For path selection, which also weighs next hops that no pseudowire has. */
bool pwire_pe_has_tunnel(void *user, const pwire_address *to);

/* As pwire_pe_tunnels_changed(), inside a call. */
void pwire_pe_review_tunnels(pwire_pe *pe, const pwire_address *to);

#endif
