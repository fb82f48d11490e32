/* The pcapng format. Each section has its own byte order, and each interface its own link. */
#include <stdlib.h>

#include "dump/file/reader.h"
#include "dump/table.h"

#define BYTE_ORDER_MAGIC 0x1a2b3c4du
#define MAJOR_VERSION 1
#define BLOCK_FRAMING 12 /* a type, and the length before the body and again after it */
#define OPTION_FCS_LENGTH 13
#define MAX_INTERFACES 65536

enum block_type {
    SECTION_HEADER = 0x0a0d0d0a,
    INTERFACE = 1,
    OBSOLETE_PACKET = 2,
    SIMPLE_PACKET = 3,
    ENHANCED_PACKET = 6,
    JOURNAL_ENTRY = 9,
    CUSTOM = 0x00000bad,
    CUSTOM_NOT_COPIED = 0x40000bad
};

typedef struct pcapng_file {
    capture_link *interfaces; /* of the present section */
    size_t interface_count;
    bool has_known_link; /* in any section */
} pcapng_file;

static uint8_t take_fcs_length(const reader *r, pwire_bytes *options)
{
    while (options->length > 0) {
        const uint16_t code = take_field16(r, options);
        const size_t length = take_field16(r, options);
        const uint8_t value = peek8(take(options, padded(length)));
        if (code == OPTION_FCS_LENGTH)
            return value < 8 ? value : value / 8; /* some writers count octets, and some bits */
    }
    return 0;
}

static void add_interface(const reader *r, pcapng_file *file, pwire_bytes body)
{
    const size_t count = file->interface_count;
    if (count == MAX_INTERFACES)
        return;
    if ((count & (count + 1)) == 0)
        file->interfaces = resize(file->interfaces, (2 * count + 1) * sizeof(capture_link));
    capture_link *link = &file->interfaces[file->interface_count++];
    link->type = take_field16(r, &body);
    take16(&body);
    link->snapshot_length = take_field32(r, &body);
    link->fcs_length = take_fcs_length(r, &body);
    file->has_known_link |= dump_knows_link(link->type);
}

static void read_packet(reader *r, const pcapng_file *file, uint32_t type, pwire_bytes body)
{
    const bool simple = type == SIMPLE_PACKET;
    pwire_bytes header = take(&body, simple ? 4 : 20);
    size_t interface = 0, captured = 0;
    if (!simple) {
        pwire_bytes place = take(&header, 12); /* the interface and the time */
        interface = type == OBSOLETE_PACKET ? take_field16(r, &place) : take_field32(r, &place);
        captured = take_field32(r, &header);
    }
    const size_t length = take_field32(r, &header);
    if (interface >= file->interface_count) {
        dump_damaged_frame(r->d, "unknown-interface");
        return;
    }
    const capture_link *link = &file->interfaces[interface];
    if (simple)
        captured = link->snapshot_length ? smaller(length, link->snapshot_length) : length;
    if (captured > body.length)
        dump_damaged_frame(r->d, "bad-length");
    else
        pass_frame(r, link, take(&body, captured), length);
}

static void take_block(reader *r, pcapng_file *file, uint32_t type, pwire_bytes body)
{
    switch (type) {
    case SECTION_HEADER:
        file->interface_count = 0;
        if (take_field16(r, &body) == MAJOR_VERSION)
            r->begun = true;
        else
            give_up(r, "this version of pcapng is not supported");
        break;
    case INTERFACE: add_interface(r, file, body); break;
    case OBSOLETE_PACKET:
    case SIMPLE_PACKET:
    case ENHANCED_PACKET: read_packet(r, file, type, body); break;
    case JOURNAL_ENTRY: /* Wireshark gives these a frame number, and ours are to match */
    case CUSTOM:
    case CUSTOM_NOT_COPIED: dump_other_block(r->d, type); break;
    default: break; /* names, statistics and the like are about frames, and hold none */
    }
}

/* The body of a section header is left without its byte-order magic. */
static bool read_block(reader *r, uint32_t *type, pwire_bytes *body)
{
    pwire_bytes header;
    if (!read_octets(r, 8, &header))
        return false;
    *type = take_field32(r, &header);
    uint8_t length_field[4]; /* whose byte order may come after it */
    memcpy(length_field, header.data, sizeof length_field);
    const size_t magic_length = *type == SECTION_HEADER ? MAGIC_LENGTH : 0;
    if (magic_length) {
        if (!read_octets(r, magic_length, &header))
            return false;
        r->little_endian = peek8(header) != BYTE_ORDER_MAGIC >> 24;
        if (take_field32(r, &header) != BYTE_ORDER_MAGIC)
            return give_up(r, "a section has no byte-order magic");
    }
    const uint32_t length = take_field32(r, &(pwire_bytes){length_field, sizeof length_field});
    if (length < BLOCK_FRAMING + magic_length)
        return give_up(r, "a block has an impossible length");
    pwire_bytes rest;
    if (!read_octets(r, length - 8 - magic_length, &rest))
        return false;
    *body = take(&rest, length - BLOCK_FRAMING - magic_length);
    return take_field32(r, &rest) == length || give_up(r, "the two lengths of a block differ");
}

bool read_pcapng(reader *r)
{
    pwire_bytes octets = r->unread;
    if (take32(&octets) != SECTION_HEADER)
        return false;
    pcapng_file file = {0};
    for (uint32_t type; has_more(r) && read_block(r, &type, &octets);)
        take_block(r, &file, type, octets);
    if (!r->failure.text[0] && file.interface_count > 0 && !file.has_known_link)
        refuse_link(r, file.interfaces[0].type);
    free(file.interfaces);
    return true;
}
