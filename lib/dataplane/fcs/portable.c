/* CRC-32 in plain C: shifts fold a long message down to its last words, and tables do the rest. */
#include "base/libc.h"
#include "dataplane/fcs/fcs.h"

/* A CRC is linear, so the entries for an octet's eight bits give all 256. */
#define SUM2(sum, a) (sum), (sum) ^ (a)
#define SUM4(sum, a, b) SUM2(sum, a), SUM2((sum) ^ (b), a)
#define SUM8(sum, a, b, c) SUM4(sum, a, b), SUM4((sum) ^ (c), a, b)
#define SUM16(sum, a, b, c, d) SUM8(sum, a, b, c), SUM8((sum) ^ (d), a, b, c)
#define SUM32(sum, a, b, c, d, e) SUM16(sum, a, b, c, d), SUM16((sum) ^ (e), a, b, c, d)
#define SUM64(sum, a, b, c, d, e, f) SUM32(sum, a, b, c, d, e), SUM32((sum) ^ (f), a, b, c, d, e)
#define SUM128(sum, a, b, c, d, e, f, g) \
    SUM64(sum, a, b, c, d, e, f), SUM64((sum) ^ (g), a, b, c, d, e, f)
#define TABLE(a, b, c, d, e, f, g, h)                                   \
    {                                                                   \
        SUM128(0u, a, b, c, d, e, f, g), SUM128(h, a, b, c, d, e, f, g) \
    }

#ifdef __OPTIMIZE_SIZE__
static uint32_t add_octet(uint32_t crc, uint8_t octet)
{
    static const uint32_t nibbles[] = {SUM16(0u, 0x1db71064, 0x3b6e20c8, 0x76dc4190, 0xedb88320)};
    crc ^= octet;
    crc = crc >> 4 ^ nibbles[crc & 0xf];
    return crc >> 4 ^ nibbles[crc & 0xf];
}
#else
/* Table t is for an octet with t more after it: bit b stands for x^(39 + 8t - b) mod P. */
static const uint32_t tables[][256] = {
    TABLE(0x77073096, 0xee0e612c, 0x076dc419, 0x0edb8832, 0x1db71064, 0x3b6e20c8, 0x76dc4190,
          0xedb88320),
    TABLE(0x191b3141, 0x32366282, 0x646cc504, 0xc8d98a08, 0x4ac21251, 0x958424a2, 0xf0794f05,
          0x3b83984b),
    TABLE(0x01c26a37, 0x0384d46e, 0x0709a8dc, 0x0e1351b8, 0x1c26a370, 0x384d46e0, 0x709a8dc0,
          0xe1351b80),
    TABLE(0xb8bc6765, 0xaa09c88b, 0x8f629757, 0xc5b428ef, 0x5019579f, 0xa032af3e, 0x9b14583d,
          0xed59b63b),
};

static uint32_t add_octet(uint32_t crc, uint8_t octet)
{
    return crc >> 8 ^ tables[0][(uint8_t)crc ^ octet];
}

static inline uint32_t add_32_bits(uint32_t crc, uint32_t bits)
{
    crc ^= bits;
    return tables[3][crc & 0xff] ^ tables[2][crc >> 8 & 0xff] ^ tables[1][crc >> 16 & 0xff] ^
           tables[0][crc >> 24];
}

static inline uint32_t add_word(uint32_t crc, uint64_t word)
{
    return add_32_bits(add_32_bits(crc, (uint32_t)word), (uint32_t)(word >> 32));
}

#define WORD ((size_t)8)
#define REACH 5u /* words */

/*
 * P divides x^300 + x^155 + x^117 + x^89 + 1. So a bit of the message can be cleared by flipping
 * the ones that come 145, 183, 211 and 300 bits after it, and the CRC stays the same. This clears
 * all but the last REACH words, 64 bits at a time; `due` is what the next words have yet to get.
 */
static uint32_t fold_words(uint32_t crc, const uint8_t *data, size_t words)
{
    uint64_t due[REACH] = {crc};
#pragma GCC unroll 5
    for (; words > REACH; words--, data += WORD) {
        const uint64_t word = pwire_load64_little(data) ^ due[0];
        due[0] = due[1];
        due[1] = due[2] ^ word << 17 ^ word << 55;
        due[2] = due[3] ^ word >> 47 ^ word >> 9 ^ word << 19;
        due[3] = due[4] ^ word >> 45 ^ word << 44;
        due[4] = word >> 20;
    }
    crc = 0;
    for (size_t i = 0; i < REACH; i++)
        crc = add_word(crc, pwire_load64_little(data + i * WORD) ^ due[i]);
    return crc;
}
#endif

/* Where size matters more than speed, it goes four bits at a time. */
uint32_t pwire_crc32_portable(uint32_t crc, const uint8_t *data, size_t length)
{
    size_t done = 0;
#ifndef __OPTIMIZE_SIZE__
    if (length >= REACH * WORD) {
        crc = fold_words(crc, data, length / WORD);
        done = length - length % WORD;
    }
    for (; length - done >= WORD; done += WORD)
        crc = add_word(crc, pwire_load64_little(data + done));
#endif
    for (; done < length; done++)
        crc = add_octet(crc, data[done]);
    return crc;
}
