/* Tunnels over IP, and the ways in which switches and routers mirror a port across a network. */
#include "dump/frame/layers.h"

#define GRE_CHECKSUM 0x8000
#define GRE_ROUTING 0x4000
#define GRE_KEY 0x2000
#define GRE_SEQUENCE 0x1000
#define GRE_ACKNOWLEDGEMENT 0x0080 /* of version 1 */
#define GRE_PROTOCOL 47
#define GRE_EOIP 0x6400 /* MikroTik's Ethernet over IP */
#define GRE_ERSPAN 0x88be
#define GRE_ERSPAN_3 0x22eb
#define ERSPAN_TRUNCATED 0x0400
#define VXLAN_NEXT_PROTOCOL 0x04
#define TZSP_PORT 37008

static const layer *take_erspan_2(dump *d, packet *p)
{
    (void)d;
    p->clipped |= (take32(&p->rest) & ERSPAN_TRUNCATED) != 0;
    take32(&p->rest);
    return &ethernet_layer;
}

static const layer *take_erspan_3(dump *d, packet *p)
{
    enum {
        ETHERNET = 0,
        IP = 2
    };
    p->clipped |= (take32(&p->rest) & ERSPAN_TRUNCATED) != 0;
    take32(&p->rest);
    const uint32_t last = take32(&p->rest);
    take(&p->rest, last & 1 ? 8 : 0); /* the platform's subheader */
    const uint32_t type = last >> 10 & 0x1f;
    if (type == ETHERNET)
        return &ethernet_layer;
    return type == IP ? &ip_layer : skip(d, p, SKIPPED_MIRRORED_LINK, type);
}

static const layer erspan_2_layer = {"erspan", 8, take_erspan_2};
static const layer erspan_3_layer = {"erspan", 12, take_erspan_3};

/* RFC 2784 and RFC 2890; for MPLS, RFC 4023 4. */
static const layer *take_gre(dump *d, packet *p)
{
    static const uint16_t options[] = {GRE_CHECKSUM, GRE_KEY, GRE_SEQUENCE, GRE_ACKNOWLEDGEMENT};
    const uint16_t flags = take16(&p->rest);
    const uint16_t protocol = take16(&p->rest);
    if (flags & GRE_ROUTING)
        return skip(d, p, SKIPPED_IP_PROTOCOL, GRE_PROTOCOL);
    for (size_t i = 0; i < COUNT_OF(options); i++)
        take(&p->rest, flags & options[i] ? 4 : 0);
    switch (protocol) {
    case GRE_EOIP: return &ethernet_layer;
    case GRE_ERSPAN: /* type I has neither a sequence number nor a header */
        return flags & GRE_SEQUENCE ? &erspan_2_layer : &ethernet_layer;
    case GRE_ERSPAN_3: return &erspan_3_layer;
    default: return layer_of_ethertype(d, p, protocol);
    }
}

/* RFC 3378. */
static const layer *take_etherip(dump *d, packet *p)
{
    (void)d;
    take16(&p->rest);
    return &ethernet_layer;
}

/* RFC 7348, and its Generic Protocol Extension. */
static const layer *take_vxlan(dump *d, packet *p)
{
    const uint32_t first = take32(&p->rest);
    take32(&p->rest);
    const uint8_t protocol = first >> 24 & VXLAN_NEXT_PROTOCOL ? (uint8_t)first : 3;
    switch (protocol) {
    case 1:
    case 2: return &ip_layer;
    case 3: return &ethernet_layer;
    case 5: return &mpls_layer;
    default: return skip(d, p, SKIPPED_LINK_PROTOCOL, protocol);
    }
}

/* RFC 8926. */
static const layer *take_geneve(dump *d, packet *p)
{
    const uint32_t first = take32(&p->rest);
    take(&p->rest, 4 + (size_t)4 * (first >> 24 & 0x3f));
    return layer_of_ethertype(d, p, (uint16_t)first);
}

/* The TaZmen Sniffer Protocol, in which MikroTik's routers stream what they capture. */
static const layer *take_tzsp(dump *d, packet *p)
{
    enum {
        FOR_TRANSMIT = 1, /* the last type of message that holds a frame */
        ETHERNET = 1
    };
    enum {
        PADDING = 0,
        END = 1,
        ORIGINAL_LENGTH = 41
    };
    const uint32_t header = take32(&p->rest);
    if (header >> 24 != 1 || (header >> 16 & 0xff) > FOR_TRANSMIT)
        return skip(d, p, SKIPPED_UDP_PORT, TZSP_PORT);
    if ((uint16_t)header != ETHERNET)
        return skip(d, p, SKIPPED_MIRRORED_LINK, (uint16_t)header);
    size_t length = 0;
    for (uint8_t tag; p->rest.length > 0 && (tag = take8(&p->rest)) != END;) {
        pwire_bytes value = take(&p->rest, tag == PADDING ? 0 : take8(&p->rest));
        if (tag == ORIGINAL_LENGTH)
            length = take16(&value);
    }
    if (length > p->rest.length + p->missing)
        set_length(p, length);
    return &ethernet_layer;
}

const layer gre_layer = {"gre", 4, take_gre};
const layer etherip_layer = {"etherip", 2, take_etherip};
const layer vxlan_layer = {"vxlan", 8, take_vxlan};
const layer geneve_layer = {"geneve", 8, take_geneve};
const layer tzsp_layer = {"tzsp", 4, take_tzsp};
