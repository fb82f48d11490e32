/* Addresses as octet strings, and the bounds of Ethernet addressing. */
#ifndef PWIRE_BASE_ADDRESS_H
#define PWIRE_BASE_ADDRESS_H

#include <pwire/core.h>

#define PWIRE_MAC_LENGTH 6u
#define PWIRE_VLAN_ID_MAX 4094u

/* 4 or 16, or 0 for a family that we do not know. */
size_t pwire_family_length(uint16_t family);

/* The length of a prefix that is one whole address. */
static inline uint8_t pwire_family_bits(uint16_t family)
{
    return (uint8_t)(8 * pwire_family_length(family));
}

pwire_bytes pwire_address_bytes(const pwire_address *address);

uint32_t pwire_address_hash(uint64_t seed, const pwire_address *address);

/* Orders by family, then as unsigned integers. */
int pwire_address_compare(const pwire_address *a, const pwire_address *b);

pwire_address pwire_address_of_router_id(uint32_t router_id);

#endif
