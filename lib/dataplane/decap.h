/* The receiving half, and its fast path for plain Ethernet, which the label table shares. */
#ifndef PWIRE_DATAPLANE_DECAP_H
#define PWIRE_DATAPLANE_DECAP_H

#include "dataplane/ethernet.h"
#include "dataplane/reassembly.h"

/* The fast path touches only the first cache line, which ends within `tally`. */
struct pwire_decap {
    void *context;
    uint32_t bottom_entry; /* the PW label and the S bit, with no traffic class or TTL */
    uint32_t source;
    uint32_t plain_span;  /* as pwire_ethernet_plain_span() */
    uint32_t word_mask;   /* the bits in which a control word must equal `expected` */
    uint32_t word_length; /* of the control word: 4 or 0 */
    uint16_t expected;    /* the next sequence number */
    uint16_t step;        /* from one number to the next: 1, or 0 without sequencing */
    pwire_tally tally;
    pwire_circuit circuit;
    pwire_reassembly reassembly;
    pwire_allocator allocator;
};

/* Two labels and an Ethernet header. In a packet this long, the fast path may read three words. */
#define PWIRE_PLAIN_SHORTEST (2 * PWIRE_WORD + PWIRE_ETHERNET_HEADER)

/*
 * Strips the header off a packet that needs nothing else, or returns false with nothing changed.
 * `entry` is the first or second word of the packet, and `stack_length` is where it ends.
 */
static PWIRE_ALWAYS_INLINE bool pwire_decap_plain(pwire_decap *decap, pwire_packet *packet,
                                                  uint32_t entry, uint32_t stack_length)
{
    const uint32_t header_length = stack_length + decap->word_length;
    const uint32_t length = packet->length - header_length;
    const uint32_t expected = decap->expected;
    uint8_t *frame = packet->data + header_length;
    if (PWIRE_UNLIKELY((entry & ~(PWIRE_ENTRY_CLASS | PWIRE_ENTRY_TTL)) != decap->bottom_entry ||
                       (entry & PWIRE_ENTRY_TTL) <= 1 ||
                       (packet->source != decap->source && decap->source) ||
                       length - PWIRE_ETHERNET_HEADER >= decap->plain_span ||
                       (pwire_load32(packet->data + stack_length) ^ expected) & decap->word_mask ||
                       expected == UINT16_MAX || !pwire_ethernet_is_ordinary(frame)))
        return false;

    decap->expected = (uint16_t)(expected + decap->step);
    pwire_tally_frame(&decap->tally, length);
    packet->data = frame;
    packet->length = length;
    packet->headroom += header_length;
    pwire_settle_delivered(packet);
    return true;
}

/*
 * The general path, which returns the verdict. The packet's PW label is the whole entry at
 * `offset`, and `alert` tells whether a router alert label lies above it.
 */
int pwire_decap_at(pwire_decap *decap, pwire_packet *packet, size_t offset, bool alert);

#endif
