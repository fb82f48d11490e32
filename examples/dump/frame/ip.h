/* What an IP header says. */
#ifndef DUMP_IP_H
#define DUMP_IP_H

#include "dump/frame/layers.h"

typedef struct ip_header {
    pwire_address source;
    pwire_address destination;
    uint32_t identification;
    uint16_t offset; /* of a fragment, in octets */
    bool more_fragments;
    bool too_long; /* it claims more octets than the frame had */
    uint8_t protocol;
} ip_header;

/* Takes off the extension headers that come next, up to and including a fragment header. */
void take_extension_headers(packet *p, ip_header *ip);

#endif
