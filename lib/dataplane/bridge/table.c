#include "dataplane/bridge/table.h"

#include "base/hash.h"
#include "base/memory.h"
#include "dataplane/bridge/vlan_index.h"

#define CACHE_LINE 64u

/* How many buckets a search may visit. By chance alone, a rated table never needs so many. */
#define REACH 32u

/* The rated load is nine entries in four buckets. */
static uint32_t buckets_for(uint32_t room)
{
    return (room * 4 + 8) / 9;
}

static size_t block_size(uint32_t bucket_count)
{
    return bucket_count * sizeof(pwire_mac_bucket) + CACHE_LINE - sizeof(uint64_t);
}

static uint64_t secret(uint64_t seed, uint64_t number)
{
    return (uint64_t)pwire_hash_number(seed, number) << 32 | pwire_hash_number(seed, ~number);
}

int pwire_mac_table_init(pwire_mac_table *table, const pwire_allocator *allocator, uint32_t room,
                         uint64_t seed)
{
    const uint32_t bucket_count = buckets_for(room);
    uint8_t *block = pwire_allocate(allocator, block_size(bucket_count));
    if (!block)
        return PWIRE_E_NO_MEMORY;
    const size_t gap = (0 - (uintptr_t)block) & (CACHE_LINE - sizeof(uint64_t));
    *table = (pwire_mac_table){.buckets = (pwire_mac_bucket *)(void *)(block + gap),
                               .block = block,
                               .salt = secret(seed, 0),
                               .multiplier = secret(seed, 1) | 1,
                               .bucket_count = bucket_count};
    return 0;
}

void pwire_mac_table_clear(pwire_mac_table *table, const pwire_allocator *allocator)
{
    pwire_mac_table gone = *table;
    *table = (pwire_mac_table){0}; /* first, as the allocator may look at the bridge */
    pwire_vlan_index_free(&gone, allocator);
    pwire_release(allocator, gone.block, block_size(gone.bucket_count));
}

static pwire_mac_bucket *after(const pwire_mac_table *table, pwire_mac_bucket *bucket)
{
    return ++bucket == table->buckets + table->bucket_count ? table->buckets : bucket;
}

static uint32_t reach(const pwire_mac_table *table)
{
    return PWIRE_MIN(REACH, table->bucket_count);
}

uint32_t *pwire_mac_table_find(const pwire_mac_table *table, uint64_t key)
{
    if (!table->buckets || key == 0)
        return NULL;
    pwire_mac_bucket *bucket = pwire_mac_table_home(table, key);
    for (uint32_t left = reach(table); left > 0; left--, bucket = after(table, bucket)) {
        for (unsigned way = 0; way < PWIRE_MAC_WAYS; way++)
            if (bucket->keys[way] == key)
                return &bucket->values[way];
        if (bucket->passed == 0)
            break;
    }
    return NULL;
}

void pwire_mac_table_erase(pwire_mac_table *table, pwire_mac_bucket *bucket, unsigned way)
{
    pwire_mac_bucket *full = pwire_mac_table_home(table, bucket->keys[way]);
    for (; full != bucket; full = after(table, full))
        full->passed--;
    if (table->vlan_index)
        pwire_vlan_index_remove(table, bucket, way);
    bucket->keys[way] = 0;
    bucket->values[way] = 0;
}

bool pwire_mac_table_insert(pwire_mac_table *table, uint64_t key, uint32_t value,
                            pwire_mac_is_stale *is_stale, const void *user)
{
    pwire_mac_bucket *full = pwire_mac_table_home(table, key);
    pwire_mac_bucket *bucket = full;
    for (uint32_t left = reach(table); left > 0; left--, bucket = after(table, bucket)) {
        for (unsigned way = 0; way < PWIRE_MAC_WAYS; way++) {
            if (bucket->keys[way] != 0) {
                if (!is_stale(user, bucket->values[way]))
                    continue;
                pwire_mac_table_erase(table, bucket, way);
            }
            for (; full != bucket; full = after(table, full))
                full->passed++;
            bucket->keys[way] = key;
            bucket->values[way] = value;
            if (table->vlan_index)
                pwire_vlan_index_add(table, bucket, way);
            return true;
        }
    }
    return false;
}
