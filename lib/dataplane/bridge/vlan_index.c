#include "dataplane/bridge/vlan_index.h"

#include "base/memory.h"

/* A bucket has a node for each way, and one more: the head of the addresses that hash to it. */
#define HEAD PWIRE_MAC_WAYS
#define NODES_PER_BUCKET (PWIRE_MAC_WAYS + 1)

struct pwire_vlan_node {
    uint32_t next;
    uint32_t previous;
};

static size_t index_size(const pwire_mac_table *table)
{
    return (size_t)table->bucket_count * NODES_PER_BUCKET * sizeof *table->vlan_index;
}

static uint32_t node_of(const pwire_mac_table *table, const pwire_mac_bucket *bucket, unsigned way)
{
    return (uint32_t)(bucket - table->buckets) * NODES_PER_BUCKET + way;
}

static uint32_t head_of(const pwire_mac_table *table, uint64_t key)
{
    return node_of(table, pwire_mac_table_home(table, key & PWIRE_BRIDGE_MAC_MASK), HEAD);
}

void pwire_vlan_index_add(pwire_mac_table *table, const pwire_mac_bucket *bucket, unsigned way)
{
    struct pwire_vlan_node *nodes = table->vlan_index;
    const uint32_t head = head_of(table, pwire_mac_key(bucket, way));
    const uint32_t node = node_of(table, bucket, way);
    nodes[node] = (struct pwire_vlan_node){.next = nodes[head].next, .previous = head};
    nodes[nodes[head].next].previous = node;
    nodes[head].next = node;
}

void pwire_vlan_index_remove(pwire_mac_table *table, const pwire_mac_bucket *bucket, unsigned way)
{
    struct pwire_vlan_node *nodes = table->vlan_index;
    const struct pwire_vlan_node gone = nodes[node_of(table, bucket, way)];
    nodes[gone.previous].next = gone.next;
    nodes[gone.next].previous = gone.previous;
}

int pwire_vlan_index_build(pwire_mac_table *table, const pwire_allocator *allocator)
{
    if (table->vlan_index || !table->buckets)
        return 0;
    table->vlan_index = pwire_allocate(allocator, index_size(table));
    if (!table->vlan_index)
        return PWIRE_E_NO_MEMORY;

    const pwire_mac_bucket *end = table->buckets + table->bucket_count;
    for (const pwire_mac_bucket *bucket = table->buckets; bucket < end; bucket++) {
        const uint32_t head = node_of(table, bucket, HEAD);
        table->vlan_index[head] = (struct pwire_vlan_node){head, head};
    }
    for (const pwire_mac_bucket *bucket = table->buckets; bucket < end; bucket++)
        for (unsigned way = 0; way < PWIRE_MAC_WAYS; way++)
            if (pwire_mac_key(bucket, way) != 0)
                pwire_vlan_index_add(table, bucket, way);
    return 0;
}

void pwire_vlan_index_free(pwire_mac_table *table, const pwire_allocator *allocator)
{
    pwire_release(allocator, table->vlan_index, index_size(table));
}

void pwire_vlan_index_visit(pwire_mac_table *table, uint64_t address,
                            pwire_vlan_index_visitor *visit, void *user)
{
    if (!table->vlan_index)
        return;
    const uint32_t head = head_of(table, address);
    for (uint32_t node = table->vlan_index[head].next; node != head;) {
        pwire_mac_bucket *bucket = &table->buckets[node / NODES_PER_BUCKET];
        const unsigned way = node % NODES_PER_BUCKET;
        node = table->vlan_index[node].next;
        if (visit(user, pwire_mac_key(bucket, way), bucket->values[way]))
            pwire_mac_table_erase(table, bucket, way);
    }
}
