/* IPv4 and IPv6. */
#include "dump/frame/fragments.h"

#define IPV4_HEADER 20
#define IPV6_HEADER 40

enum extension {
    HOP_BY_HOP = 0,
    ROUTING = 43,
    FRAGMENT = 44,
    AUTHENTICATION = 51,
    OPTIONS = 60
};

static bool is_fragment(const ip_header *ip)
{
    return ip->more_fragments || ip->offset > 0;
}

static bool take_ipv4(packet *p, ip_header *ip)
{
    pwire_bytes header = p->rest;
    const uint8_t first = take8(&header);
    const size_t header_length = (size_t)4 * (first & 0x0f);
    take8(&header);
    size_t length = take16(&header);
    if (length == 0) /* left to the network card by segmentation offload */
        length = p->rest.length + p->missing;
    if (first >> 4 != 4 || header_length < IPV4_HEADER || header_length > length ||
        header_length > p->rest.length)
        return false;
    ip->identification = take16(&header);
    const uint16_t fragment = take16(&header);
    ip->more_fragments = fragment & 0x2000;
    ip->offset = (uint16_t)(fragment << 3);
    take8(&header);
    ip->protocol = take8(&header);
    take16(&header);
    ip->source = take_address(&header, PWIRE_IPV4);
    ip->destination = take_address(&header, PWIRE_IPV4);
    ip->too_long = !set_length(p, length);
    take(&p->rest, header_length);
    return true;
}

static bool take_ipv6(packet *p, ip_header *ip)
{
    if (p->rest.length < IPV6_HEADER)
        return false;
    take32(&p->rest);
    const size_t length = take16(&p->rest);
    ip->protocol = take8(&p->rest);
    take8(&p->rest);
    ip->source = take_address(&p->rest, PWIRE_IPV6);
    ip->destination = take_address(&p->rest, PWIRE_IPV6);
    ip->too_long = length && !set_length(p, length);
    return true;
}

static bool is_extension(const ip_header *ip)
{
    const uint8_t type = ip->protocol;
    return type == AUTHENTICATION ||
           (ip->source.family == PWIRE_IPV6 &&
            (type == HOP_BY_HOP || type == ROUTING || type == FRAGMENT || type == OPTIONS));
}

void take_extension_headers(packet *p, ip_header *ip)
{
    while (is_extension(ip) && !is_fragment(ip) && p->rest.length >= 8) {
        pwire_bytes header = p->rest;
        const uint8_t type = ip->protocol;
        ip->protocol = take8(&header);
        const size_t units = take8(&header);
        if (type == FRAGMENT) {
            const uint16_t fragment = take16(&header);
            ip->more_fragments = fragment & 1;
            ip->offset = fragment & 0xfff8;
            ip->identification = take32(&header);
        }
        take(&p->rest, type == FRAGMENT         ? 8
                       : type == AUTHENTICATION ? 4 * units + 8
                                                : 8 * units + 8);
    }
}

static bool take_header(packet *p, ip_header *ip)
{
    *ip = (ip_header){0};
    if (!(peek8(p->rest) >> 4 == 6 ? take_ipv6(p, ip) : take_ipv4(p, ip)))
        return false;
    take_extension_headers(p, ip);
    return true;
}

static bool may_follow(const ip_header *ip)
{
    return may_follow_protocol(ip->protocol) || is_extension(ip);
}

/* A later fragment has no ports to judge it by. */
static bool follows(const ip_header *ip, pwire_bytes payload)
{
    return ip->offset > 0 ? may_follow(ip) : follows_payload(ip->protocol, payload);
}

bool is_followed_ip(packet p, followed_ip *found)
{
    ip_header ip;
    if (!take_header(&p, &ip) || ip.too_long || !follows(&ip, p.rest))
        return false;
    *found = (followed_ip){ip.source, ip.destination,
                           ip.offset == 0 && is_oam_payload(ip.protocol, p.rest)};
    return true;
}

static const layer *take_ip(dump *d, packet *p)
{
    ip_header ip;
    if (!take_header(p, &ip))
        return damaged(d, "ip", p->missing ? "cut-short" : "bad-header");
    d->at.source = ip.source;
    d->at.destination = ip.destination;
    if (ip.too_long && follows(&ip, p->rest))
        report_damage(d, "ip", "bad-length");
    if (is_fragment(&ip) && may_follow(&ip) && !add_fragment(d, p, &ip))
        return NULL;
    if (is_extension(&ip))
        return damaged(d, "ip", is_fragment(&ip) ? "bad-header" : "cut-short");
    return layer_of_ip_protocol(d, p, ip.protocol);
}

const layer ip_layer = {"ip", IPV4_HEADER, take_ip};
