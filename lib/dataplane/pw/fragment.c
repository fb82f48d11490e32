/*
 * RFC 4623 4: sending a frame in pieces.
 *
 * The first cut encapsulates the whole frame in place. Each cut copies out the header and the
 * front of the payload, then moves the header up to what is left.
 */
#include <pwire/sequence.h>

#include "base/writer.h"
#include "dataplane/pw/encap.h"

/* What a packet's `spare` holds while its verdict is PWIRE_TO_FRAGMENT. */
enum {
    NEXT_SEQUENCE = 0, /* two octets */
    HAS_HEADER = 2
};

static uint32_t piece_length(const pwire_encap *encap)
{
    return encap->tunnel_mtu - encap->header_length;
}

/* The rest of the burst is numbered before the host asks for these, yet is sent after them. */
void pwire_encap_reserve_fragments(pwire_encap *encap, pwire_packet *packet, uint32_t payload)
{
    pwire_store16(&packet->spare[NEXT_SEQUENCE], encap->sequence);
    packet->spare[HAS_HEADER] = false;
    for (uint32_t covered = 0; covered < payload; covered += piece_length(encap))
        encap->sequence = pwire_sequence_next(encap->sequence);
}

/* Completes the control word of the fragment that the packet's header now stands before. */
static void mark(const pwire_encap *encap, pwire_packet *packet, enum pwire_fragment part,
                 uint32_t payload)
{
    uint8_t *at = packet->data + encap->header_length - PWIRE_WORD;
    pwire_control_word word = pwire_control_word_unpack(pwire_load32(at));
    word.fragment = (uint8_t)part;
    word.length = pwire_encap_length_field(encap, payload);
    word.sequence = pwire_load16(&packet->spare[NEXT_SEQUENCE]);
    pwire_store32(at, pwire_control_word_pack(word));
    pwire_store16(&packet->spare[NEXT_SEQUENCE], pwire_sequence_next(word.sequence));
}

static void cut(pwire_encap *encap, pwire_packet *packet, enum pwire_fragment part, uint8_t *out)
{
    const uint32_t piece = piece_length(encap);
    mark(encap, packet, part, piece);
    memcpy(out, packet->data, encap->tunnel_mtu);
    memmove(packet->data + piece, packet->data, encap->header_length);
    pwire_packet_place(packet, packet->data + piece, packet->length - piece);
    encap->tally.fragments++;

    if (packet->length <= encap->tunnel_mtu) {
        mark(encap, packet, PWIRE_FRAGMENT_LAST, packet->length - encap->header_length);
        memset(packet->spare, 0, HAS_HEADER + 1);
        pwire_settle_delivered(packet);
        encap->tally.fragments++;
    }
}

int pwire_encap_fragment(pwire_encap *encap, pwire_packet *packet, pwire_writer *out)
{
    if (packet->verdict != PWIRE_TO_FRAGMENT)
        return PWIRE_E_STATE;
    pwire_edit edit;
    const bool first = !packet->spare[HAS_HEADER];
    if (first ? pwire_encap_plan(encap, packet, &edit) != PWIRE_TO_FRAGMENT
              : packet->length <= encap->tunnel_mtu)
        return PWIRE_E_STATE;
    uint8_t *space = pwire_write_space(out, encap->tunnel_mtu);
    if (!space)
        return out->error;

    if (first) {
        pwire_tally_frame(&encap->tally, packet->length);
        pwire_encap_apply(encap, packet, &edit, 0);
        packet->spare[HAS_HEADER] = true;
    }
    cut(encap, packet, first ? PWIRE_FRAGMENT_FIRST : PWIRE_FRAGMENT_MIDDLE, space);
    return 0;
}
