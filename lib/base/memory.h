/* The library's side of the host's allocator. */
#ifndef PWIRE_BASE_MEMORY_H
#define PWIRE_BASE_MEMORY_H

#include <pwire/allocator.h>

/* Copies the caller's allocator, and checks that it is complete. */
int pwire_allocator_import(pwire_allocator *ours, const pwire_allocator *theirs);

/* Returns zeroed memory, or NULL. */
void *pwire_allocate(const pwire_allocator *allocator, size_t length);

/* Accepts a NULL block, and an allocator that lives inside the block. */
void pwire_release(const pwire_allocator *allocator, void *block, size_t length);

#endif
