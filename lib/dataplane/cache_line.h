/* Blocks that start on a cache line and share none with their neighbours. */
#ifndef PWIRE_DATAPLANE_CACHE_LINE_H
#define PWIRE_DATAPLANE_CACHE_LINE_H

#include "base/memory.h"

#define PWIRE_CACHE_LINE ((size_t)64)

/* Zeroed, or NULL. */
void *pwire_allocate_lines(const pwire_allocator *allocator, size_t length);
void pwire_release_lines(const pwire_allocator *allocator, void *block, size_t length);

#endif
