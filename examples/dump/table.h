/*
 * A hash table of records with a limit, past which the record that was used longest ago makes
 * room. So a capture of any length needs bounded memory.
 */
#ifndef DUMP_TABLE_H
#define DUMP_TABLE_H

#include <pwire/core.h>

/* The first member of each record. Its key comes next, and has no padding. */
typedef struct record {
    struct record *chain;
    struct record *newer;
    struct record *older;
    uint64_t hash;
} record;

typedef struct table {
    size_t record_size;
    size_t key_size;
    size_t hashed_size; /* how much of the key is hashed: table_alike() finds those that share it */
    size_t limit;
    uint64_t seed;
    size_t count;
    uint64_t forgotten; /* records that had to make room */
    record **buckets;
    size_t bucket_count;
    record *oldest;
    record *newest;
} table;

/* realloc(), but it ends the program on failure. */
void *resize(void *block, size_t size);

table table_of(size_t record_size, size_t key_size, size_t limit, uint64_t seed);

void *table_find(const table *t, const void *key);

/* The records whose keys begin like this one, one after another, starting from NULL. */
void *table_alike(const table *t, const void *key, const void *after);

/* Finds a record or adds a zeroed one, and makes it the newest. */
void *table_use(table *t, const void *key);

/* An array of every record, for the caller to free. `compare` is as for qsort(). */
void **table_sorted(const table *t, int (*compare)(const void *, const void *));

/* For such a function: the order of two numbers, and the first of several orders that is no tie. */
int compare_numbers(uint64_t a, uint64_t b);
int first_difference(const int *orders, size_t count);

void table_remove(table *t, void *entry);
void table_clear(table *t);

#endif
