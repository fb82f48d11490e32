/* Puts the fragments of IP datagrams together (RFC 791 3.2, RFC 8200 4.5). */
#ifndef DUMP_FRAGMENTS_H
#define DUMP_FRAGMENTS_H

#include "dump/frame/ip.h"

void fragments_init(dump *d, uint64_t seed);
void fragments_free(dump *d);

/* Returns true if it was the last one missing. The arguments then stand for the whole datagram. */
bool add_fragment(dump *d, packet *p, ip_header *ip);

/* Between frames: decodes what there is of the datagrams that have waited too long, or of all. */
void expire_fragments(dump *d);
void fragments_finish(dump *d);

#endif
