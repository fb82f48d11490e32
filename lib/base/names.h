/* Names for constants that lie far apart, where a table is much smaller than a switch. */
#ifndef PWIRE_BASE_NAMES_H
#define PWIRE_BASE_NAMES_H

#include <stdint.h>

#include "base/libc.h"

typedef struct pwire_name {
    uint32_t value;
    const char *text;
} pwire_name;

/* The text for `value`, or "unknown". */
const char *pwire_name_in(const pwire_name *names, size_t count, uint32_t value);

#endif
