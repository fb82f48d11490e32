/* All the C library that the freestanding build is given. */
#include "base/libc.h"

void *memmove(void *to, const void *from, size_t length)
{
    unsigned char *out = to;
    const unsigned char *in = from;
    for (size_t i = 0; i < length; i++) {
        const size_t at = out < in ? i : length - 1 - i;
        out[at] = in[at];
    }
    return to;
}

void *memcpy(void *restrict to, const void *restrict from, size_t length)
{
    return memmove(to, from, length);
}

void *memset(void *to, int octet, size_t length)
{
    for (size_t i = 0; i < length; i++)
        ((unsigned char *)to)[i] = (unsigned char)octet;
    return to;
}

int memcmp(const void *a, const void *b, size_t length)
{
    int difference = 0;
    for (size_t i = 0; i < length && difference == 0; i++)
        difference = ((const unsigned char *)a)[i] - ((const unsigned char *)b)[i];
    return difference;
}
