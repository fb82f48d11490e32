/* Asking the CPU, and not the system, which of our kernels it can run. */
#include "dataplane/fcs/fcs.h"

#if defined(PWIRE_FCS_X86)
#include <cpuid.h>

/* The registers that the system saves on a context switch, as bits of XCR0. */
#define SAVES_YMM 0x06u
#define SAVES_ZMM 0xe6u

static bool has_all(uint32_t bits, uint32_t wanted)
{
    return (bits & wanted) == wanted;
}

static uint32_t saved_registers(void)
{
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}

uint32_t pwire_cpu_features(void)
{
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_PCLMUL | bit_SSE4_1))
        return 0;
    const uint32_t saved = has_all(c, bit_OSXSAVE | bit_AVX) ? saved_registers() : 0;
    if (!has_all(saved, SAVES_YMM) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) ||
        !has_all(b, bit_AVX2) || !has_all(c, bit_VPCLMULQDQ))
        return PWIRE_CPU_CLMUL_128;
    if (!has_all(saved, SAVES_ZMM) || !has_all(b, bit_AVX512F))
        return PWIRE_CPU_CLMUL_128 | PWIRE_CPU_CLMUL_256;
    return PWIRE_CPU_CLMUL_128 | PWIRE_CPU_CLMUL_256 | PWIRE_CPU_CLMUL_512;
}

#elif defined(PWIRE_FCS_ARM) && defined(__ARM_FEATURE_CRC32)

uint32_t pwire_cpu_features(void)
{
    return PWIRE_CPU_ARM_CRC32;
}

#elif defined(PWIRE_FCS_ARM) && defined(__linux__)

/* The register is privileged, but Linux answers for it. Elsewhere the host must know. */
uint32_t pwire_cpu_features(void)
{
    uint64_t instructions;
    __asm__ volatile("mrs %0, ID_AA64ISAR0_EL1" : "=r"(instructions));
    return instructions >> 16 & 0xf ? PWIRE_CPU_ARM_CRC32 : 0;
}

#else

uint32_t pwire_cpu_features(void)
{
    return 0;
}

#endif
