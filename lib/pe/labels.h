/* Where our labels come from, and those that the host chooses itself. */
#ifndef PWIRE_PE_LABELS_H
#define PWIRE_PE_LABELS_H

#include "pe/state.h"

int pwire_pe_start_labels(pwire_pe *pe);

/* The source to give an engine. */
pwire_label_source pwire_pe_engine_labels(pwire_pe *pe);

/* For a static pseudowire, or a tunnel that ends here. */
int pwire_pe_claim_label(pwire_pe *pe, uint32_t label, uint32_t purpose, void *context);
void pwire_pe_unclaim_label(pwire_pe *pe, uint32_t label);

void pwire_pe_remove_transport_labels(pwire_pe *pe);

#endif
