#include "base/memory.h"

#include "base/libc.h"
#include "base/sized.h"

int pwire_allocator_import(pwire_allocator *ours, const pwire_allocator *theirs)
{
    const int error = PWIRE_IMPORT(ours, theirs);
    if (error)
        return error;
    return ours->allocate && ours->release ? 0 : PWIRE_E_INVALID;
}

void *pwire_allocate(const pwire_allocator *allocator, size_t length)
{
    void *block = allocator->allocate(allocator->user, length);
    return block ? memset(block, 0, length) : NULL;
}

void pwire_release(const pwire_allocator *allocator, void *block, size_t length)
{
    if (block)
        allocator->release(allocator->user, block, length);
}
