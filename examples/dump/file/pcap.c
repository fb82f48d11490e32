/* The pcap format, in either byte order. Files that were joined end to end read as one. */
#include "dump/file/reader.h"

#define MICROSECONDS 0xa1b2c3d4u
#define NANOSECONDS 0xa1b23c4du
#define MODIFIED 0xa1b2cd34u /* of some old Linux tools: each record has 8 more octets */
#define MAJOR_VERSION 2
#define RECORD_HEADER 16 /* and the part of a file header before its last two fields */
#define HAS_FCS_LENGTH 0x04000000u

typedef struct pcap_file {
    capture_link link;
    size_t record_extra;
} pcap_file;

static bool is_magic(uint32_t number)
{
    return number == MICROSECONDS || number == NANOSECONDS || number == MODIFIED;
}

static bool has_magic(pwire_bytes header)
{
    pwire_bytes copy = header;
    return is_magic(take32(&header)) || is_magic(take32_le(&copy));
}

/* A time stamp that merely equals a magic number lacks the version behind it. */
static bool is_file_header(pwire_bytes header)
{
    const bool magic = has_magic(take(&header, MAGIC_LENGTH));
    const uint32_t version = take32(&header);
    return magic && (version == 0x00020004 || version == 0x02000400);
}

static bool read_file_header(reader *r, pwire_bytes header, pcap_file *file)
{
    r->little_endian = peek8(header) != MICROSECONDS >> 24;
    file->record_extra = take_field32(r, &header) == MODIFIED ? 8 : 0;
    if (take_field16(r, &header) != MAJOR_VERSION)
        return give_up(r, "this version of pcap is not supported");
    if (!read_octets(r, 8, &header))
        return false;
    file->link.snapshot_length = take_field32(r, &header);
    const uint32_t link = take_field32(r, &header);
    file->link.type = (uint16_t)link;
    file->link.fcs_length = (uint8_t)(link & HAS_FCS_LENGTH ? 2 * (link >> 28) : 0);
    return true;
}

static void read_record(reader *r, pwire_bytes header, const pcap_file *file)
{
    take(&header, 8); /* the time */
    const uint32_t captured = take_field32(r, &header);
    const uint32_t length = take_field32(r, &header);
    pwire_bytes frame;
    if (read_octets(r, file->record_extra, &frame) && read_octets(r, captured, &frame))
        pass_frame(r, &file->link, frame, length);
}

bool read_pcap(reader *r)
{
    if (!has_magic(r->unread))
        return false;
    pcap_file file = {0};
    pwire_bytes header;
    r->begun = read_octets(r, RECORD_HEADER, &header) && read_file_header(r, header, &file) &&
               (dump_knows_link(file.link.type) || refuse_link(r, file.link.type));
    while (r->begun && has_more(r) && read_octets(r, RECORD_HEADER, &header)) {
        if (is_file_header(header))
            read_file_header(r, header, &file);
        else
            read_record(r, header, &file);
    }
    return true;
}
