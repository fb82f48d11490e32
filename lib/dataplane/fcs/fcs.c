/* The two frame check sequences, and the choice of a kernel. */
#include "dataplane/fcs/fcs.h"

static uint32_t crc32(uint32_t cpu_features, uint32_t crc, const uint8_t *data, size_t length)
{
#if defined(PWIRE_FCS_X86)
    if (length >= PWIRE_CLMUL_BLOCK) {
        if (cpu_features & PWIRE_CPU_CLMUL_512)
            return pwire_crc32_clmul_512(crc, data, length);
        if (cpu_features & PWIRE_CPU_CLMUL_256)
            return pwire_crc32_clmul_256(crc, data, length);
        if (cpu_features & PWIRE_CPU_CLMUL_128)
            return pwire_crc32_clmul_128(crc, data, length);
    }
#elif defined(PWIRE_FCS_ARM)
    if (cpu_features & PWIRE_CPU_ARM_CRC32)
        return pwire_crc32_arm(crc, data, length);
#else
    (void)cpu_features;
#endif
    return pwire_crc32_portable(crc, data, length);
}

uint32_t pwire_fcs32(uint32_t cpu_features, uint32_t previous, const uint8_t *data, size_t length)
{
    return ~crc32(cpu_features, ~previous, data, length);
}

/* x^16 + x^12 + x^5 + 1 has so few terms that shifts divide by it an octet at a time. */
uint16_t pwire_fcs16(uint16_t previous, const uint8_t *data, size_t length)
{
    uint32_t crc = (uint16_t)~previous;
    for (size_t i = 0; i < length; i++) {
        uint32_t quotient = crc ^ data[i];
        quotient = (quotient ^ quotient << 4) & 0xff;
        crc = crc >> 8 ^ quotient << 8 ^ quotient << 3 ^ quotient >> 4;
    }
    return (uint16_t)~crc;
}
