/* What the readers of the file formats share. */
#ifndef DUMP_READER_H
#define DUMP_READER_H

#include "dump/cursor.h"
#include "dump/file/capture.h"

#define MAGIC_LENGTH 4

typedef struct reader {
    dump *d;
    FILE *file;
    pwire_bytes unread; /* the magic number, which each format reads again */
    uint8_t *buffer;
    size_t capacity;
    bool little_endian;
    bool begun; /* a file header has been accepted */
    capture_failure failure;
} reader;

/* The link on which frames were captured. */
typedef struct capture_link {
    uint16_t type;
    uint8_t fcs_length; /* at the end of each frame */
    uint32_t snapshot_length;
} capture_link;

/* These note a failure, and return false. */
bool give_up(reader *r, const char *why);
bool refuse_link(reader *r, uint32_t type);

/* False at the end of the file, and after a failure. */
bool has_more(reader *r);

/* The octets are valid until the next call. */
bool read_octets(reader *r, size_t length, pwire_bytes *octets);

/* Numbers in the byte order of the file. */
uint16_t take_field16(const reader *r, pwire_bytes *in);
uint32_t take_field32(const reader *r, pwire_bytes *in);

void pass_frame(reader *r, const capture_link *link, pwire_bytes captured, size_t length);

/* Each returns false if the file begins with another magic number, and otherwise reads it all. */
bool read_pcap(reader *r);
bool read_pcapng(reader *r);
bool read_snoop(reader *r);

#endif
