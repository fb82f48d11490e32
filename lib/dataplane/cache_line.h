/* Blocks that start on a cache line and share none with their neighbours. */
#ifndef PWIRE_DATAPLANE_CACHE_LINE_H
#define PWIRE_DATAPLANE_CACHE_LINE_H

#include "base/memory.h"

#define PWIRE_CACHE_LINE ((size_t)64)

/* Whole lines, and one more in which to find the start of a line. */
static inline size_t pwire_lines_footprint(size_t length)
{
    return ((length + PWIRE_CACHE_LINE - 1) / PWIRE_CACHE_LINE + 1) * PWIRE_CACHE_LINE;
}

/* The octet before the block tells how far back the allocator's own block starts. */
static inline void *pwire_allocate_lines(const pwire_allocator *allocator, size_t length)
{
    uint8_t *outer = pwire_allocate(allocator, pwire_lines_footprint(length));
    if (!outer)
        return NULL;
    const size_t skip = PWIRE_CACHE_LINE - (uintptr_t)outer % PWIRE_CACHE_LINE;
    outer[skip - 1] = (uint8_t)skip;
    return outer + skip;
}

static inline void pwire_release_lines(const pwire_allocator *allocator, void *block, size_t length)
{
    uint8_t *inner = block;
    pwire_release(allocator, inner - inner[-1], pwire_lines_footprint(length));
}

#endif
