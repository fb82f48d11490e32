#include "base/hash.h"

#include "base/libc.h"

typedef struct sip {
    uint64_t v0, v1, v2, v3;
} sip;

static inline uint64_t rotate(uint64_t word, unsigned bits)
{
    return word << bits | word >> (64 - bits);
}

static inline void sip_round(sip *s)
{
    s->v0 += s->v1;
    s->v2 += s->v3;
    s->v1 = rotate(s->v1, 13) ^ s->v0;
    s->v3 = rotate(s->v3, 16) ^ s->v2;
    s->v0 = rotate(s->v0, 32) + s->v3;
    s->v2 += s->v1;
    s->v1 = rotate(s->v1, 17) ^ s->v2;
    s->v3 = rotate(s->v3, 21) ^ s->v0;
    s->v2 = rotate(s->v2, 32);
}

static inline void absorb(sip *s, uint64_t word)
{
    s->v3 ^= word;
    sip_round(s);
    s->v0 ^= word;
}

static inline sip start(uint64_t seed)
{
    return (sip){seed ^ 0x736f6d6570736575u, seed ^ 0x646f72616e646f6du, seed ^ 0x6c7967656e657261u,
                 seed ^ 0x7465646279746573u};
}

static inline uint32_t finish(sip *s, uint64_t tail, size_t length)
{
    absorb(s, tail | (uint64_t)length << 56);
    s->v2 ^= 0xff;
    for (unsigned i = 0; i < 3; i++)
        sip_round(s);
    return (uint32_t)(s->v0 ^ s->v1 ^ s->v2 ^ s->v3);
}

uint32_t pwire_hash(uint64_t seed, const void *key, size_t length)
{
    const uint8_t *octets = key;
    sip state = start(seed);
    uint64_t word = 0;
    for (size_t i = 0; i < length; i++) {
        word |= (uint64_t)octets[i] << (i % 8 * 8);
        if (i % 8 == 7) {
            absorb(&state, word);
            word = 0;
        }
    }
    return finish(&state, word, length);
}

uint32_t pwire_hash_number(uint64_t seed, uint64_t key)
{
#ifdef __OPTIMIZE_SIZE__
    return pwire_hash(seed, &key, sizeof key);
#else
    sip state = start(seed);
    absorb(&state, key);
    return finish(&state, 0, sizeof key);
#endif
}
