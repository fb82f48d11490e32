/* PPP, Cisco HDLC and Frame Relay. */
#include <pwire/frame_relay.h>

#include "dump/frame/layers.h"
#include "dump/oam/lines.h"

#define UNNUMBERED_INFORMATION 0x03

static const layer *take_cisco_hdlc(dump *d, packet *p)
{
    take16(&p->rest);
    return layer_of_ethertype(d, p, take16(&p->rest));
}

/* RFC 1661 and RFC 1662, with or without compressed headers. */
static const layer *take_ppp(dump *d, packet *p)
{
    const uint8_t address = peek8(p->rest);
    if (address == 0x0f || address == 0x8f) /* serial captures mix the two */
        return &cisco_hdlc_layer;
    if (address == 0xff)
        take16(&p->rest);
    if (p->rest.length < 2)
        return damaged(d, "ppp", "cut-short");
    const uint16_t protocol = peek8(p->rest) & 1 ? take8(&p->rest) : take16(&p->rest);
    switch (protocol) {
    case 0x0021:
    case 0x0057: return &ip_layer;
    case 0x0281:
    case 0x0283: return &mpls_layer;
    default: return skip(d, p, SKIPPED_PPP_PROTOCOL, protocol);
    }
}

/* RFC 2427 3. */
static const layer *take_nlpid(dump *d, packet *p)
{
    if (peek8(p->rest) == 0) /* padding */
        take8(&p->rest);
    const uint8_t nlpid = take8(&p->rest);
    if (nlpid == 0xcc || nlpid == 0x8e)
        return &ip_layer;
    if (nlpid == 0xcf)
        return &ppp_layer;
    if (nlpid == 0x80 && !take8(&p->rest) && !take16(&p->rest)) /* SNAP */
        return layer_of_ethertype(d, p, take16(&p->rest));
    return skip(d, p, SKIPPED_NLPID, nlpid);
}

/* Cisco puts a bare Ethertype after the address. */
static const layer *take_frame_relay(dump *d, packet *p)
{
    if (print_lmi_line(d, p))
        return NULL;
    pwire_q922 address;
    if (pwire_q922_decode(&p->rest, &address, NULL))
        return damaged(d, "frame-relay", "bad-header");
    if (pwire_q922_is_management(&address))
        return skip(d, p, SKIPPED_LINK_MANAGEMENT, address.dlci);
    if (peek8(p->rest) != UNNUMBERED_INFORMATION)
        return layer_of_ethertype(d, p, take16(&p->rest));
    take8(&p->rest);
    return take_nlpid(d, p);
}

const layer cisco_hdlc_layer = {"hdlc", 4, take_cisco_hdlc};
const layer ppp_layer = {"ppp", 2, take_ppp};
const layer frame_relay_layer = {"frame-relay", 4, take_frame_relay};
