/* Tells the format of a file, and reads its octets. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "dump/file/reader.h"
#include "dump/table.h"

#define LONGEST_RECORD (16u << 20)

bool give_up(reader *r, const char *why)
{
    snprintf(r->failure.text, sizeof r->failure.text, "%s", why);
    return false;
}

bool refuse_link(reader *r, uint32_t type)
{
    snprintf(r->failure.text, sizeof r->failure.text, "link type %" PRIu32 " is not supported",
             type);
    return false;
}

bool has_more(reader *r)
{
    if (r->failure.text[0])
        return false;
    if (r->unread.length > 0 || ungetc(getc(r->file), r->file) != EOF)
        return true;
    return ferror(r->file) && give_up(r, strerror(errno));
}

bool read_octets(reader *r, size_t length, pwire_bytes *octets)
{
    if (length > LONGEST_RECORD)
        return give_up(r, "a record has an impossible length");
    if (length >= r->capacity) {
        r->capacity = length + 1;
        r->buffer = resize(r->buffer, r->capacity);
    }
    size_t got = 0;
    while (got < length && r->unread.length > 0)
        r->buffer[got++] = take8(&r->unread);
    got += fread(&r->buffer[got], 1, length - got, r->file);
    *octets = (pwire_bytes){r->buffer, got};
    return got == length ||
           give_up(r, ferror(r->file) ? strerror(errno) : "the file ends in mid-record");
}

uint16_t take_field16(const reader *r, pwire_bytes *in)
{
    return r->little_endian ? take16_le(in) : take16(in);
}

uint32_t take_field32(const reader *r, pwire_bytes *in)
{
    return r->little_endian ? take32_le(in) : take32(in);
}

void pass_frame(reader *r, const capture_link *link, pwire_bytes captured, size_t length)
{
    if (length < captured.length)
        length = captured.length;
    length -= smaller(length, link->fcs_length);
    dump_frame(r->d, link->type, take(&captured, length), length);
}

const char *compressor_of(pwire_bytes start)
{
    const uint32_t magic = take32(&start);
    switch (magic) {
    case 0xfd377a58: return "xz";
    case 0x28b52ffd: return "zstd";
    case 0x04224d18: return "lz4";
    default: return magic >> 16 == 0x1f8b ? "gzip" : magic >> 8 == 0x425a68 ? "bzip2" : NULL;
    }
}

static void refuse_format(reader *r)
{
    const char *compressor = compressor_of(r->unread);
    if (compressor)
        snprintf(r->failure.text, sizeof r->failure.text, "compressed: pipe it through %s -dc",
                 compressor);
    else if (ferror(r->file))
        give_up(r, strerror(errno));
    else if (r->unread.length == 0)
        give_up(r, "the file is empty");
    else
        give_up(r, "not pcap, pcapng or snoop; editcap converts captures of other formats");
}

capture_failure read_capture(dump *d, FILE *file)
{
    uint8_t magic[MAGIC_LENGTH];
    reader r = {.d = d, .file = file, .unread = {magic, fread(magic, 1, sizeof magic, file)}};
    if (!read_pcap(&r) && !read_pcapng(&r) && !read_snoop(&r))
        refuse_format(&r);
    free(r.buffer);
    if (r.begun)
        dump_finish(d, r.failure.text[0] ? r.failure.text : NULL);
    return r.failure;
}
