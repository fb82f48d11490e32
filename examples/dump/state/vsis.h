/* The VSIs that BGP auto-discovery announces (RFC 6074 3.2), and their part in a verdict. */
#ifndef DUMP_VSIS_H
#define DUMP_VSIS_H

#include <pwire/ldp.h>

#include "dump/signal/bgp_update.h"

/* The ends of an LDP pseudowire that is named as 3.2.3 says. */
typedef struct vsi_pair {
    pwire_vpls_id vpls_id; /* all zero for any other */
    uint32_t pe_ids[2];
} vsi_pair;

/* The VSIs in order, while the verdicts are printed. */
typedef struct vsi_index {
    void **sorted;
    size_t count;
} vsi_index;

void vsis_init(dump *d, uint64_t seed);
void track_vsi(dump *d, const pwire_vpls_nlri *nlri, const pwire_bgp_update *announcement);

vsi_pair vsi_pair_of(pwire_attachment_id agi, pwire_attachment_id first,
                     pwire_attachment_id second);

vsi_index index_vsis(const dump *d);
/* Adds to a pseudowire's verdict what discovery says of it, if the capture has any. */
void print_discovery(FILE *file, vsi_index index, const vsi_pair *pair);
/* Prints a verdict for each VSI that no call of the last has named, and frees the index. */
void print_unsignalled_vsis(FILE *file, vsi_index index);

#endif
