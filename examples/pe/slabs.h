/* The library's memory in this program. */
#ifndef PE_SLABS_H
#define PE_SLABS_H

#include <pwire/allocator.h>

/*
 * Keeps small blocks of one size side by side, on huge pages where Linux has them. Signalling
 * walks thousands of pseudowires in order, and with malloc's layout most of its time goes to cache
 * and TLB misses. Released blocks are used again, but not given back to the system.
 */
const pwire_allocator *slab_allocator(void);

#endif
