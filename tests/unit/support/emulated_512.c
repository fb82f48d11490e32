/* The library's 512-bit CRC kernel, with each AVX-512 instruction done as four of 128 bits. */
#include "dataplane/fcs/fcs.h"

#ifdef PWIRE_FCS_X86
#include "dataplane/fcs/clmul.h"

#pragma GCC diagnostic ignored "-Wpsabi"

typedef union lanes {
    __m512i all;
    __m128i lane[4];
} lanes;

#define LANE(value, i) ((lanes){.all = (value)}.lane[i])
#define JOIN(a, b, c, d) ((lanes){.lane = {a, b, c, d}}.all)
#define LOAD(at, i) clmul_load((const __m128i *)(at) + (i))
#define MULTIPLY(a, b, which, i) _mm_clmulepi64_si128(LANE(a, i), LANE(b, i), which)
#define ZERO _mm_setzero_si128()

#undef _mm512_clmulepi64_epi128
#undef _mm512_extracti32x4_epi32
#define _mm512_loadu_si512(at) JOIN(LOAD(at, 0), LOAD(at, 1), LOAD(at, 2), LOAD(at, 3))
#define _mm512_zextsi128_si512(block) JOIN(block, ZERO, ZERO, ZERO)
#define _mm512_broadcast_i32x4(block) JOIN(block, block, block, block)
#define _mm512_extracti32x4_epi32 LANE
#define _mm512_clmulepi64_epi128(a, b, which)                                          \
    JOIN(MULTIPLY(a, b, which, 0), MULTIPLY(a, b, which, 1), MULTIPLY(a, b, which, 2), \
         MULTIPLY(a, b, which, 3))

#define KERNEL_TARGET __attribute__((target("pclmul,sse4.1")))
#define pwire_crc32_clmul_512 test_crc32_emulated_512
#include "dataplane/fcs/clmul_512.c" /* NOLINT(bugprone-suspicious-include) */
#endif
