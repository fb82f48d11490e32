#include "base/table.h"

#include "base/libc.h"
#include "base/memory.h"

#define INLINE_BITS 3u
_Static_assert(1u << INLINE_BITS == PWIRE_TABLE_INLINE, "the two must agree");

static unsigned highest_bit(uint32_t number)
{
#if defined(__GNUC__)
    return (unsigned)(sizeof(unsigned long) * 8 - 1) - (unsigned)__builtin_clzl(number);
#else
    unsigned bit = 0;
    while (number >>= 1)
        bit++;
    return bit;
#endif
}

static uint32_t bucket_count(const pwire_table *table)
{
    return PWIRE_TABLE_INLINE + table->grown;
}

/* Segment n holds the buckets from 8 << n up to twice that. */
static size_t segment_size(unsigned segment)
{
    return ((size_t)PWIRE_TABLE_INLINE << segment) * sizeof(pwire_entry *);
}

static pwire_entry **bucket_at(const pwire_table *table, uint32_t index)
{
    if (index < PWIRE_TABLE_INLINE)
        return (pwire_entry **)&table->first[index];
    const unsigned bit = highest_bit(index);
    return &table->segments[bit - INLINE_BITS][index - (1u << bit)];
}

static pwire_entry **bucket_for(const pwire_table *table, uint32_t hash)
{
    const uint32_t half = 1u << highest_bit(bucket_count(table));
    const uint32_t index = hash & (2 * half - 1);
    return bucket_at(table, index < bucket_count(table) ? index : index - half);
}

/* Adds a bucket, and moves into it its share of the bucket that stood in for it. */
static bool split(pwire_table *table, const pwire_allocator *allocator)
{
    const uint32_t index = bucket_count(table);
    const unsigned bit = highest_bit(index);
    const unsigned segment = bit - INLINE_BITS;
    if (index == 1u << bit) {
        if (segment == PWIRE_TABLE_SEGMENTS)
            return false;
        /* Not zeroed, which would take time in proportion to the table. */
        table->segments[segment] = allocator->allocate(allocator->user, segment_size(segment));
        if (!table->segments[segment])
            return false;
    }
    table->grown++;

    pwire_entry **stay = bucket_at(table, index - (1u << bit));
    pwire_entry **move = bucket_at(table, index);
    for (pwire_entry *entry = *stay; entry; entry = entry->next) {
        pwire_entry ***tail = entry->hash >> bit & 1 ? &move : &stay;
        **tail = entry;
        *tail = &entry->next;
    }
    *stay = *move = NULL;
    return true;
}

static void merge(pwire_table *table, const pwire_allocator *allocator)
{
    table->grown--;
    const uint32_t index = bucket_count(table);
    const unsigned bit = highest_bit(index);
    pwire_entry **tail = bucket_at(table, index - (1u << bit));
    while (*tail)
        tail = &(*tail)->next;
    *tail = *bucket_at(table, index);

    if (index == 1u << bit) {
        const unsigned segment = bit - INLINE_BITS;
        pwire_release(allocator, table->segments[segment], segment_size(segment));
        table->segments[segment] = NULL;
    }
}

void pwire_table_insert(pwire_table *table, const pwire_allocator *allocator, pwire_entry *entry,
                        uint32_t hash)
{
    table->count++;
    /* A second split catches up after allocations have failed. */
    if (table->count > bucket_count(table) && split(table, allocator) &&
        table->count > bucket_count(table))
        split(table, allocator);

    pwire_entry **bucket = bucket_for(table, hash);
    *entry = (pwire_entry){*bucket, hash};
    *bucket = entry;
}

void pwire_table_remove(pwire_table *table, const pwire_allocator *allocator, pwire_entry *entry)
{
    pwire_entry **link = bucket_for(table, entry->hash);
    while (*link != entry)
        link = &(*link)->next;
    *link = entry->next;
    table->count--;
    if (table->grown > 0 && table->count < bucket_count(table))
        merge(table, allocator);
}

static pwire_entry *first_with_hash(pwire_entry *entry, uint32_t hash)
{
    while (entry && entry->hash != hash)
        entry = entry->next;
    return entry;
}

pwire_entry *pwire_table_find(const pwire_table *table, uint32_t hash)
{
    return first_with_hash(*bucket_for(table, hash), hash);
}

pwire_entry *pwire_table_find_next(const pwire_entry *entry)
{
    return first_with_hash(entry->next, entry->hash);
}

void pwire_table_clear(pwire_table *table, const pwire_allocator *allocator)
{
    for (unsigned segment = 0; segment < PWIRE_TABLE_SEGMENTS; segment++)
        pwire_release(allocator, table->segments[segment], segment_size(segment));
    memset(table, 0, sizeof *table);
}
