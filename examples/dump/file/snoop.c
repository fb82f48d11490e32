/* The snoop format (RFC 1761), which some routers and firewalls write. */
#include "dump/file/reader.h"

#define FILE_HEADER 16
#define RECORD_HEADER 24
#define VERSION 2
#define IEEE_802_3 0
#define ETHERNET 4

static const char magic[8] = "snoop";

static bool read_file_header(reader *r)
{
    pwire_bytes header;
    if (!read_octets(r, FILE_HEADER, &header))
        return false;
    if (memcmp(take(&header, sizeof magic).data, magic, sizeof magic) != 0 ||
        take32(&header) != VERSION)
        return give_up(r, "this version of snoop is not supported");
    const uint32_t link = take32(&header);
    return link == IEEE_802_3 || link == ETHERNET || refuse_link(r, link);
}

static void read_record(reader *r, pwire_bytes header)
{
    const uint32_t length = take32(&header);
    const uint32_t captured = take32(&header);
    const uint32_t record_length = take32(&header);
    pwire_bytes body;
    if (record_length < RECORD_HEADER || record_length - RECORD_HEADER < captured)
        give_up(r, "a record has an impossible length");
    else if (read_octets(r, record_length - RECORD_HEADER, &body))
        pass_frame(r, &(capture_link){.type = LINK_ETHERNET}, take(&body, captured), length);
}

bool read_snoop(reader *r)
{
    if (r->unread.length < MAGIC_LENGTH || memcmp(r->unread.data, magic, MAGIC_LENGTH) != 0)
        return false;
    r->begun = read_file_header(r);
    for (pwire_bytes header; has_more(r) && read_octets(r, RECORD_HEADER, &header);)
        read_record(r, header);
    return true;
}
