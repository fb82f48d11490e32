/*
 * The hash table under a bridge, from a nonzero 64-bit key to a 32-bit value.
 *
 * A bucket is one cache line, and at the table's rated load 98 keys in 100 lie in the bucket that
 * they hash to, their home. The rest lie in one of the next few. Entries never move.
 *
 * One thread writes it, and others may read it meanwhile: see shared.c.
 */
#ifndef PWIRE_DATAPLANE_BRIDGE_TABLE_H
#define PWIRE_DATAPLANE_BRIDGE_TABLE_H

#include <pwire/allocator.h>

#include "base/atomic.h"
#include "base/libc.h"

/* A key is the address with its first octet lowest, and the VLAN ID above it. */
#define PWIRE_BRIDGE_MAC_MASK UINT64_C(0xffffffffffff)
#define PWIRE_BRIDGE_GROUP_BIT 1u
#define PWIRE_BRIDGE_VLAN_SHIFT 48
#define PWIRE_BRIDGE_VLAN_MAX 0xfffu

#define PWIRE_MAC_WAYS 5u

typedef struct pwire_mac_bucket {
    pwire_wide keys[PWIRE_MAC_WAYS]; /* 0 where there is no entry */
    uint32_t values[PWIRE_MAC_WAYS]; /* likewise */
    /* Below, the entries that found this bucket full and lie further on. Above, its edition. */
    uint32_t state;
} pwire_mac_bucket;

#define PWIRE_MAC_PASSED_MASK 0xffu
#define PWIRE_MAC_EDITION_UNIT 0x100u /* the edition is odd while a key changes */

/* How many buckets a search may visit. By chance alone, a rated table never needs so many. */
#define PWIRE_MAC_REACH 32u

static inline uint64_t pwire_mac_key(const pwire_mac_bucket *bucket, unsigned way)
{
    return pwire_wide_value(bucket->keys[way]);
}

/* A zeroed table has no buckets, and finds nothing. */
typedef struct pwire_mac_table {
    pwire_mac_bucket *buckets;
    void *block;                        /* the allocation, within which the buckets are aligned */
    struct pwire_vlan_node *vlan_index; /* NULL until it is needed */
    uint64_t salt;
    uint64_t multiplier;
    uint32_t bucket_count;
} pwire_mac_table;

/* Tells whether an entry with this value may be overwritten. */
typedef bool pwire_mac_is_stale(const void *user, uint32_t value);

int pwire_mac_table_init(pwire_mac_table *table, const pwire_allocator *allocator, uint32_t room,
                         uint64_t seed);

void pwire_mac_table_clear(pwire_mac_table *table, const pwire_allocator *allocator);

/* A copy of `table` that lies with its buckets and never changes, for other threads. */
static inline pwire_mac_table *pwire_mac_table_shown(const pwire_mac_table *table)
{
    return (pwire_mac_table *)(void *)(table->buckets + table->bucket_count);
}

static inline pwire_mac_bucket *pwire_mac_table_after(const pwire_mac_table *table,
                                                      const pwire_mac_bucket *bucket)
{
    const size_t next = (size_t)(bucket - table->buckets) + 1;
    return &table->buckets[next == table->bucket_count ? 0 : next];
}

/* Returns where the key's value is, or NULL. */
uint32_t *pwire_mac_table_find(const pwire_mac_table *table, uint64_t key);

/* The key must be absent. Fails if every bucket within reach of its home is full. */
bool pwire_mac_table_insert(pwire_mac_table *table, uint64_t key, uint32_t value,
                            pwire_mac_is_stale *is_stale, const void *user);

void pwire_mac_table_erase(pwire_mac_table *table, pwire_mac_bucket *bucket, unsigned way);

/*
 * SipHash would take longer than all the rest of a frame's way through the bridge. This is a
 * secret multiplication, and a second round that spreads runs of addresses evenly. Even with the
 * secret, colliding keys only crowd each other out: no search goes beyond a fixed reach.
 */
static inline pwire_mac_bucket *pwire_mac_table_home(const pwire_mac_table *table, uint64_t key)
{
    uint64_t mixed = (key ^ table->salt) * table->multiplier;
    mixed = (mixed ^ mixed >> 32) * table->multiplier;
    return &table->buckets[(mixed >> 32) * table->bucket_count >> 32];
}

/* The key's value if it is in this bucket, else 0. Which way holds it cannot be predicted. */
static inline uint32_t pwire_mac_bucket_match(const pwire_mac_bucket *bucket, uint64_t key)
{
    uint32_t found = 0;
#if defined(__GNUC__)
#pragma GCC unroll 5
#endif
    for (unsigned way = 0; way < PWIRE_MAC_WAYS; way++) {
        const uint32_t value = bucket->values[way];
        found = pwire_mac_key(bucket, way) == key ? value : found;
    }
    return found;
}

#endif
