/* The sending half, and what its files share. */
#ifndef PWIRE_DATAPLANE_PW_ENCAP_H
#define PWIRE_DATAPLANE_PW_ENCAP_H

#include "dataplane/pw/edit.h"

/* Transport labels, PW label, flow label and control word. */
#define PWIRE_LONGEST_HEADER ((PWIRE_TUNNEL_LABELS + 3) * PWIRE_WORD)

struct pwire_encap {
    /* What every packet begins with, but for a flow label and control word that are zero. */
    uint8_t header[PWIRE_LONGEST_HEADER];
    uint8_t header_length;
    uint8_t transport_labels;
    uint16_t sequence;   /* of the next packet */
    uint32_t plain_span; /* as pwire_ethernet_plain_span(), within the tunnel's MTU */
    uint32_t tunnel_mtu; /* UINT32_MAX for none */
    pwire_tally tally;
    pwire_circuit circuit;
    pwire_allocator allocator;
};

bool pwire_tunnel_is_valid(const pwire_tunnel *tunnel);

/* Checks a frame and its room. PWIRE_TO_FRAGMENT if only its length stands in the way. */
pwire_outcome pwire_encap_plan(const pwire_encap *encap, const pwire_packet *packet,
                               pwire_edit *edit);

/* Carries out a plan: the frame becomes one packet, however long. */
void pwire_encap_apply(const pwire_encap *encap, pwire_packet *packet, const pwire_edit *edit,
                       uint16_t sequence);

/* The Length field for a payload. */
uint8_t pwire_encap_length_field(const pwire_encap *encap, uint32_t payload);

/* Sets sequence numbers aside for the fragments of a payload, and notes the first in the packet. */
void pwire_encap_reserve_fragments(pwire_encap *encap, pwire_packet *packet, uint32_t payload);

#endif
