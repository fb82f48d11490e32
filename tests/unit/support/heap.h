/* An allocator for tests: it counts, fails on demand, and aborts on a wrong size in a release. */
#ifndef TEST_HEAP_H
#define TEST_HEAP_H

#include <pwire/allocator.h>

typedef struct test_heap {
    pwire_allocator allocator;
    size_t live;     /* octets in use */
    size_t peak;     /* the most that `live` has been */
    size_t calls;    /* allocations asked for */
    size_t failures; /* allocations refused */
    size_t fail_at;  /* refuse the allocation that brings `calls` to this; 0 for none */
    size_t cap;      /* refuse what would take `live` past this; 0 for no cap */
} test_heap;

/* Resets the heap, and returns its allocator. */
const pwire_allocator *test_heap_init(test_heap *heap);

#endif
