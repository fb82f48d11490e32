/* CRC-32 by the instructions that AArch64 has for this very polynomial. */
#include "dataplane/fcs/fcs.h"

#ifdef PWIRE_FCS_ARM

#ifdef __clang__
#define TARGET __attribute__((target("crc")))
#define add_word __builtin_arm_crc32d
#define add_octet __builtin_arm_crc32b
#else
#define TARGET __attribute__((target("+crc")))
#define add_word __builtin_aarch64_crc32x
#define add_octet __builtin_aarch64_crc32b
#endif

TARGET uint32_t pwire_crc32_arm(uint32_t crc, const uint8_t *data, size_t length)
{
    size_t done = 0;
#pragma GCC unroll 4
    for (; length - done >= 8; done += 8)
        crc = add_word(crc, pwire_load64_little(data + done));
    for (; done < length; done++)
        crc = add_octet(crc, data[done]);
    return crc;
}

#endif
