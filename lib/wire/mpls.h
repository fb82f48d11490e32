/* The words of <pwire/mpls.h> as integers, for the per-packet path. */
#ifndef PWIRE_WIRE_MPLS_H
#define PWIRE_WIRE_MPLS_H

#include <pwire/mpls.h>

#define PWIRE_WORD 4u /* octets in each of them */

/* RFC 3032 2.1 */
#define PWIRE_ENTRY_LABEL_SHIFT 12
#define PWIRE_ENTRY_CLASS_SHIFT 9
#define PWIRE_ENTRY_LABEL 0xfffff000u
#define PWIRE_ENTRY_CLASS 0xe00u
#define PWIRE_ENTRY_BOTTOM 0x100u
#define PWIRE_ENTRY_TTL 0xffu

/* RFC 4385 3 and 5 */
#define PWIRE_NIBBLE_SHIFT 28
#define PWIRE_NIBBLE_DATA 0u
#define PWIRE_NIBBLE_CHANNEL 1u
#define PWIRE_WORD_FLAGS_SHIFT 24
#define PWIRE_WORD_LENGTH_SHIFT 16
#define PWIRE_WORD_NIBBLE 0xf0000000u
#define PWIRE_WORD_FRAGMENT 0x00c00000u
#define PWIRE_WORD_LENGTH 0x003f0000u
#define PWIRE_WORD_SEQUENCE 0x0000ffffu

static inline uint32_t pwire_label_entry_pack(pwire_label_entry entry)
{
    return entry.label << PWIRE_ENTRY_LABEL_SHIFT |
           (uint32_t)entry.traffic_class << PWIRE_ENTRY_CLASS_SHIFT |
           (entry.bottom ? PWIRE_ENTRY_BOTTOM : 0) | entry.ttl;
}

static inline pwire_label_entry pwire_label_entry_unpack(uint32_t word)
{
    return (pwire_label_entry){
        .label = word >> PWIRE_ENTRY_LABEL_SHIFT,
        .traffic_class = (uint8_t)((word & PWIRE_ENTRY_CLASS) >> PWIRE_ENTRY_CLASS_SHIFT),
        .bottom = word & PWIRE_ENTRY_BOTTOM,
        .ttl = (uint8_t)word,
    };
}

static inline uint32_t pwire_control_word_pack(pwire_control_word word)
{
    return (uint32_t)word.flags << PWIRE_WORD_FLAGS_SHIFT | (uint32_t)word.fragment << 22 |
           (uint32_t)word.length << PWIRE_WORD_LENGTH_SHIFT | word.sequence;
}

static inline pwire_control_word pwire_control_word_unpack(uint32_t word)
{
    return (pwire_control_word){
        .flags = word >> PWIRE_WORD_FLAGS_SHIFT & 0xf,
        .fragment = word >> 22 & 0x3,
        .length = word >> PWIRE_WORD_LENGTH_SHIFT & 0x3f,
        .sequence = (uint16_t)word,
    };
}

static inline uint32_t pwire_channel_header_pack(pwire_channel_header header)
{
    return PWIRE_NIBBLE_CHANNEL << PWIRE_NIBBLE_SHIFT | (uint32_t)header.version << 24 |
           header.channel;
}

static inline pwire_channel_header pwire_channel_header_unpack(uint32_t word)
{
    return (pwire_channel_header){.version = word >> 24 & 0xf, .channel = (uint16_t)word};
}

#endif
