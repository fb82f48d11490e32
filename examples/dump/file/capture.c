#define _DEFAULT_SOURCE /* libpcap's headers use the BSD type names */
#include "dump/file/capture.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <string.h>

#include "dump/output.h"

static enum link_type link_type_of(int dlt)
{
    switch (dlt) {
    case DLT_EN10MB: return LINK_ETHERNET;
    case DLT_LINUX_SLL: return LINK_COOKED;
#ifdef DLT_LINUX_SLL2
    case DLT_LINUX_SLL2: return LINK_COOKED_2;
#endif
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6: return LINK_RAW_IP;
    case DLT_NULL:
    case DLT_LOOP: return LINK_LOOPBACK;
    case DLT_PPP:
    case DLT_PPP_SERIAL: return LINK_PPP;
    case DLT_C_HDLC: return LINK_CISCO_HDLC;
    case DLT_FRELAY: return LINK_FRAME_RELAY;
    default: return LINK_TYPES;
    }
}

static bool fail(const char *path, const char *why)
{
    fputs("pwire-dump: ", stderr);
    write_escaped(stderr, bytes_of_string(path));
    fputs(": ", stderr);
    write_escaped(stderr, bytes_of_string(why));
    fputc('\n', stderr);
    return false;
}

static bool decode_frames(dump *d, pcap_t *capture, const char *path)
{
    const enum link_type link = link_type_of(pcap_datalink(capture));
    if (link == LINK_TYPES) {
        char why[64];
        snprintf(why, sizeof why, "link type %d is not supported", pcap_datalink(capture));
        return fail(path, why);
    }
    struct pcap_pkthdr *header;
    const u_char *octets;
    int result;
    while ((result = pcap_next_ex(capture, &header, &octets)) == 1)
        dump_frame(d, link, (pwire_bytes){octets, header->caplen}, header->len);
    if (result == PCAP_ERROR)
        dump_unreadable(d, pcap_geterr(capture));
    dump_finish(d);
    return result != PCAP_ERROR || fail(path, pcap_geterr(capture));
}

bool decode_capture(dump *d, const char *path)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
    if (!file)
        return fail(path, strerror(errno));
    char why[PCAP_ERRBUF_SIZE];
    pcap_t *capture = pcap_fopen_offline(file, why);
    if (!capture) {
        fclose(file);
        return fail(path, why);
    }
    const bool whole = decode_frames(d, capture, path);
    pcap_close(capture);
    return whole;
}
