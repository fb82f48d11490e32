/*
 * The CRC-32 kernels. Each takes and returns the bare remainder, without the two complements.
 *
 * P is the polynomial 0x104c11db7. Ethernet sends the lowest bit of an octet first, so in every
 * value here the lowest bit is the highest power of x. tests/unit/dataplane/fcs/fcs.c derives each
 * constant from P.
 */
#ifndef PWIRE_DATAPLANE_FCS_FCS_H
#define PWIRE_DATAPLANE_FCS_FCS_H

#include <pwire/fcs.h>

#if !defined(PWIRE_NO_VECTOR) && defined(__GNUC__)
#if defined(__x86_64__) && defined(__SSE2__)
#define PWIRE_FCS_X86
#elif defined(__aarch64__)
#define PWIRE_FCS_ARM
#endif
#endif

uint32_t pwire_crc32_portable(uint32_t crc, const uint8_t *data, size_t length);

#ifdef PWIRE_FCS_X86
#define PWIRE_CLMUL_BLOCK ((size_t)16) /* These need at least one. */
uint32_t pwire_crc32_clmul_128(uint32_t crc, const uint8_t *data, size_t length);
uint32_t pwire_crc32_clmul_256(uint32_t crc, const uint8_t *data, size_t length);
uint32_t pwire_crc32_clmul_512(uint32_t crc, const uint8_t *data, size_t length);
#endif

#ifdef PWIRE_FCS_ARM
uint32_t pwire_crc32_arm(uint32_t crc, const uint8_t *data, size_t length);
#endif

static inline uint64_t pwire_load64_little(const uint8_t *at)
{
    return (uint64_t)at[0] | (uint64_t)at[1] << 8 | (uint64_t)at[2] << 16 | (uint64_t)at[3] << 24 |
           (uint64_t)at[4] << 32 | (uint64_t)at[5] << 40 | (uint64_t)at[6] << 48 |
           (uint64_t)at[7] << 56;
}

#endif
