/*
 * The headers of a frame, which come off one at a time and may nest in any order. Whoever ends the
 * series has printed a line, counted the frame as skipped, or kept it to be joined to others.
 */
#ifndef DUMP_LAYERS_H
#define DUMP_LAYERS_H

#include "dump/decoder.h"

typedef struct layer {
    const char *name;
    size_t shortest; /* a packet with fewer octets is reported as cut short */
    /* Takes the header off. Returns the layer that comes next, or NULL to end the series. */
    const struct layer *(*take)(dump *d, packet *p);
} layer;

/* layers.c. Frees the packet's storage. `first` may be NULL. */
void decode_packet(dump *d, packet *p, const layer *first);
/* These end the series, and so return NULL. */
const layer *skip(dump *d, const packet *p, enum skipped_kind kind, uint32_t number);
const layer *damaged(dump *d, const char *layer_name, const char *cause);
/* Cuts padding off. Returns false if the packet was never that long. */
bool set_length(packet *p, size_t length);

/* Each layer_of function counts the packet as skipped if it knows no such layer. */

/* link.c */
const layer *layer_of_link(dump *d, const packet *p, uint32_t link_type);

/* ethernet.c */
extern const layer ethernet_layer, llc_layer, pppoe_layer;
const layer *layer_of_ethertype(dump *d, const packet *p, uint16_t ethertype);
bool is_vlan_tag(uint16_t ethertype);

/* serial.c */
extern const layer ppp_layer, cisco_hdlc_layer, frame_relay_layer;

/* ip.c */
extern const layer ip_layer;
typedef struct followed_ip {
    pwire_address source;
    pwire_address destination;
    bool oam; /* it leads straight to BFD or LSP ping */
} followed_ip;
/* Whether IP that leads to signalling, OAM or a tunnel begins here. If so, it describes it. */
bool is_followed_ip(packet p, followed_ip *found);

/* transport.c */
const layer *layer_of_ip_protocol(dump *d, const packet *p, uint8_t protocol);
bool may_follow_protocol(uint8_t protocol);
bool is_oam_payload(uint8_t protocol, pwire_bytes payload);
bool follows_payload(uint8_t protocol, pwire_bytes payload);

/* tunnel.c */
extern const layer gre_layer, etherip_layer, vxlan_layer, geneve_layer, tzsp_layer;

/* mpls.c */
extern const layer mpls_layer;

#endif
