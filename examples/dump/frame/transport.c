/* What IP carries, told by protocol and port. */
#include "dump/frame/layers.h"
#include "dump/oam/lines.h"
#include "dump/oam/message.h"
#include "dump/signal/stream.h"
#include "dump/state/labels.h"

#define PROTOCOL_TCP 6
#define PROTOCOL_UDP 17

static const layer *take_hello(dump *d, packet *p)
{
    decode_ldp_datagram(d, p->rest);
    return NULL;
}

static const layer hello_layer = {"ldp", 0, take_hello};

static const layer *find_udp_service(uint16_t from, uint16_t to)
{
    switch (to) {
    case 6635: return &mpls_layer; /* RFC 7510 */
    case 4754: return &gre_layer;  /* RFC 8086 */
    case 4789:
    case 4790:
    case 8472: return &vxlan_layer; /* the last is Linux's default */
    case 6081: return &geneve_layer;
    case 37008: return &tzsp_layer;
    default: break;
    }
    if (from == LDP_PORT || to == LDP_PORT)
        return &hello_layer;
    return oam_kind_of_ports(from, to) != OAM_NONE ? &udp_oam_layer : NULL;
}

static bool is_session(uint16_t from, uint16_t to)
{
    return from == LDP_PORT || to == LDP_PORT || from == BGP_PORT || to == BGP_PORT;
}

static const layer *take_udp(dump *d, packet *p)
{
    enum {
        HEADER = 8
    };
    pwire_bytes header = p->rest;
    const uint16_t from = take16(&header), to = take16(&header), length = take16(&header);
    const layer *service = find_udp_service(from, to);
    if (!service)
        return skip(d, p, SKIPPED_UDP_PORT, service_port(SKIPPED_UDP_PORT, from, to));
    if (p->rest.length < HEADER || length < HEADER)
        return damaged(d, "udp", p->rest.length < HEADER ? "cut-short" : "bad-length");
    if (!set_length(p, length))
        report_damage(d, "udp", "bad-length");
    take(&p->rest, HEADER);
    p->source_port = from;
    p->destination_port = to;
    return service;
}

static const layer *take_tcp(dump *d, packet *p)
{
    pwire_bytes header = p->rest;
    const uint16_t from = take16(&header), to = take16(&header);
    if (!is_session(from, to))
        return skip(d, p, SKIPPED_TCP_PORT, service_port(SKIPPED_TCP_PORT, from, to));
    learn_path(d, p->path);
    decode_tcp(d, p);
    return NULL;
}

/* Their ports are enough to count them. */
static const layer udp_layer = {"udp", 4, take_udp};
static const layer tcp_layer = {"tcp", 4, take_tcp};

static const layer *find_protocol(uint8_t protocol)
{
    switch (protocol) {
    case PROTOCOL_TCP: return &tcp_layer;
    case PROTOCOL_UDP: return &udp_layer;
    case 4:
    case 41: return &ip_layer;
    case 47: return &gre_layer;
    case 97: return &etherip_layer;
    case 137: return &mpls_layer; /* RFC 4023 3 */
    case 143: return &ethernet_layer;
    default: return NULL;
    }
}

const layer *layer_of_ip_protocol(dump *d, const packet *p, uint8_t protocol)
{
    const layer *next = find_protocol(protocol);
    return next ? next : skip(d, p, SKIPPED_IP_PROTOCOL, protocol);
}

bool may_follow_protocol(uint8_t protocol)
{
    return find_protocol(protocol) != NULL;
}

bool is_oam_payload(uint8_t protocol, pwire_bytes payload)
{
    const uint16_t from = take16(&payload), to = take16(&payload);
    return protocol == PROTOCOL_UDP && find_udp_service(from, to) == &udp_oam_layer;
}

bool follows_payload(uint8_t protocol, pwire_bytes payload)
{
    const uint16_t from = take16(&payload), to = take16(&payload);
    if (protocol == PROTOCOL_TCP)
        return is_session(from, to);
    return protocol == PROTOCOL_UDP ? find_udp_service(from, to) != NULL
                                    : may_follow_protocol(protocol);
}
