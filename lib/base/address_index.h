/* Finding things by IP address. */
#ifndef PWIRE_BASE_ADDRESS_INDEX_H
#define PWIRE_BASE_ADDRESS_INDEX_H

#include "base/address.h"
#include "base/table.h"

typedef struct pwire_address_key {
    pwire_entry entry;
    pwire_address address;
} pwire_address_key;

pwire_address_key *pwire_address_find(const pwire_table *table, uint64_t seed,
                                      const pwire_address *address);

/* Another key of the table that has the same address, or NULL. */
pwire_address_key *pwire_address_find_next(const pwire_address_key *key);

void pwire_address_insert(pwire_table *table, const pwire_allocator *allocator, uint64_t seed,
                          pwire_address_key *key, const pwire_address *address);

/* Tells whether it can name one end of a connection. IPv4 mapped into IPv6 cannot. */
bool pwire_address_is_unicast(const pwire_address *address);

/* In IPv6. */
bool pwire_address_is_link_local(const pwire_address *address);

/* Unicast, and not link-local. */
bool pwire_address_is_global(const pwire_address *address);

/* Tells whether an optional setting is absent, or a unicast address of this family. */
bool pwire_address_suits(const pwire_address *address, uint16_t family);

#endif
