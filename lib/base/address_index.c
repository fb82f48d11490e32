#include "base/address_index.h"

#include "base/octets.h"

#define FIRST_IPV4_MULTICAST 224
#define IPV6_MULTICAST 0xff
#define IPV6_LINK_LOCAL 0xfe80
#define IPV6_LINK_LOCAL_MASK 0xffc0

static pwire_address_key *first_with(pwire_entry *entry, const pwire_address *address)
{
    for (; entry; entry = pwire_table_find_next(entry)) {
        pwire_address_key *key = PWIRE_OWNER(entry, pwire_address_key, entry);
        if (pwire_address_equal(&key->address, address))
            return key;
    }
    return NULL;
}

pwire_address_key *pwire_address_find(const pwire_table *table, uint64_t seed,
                                      const pwire_address *address)
{
    return first_with(pwire_table_find(table, pwire_address_hash(seed, address)), address);
}

pwire_address_key *pwire_address_find_next(const pwire_address_key *key)
{
    return first_with(pwire_table_find_next(&key->entry), &key->address);
}

void pwire_address_insert(pwire_table *table, const pwire_allocator *allocator, uint64_t seed,
                          pwire_address_key *key, const pwire_address *address)
{
    key->address = (pwire_address){.family = address->family};
    pwire_bytes_copy(key->address.octets, pwire_address_bytes(address));
    pwire_table_insert(table, allocator, &key->entry, pwire_address_hash(seed, address));
}

bool pwire_address_is_unicast(const pwire_address *address)
{
    static const uint8_t unspecified[16] = {0};
    static const uint8_t mapped[12] = {[10] = 0xff, [11] = 0xff};
    if (address->family == PWIRE_IPV4)
        return pwire_load32(address->octets) != 0 && address->octets[0] < FIRST_IPV4_MULTICAST;
    return address->family == PWIRE_IPV6 && address->octets[0] != IPV6_MULTICAST &&
           memcmp(address->octets, unspecified, sizeof unspecified) != 0 &&
           memcmp(address->octets, mapped, sizeof mapped) != 0;
}

bool pwire_address_is_link_local(const pwire_address *address)
{
    return address->family == PWIRE_IPV6 &&
           (pwire_load16(address->octets) & IPV6_LINK_LOCAL_MASK) == IPV6_LINK_LOCAL;
}

bool pwire_address_is_global(const pwire_address *address)
{
    return pwire_address_is_unicast(address) && !pwire_address_is_link_local(address);
}

bool pwire_address_suits(const pwire_address *address, uint16_t family)
{
    return address->family == 0 || (address->family == family && pwire_address_is_unicast(address));
}
