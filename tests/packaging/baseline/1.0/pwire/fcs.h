/**
 * @file
 * The frame check sequences of Ethernet and HDLC.
 *
 * Both go on the wire with their least significant octet first.
 */
#ifndef PWIRE_FCS_H
#define PWIRE_FCS_H

#include <pwire/core.h>

PWIRE_BEGIN_DECLS

/** Instructions that the library may use. These are bits; with none it runs portable code. */
enum pwire_cpu_feature {
    PWIRE_CPU_CLMUL_128 = 0x1, /**< x86-64: PCLMULQDQ and SSE4.1. */
    PWIRE_CPU_CLMUL_256 = 0x2, /**< x86-64: those, VPCLMULQDQ and AVX2. */
    PWIRE_CPU_CLMUL_512 = 0x4, /**< x86-64: those and AVX-512F. */
    PWIRE_CPU_ARM_CRC32 = 0x8  /**< AArch64: the CRC32 instructions. */
};

/**
 * Returns the ::pwire_cpu_feature bits of this CPU; 0 if built with `PWIRE_NO_VECTOR`.
 *
 * Asking can trap into a hypervisor, so ask once and keep the answer. Wherever the library takes
 * `cpu_features`, the host may clear bits, but must set none that the CPU lacks.
 */
PWIRE_API uint32_t pwire_cpu_features(void);

/**
 * Returns the FCS of Ethernet, which is also HDLC's FCS-32.
 * `previous` is 0, or the FCS of the octets that come before `data`.
 */
PWIRE_API uint32_t pwire_fcs32(uint32_t cpu_features, uint32_t previous, const uint8_t *data,
                               size_t length);

/** Returns the FCS-16 of HDLC, PPP and Frame Relay. `previous` is as for pwire_fcs32(). */
PWIRE_API uint16_t pwire_fcs16(uint16_t previous, const uint8_t *data, size_t length);

PWIRE_END_DECLS
#endif
