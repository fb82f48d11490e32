#include "support/heap.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define HEADER 16 /* holds the length, and keeps the block aligned */
#define JUNK 0xa5

static void *allocate(void *user, size_t length)
{
    test_heap *heap = user;
    if (++heap->calls == heap->fail_at || (heap->cap && heap->live + length > heap->cap)) {
        heap->failures++;
        return NULL;
    }
    uint8_t *block = malloc(HEADER + length);
    if (!block)
        abort();
    memcpy(block, &length, sizeof length);
    heap->live += length;
    if (heap->live > heap->peak)
        heap->peak = heap->live;
    return memset(block + HEADER, JUNK, length);
}

static void release(void *user, void *block, size_t length)
{
    test_heap *heap = user;
    uint8_t *start = (uint8_t *)block - HEADER;
    if (memcmp(start, &length, sizeof length) != 0) {
        fprintf(stderr, "a block was released with the wrong length, %zu\n", length);
        abort();
    }
    heap->live -= length;
    memset(block, JUNK, length);
    free(start);
}

const pwire_allocator *test_heap_init(test_heap *heap)
{
    *heap = (test_heap){.allocator = {sizeof heap->allocator, heap, allocate, release}};
    return &heap->allocator;
}
