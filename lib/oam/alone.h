/* A machine that the host has made by itself, and so keeps an allocator. One in a PE has none. */
#ifndef PWIRE_OAM_ALONE_H
#define PWIRE_OAM_ALONE_H

#include <pwire/allocator.h>

/* Returns zeroed memory and stores 0, or NULL and the error. */
void *pwire_oam_allocate(const pwire_allocator *allocator, size_t length, int *error);

/* Accepts NULL. */
void pwire_oam_release(void *machine, size_t length);

#endif
