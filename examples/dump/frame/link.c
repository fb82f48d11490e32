/* Link layers, each reduced to the Ethertype of its payload. */
#include <pwire/frame_relay.h>

#include "dump/decoder.h"

#define UNNUMBERED_INFORMATION 0x03

uint64_t extend_path(uint64_t path, uint64_t step)
{
    return (path + step + 1) * 0x9e3779b97f4a7c15u;
}

bool is_vlan_tag(uint16_t ethertype)
{
    return ethertype == 0x8100 || ethertype == 0x88a8 || ethertype == 0x9100 || ethertype == 0x9200;
}

static uint16_t take_tags(packet *p, uint16_t ethertype)
{
    while (is_vlan_tag(ethertype)) {
        take16(&p->rest);
        ethertype = take16(&p->rest);
    }
    return ethertype;
}

static uint16_t take_ethernet(packet *p)
{
    for (int i = 0; i < MAC_LENGTH; i++)
        p->path = extend_path(p->path, take8(&p->rest));
    take(&p->rest, MAC_LENGTH);
    return take_tags(p, take16(&p->rest));
}

static uint16_t ip_version(const packet *p)
{
    return peek8(p->rest) >> 4 == 6 ? ETHERTYPE_IPV6 : ETHERTYPE_IPV4;
}

static uint16_t take_cisco_hdlc(packet *p)
{
    take16(&p->rest);
    return take16(&p->rest);
}

/* RFC 1661 and RFC 1662, with or without compressed headers. */
static uint16_t take_ppp(packet *p)
{
    const uint8_t address = peek8(p->rest);
    if (address == 0x0f || address == 0x8f) /* serial captures mix the two */
        return take_cisco_hdlc(p);
    if (address == 0xff)
        take16(&p->rest);
    switch (peek8(p->rest) & 1 ? take8(&p->rest) : take16(&p->rest)) {
    case 0x0021: return ETHERTYPE_IPV4;
    case 0x0057: return ETHERTYPE_IPV6;
    case 0x0281:
    case 0x0283: return ETHERTYPE_MPLS;
    default: return 0;
    }
}

/* RFC 2427, or Cisco's bare Ethertype. */
static uint16_t take_frame_relay(packet *p)
{
    pwire_q922 address;
    if (pwire_q922_decode(&p->rest, &address, NULL) || pwire_q922_is_management(&address))
        return 0;
    if (peek8(p->rest) != UNNUMBERED_INFORMATION)
        return take16(&p->rest);
    take8(&p->rest);
    if (peek8(p->rest) == 0) /* padding */
        take8(&p->rest);
    switch (take8(&p->rest)) {
    case 0xcc: return ETHERTYPE_IPV4;
    case 0x8e: return ETHERTYPE_IPV6;
    case 0x80: /* SNAP */ return take8(&p->rest) || take16(&p->rest) ? 0 : take16(&p->rest);
    default: return 0;
    }
}

static uint16_t take_cooked_2(packet *p)
{
    const uint16_t ethertype = take16(&p->rest);
    take(&p->rest, 18);
    return take_tags(p, ethertype);
}

uint16_t take_link_header(packet *p, enum link_type link)
{
    switch (link) {
    case LINK_ETHERNET: return take_ethernet(p);
    case LINK_COOKED: take(&p->rest, 14); return take_tags(p, take16(&p->rest));
    case LINK_COOKED_2: return take_cooked_2(p);
    case LINK_LOOPBACK: take32(&p->rest); return ip_version(p);
    case LINK_PPP: return take_ppp(p);
    case LINK_CISCO_HDLC: return take_cisco_hdlc(p);
    case LINK_FRAME_RELAY: return take_frame_relay(p);
    default: return ip_version(p);
    }
}
