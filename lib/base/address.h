/* Addresses as octet strings. */
#ifndef PWIRE_BASE_ADDRESS_H
#define PWIRE_BASE_ADDRESS_H

#include <pwire/core.h>

/* 4 or 16, or 0 for a family that we do not know. */
static inline size_t pwire_family_length(uint16_t family)
{
    return family == PWIRE_IPV4 ? 4 : family == PWIRE_IPV6 ? 16 : 0;
}

static inline pwire_bytes pwire_address_bytes(const pwire_address *address)
{
    return (pwire_bytes){address->octets, pwire_family_length(address->family)};
}

/* Orders by family, then as unsigned integers. */
int pwire_address_compare(const pwire_address *a, const pwire_address *b);

pwire_address pwire_address_of_router_id(uint32_t router_id);

#endif
