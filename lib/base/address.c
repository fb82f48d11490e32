#include "base/address.h"

#include "base/hash.h"
#include "base/octets.h"

size_t pwire_family_length(uint16_t family)
{
    return family == PWIRE_IPV4 ? 4 : family == PWIRE_IPV6 ? 16 : 0;
}

pwire_bytes pwire_address_bytes(const pwire_address *address)
{
    return (pwire_bytes){address->octets, pwire_family_length(address->family)};
}

uint32_t pwire_address_hash(uint64_t seed, const pwire_address *address)
{
    return pwire_hash(seed, address->octets, pwire_family_length(address->family));
}

int pwire_address_compare(const pwire_address *a, const pwire_address *b)
{
    if (a->family != b->family)
        return a->family < b->family ? -1 : 1;
    return memcmp(a->octets, b->octets, pwire_family_length(a->family));
}

bool pwire_address_equal(const pwire_address *a, const pwire_address *b)
{
    return pwire_address_compare(a, b) == 0;
}

pwire_address pwire_address_of_router_id(uint32_t router_id)
{
    pwire_address address = {.family = PWIRE_IPV4};
    pwire_store32(address.octets, router_id);
    return address;
}
