#include "dataplane/fcs/fcs.h"

#include <stdio.h>

#include "support/test.h"

#ifdef PWIRE_FCS_X86
#include "dataplane/fcs/clmul.h"

uint32_t test_crc32_emulated_512(uint32_t crc, const uint8_t *data, size_t length);
#endif

#define LONGEST 1700 /* several strides of the widest kernel, and every remainder of one */
#define ALIGNMENTS 64
#define P 0x104c11db7u

static uint32_t by_definition(uint32_t reflected, uint32_t crc, uint8_t octet)
{
    crc ^= octet;
    for (int bit = 0; bit < 8; bit++)
        crc = crc >> 1 ^ (crc & 1 ? reflected : 0);
    return crc;
}

/* Each message ends where its block does, so that a sanitizer sees a read past it. */
static void check_everywhere(uint32_t (*fcs)(uint32_t, uint32_t, const uint8_t *, size_t),
                             uint32_t features)
{
    uint64_t seed = 1;
    uint8_t message[LONGEST];
    const uint32_t previous = (uint32_t)test_random(&seed);
    uint32_t crc = ~previous;
    for (size_t length = 0; length < LONGEST; length++) {
        for (size_t skip = 0; skip < ALIGNMENTS; skip++) {
            uint8_t *block = malloc(skip + length + !length);
            REQUIRE(block);
            memcpy(block + skip, message, length);
            REQUIRE_EQ(fcs(features, previous, block + skip, length), (uint32_t)~crc);
            free(block);
        }
        message[length] = (uint8_t)test_random(&seed);
        crc = by_definition(0xedb88320u, crc, message[length]);
    }
}

TEST(fcs_check_values)
{
    const uint8_t *digits = (const uint8_t *)"123456789";
    REQUIRE_EQ(pwire_fcs32(0, 0, digits, 9), 0xcbf43926u);
    REQUIRE_EQ(pwire_fcs16(0, digits, 9), 0x906e);
    REQUIRE_EQ(pwire_fcs32(pwire_cpu_features(), 0, NULL, 0), 0);
    REQUIRE_EQ(pwire_fcs16(0, NULL, 0), 0);
}

TEST(fcs16_matches_its_definition)
{
    uint64_t seed = 2;
    for (int i = 0; i < 100000; i++) {
        const uint16_t previous = (uint16_t)test_random(&seed);
        const uint8_t octet = (uint8_t)test_random(&seed);
        REQUIRE_EQ(pwire_fcs16(previous, &octet, 1),
                   by_definition(0x8408, previous ^ 0xffffu, octet) ^ 0xffffu);
    }
}

TEST(each_kernel_is_right_at_every_length_and_alignment)
{
    check_everywhere(pwire_fcs32, 0);
    for (uint32_t feature = 1; feature <= PWIRE_CPU_ARM_CRC32; feature <<= 1)
        if (pwire_cpu_features() & feature)
            check_everywhere(pwire_fcs32, feature);
}

static uint64_t reflect(uint64_t value, int bits)
{
    uint64_t reflected = 0;
    for (int i = 0; i < bits; i++)
        reflected = reflected << 1 | (value >> i & 1);
    return reflected;
}

/* x^n mod P, and the low 64 bits of x^n / P. */
static uint64_t power(unsigned n, uint64_t *quotient)
{
    uint64_t remainder = 1;
    for (*quotient = 0; n > 0; n--) {
        remainder <<= 1;
        *quotient = *quotient << 1 | remainder >> 32;
        if (remainder >> 32)
            remainder ^= P;
    }
    return remainder;
}

TEST(constants_follow_from_the_polynomial)
{
    uint64_t q;
    REQUIRE_EQ(power(300, &q) ^ power(155, &q) ^ power(117, &q) ^ power(89, &q), 1);
    for (unsigned bit = 0; bit < 64; bit++) {
        uint8_t word[8] = {0};
        word[bit / 8] = (uint8_t)(1 << bit % 8);
        REQUIRE_EQ(pwire_crc32_portable(0, word, 8), reflect(power(95 - bit, &q), 32));
    }
    power(95, &q);
    REQUIRE(reflect(q, 64) == 0xb4e5b025f7011641u && reflect(P, 33) == 0x1db710641u);
#ifdef PWIRE_FCS_X86
    for (size_t i = 0; i < COUNT(clmul_end_keys); i++) {
        const unsigned n = (unsigned)(64 * (COUNT(clmul_end_keys) - i) - 32);
        REQUIRE_EQ(clmul_end_keys[i], reflect(power(n, &q), 32) << 1);
    }
#endif
}

#ifdef PWIRE_FCS_X86
static uint32_t fcs_emulated(uint32_t features, uint32_t previous, const uint8_t *data,
                             size_t length)
{
    if (length < PWIRE_CLMUL_BLOCK || !(features & PWIRE_CPU_CLMUL_128))
        return pwire_fcs32(0, previous, data, length);
    return ~test_crc32_emulated_512(~previous, data, length);
}

TEST(the_512_bit_kernel_is_right_over_emulated_instructions)
{
    const uint32_t features = pwire_cpu_features();
    if (!(features & PWIRE_CPU_CLMUL_512))
        fprintf(stderr,
                "skipped: the 512-bit CRC kernel on real instructions, which this CPU lacks\n");
    if (!(features & PWIRE_CPU_CLMUL_128))
        fprintf(stderr, "skipped: every CRC kernel but the portable one\n");
    check_everywhere(fcs_emulated, features);
}

TEST(cpu_features_agree_with_the_compiler)
{
    const bool narrow = __builtin_cpu_supports("pclmul") && __builtin_cpu_supports("sse4.1");
    const bool wide = __builtin_cpu_supports("vpclmulqdq") && __builtin_cpu_supports("avx2");
    const bool widest = wide && __builtin_cpu_supports("avx512f");
    REQUIRE_EQ(pwire_cpu_features(), narrow * PWIRE_CPU_CLMUL_128 + wide * PWIRE_CPU_CLMUL_256 +
                                         widest * PWIRE_CPU_CLMUL_512);
}
#endif
