/* An engine for a PE, which is no border router. */
#ifndef PWIRE_SIGNAL_VPLS_EDGE_H
#define PWIRE_SIGNAL_VPLS_EDGE_H

#include <pwire/vpls_engine.h>

/* As pwire_vpls_engine_new(), but none of its peers may have `relay`. */
int pwire_vpls_engine_make(const pwire_allocator *allocator, const pwire_vpls_engine_config *config,
                           pwire_vpls_engine **engine);

#endif
