#include "dump/table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_BUCKETS 16

void *resize(void *block, size_t size)
{
    void *resized = realloc(block, size);
    if (!resized) {
        fputs("pwire-dump: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return resized;
}

table table_of(size_t record_size, size_t key_size, size_t limit, uint64_t seed)
{
    return (table){.record_size = record_size,
                   .key_size = key_size,
                   .hashed_size = key_size,
                   .limit = limit,
                   .seed = seed};
}

static uint64_t hash_of(const table *t, const void *key)
{
    uint64_t hash = t->seed;
    for (size_t i = 0; i < t->hashed_size; i++) {
        hash = (hash ^ ((const uint8_t *)key)[i]) * 0x9e3779b97f4a7c15u;
        hash ^= hash >> 32;
    }
    return hash;
}

static record **bucket_of(const table *t, uint64_t hash)
{
    return &t->buckets[hash & (t->bucket_count - 1)];
}

void *table_alike(const table *t, const void *key, const void *after)
{
    if (t->count == 0)
        return NULL;
    record *each = after ? ((const record *)after)->chain : *bucket_of(t, hash_of(t, key));
    while (each && memcmp(each + 1, key, t->hashed_size) != 0)
        each = each->chain;
    return each;
}

void *table_find(const table *t, const void *key)
{
    record *each = table_alike(t, key, NULL);
    while (each && memcmp(each + 1, key, t->key_size) != 0)
        each = table_alike(t, key, each);
    return each;
}

static void add_to_bucket(table *t, record *entry)
{
    record **bucket = bucket_of(t, entry->hash);
    entry->chain = *bucket;
    *bucket = entry;
}

static void grow(table *t)
{
    t->bucket_count = t->bucket_count ? 2 * t->bucket_count : FIRST_BUCKETS;
    t->buckets = resize(t->buckets, t->bucket_count * sizeof(record *));
    memset(t->buckets, 0, t->bucket_count * sizeof(record *));
    for (record *each = t->oldest; each; each = each->newer)
        add_to_bucket(t, each);
}

static void leave_order(table *t, const record *entry)
{
    *(entry->older ? &entry->older->newer : &t->oldest) = entry->newer;
    *(entry->newer ? &entry->newer->older : &t->newest) = entry->older;
}

static record *add(table *t, const void *key)
{
    if (t->count == t->limit) {
        t->forgotten++;
        table_remove(t, t->oldest);
    } else if (t->count == t->bucket_count) {
        grow(t);
    }
    record *entry = memset(resize(NULL, t->record_size), 0, t->record_size);
    memcpy(entry + 1, key, t->key_size);
    entry->hash = hash_of(t, key);
    add_to_bucket(t, entry);
    t->count++;
    return entry;
}

void *table_use(table *t, const void *key)
{
    record *entry = table_find(t, key);
    if (entry)
        leave_order(t, entry);
    else
        entry = add(t, key);
    entry->newer = NULL;
    entry->older = t->newest;
    *(t->newest ? &t->newest->newer : &t->oldest) = entry;
    t->newest = entry;
    return entry;
}

void table_remove(table *t, void *entry)
{
    record *removed = entry;
    record **link = bucket_of(t, removed->hash);
    while (*link != removed)
        link = &(*link)->chain;
    *link = removed->chain;
    leave_order(t, removed);
    t->count--;
    free(removed);
}

void table_clear(table *t)
{
    for (record *each = t->oldest, *next; each; each = next) {
        next = each->newer;
        free(each);
    }
    free(t->buckets);
    *t = (table){0};
}

int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

int first_difference(const int *orders, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (orders[i])
            return orders[i];
    return 0;
}

void **table_sorted(const table *t, int (*compare)(const void *, const void *))
{
    void **sorted = resize(NULL, (t->count + 1) * sizeof *sorted);
    size_t count = 0;
    for (record *each = t->oldest; each; each = each->newer)
        sorted[count++] = each;
    qsort(sorted, count, sizeof *sorted, compare);
    return sorted;
}
