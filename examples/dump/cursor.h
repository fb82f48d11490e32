/* Bounded reading of the headers that libpwire has no codec for. Past the end, all is zero. */
#ifndef DUMP_CURSOR_H
#define DUMP_CURSOR_H

#include <string.h>

#include <pwire/core.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* To a multiple of 4. */
static inline size_t padded(size_t length)
{
    return (length + 3) / 4 * 4;
}

static inline pwire_bytes take(pwire_bytes *in, size_t length)
{
    const pwire_bytes taken = {in->data, smaller(length, in->length)};
    if (taken.length > 0)
        *in = (pwire_bytes){in->data + taken.length, in->length - taken.length};
    return taken;
}

static inline uint8_t peek8(pwire_bytes in)
{
    return in.length > 0 ? in.data[0] : 0;
}

static inline uint8_t take8(pwire_bytes *in)
{
    return peek8(take(in, 1));
}

static inline uint16_t take16(pwire_bytes *in)
{
    const uint8_t high = take8(in);
    return (uint16_t)(high << 8 | take8(in));
}

static inline uint32_t take32(pwire_bytes *in)
{
    const uint32_t high = take16(in);
    return high << 16 | take16(in);
}

static inline uint16_t take16_le(pwire_bytes *in)
{
    const uint8_t low = take8(in);
    return (uint16_t)(take8(in) << 8 | low);
}

static inline uint32_t take32_le(pwire_bytes *in)
{
    const uint32_t low = take16_le(in);
    return (uint32_t)take16_le(in) << 16 | low;
}

/* The unused octets are zero, so that the result can be part of a key. */
static inline pwire_address take_address(pwire_bytes *in, uint16_t family)
{
    pwire_address address = {.family = family};
    const pwire_bytes octets = take(in, family == PWIRE_IPV4 ? 4 : 16);
    if (octets.length > 0)
        memcpy(address.octets, octets.data, octets.length);
    return address;
}

#endif
