/* OAM outside a pseudowire, which has lines of its own. */
#ifndef DUMP_OAM_LINES_H
#define DUMP_OAM_LINES_H

#include "dump/frame/layers.h"

/* BFD or LSP ping, as the packet's ports say. */
extern const layer udp_oam_layer;

/* The packet begins at its address. Returns false, with nothing printed, if it is not LMI. */
bool print_lmi_line(dump *d, const packet *p);

#endif
