/*
 * CRC-32 by carry-less multiplication: what the kernels of every width share.
 *
 * A block is 16 octets. Multiplying its halves by powers of x, mod P, gives 96 bits that have the
 * same effect on the CRC from a place further on. A key is such a pair of powers, times 2 to make
 * up for the bit that a reflected product lacks.
 */
#ifndef PWIRE_DATAPLANE_FCS_CLMUL_H
#define PWIRE_DATAPLANE_FCS_CLMUL_H

#include <immintrin.h>

#include "base/libc.h"
#include "dataplane/fcs/fcs.h"

#define CLMUL_INLINE static PWIRE_ALWAYS_INLINE __attribute__((target("pclmul,sse4.1")))
#define CLMUL_END_KEYS ((size_t)31)

/* To the end of the message, from n = 30, 29 ... 0 blocks before it: x^(128n+96), x^(128n+32). */
static const uint64_t clmul_end_keys[2 * CLMUL_END_KEYS] __attribute__((aligned(64))) = {
    0x1cf247394, 0x119adc226, 0x145972f08, 0x144c76d92, 0x1b631f204, 0x0ad0d2bb2, 0x0cd669a40,
    0x13484efdc, 0x0f9d9c7ee, 0x04b700aa8, 0x0eea395c4, 0x150fc8004, 0x04470ac44, 0x1f79525b0,
    0x0d31343ea, 0x07eaed122, 0x09b9bdbd0, 0x11e6a95a2, 0x12af2c15a, 0x1ad568056, 0x1c712203a,
    0x00e9bd5cc, 0x115b87256, 0x032b0733c, 0x0ff6f2fc2, 0x1f7228078, 0x1aaa44c18, 0x0a749e894,
    0x16269a506, 0x11542778a, 0x1322d1430, 0x1db06f64c, 0x1c47d2a9c, 0x19159bb02, 0x125f17dfc,
    0x1b35adb0e, 0x1e7146aac, 0x1821d8bc0, 0x12e958ac4, 0x1816ab61c, 0x10aae2566, 0x0e3543be0,
    0x14b57d3f0, 0x1fdc60a7c, 0x03f41287a, 0x1e88ef372, 0x14a7fe880, 0x1ea89367e, 0x1d7cfc6ac,
    0x0df068dc2, 0x18cb44e58, 0x1c7569e54, 0x0ae0b5394, 0x154442bd4, 0x1c6e41596, 0x03db1ecdc,
    0x174359406, 0x0f1da05aa, 0x15a546366, 0x1751997d0, 0x0ccaa009e, 0x1db710640,
};

CLMUL_INLINE __m128i clmul_load(const void *at)
{
    return _mm_loadu_si128((const __m128i *)at);
}

/* The end key of the first of the last `blocks` blocks. Those of the others follow it. */
CLMUL_INLINE const uint8_t *clmul_keys_for(size_t blocks)
{
    return (const uint8_t *)&clmul_end_keys[2 * (CLMUL_END_KEYS - blocks)];
}

/* The key that moves a block on by n blocks: x^(128n+32), x^(128n-32). */
CLMUL_INLINE __m128i clmul_step_key(size_t n)
{
    const uint64_t *near = &clmul_end_keys[2 * (CLMUL_END_KEYS - n)];
    return _mm_set_epi64x((long long)near[0], (long long)near[-1]);
}

CLMUL_INLINE __m128i clmul_move(__m128i block, __m128i key)
{
    return _mm_clmulepi64_si128(block, key, 0x00) ^ _mm_clmulepi64_si128(block, key, 0x11);
}

/*
 * What to add to the first whole block for `crc` and the `odd` octets before that block. Zeros in
 * front change no remainder, so those octets become the end of a block of their own.
 */
CLMUL_INLINE __m128i clmul_head(uint32_t crc, const uint8_t *data, size_t odd)
{
    /* Shuffles that shift a block: an index with its top bit set yields zero. */
    static const int8_t shifts[3 * PWIRE_CLMUL_BLOCK] = {
        -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1,
        0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
        -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1,
    };
    const __m128i start = _mm_cvtsi32_si128((int)crc);
    if (odd == 0)
        return start;
    const __m128i head = _mm_shuffle_epi8(clmul_load(data) ^ start, clmul_load(shifts + odd));
    const __m128i rest_of_start =
        _mm_shuffle_epi8(start, clmul_load(shifts + PWIRE_CLMUL_BLOCK + odd));
    return clmul_move(head, clmul_step_key(1)) ^ rest_of_start;
}

/* Barrett's reduction of 96 bits mod P. The constants are x^95 / P, and P. */
CLMUL_INLINE uint32_t clmul_reduce(__m128i sum)
{
    const __m128i constants = _mm_set_epi64x(0x1db710641, (long long)0xb4e5b025f7011641);
    const __m128i quotient = _mm_clmulepi64_si128(sum, constants, 0x00);
    return (uint32_t)_mm_extract_epi32(sum ^ _mm_clmulepi64_si128(quotient, constants, 0x10), 2);
}

#endif
