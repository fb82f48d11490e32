/* The way to each PE. Those over Ethernet are sorted, so that bisection finds a packet's sender. */
#include <stdlib.h>
#include <string.h>

#include "pe/config/reader.h"
#include "pe/text.h"

enum way config_way(const config *c, const tunnel_statement *tunnel)
{
    if (tunnel && tunnel->interface)
        return WAY_ETHERNET;
    if (tunnel && tunnel->encapsulation)
        return (enum way)tunnel->encapsulation;
    return c->first[LDP_INTERFACE] ? WAY_LSP : WAY_UDP;
}

/* A key with no address matches any. */
static int compare(const void *a, const void *b)
{
    const next_hop *key = a, *other = b;
    int order = memcmp(&key->mac, &other->mac, sizeof key->mac);
    if (order == 0)
        order = strcmp(key->interface, other->interface);
    return order || !key->peer ? order : address_compare(key->peer, other->peer);
}

void config_sort_next_hops(config *c)
{
    c->next_hop_count = 0;
    EACH (const tunnel_statement, tunnel, c, TUNNEL)
        if (tunnel->interface)
            c->next_hops[c->next_hop_count++] =
                (next_hop){tunnel->interface, tunnel->mac, &tunnel->address};
    qsort(c->next_hops, c->next_hop_count, sizeof *c->next_hops, compare);
}

bool index_next_hops(reader *r)
{
    config *c = r->config;
    size_t count = 0;
    EACH (const tunnel_statement, tunnel, c, TUNNEL)
        count++;
    c->next_hops = store_allocate(c->store, count * sizeof *c->next_hops);
    if (!c->next_hops)
        return out_of_memory(r);
    config_sort_next_hops(c);
    return true;
}

const pwire_address *config_peer_behind(const config *c, const next_hop *key)
{
    const next_hop *found = bsearch(key, c->next_hops, c->next_hop_count, sizeof *key, compare);
    return found ? found->peer : NULL;
}
