/* The next hops toward each remote PE, and the packets that are shared out among them. */
#ifndef PWIRE_PE_ROUTE_H
#define PWIRE_PE_ROUTE_H

#include <pwire/pe_lsp.h>

#include "pe/pe.h"

#define PE_LSP_BURST 32u

typedef struct pe_lsps {
    pwire_pe_lsp_config config;
    pwire_prefix_engine *engine;
    pwire_time review_at; /* of every tunnel */
    pwire_next_hop asked[PWIRE_PE_NEXT_HOPS];
    pwire_packet labelled[PE_LSP_BURST];
} pe_lsps;

/* These are the pe_lsp_calls of the same names. */
void pwire_pe_follow_route(pwire_pe *pe, pe_remote *remote);
void pwire_pe_drop_route(pwire_pe *pe, pe_remote *remote);
bool pwire_pe_has_lsp(const pwire_pe *pe, const pwire_address *to);
void pwire_pe_send_by_lsp(pwire_pe *pe, const pe_remote *remote, const pwire_packet *packets,
                          size_t count);

#endif
