#include "pe/slabs.h"

#include <stdlib.h>
#include <sys/mman.h>

#ifndef __has_feature
#define __has_feature(name) 0
#endif

/* AddressSanitizer can watch only what comes straight from malloc. */
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define LARGEST_BLOCK ((size_t)0)
#else
#define LARGEST_BLOCK ((size_t)1024)
#endif

#define GRAIN ((size_t)16)
#define SLAB ((size_t)64 << 10)
#define HUGE_PAGE ((size_t)2 << 20)

typedef struct span {
    uint8_t *next;
    size_t left;
} span;

typedef struct free_block {
    struct free_block *next;
} free_block;

typedef struct size_class {
    span slab;
    free_block *released;
} size_class;

static span page;
static size_class classes[LARGEST_BLOCK / GRAIN + 1];

static void *cut(span *from, size_t length)
{
    from->left -= length;
    from->next += length;
    return from->next - length;
}

static bool new_slab(size_class *class)
{
    if (page.left == 0) {
        page.next = aligned_alloc(HUGE_PAGE, HUGE_PAGE);
        if (!page.next)
            return false;
        page.left = HUGE_PAGE;
#ifdef MADV_HUGEPAGE
        madvise(page.next, HUGE_PAGE, MADV_HUGEPAGE);
#endif
    }
    class->slab = (span){cut(&page, SLAB), SLAB};
    return true;
}

static size_t grains(size_t length)
{
    return length ? (length + GRAIN - 1) / GRAIN : 1;
}

static void *allocate(void *user, size_t length)
{
    (void)user;
    if (length > LARGEST_BLOCK)
        return malloc(length);
    size_class *class = &classes[grains(length)];
    free_block *block = class->released;
    if (block) {
        class->released = block->next;
        return block;
    }
    length = grains(length) * GRAIN;
    return class->slab.left >= length || new_slab(class) ? cut(&class->slab, length) : NULL;
}

static void release(void *user, void *block, size_t length)
{
    (void)user;
    if (length > LARGEST_BLOCK) {
        free(block);
        return;
    }
    size_class *class = &classes[grains(length)];
    ((free_block *)block)->next = class->released;
    class->released = block;
}

const pwire_allocator *slab_allocator(void)
{
    static const pwire_allocator allocator = {sizeof allocator, NULL, allocate, release};
    return &allocator;
}
