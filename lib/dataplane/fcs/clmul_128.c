/* The CRC-32 kernel on 128-bit vectors. */
#include "dataplane/fcs/fcs.h"

#ifdef PWIRE_FCS_X86
#include "dataplane/fcs/clmul.h"

#define KERNEL pwire_crc32_clmul_128
#define KERNEL_TARGET __attribute__((target("pclmul,sse4.1")))

typedef __m128i vector;

#define vector_load clmul_load
#define vector_move clmul_move
#define vector_of(block) (block)
#define vector_repeat(block) (block)
#define vector_sum(blocks) (blocks)

#include "dataplane/fcs/clmul_kernel.h"
#endif
