/* What the parts of the decoder share, from the link layer upward. */
#ifndef DUMP_DECODER_H
#define DUMP_DECODER_H

#include <pwire/bgp.h>
#include <pwire/ldp.h>

#include "dump/cursor.h"
#include "dump/dump.h"
#include "dump/output.h"
#include "dump/table.h"

#define ETHERTYPE_IPV4 0x0800
#define ETHERTYPE_IPV6 0x86dd
#define ETHERTYPE_MPLS 0x8847
#define ETHERTYPE_MPLS_MULTICAST 0x8848
#define MAC_LENGTH 6
#define LDP_PORT 646
#define BGP_PORT 179

/* Where the octets that are being decoded came from. */
typedef struct origin {
    uint64_t frame;
    pwire_address source; /* of the innermost IP header, or of family 0 */
    pwire_address destination;
} origin;

/* What is left of a frame as its headers are taken off. */
typedef struct packet {
    pwire_bytes rest;
    size_t missing; /* octets after `rest` that were not captured */
    uint64_t path;  /* a hash of the link address and labels that take it to its router */
} packet;

struct dump {
    output out;
    origin at;
    uint64_t frames;
    uint64_t damage;    /* reports so far */
    uint64_t undecoded; /* labelled packets that are neither signalling nor a known pseudowire */
    uint64_t events;    /* a clock that orders LDP messages, even within one frame */
    size_t held_octets; /* in segments that are out of order, over all streams */
    table streams;
    table paths;
    table labels;
    table hints;
    table ldp_sessions;
    table ldp_pws;
    table vpls_blocks;
    table vpls_sites;
};

/* dump.c */
void start_line(dump *d, const char *protocol);
/* Begins a report of damage, which the caller may add fields to, and must end. */
void begin_damage(dump *d, const char *layer, const char *cause);
void report_damage(dump *d, const char *layer, const char *cause);
table table_of(size_t record_size, size_t key_size, size_t limit, uint64_t seed);

/* link.c. Takes the link's header off, and returns the Ethertype of what follows, or 0. */
uint16_t take_link_header(packet *p, enum link_type link);
bool is_vlan_tag(uint16_t ethertype);
uint64_t extend_path(uint64_t path, uint64_t step);

/* network.c */
void decode_network(dump *d, packet *p, uint16_t ethertype);

/* tcp.c. The packet begins at the TCP header. */
void streams_init(dump *d, uint64_t seed);
void decode_tcp(dump *d, packet *p);
void streams_finish(dump *d);
void streams_free(dump *d);

/* ldp.c */
void decode_ldp_datagram(dump *d, pwire_bytes datagram);
bool ldp_type_known(uint16_t type);

/* ldp_print.c, crldp_print.c and bgp_print.c: the fields of a line that has been begun. */
void print_ldp_message(output *out, pwire_ldp_id sender, const pwire_ldp_message *message);
void print_crldp_tlvs(output *out, pwire_bytes octets);
bool is_crldp_tlv(pwire_bytes tlv);
void print_bgp_open(output *out, const pwire_bgp_open *open);
void print_bgp_update(output *out, const pwire_bgp_update *update);

/* ldp_pws.c and ldp_verdict.c */
void ldp_pws_init(dump *d, uint64_t seed);
void track_ldp_message(dump *d, const pwire_ldp_message *message);
void track_ldp_session_end(dump *d);
void print_ldp_pws(dump *d);

/* vpls_pws.c */
void vpls_pws_init(dump *d, uint64_t seed);
void track_bgp_update(dump *d, const pwire_bgp_update *update);
bool vpls_site_lacks_control_word(const dump *d, pwire_route_target target, uint16_t ve_id);
void print_vpls_pws(dump *d);

#endif
