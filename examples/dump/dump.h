/* The decoder of pwire-dump: frames in, lines out. It needs no libpcap. */
#ifndef DUMP_H
#define DUMP_H

#include <stdio.h>

#include <pwire/core.h>

enum link_type {
    LINK_ETHERNET,
    LINK_COOKED,
    LINK_COOKED_2,
    LINK_RAW_IP,
    LINK_LOOPBACK,
    LINK_PPP,
    LINK_CISCO_HDLC,
    LINK_FRAME_RELAY,
    LINK_TYPES
};

typedef struct dump dump;

/* If memory runs out, these functions say so and end the program. `seed` keys the tables. */
dump *dump_new(FILE *file, bool json, uint64_t seed);
void dump_free(dump *d);

/* Says what a label is, whatever the signalling may say. */
void dump_hint(dump *d, uint32_t label, uint16_t pw_type, bool control_word);

/* `length` is what the frame had on the wire, of which `captured` may be the beginning. */
void dump_frame(dump *d, enum link_type link, pwire_bytes captured, size_t length);

/* Reports that the next frame cannot be read. */
void dump_unreadable(dump *d, const char *why);

/* Decodes what waits in the streams, and ends text output with the state of each pseudowire. */
void dump_finish(dump *d);

#endif
