/* Pseudowires that the host configures: signalled over LDP, or static. */
#ifndef PWIRE_PE_CONFIGURED_PW_H
#define PWIRE_PE_CONFIGURED_PW_H

#include "pe/state.h"

/* Returns 0 if a pseudowire with these settings would take the same place as `member`. */
int pwire_pe_check_backup(const pwire_pe_pw *member, const pwire_pe_pw_config *config);

/* As pwire_pe_pw_add(). A backup shares its place. */
int pwire_pe_add_configured(pwire_pe_neighbor *neighbor, const pwire_pe_pw_config *config,
                            bool backup, pwire_pe_pw **pw);

/* As pwire_pe_pw_update(). */
int pwire_pe_update_configured(pwire_pe_pw *pw, const pwire_pe_pw_config *config);

void pwire_pe_destroy_configured(pwire_pe_pw *pw);

#endif
