#include "oam/alone.h"

#include "base/libc.h"
#include "base/memory.h"

typedef struct block {
    pwire_allocator allocator;
    uint64_t machine[];
} block;

void *pwire_oam_allocate(const pwire_allocator *allocator, size_t length, int *error)
{
    pwire_allocator memory;
    if ((*error = pwire_allocator_import(&memory, allocator)))
        return NULL;
    block *made = pwire_allocate(&memory, sizeof *made + length);
    if (!made) {
        *error = PWIRE_E_NO_MEMORY;
        return NULL;
    }
    made->allocator = memory;
    return made->machine;
}

void pwire_oam_release(void *machine, size_t length)
{
    block *whole = machine ? PWIRE_OWNER(machine, block, machine) : NULL;
    if (whole)
        pwire_release(&whole->allocator, whole, sizeof *whole + length);
}
