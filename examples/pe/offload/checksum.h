/* The Internet checksum (RFC 1071), and fields in network order. */
#ifndef PE_CHECKSUM_H
#define PE_CHECKSUM_H

#include <pwire/core.h>

static inline uint16_t load16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t load32(const uint8_t *at)
{
    return (uint32_t)load16(at) << 16 | load16(at + 2);
}

static inline void store16(uint8_t *at, size_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static inline void store32(uint8_t *at, uint32_t value)
{
    store16(at, value >> 16);
    store16(at + 2, value);
}

/* Adds octets to a one's complement sum. All but the last part must be of even length. */
uint16_t checksum_add(uint32_t sum, const uint8_t *data, size_t length);

/* The sum of the pseudo-header for `length` octets of a protocol, after this IP header. */
uint16_t checksum_pseudo(const uint8_t *ip, uint8_t protocol, size_t length);

/* Sets the length field of an IPv4 or IPv6 header, and the checksum of the former. */
void ip_set_length(uint8_t *ip, size_t packet_length);

/* Does what Linux left to hardware: sums from `start` on, into the field `offset` past that. */
bool checksum_finish(uint8_t *frame, size_t length, size_t start, size_t offset);

#endif
