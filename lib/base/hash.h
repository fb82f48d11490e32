/* A keyed hash, so that a peer that does not know the host's seed cannot pick keys that collide. */
#ifndef PWIRE_BASE_HASH_H
#define PWIRE_BASE_HASH_H

#include <pwire/core.h>

/* SipHash-1-3 with the seed as both halves of the key, cut to 32 bits. */
uint32_t pwire_hash(uint64_t seed, const void *key, size_t length);

uint32_t pwire_hash_number(uint64_t seed, uint64_t key);

#endif
