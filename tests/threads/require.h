/* These programs do without Check, which forks. */
#ifndef TEST_THREADS_REQUIRE_H
#define TEST_THREADS_REQUIRE_H

#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

static inline _Noreturn void fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition);
    _Exit(EXIT_FAILURE);
}

#endif
