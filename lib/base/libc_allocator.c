/* Alone in its file, so that a program that does not call it does not link malloc. */
#include <pwire/allocator.h>

#include "base/release.h"

#if __STDC_HOSTED__
#include <stdlib.h>

static void *allocate(void *user, size_t length)
{
    (void)user;
    return malloc(length);
}

static void release(void *user, void *block, size_t length)
{
    (void)user;
    (void)length;
    free(block);
}

const pwire_allocator *pwire_libc_allocator(void)
{
    static const pwire_allocator allocator = {PWIRE_SIZE_IN(PWIRE_HEADERS_1_0, pwire_allocator),
                                              NULL, allocate, release};
    return &allocator;
}
#endif
