/* The CRC-32 kernel on 256-bit vectors. */
#include "dataplane/fcs/fcs.h"

#ifdef PWIRE_FCS_X86
#include "dataplane/fcs/clmul.h"

#define KERNEL pwire_crc32_clmul_256
#define KERNEL_TARGET __attribute__((target("pclmul,avx2,vpclmulqdq")))

typedef __m256i vector;

#define vector_load(at) _mm256_loadu_si256((const void *)(at))
#define vector_move(blocks, keys) \
    (_mm256_clmulepi64_epi128(blocks, keys, 0x00) ^ _mm256_clmulepi64_epi128(blocks, keys, 0x11))
#define vector_of _mm256_zextsi128_si256
#define vector_repeat _mm256_broadcastsi128_si256
#define vector_sum(blocks) (_mm256_castsi256_si128(blocks) ^ _mm256_extracti128_si256(blocks, 1))

#include "dataplane/fcs/clmul_kernel.h"
#endif
