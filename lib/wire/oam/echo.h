/* TLVs of LSP ping, on the library's own cursors. */
#ifndef PWIRE_WIRE_OAM_ECHO_H
#define PWIRE_WIRE_OAM_ECHO_H

#include <pwire/lsp_ping.h>

#include "base/reader.h"
#include "base/writer.h"

#define PWIRE_ECHO_ALIGNMENT 4u
#define PWIRE_ECHO_TLV_HEADER 4u
#define PWIRE_ECHO_COPY_PAD 2u /* RFC 8029 3.5 */

/* Returns the value, which has failed if the TLV is cut short. */
pwire_reader pwire_echo_tlv_read(pwire_reader *in, uint16_t *type);

/* The value is written between these two. */
size_t pwire_echo_tlv_open(pwire_writer *out, uint16_t type);
void pwire_echo_tlv_close(pwire_writer *out, size_t opened);

#endif
