#include "dataplane/bridge/table.h"

#include "base/hash.h"
#include "base/memory.h"
#include "dataplane/bridge/vlan_index.h"

#define CACHE_LINE 64u

_Static_assert(PWIRE_MAC_REACH *PWIRE_MAC_WAYS <= PWIRE_MAC_PASSED_MASK, "the count has room");

/* The rated load is nine entries in four buckets. */
static uint32_t buckets_for(uint32_t room)
{
    return (room * 4 + 8) / 9;
}

static size_t block_size(uint32_t bucket_count)
{
    return bucket_count * sizeof(pwire_mac_bucket) + sizeof(pwire_mac_table) + CACHE_LINE -
           sizeof(uint64_t);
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
    *pwire_mac_table_shown(table) = *table;
    return 0;
}

void pwire_mac_table_clear(pwire_mac_table *table, const pwire_allocator *allocator)
{
    pwire_mac_table gone = *table;
    *table = (pwire_mac_table){0}; /* first, as the allocator may look at the bridge */
    pwire_vlan_index_free(&gone, allocator);
    pwire_release(allocator, gone.block, block_size(gone.bucket_count));
}

static uint32_t reach(const pwire_mac_table *table)
{
    return PWIRE_MIN(PWIRE_MAC_REACH, table->bucket_count);
}

uint32_t *pwire_mac_table_find(const pwire_mac_table *table, uint64_t key)
{
    if (!table->buckets || key == 0)
        return NULL;
    pwire_mac_bucket *bucket = pwire_mac_table_home(table, key);
    for (uint32_t left = reach(table); left > 0;
         left--, bucket = pwire_mac_table_after(table, bucket)) {
        for (unsigned way = 0; way < PWIRE_MAC_WAYS; way++)
            if (pwire_mac_key(bucket, way) == key)
                return &bucket->values[way];
        if ((bucket->state & PWIRE_MAC_PASSED_MASK) == 0)
            break;
    }
    return NULL;
}

static void write_way(pwire_mac_bucket *bucket, unsigned way, uint64_t key, uint32_t value)
{
    pwire_poke(&bucket->state, bucket->state + PWIRE_MAC_EDITION_UNIT);
    pwire_fence_stores();
    pwire_poke_wide(&bucket->keys[way], key);
    pwire_poke(&bucket->values[way], value);
    pwire_announce(&bucket->state, bucket->state + PWIRE_MAC_EDITION_UNIT);
}

void pwire_mac_table_erase(pwire_mac_table *table, pwire_mac_bucket *bucket, unsigned way)
{
    pwire_mac_bucket *full = pwire_mac_table_home(table, pwire_mac_key(bucket, way));
    for (; full != bucket; full = pwire_mac_table_after(table, full))
        pwire_poke(&full->state, full->state - 1);
    if (table->vlan_index)
        pwire_vlan_index_remove(table, bucket, way);
    write_way(bucket, way, 0, 0);
}

bool pwire_mac_table_insert(pwire_mac_table *table, uint64_t key, uint32_t value,
                            pwire_mac_is_stale *is_stale, const void *user)
{
    pwire_mac_bucket *full = pwire_mac_table_home(table, key);
    pwire_mac_bucket *bucket = full;
    for (uint32_t left = reach(table); left > 0;
         left--, bucket = pwire_mac_table_after(table, bucket)) {
        for (unsigned way = 0; way < PWIRE_MAC_WAYS; way++) {
            if (pwire_mac_key(bucket, way) != 0) {
                if (!is_stale(user, bucket->values[way]))
                    continue;
                pwire_mac_table_erase(table, bucket, way);
            }
            for (; full != bucket; full = pwire_mac_table_after(table, full))
                pwire_poke(&full->state, full->state + 1);
            write_way(bucket, way, key, value);
            if (table->vlan_index)
                pwire_vlan_index_add(table, bucket, way);
            return true;
        }
    }
    return false;
}
