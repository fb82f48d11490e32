#include "pe/io/own_addresses.h"

#include <stdlib.h>

#include "pe/io/mpls_ethernet.h"
#include "pe/io/routes.h"
#include "pe/text.h"

static int compare(const void *a, const void *b)
{
    return address_compare(a, b);
}

static void gather(void *user, const pwire_address *address)
{
    address_set *set = user;
    if (set->count == set->capacity) {
        pwire_address *more = reallocarray(set->items, 2 * set->capacity + 1, sizeof *more);
        set->incomplete |= !more;
        if (!more)
            return;
        set->items = more;
        set->capacity = 2 * set->capacity + 1;
    }
    set->items[set->count++] = *address;
}

bool own_addresses_advertise(address_set *advertised, host *h)
{
    address_set now = {0};
    EACH (const ldp_interface_statement, s, h->edge.config, LDP_INTERFACE)
        if (s->link->state.index && !addresses_read(h->netlink, s->link->state.index, gather, &now))
            now.incomplete = true;
    if (now.incomplete) {
        free(now.items);
        return false;
    }
    if (now.items)
        qsort(now.items, now.count, sizeof *now.items, compare);
    for (size_t i = 0; i < advertised->count; i++)
        if (!now.items ||
            !bsearch(&advertised->items[i], now.items, now.count, sizeof *now.items, compare))
            pwire_pe_address_remove(h->edge.pe, &advertised->items[i]);
    for (size_t i = 0; i < now.count; i++)
        now.incomplete |= pwire_pe_address_add(h->edge.pe, &now.items[i]) == PWIRE_E_NO_MEMORY;
    free(advertised->items);
    *advertised = now;
    return !now.incomplete;
}
