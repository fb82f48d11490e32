/* Pseudowires that the host configures: signalled over LDP, or static. */
#ifndef PWIRE_PE_CONFIGURED_PW_H
#define PWIRE_PE_CONFIGURED_PW_H

#include "pe/state.h"

/* As pwire_pe_pw_add(). It takes the same place as `backs_up`, which may be NULL. */
int pwire_pe_add_configured(pwire_pe_neighbor *neighbor, const pwire_pe_pw_config *config,
                            const pwire_pe_pw *backs_up, pwire_pe_pw **pw);

/* As pwire_pe_pw_update(). */
int pwire_pe_update_configured(pwire_pe_pw *pw, const pwire_pe_pw_config *config);

void pwire_pe_destroy_configured(pwire_pe_pw *pw);

#endif
