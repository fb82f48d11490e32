/* The fields of a message, on a line that has been begun. */
#ifndef DUMP_PRINT_H
#define DUMP_PRINT_H

#include <pwire/ldp.h>

#include "dump/signal/bgp_update.h"

/* ldp_print.c */
bool ldp_type_known(uint16_t type);
void print_ldp_message(output *out, pwire_ldp_id sender, const pwire_ldp_message *message);
void print_attachment_id(output *out, const char *name, pwire_attachment_id id, bool aii);

/* crldp_print.c */
void print_crldp_tlvs(output *out, pwire_bytes octets);
bool is_crldp_tlv(pwire_bytes tlv);

/* bgp_print.c */
void print_bgp_open(output *out, const pwire_bgp_open *open);
void print_bgp_update(output *out, const bgp_update *whole);

#endif
