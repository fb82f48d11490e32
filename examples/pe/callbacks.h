/* What the library calls, and the starting of its parts with those callbacks. */
#ifndef PE_CALLBACKS_H
#define PE_CALLBACKS_H

#include "pe/router.h"

/* Makes the PE and its forwarding threads. */
bool callbacks_start(router *r, const config *c, problem *why);

/* Enables links and LSPs with the first ldp-interface, and then for good. */
bool callbacks_join_core(router *r, const config *c, problem *why);

#endif
