/* The circuits of a VPLS: their bridge ports, and the sites that BGP announces for them. */
#ifndef PWIRE_PE_SITE_H
#define PWIRE_PE_SITE_H

#include "pe/state.h"

int pwire_pe_join_vpls(pwire_pe_circuit *circuit, const pwire_pe_circuit_config *config);

/* The circuit is down by now. */
void pwire_pe_leave_vpls(pwire_pe_circuit *circuit);

/* A circuit or a pseudowire of a VPLS has gone up, or down. */
void pwire_pe_vpls_circuit_changed(pwire_pe_circuit *circuit);
void pwire_pe_count_spoke(const pwire_pe_pw *pw, bool up);

/* These two take any circuit. */
pwire_pe_circuit_state pwire_pe_circuit_state_of(const pwire_pe_circuit *circuit);
void pwire_pe_report_circuit(const pwire_pe_circuit *circuit);

/* The VPLS engine's callback. */
void pwire_pe_site_changed(void *user, const pwire_vpls_site_state *state);

#endif
