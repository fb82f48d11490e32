/* MPLS, IP and UDP: down to signalling, or to a pseudowire. */
#include "dump/state/labels.h"

#define PROTOCOL_TCP 6
#define PROTOCOL_UDP 17
#define PROTOCOL_MPLS 137
#define MPLS_PORT 6635
#define IPV4_HEADER 20
#define IPV6_HEADER 40
#define UDP_HEADER 8

typedef struct datagram {
    pwire_address source;
    pwire_address destination;
    uint8_t protocol;
    bool more_fragments;
    bool later_fragment;
    bool too_long; /* it claims more octets than the frame had */
} datagram;

/* Cuts padding off. Returns false if the packet was never that long. */
static bool set_length(packet *p, size_t length)
{
    const bool possible = length <= p->rest.length + p->missing;
    p->rest.length = smaller(p->rest.length, length);
    p->missing = length - p->rest.length;
    return possible;
}

static bool take_ipv4(packet *p, datagram *ip)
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
    take16(&header);
    const uint16_t fragment = take16(&header);
    ip->more_fragments = fragment & 0x2000;
    ip->later_fragment = fragment & 0x1fff;
    take8(&header);
    ip->protocol = take8(&header);
    take16(&header);
    ip->source = take_address(&header, PWIRE_IPV4);
    ip->destination = take_address(&header, PWIRE_IPV4);
    ip->too_long = !set_length(p, length);
    take(&p->rest, header_length);
    return true;
}

static void take_extension_headers(packet *p, datagram *ip)
{
    enum {
        HOP_BY_HOP = 0,
        ROUTING = 43,
        FRAGMENT = 44,
        AUTHENTICATION = 51,
        OPTIONS = 60
    };
    while (p->rest.length > 0 && !ip->later_fragment) {
        pwire_bytes header = p->rest;
        const uint8_t next = take8(&header);
        const size_t units = take8(&header);
        const uint16_t fragment = take16(&header);
        switch (ip->protocol) {
        case HOP_BY_HOP:
        case ROUTING:
        case OPTIONS: take(&p->rest, 8 * (units + 1)); break;
        case AUTHENTICATION: take(&p->rest, 4 * (units + 2)); break;
        case FRAGMENT:
            ip->more_fragments = fragment & 1;
            ip->later_fragment = fragment >> 3;
            take(&p->rest, 8);
            break;
        default: return;
        }
        ip->protocol = next;
    }
}

static bool take_ipv6(packet *p, datagram *ip)
{
    if (p->rest.length < IPV6_HEADER || take32(&p->rest) >> 28 != 6)
        return false;
    const size_t length = take16(&p->rest);
    ip->protocol = take8(&p->rest);
    take8(&p->rest);
    ip->source = take_address(&p->rest, PWIRE_IPV6);
    ip->destination = take_address(&p->rest, PWIRE_IPV6);
    ip->too_long = length && !set_length(p, length);
    take_extension_headers(p, ip);
    return true;
}

static bool take_ip(packet *p, datagram *ip)
{
    *ip = (datagram){0};
    return peek8(p->rest) >> 4 == 6 ? take_ipv6(p, ip) : take_ipv4(p, ip);
}

enum cargo {
    CARGO_OTHER,
    CARGO_STREAM,
    CARGO_HELLO,
    CARGO_MPLS
};

static enum cargo cargo_of(const datagram *ip, pwire_bytes payload)
{
    const uint16_t from = take16(&payload);
    const uint16_t to = take16(&payload);
    const bool ldp = from == LDP_PORT || to == LDP_PORT;
    if (ip->later_fragment)
        return CARGO_OTHER;
    if (ip->protocol == PROTOCOL_TCP && (ldp || from == BGP_PORT || to == BGP_PORT))
        return CARGO_STREAM;
    if (ip->protocol == PROTOCOL_MPLS || (ip->protocol == PROTOCOL_UDP && to == MPLS_PORT))
        return CARGO_MPLS;
    return ip->protocol == PROTOCOL_UDP && ldp ? CARGO_HELLO : CARGO_OTHER;
}

static bool take_udp(dump *d, packet *p, const datagram *ip)
{
    pwire_bytes header = p->rest;
    take32(&header);
    const size_t length = take16(&header);
    if (p->rest.length < UDP_HEADER || length < UDP_HEADER) {
        report_damage(d, "udp", p->rest.length < UDP_HEADER ? "cut-short" : "bad-length");
        return false;
    }
    if (!set_length(p, length) && !ip->more_fragments)
        report_damage(d, "udp", "bad-length");
    take(&p->rest, UDP_HEADER);
    return true;
}

/* Returns true if a label stack comes next. */
static bool decode_ip(dump *d, packet *p)
{
    datagram ip;
    if (!take_ip(p, &ip)) {
        report_damage(d, "ip", p->missing ? "cut-short" : "bad-header");
        return false;
    }
    const enum cargo cargo = cargo_of(&ip, p->rest);
    if (cargo == CARGO_OTHER)
        return false;
    d->at.source = ip.source;
    d->at.destination = ip.destination;
    if (ip.too_long || ip.more_fragments)
        report_damage(d, "ip", ip.too_long ? "bad-length" : "fragmented");
    if (cargo == CARGO_STREAM) {
        learn_path(d, p->path);
        decode_tcp(d, p);
        return false;
    }
    if (ip.protocol == PROTOCOL_UDP && !take_udp(d, p, &ip))
        return false;
    if (cargo == CARGO_HELLO)
        decode_ldp_datagram(d, p->rest);
    return cargo == CARGO_MPLS;
}

static bool take_stack(dump *d, packet *p, label_stack *stack)
{
    for (stack->depth = 0; stack->depth < MAX_STACK;) {
        pwire_label_entry *entry = &stack->entries[stack->depth++];
        if (pwire_label_entry_decode(&p->rest, entry, NULL)) {
            report_damage(d, "mpls", "cut-short");
            return false;
        }
        if (entry->bottom)
            return true;
    }
    report_damage(d, "mpls", "stack-too-deep");
    return false;
}

/*
 * Labels do not say what they carry, so it takes a whole IP header and a port of ours to count as
 * signalling. One router's transport label may have the number of another's pseudowire label:
 * then the packet must be to or from the router that gave it, or lack its control word.
 */
static bool is_signalling(packet p, const label_meaning *pw)
{
    datagram ip;
    if (!take_ip(&p, &ip) || ip.too_long || cargo_of(&ip, p.rest) == CARGO_OTHER)
        return false;
    return !pw || pw->control_word ||
           (pw->owner.family && (pwire_address_equal(&pw->owner, &ip.source) ||
                                 pwire_address_equal(&pw->owner, &ip.destination)));
}

/* Returns true if IP comes next. */
static bool decode_mpls(dump *d, packet *p)
{
    label_stack stack;
    if (!take_stack(d, p, &stack))
        return false;
    size_t place;
    label_meaning meaning;
    const enum label_verdict verdict = find_pw_label(d, p, &stack, &place, &meaning);
    if (is_signalling(*p, verdict == LABEL_KNOWN ? &meaning : NULL)) {
        for (size_t i = 0; i < stack.depth; i++)
            p->path = extend_path(p->path, stack.entries[i].label);
        return true;
    }
    if (verdict == LABEL_KNOWN) {
        print_pw_packet(d, p, &stack, place, &meaning);
        return false;
    }
    d->undecoded++;
    if (verdict == LABEL_AMBIGUOUS) {
        begin_damage(d, "mpls", "ambiguous-label");
        put_number(&d->out, "label", stack.entries[place].label);
        end_line(&d->out);
    }
    return false;
}

void decode_network(dump *d, packet *p, uint16_t ethertype)
{
    bool labelled = ethertype == ETHERTYPE_MPLS || ethertype == ETHERTYPE_MPLS_MULTICAST;
    if (!labelled && ethertype != ETHERTYPE_IPV4 && ethertype != ETHERTYPE_IPV6)
        return;
    while (labelled ? decode_mpls(d, p) : decode_ip(d, p))
        labelled = !labelled;
}
