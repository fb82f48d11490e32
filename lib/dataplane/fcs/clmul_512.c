/* The CRC-32 kernel on 512-bit vectors. */
#include "dataplane/fcs/fcs.h"

#ifdef PWIRE_FCS_X86
#include "dataplane/fcs/clmul.h"

#define KERNEL pwire_crc32_clmul_512
#ifndef KERNEL_TARGET /* The tests build this file over emulated instructions too. */
#define KERNEL_TARGET __attribute__((target("pclmul,avx512f,vpclmulqdq")))
#endif

typedef __m512i vector;

#define vector_load _mm512_loadu_si512
#define vector_move(blocks, keys) \
    (_mm512_clmulepi64_epi128(blocks, keys, 0x00) ^ _mm512_clmulepi64_epi128(blocks, keys, 0x11))
#define vector_of _mm512_zextsi128_si512
#define vector_repeat _mm512_broadcast_i32x4
#define vector_sum(blocks)                                                         \
    (_mm512_extracti32x4_epi32(blocks, 0) ^ _mm512_extracti32x4_epi32(blocks, 1) ^ \
     _mm512_extracti32x4_epi32(blocks, 2) ^ _mm512_extracti32x4_epi32(blocks, 3))

#include "dataplane/fcs/clmul_kernel.h"
#endif
