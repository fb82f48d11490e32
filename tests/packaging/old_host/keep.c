/* The record of what the host was handed, and of which callbacks ran. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host.h"

#define MOST_KEPT 65536
#define MOST_CALLBACKS 64

static void *kept[MOST_KEPT];
static size_t kept_count;
static const char *runs[MOST_CALLBACKS];
static size_t run_count;
bool handed_too_much;

void fail(const char *text, const char *file, int line)
{
    fprintf(stderr, "%s:%d: not so: %s\n", file, line, text);
    exit(EXIT_FAILURE);
}

void *keep(const char *type, size_t size, const void *handed)
{
    REQUIRE(kept_count < MOST_KEPT);
    size_t *copy = kept[kept_count++] = malloc(size);
    REQUIRE(copy);
    memcpy(copy, handed, size);
    REQUIRE(*copy >= size);
    if (*copy > size) {
        fprintf(stderr, "%s is too large: %zu octets for %zu\n", type, *copy, size);
        handed_too_much = true;
        *copy = size; /* so that one run names them all */
    }
    return copy;
}

static bool has_run(const char *callback, size_t length)
{
    for (size_t i = 0; i < run_count; i++)
        if (strlen(runs[i]) == length && memcmp(runs[i], callback, length) == 0)
            return true;
    return false;
}

void note_run(const char *callback)
{
    if (has_run(callback, strlen(callback)))
        return;
    REQUIRE(run_count < MOST_CALLBACKS);
    runs[run_count++] = callback;
}

void require_runs(const char *callbacks)
{
    for (const char *name = callbacks; *name; name += strspn(name, " ")) {
        const size_t length = strcspn(name, " ");
        if (!has_run(name, length)) {
            fprintf(stderr, "the callback %.*s never ran\n", (int)length, name);
            exit(EXIT_FAILURE);
        }
        name += length;
    }
    run_count = 0;
}
