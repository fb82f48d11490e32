#include "dataplane/cache_line.h"

/* Whole lines, and one more in which to find the start of a line. */
static size_t footprint(size_t length)
{
    return ((length + PWIRE_CACHE_LINE - 1) / PWIRE_CACHE_LINE + 1) * PWIRE_CACHE_LINE;
}

/* The octet before the block tells how far back the allocator's own block starts. */
void *pwire_allocate_lines(const pwire_allocator *allocator, size_t length)
{
    uint8_t *outer = pwire_allocate(allocator, footprint(length));
    if (!outer)
        return NULL;
    const size_t skip = PWIRE_CACHE_LINE - (uintptr_t)outer % PWIRE_CACHE_LINE;
    outer[skip - 1] = (uint8_t)skip;
    return outer + skip;
}

void pwire_release_lines(const pwire_allocator *allocator, void *block, size_t length)
{
    uint8_t *inner = block;
    pwire_release(allocator, inner - inner[-1], footprint(length));
}
