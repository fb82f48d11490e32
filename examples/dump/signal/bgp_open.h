/* The capabilities of an OPEN, and what they say of the messages that follow. */
#ifndef DUMP_BGP_OPEN_H
#define DUMP_BGP_OPEN_H

#include <pwire/bgp.h>

#include "dump/signal/stream.h"

typedef struct capability_list {
    pwire_bytes parameters;
    pwire_bytes extended_parameters; /* in their place, in the form of RFC 9072 */
    pwire_bytes capabilities;        /* what is left of the present parameter */
} capability_list;

capability_list capabilities_of(const pwire_bgp_open *open);
bool take_capability(capability_list *list, pwire_bgp_option *capability);

void track_bgp_open(dump *d, stream *s, const pwire_bgp_open *open);

/* Stores the update_form bits of a stream's UPDATEs. False if either OPEN was not captured. */
bool agreed_form(const dump *d, const stream *s, unsigned *form);

#endif
