/* Ethernet, its tags, and what an Ethertype names. */
#include <pwire/fcs.h>

#include "dump/frame/layers.h"

#define ETHERNET_HEADER 14
#define FCS_LENGTH 4
#define LEAST_ETHERTYPE 0x0600 /* a smaller number is the length of an 802.3 frame */
#define SNAP 0xaa
#define MACSEC 0x88e5
#define MACSEC_HAS_CHANNEL 0x20
#define MACSEC_ENCRYPTED 0x0c
#define MACSEC_TRAILER 16

/* Taps and mirrors keep the FCS, and few files say so. It would count as a pseudowire's payload. */
static void drop_fcs(const dump *d, packet *p)
{
    if (p->missing || p->rest.length < ETHERNET_HEADER + FCS_LENGTH)
        return;
    pwire_bytes fcs = p->rest;
    const pwire_bytes frame = take(&fcs, fcs.length - FCS_LENGTH);
    if (pwire_fcs32(d->cpu_features, 0, frame.data, frame.length) == take32_le(&fcs))
        p->rest = frame;
}

static const layer *take_type(dump *d, packet *p)
{
    const uint16_t type = take16(&p->rest);
    if (type >= LEAST_ETHERTYPE)
        return layer_of_ethertype(d, p, type);
    set_length(p, smaller(type, p->rest.length + p->missing));
    return &llc_layer;
}

/* The addresses of a tunnel or mirror say nothing of where the frame inside it is going. */
static const layer *take_ethernet(dump *d, packet *p)
{
    drop_fcs(d, p);
    d->at = (origin){.frame = d->at.frame};
    p->path = 0;
    for (int i = 0; i < MAC_LENGTH; i++)
        p->path = extend_path(p->path, take8(&p->rest));
    take(&p->rest, MAC_LENGTH);
    return take_type(d, p);
}

static const layer *take_llc(dump *d, packet *p)
{
    const uint8_t service = peek8(take(&p->rest, 3));
    if (service == SNAP && p->rest.length < 5)
        return damaged(d, "llc", "cut-short");
    if (service != SNAP || take8(&p->rest) || take16(&p->rest)) /* OUI 0 stands for Ethertypes */
        return skip(d, p, SKIPPED_LLC, service);
    return layer_of_ethertype(d, p, take16(&p->rest));
}

static const layer *take_vlan_tag(dump *d, packet *p)
{
    take(&p->rest, 2);
    return take_type(d, p);
}

static const layer *take_vn_tag(dump *d, packet *p)
{
    take(&p->rest, 4);
    return take_type(d, p);
}

/* The E-Tag of 802.1BR, or Cisco's MetaData. */
static const layer *take_long_tag(dump *d, packet *p)
{
    take(&p->rest, 6);
    return take_type(d, p);
}

/* 802.1ah. */
static const layer *take_backbone_tag(dump *d, packet *p)
{
    (void)d;
    take(&p->rest, 4);
    return &ethernet_layer;
}

/* 802.1AE, where it only authenticates. */
static const layer *take_macsec(dump *d, packet *p)
{
    const uint8_t flags = peek8(take(&p->rest, 6));
    if (flags & MACSEC_ENCRYPTED)
        return skip(d, p, SKIPPED_ETHERTYPE, MACSEC);
    take(&p->rest, flags & MACSEC_HAS_CHANNEL ? 8 : 0);
    const size_t length = p->rest.length + p->missing;
    set_length(p, length - smaller(length, MACSEC_TRAILER));
    return p->rest.length < 2 ? damaged(d, "macsec", "cut-short") : take_type(d, p);
}

/* RFC 2516 4. */
static const layer *take_pppoe(dump *d, packet *p)
{
    take32(&p->rest);
    if (!set_length(p, take16(&p->rest)))
        report_damage(d, "pppoe", "bad-length");
    return &ppp_layer;
}

const layer ethernet_layer = {"ethernet", ETHERNET_HEADER, take_ethernet};
const layer llc_layer = {"llc", 3, take_llc};
const layer pppoe_layer = {"pppoe", 6, take_pppoe};
static const layer vlan_tag_layer = {"ethernet", 4, take_vlan_tag};
static const layer vn_tag_layer = {"ethernet", 6, take_vn_tag};
static const layer long_tag_layer = {"ethernet", 8, take_long_tag};
static const layer backbone_tag_layer = {"ethernet", 4, take_backbone_tag};
static const layer macsec_layer = {"macsec", 6, take_macsec};

bool is_vlan_tag(uint16_t ethertype)
{
    return ethertype == 0x8100 || ethertype == 0x88a8 || ethertype == 0x9100 || ethertype == 0x9200;
}

const layer *layer_of_ethertype(dump *d, const packet *p, uint16_t ethertype)
{
    switch (ethertype) {
    case 0x0800:
    case 0x86dd: return &ip_layer;
    case 0x8847:
    case 0x8848: return &mpls_layer;
    case 0x6558: return &ethernet_layer;
    case 0x6559: return &frame_relay_layer;
    case 0x880b: return &ppp_layer;
    case 0x8864: return &pppoe_layer;
    case 0x8926: return &vn_tag_layer;
    case 0x8909:
    case 0x893f: return &long_tag_layer;
    case 0x88e7: return &backbone_tag_layer;
    case MACSEC: return &macsec_layer;
    default:
        return is_vlan_tag(ethertype) ? &vlan_tag_layer : skip(d, p, SKIPPED_ETHERTYPE, ethertype);
    }
}
