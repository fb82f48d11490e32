/* The link types of capture files, and the headers that capturing programs put before a frame. */
#include "dump/frame/layers.h"

#define COOKED_LLC 4
#define JUNOS_MAGIC 0x4d4743 /* "MGC" */
#define JUNOS_NO_LINK_HEADER 0x02
#define JUNOS_EXTENSIONS 0x80
#define ERF_EXTENSION 0x80
#define NFLOG_PAYLOAD 9

/* Linux numbers what has no Ethertype below the least of them. */
static const layer *after_cooked(dump *d, const packet *p, uint16_t protocol)
{
    return protocol == COOKED_LLC ? &llc_layer : layer_of_ethertype(d, p, protocol);
}

static const layer *take_cooked(dump *d, packet *p)
{
    take(&p->rest, 14);
    return after_cooked(d, p, take16(&p->rest));
}

static const layer *take_cooked_2(dump *d, packet *p)
{
    pwire_bytes header = take(&p->rest, 20);
    return after_cooked(d, p, take16(&header));
}

/* A number below 256, in the byte order of a host that we do not know. */
static uint8_t take_host_number(packet *p)
{
    const uint32_t number = take32(&p->rest);
    return (uint8_t)(number >> 24 | number);
}

/* The address family. Every system has its own for IPv6. */
static const layer *take_loopback(dump *d, packet *p)
{
    const uint8_t family = take_host_number(p);
    const bool ipv6 = family == 10 || family == 23 || family == 24 || family == 28 || family == 30;
    return family == 2 || ipv6 ? &ip_layer : skip(d, p, SKIPPED_LINK_PROTOCOL, family);
}

static const layer *take_ppp_direction(dump *d, packet *p)
{
    (void)d;
    take8(&p->rest);
    return &ppp_layer;
}

/* Junos strips the link's header from what it receives, and gives its own number instead. */
static const layer *take_junos_protocol(dump *d, packet *p)
{
    const uint8_t protocol = take_host_number(p);
    switch (protocol) {
    case 2: /* IPv4 */
    case 3: /* IPv4 that has left its labels */
    case 6: /* IPv6 */
    case 7: return &ip_layer;
    case 4: /* IPv4 under labels */
    case 5: /* labels */
    case 8: return &mpls_layer;
    default: return skip(d, p, SKIPPED_LINK_PROTOCOL, protocol);
    }
}

static const layer junos_protocol_layer = {"junos", 4, take_junos_protocol};

static const layer *take_junos(packet *p, const layer *link)
{
    pwire_bytes rest = p->rest;
    const uint32_t first = take32(&rest);
    if (first >> 8 != JUNOS_MAGIC) /* old releases write no header */
        return link;
    if (first & JUNOS_EXTENSIONS)
        take(&rest, take16(&rest));
    p->rest = rest;
    return first & JUNOS_NO_LINK_HEADER ? &junos_protocol_layer : link;
}

static const layer *take_junos_ethernet(dump *d, packet *p)
{
    (void)d;
    return take_junos(p, &ethernet_layer);
}

/* For Cisco HDLC too, which the PPP layer tells by its address. */
static const layer *take_junos_serial(dump *d, packet *p)
{
    (void)d;
    return take_junos(p, &ppp_layer);
}

static const layer *take_junos_frame_relay(dump *d, packet *p)
{
    (void)d;
    return take_junos(p, &frame_relay_layer);
}

/* Per-Packet Information. */
static const layer *take_ppi(dump *d, packet *p)
{
    pwire_bytes header = p->rest;
    take16(&header);
    if (take(&p->rest, take16_le(&header)).length < 8)
        return damaged(d, "ppi", "bad-length");
    return layer_of_link(d, p, take32_le(&header));
}

/* What macOS writes for several interfaces at once. */
static const layer *take_pktap(dump *d, packet *p)
{
    pwire_bytes header = p->rest;
    if (take(&p->rest, take32_le(&header)).length < 12)
        return damaged(d, "pktap", "bad-length");
    take32(&header);
    return layer_of_link(d, p, take32_le(&header));
}

/* Endace's records, inside pcap or pcapng. */
static const layer *take_erf(dump *d, packet *p)
{
    take(&p->rest, 8);
    const uint8_t type = take8(&p->rest);
    take(&p->rest, 5);
    const size_t length = take16(&p->rest);
    for (uint8_t last = type; last & ERF_EXTENSION;)
        last = peek8(take(&p->rest, 8));
    const uint8_t kind = type & 0x7f;
    const bool ethernet = kind == 2 || kind == 11 || kind == 16 || kind == 20;
    const bool sonet = kind == 1 || kind == 10 || kind == 15 || kind == 17;
    take(&p->rest, ethernet ? 2 : 0);
    set_length(p, length);
    return ethernet ? &ethernet_layer
           : sonet  ? &ppp_layer
                    : skip(d, p, SKIPPED_LINK_PROTOCOL, kind);
}

/* Linux's netfilter log. Its TLVs are in the host's byte order, which their small types betray. */
static const layer *take_nflog(dump *d, packet *p)
{
    const uint8_t family = peek8(take(&p->rest, 4));
    while (p->rest.length >= 4 && (family == 2 || family == 10)) {
        const bool little_endian = p->rest.data[2] != 0;
        const size_t length = little_endian ? take16_le(&p->rest) : take16(&p->rest);
        const uint16_t type = little_endian ? take16_le(&p->rest) : take16(&p->rest);
        if (length < 4)
            return damaged(d, "nflog", "bad-length");
        if (type == NFLOG_PAYLOAD) {
            p->clipped = true; /* by the rule that logged it */
            return &ip_layer;
        }
        take(&p->rest, padded(length) - 4);
    }
    return skip(d, p, SKIPPED_LINK_PROTOCOL, family);
}

static const layer cooked_layer = {"cooked", 16, take_cooked};
static const layer cooked_2_layer = {"cooked", 20, take_cooked_2};
static const layer loopback_layer = {"loopback", 4, take_loopback};
static const layer ppp_direction_layer = {"ppp", 1, take_ppp_direction};
static const layer junos_ethernet_layer = {"junos", 4, take_junos_ethernet};
static const layer junos_serial_layer = {"junos", 4, take_junos_serial};
static const layer junos_frame_relay_layer = {"junos", 4, take_junos_frame_relay};
static const layer ppi_layer = {"ppi", 8, take_ppi};
static const layer pktap_layer = {"pktap", 12, take_pktap};
static const layer erf_layer = {"erf", 16, take_erf};
static const layer nflog_layer = {"nflog", 4, take_nflog};

static const layer *find_link(uint32_t link_type)
{
    switch (link_type) {
    case LINK_ETHERNET: return &ethernet_layer;
    case 0:
    case 108: return &loopback_layer;
    case 9:
    case 50: return &ppp_layer;
    case 51: return &pppoe_layer;
    case 11: /* ATM with LLC (RFC 2684), as older files number it */
    case 100: return &llc_layer;
    case 12: /* raw IP likewise */
    case 14:
    case 101:
    case 228:
    case 229: return &ip_layer;
    case 104:
    case 112: return &cisco_hdlc_layer;
    case 107: return &frame_relay_layer;
    case 113: return &cooked_layer;
    case 178: return &junos_ethernet_layer;
    case 179:
    case 181: return &junos_serial_layer;
    case 180: return &junos_frame_relay_layer;
    case 192: return &ppi_layer;
    case 197: return &erf_layer;
    case 204: return &ppp_direction_layer;
    case 219: return &mpls_layer;
    case 239: return &nflog_layer;
    case 258: return &pktap_layer;
    case 276: return &cooked_2_layer;
    default: return NULL;
    }
}

bool dump_knows_link(uint16_t link_type)
{
    return find_link(link_type) != NULL;
}

const layer *layer_of_link(dump *d, const packet *p, uint32_t link_type)
{
    const layer *first = find_link(link_type);
    return first ? first : skip(d, p, SKIPPED_LINK_TYPE, link_type);
}
