#include "base/address.h"

#include "base/octets.h"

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
