/* The decoder of pwire-dump: frames in, lines out. */
#ifndef DUMP_H
#define DUMP_H

#include <stdio.h>

#include <pwire/core.h>

#define LINK_ETHERNET 1 /* link types have the numbers of pcap files */

typedef struct dump dump;

/* If memory runs out, these functions say so and end the program. `seed` keys the tables. */
dump *dump_new(FILE *file, bool json, uint64_t seed);
void dump_free(dump *d);

/* Says what a label is, whatever the signalling may say. */
void dump_hint(dump *d, uint32_t label, uint16_t pw_type, bool control_word);

bool dump_knows_link(uint16_t link_type);

/* `length` is what the frame had on the wire, of which `captured` may be the beginning. */
void dump_frame(dump *d, uint16_t link_type, pwire_bytes captured, size_t length);

/* Each of these stands for a frame of the file that has no octets to decode. */
void dump_damaged_frame(dump *d, const char *cause);
void dump_other_block(dump *d, uint32_t type);

/* Decodes what still waits, and sums up. `failure` is why the file was not read whole, or NULL. */
void dump_finish(dump *d, const char *failure);

#endif
