/*
 * Finds the entries of one address on every VLAN. The table hashes address and VLAN together, so
 * they lie anywhere in it. Here the entries whose addresses alone hash alike are joined in a ring.
 */
#ifndef PWIRE_DATAPLANE_BRIDGE_VLAN_INDEX_H
#define PWIRE_DATAPLANE_BRIDGE_VLAN_INDEX_H

#include "dataplane/bridge/table.h"

/* Gives a table its index, unless it has one or is zeroed. It lasts as long as the table. */
int pwire_vlan_index_build(pwire_mac_table *table, const pwire_allocator *allocator);
void pwire_vlan_index_free(pwire_mac_table *table, const pwire_allocator *allocator);

/* For a table that has an index: after an entry is stored, and before one is cleared. */
void pwire_vlan_index_add(pwire_mac_table *table, const pwire_mac_bucket *bucket, unsigned way);
void pwire_vlan_index_remove(pwire_mac_table *table, const pwire_mac_bucket *bucket, unsigned way);

/* Tells whether to erase an entry. */
typedef bool pwire_vlan_index_visitor(void *user, uint64_t key, uint32_t value);

/* Visits every entry of an address, and on average two or three of other addresses. */
void pwire_vlan_index_visit(pwire_mac_table *table, uint64_t address,
                            pwire_vlan_index_visitor *visit, void *user);

#endif
