/* A VPLS and its bridge. */
#ifndef PWIRE_PE_VPLS_H
#define PWIRE_PE_VPLS_H

#include "pe/state.h"

/* It has no circuit or configured pseudowire. */
void pwire_pe_destroy_vpls(pwire_pe_vpls *vpls);

#endif
