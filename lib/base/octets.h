/* Integers in network order at any alignment, for callers that have checked the bounds. */
#ifndef PWIRE_BASE_OCTETS_H
#define PWIRE_BASE_OCTETS_H

#include <pwire/core.h>

#include "base/libc.h"

inline uint16_t pwire_load16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

inline uint32_t pwire_load32(const uint8_t *at)
{
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

inline void pwire_store16(uint8_t *at, uint16_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

inline void pwire_store32(uint8_t *at, uint32_t value)
{
    at[0] = (uint8_t)(value >> 24);
    at[1] = (uint8_t)(value >> 16);
    at[2] = (uint8_t)(value >> 8);
    at[3] = (uint8_t)value;
}

/* Unlike memcmp and memcpy, these two accept an empty view with a NULL pointer. */
inline bool pwire_bytes_equal(pwire_bytes a, pwire_bytes b)
{
    return a.length == b.length && (a.length == 0 || memcmp(a.data, b.data, a.length) == 0);
}

inline void pwire_bytes_copy(uint8_t *to, pwire_bytes from)
{
    if (from.length > 0)
        memcpy(to, from.data, from.length);
}

#endif
