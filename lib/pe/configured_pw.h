/* Pseudowires that the host configures: signalled over LDP, or static. */
#ifndef PWIRE_PE_CONFIGURED_PW_H
#define PWIRE_PE_CONFIGURED_PW_H

#include "pe/state.h"

void pwire_pe_destroy_configured(pwire_pe_pw *pw);

#endif
