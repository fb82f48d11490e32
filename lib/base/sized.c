#include "base/sized.h"

#include "base/libc.h"

/* No structure will grow this far, so a larger size is a member that was never set. */
#define LARGEST_SIZE 4096u

/* Returns the size that a structure begins with, or 0 if it cannot be one, such as a pointer's. */
static size_t stated_size(const void *structure)
{
    size_t size = 0;
    if (structure)
        memcpy(&size, structure, sizeof size);
    return size > sizeof size && size <= LARGEST_SIZE ? size : 0;
}

int pwire_sized_import(void *ours, size_t our_size, const void *theirs)
{
    const size_t their_size = stated_size(theirs);
    if (PWIRE_LIKELY(their_size == our_size)) {
        memcpy(ours, theirs, our_size);
        return 0;
    }
    if (their_size == 0)
        return PWIRE_E_INVALID;
    for (size_t i = our_size; i < their_size; i++)
        if (((const uint8_t *)theirs)[i] != 0)
            return PWIRE_E_UNSUPPORTED;

    const size_t common = PWIRE_MIN(our_size, their_size);
    memcpy(ours, theirs, common);
    memset((uint8_t *)ours + common, 0, our_size - common);
    memcpy(ours, &our_size, sizeof our_size);
    return 0;
}

int pwire_sized_import_optional(void *ours, size_t our_size, const void *theirs)
{
    if (theirs)
        return pwire_sized_import(ours, our_size, theirs);
    memset(ours, 0, our_size);
    memcpy(ours, &our_size, sizeof our_size);
    return 0;
}

int pwire_sized_export(void *theirs, const void *ours, size_t our_size)
{
    const size_t their_size = stated_size(theirs);
    if (their_size == 0)
        return PWIRE_E_INVALID;

    memcpy(theirs, ours, PWIRE_MIN(our_size, their_size));
    memcpy(theirs, &their_size, sizeof their_size);
    return 0;
}
