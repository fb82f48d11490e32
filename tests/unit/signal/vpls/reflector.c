#include "reflector.h"

static bool same_block(const pwire_vpls_route *a, const pwire_vpls_route *b)
{
    return a->nlri.ve_id == b->nlri.ve_id && a->nlri.block_offset == b->nlri.block_offset;
}

static bool same_key(const reflector *self, const pwire_vpls_route *a, const pwire_vpls_route *b)
{
    return same_block(a, b) && (!self->like_gobgp || a->nlri.label_base == b->nlri.label_base);
}

static void append(reflected_table *table, reflected entry)
{
    REQUIRE(table->count < REFLECTOR_ROUTES);
    table->routes[table->count++] = entry;
}

static void erase(reflected_table *table, reflected *entry)
{
    *entry = table->routes[--table->count];
}

static void erase_all_from(reflected_table *table, uint8_t from)
{
    for (size_t i = table->count; i-- > 0;)
        if (table->routes[i].from == from)
            erase(table, &table->routes[i]);
}

void reflector_originate(reflector *self, pwire_vpls_route route)
{
    append(&self->table, (reflected){route, ++self->version, 0});
}

void reflector_clear(reflector *self)
{
    erase_all_from(&self->table, 0);
}

void reflector_set_session(reflector *self, uint8_t client, bool up)
{
    net_set_session(self->clients[client].link, up);
    if (up)
        return;
    self->clients[client].sent.count = 0;
    erase_all_from(&self->table, client);
}

static void take(reflector *self, uint8_t from, const pwire_vpls_route *route)
{
    for (reflected *old = self->table.routes; old < self->table.routes + self->table.count; old++) {
        if (old->from != from || !same_key(self, &old->route, route))
            continue;
        if (old->route.nlri.label_base != route->nlri.label_base ||
            old->route.local_preference != route->local_preference ||
            memcmp(&old->route.layer2, &route->layer2, sizeof route->layer2) != 0)
            *old = (reflected){*route, ++self->version, from};
        return;
    }
    append(&self->table, (reflected){*route, ++self->version, from});
}

static size_t count_newer_copies(const reflector *self, const reflected *entry)
{
    size_t count = 0;
    for (const reflected *other = self->table.routes;
         other < self->table.routes + self->table.count; other++)
        count += other->from == entry->from && other->version > entry->version &&
                 same_block(&other->route, &entry->route);
    return count;
}

/* The client no longer announces this route. */
static void let_go(reflector *self, reflected *entry)
{
    const size_t newer = count_newer_copies(self, entry);
    if (!self->clients[entry->from].never_withdraws || newer > 1) {
        erase(&self->table, entry);
    } else if (newer == 0 && !(entry->route.layer2.flags & PWIRE_LAYER2_DOWN)) {
        entry->route.layer2.flags |= PWIRE_LAYER2_DOWN;
        entry->version = ++self->version;
        if (!self->like_gobgp) { /* or it would hide the routes that work */
            entry->route.local_preference = 0;
            entry->route.zero_preference = true;
        }
    }
}

void reflector_listen(reflector *self, uint8_t client)
{
    const net_link *link = self->clients[client].link;
    for (unsigned i = 0; i < link->held_count; i++)
        take(self, client, &link->held[i]);
    for (size_t i = self->table.count; i-- > 0;) {
        reflected *entry = &self->table.routes[i];
        bool stands = entry->from != client;
        for (unsigned k = 0; k < link->held_count && !stands; k++)
            stands = same_key(self, &link->held[k], &entry->route);
        if (!stands)
            let_go(self, entry);
    }
}

/* RFC 4456: only the best of equivalent routes is passed on. */
static bool is_for(const reflector *self, const reflected *entry, uint8_t client)
{
    if (entry->from == client || self->like_gobgp)
        return entry->from != client;
    for (const reflected *other = self->table.routes;
         other < self->table.routes + self->table.count; other++) {
        const uint32_t ours = entry->route.local_preference, theirs = other->route.local_preference;
        if (same_block(&other->route, &entry->route) &&
            (theirs > ours || (theirs == ours && other->from < entry->from)))
            return false;
    }
    return true;
}

static reflected *find(const reflector *self, reflected_table *table, const pwire_vpls_route *route)
{
    for (size_t i = 0; i < table->count; i++)
        if (same_key(self, &table->routes[i].route, route))
            return &table->routes[i];
    return NULL;
}

static void announce(const reflector *self, reflector_client *to, const reflected *entry)
{
    const uint8_t as_path[] = {2, 1, 0, 0, 0, (uint8_t)(100 - entry->from)};
    pwire_vpls_route route = entry->route;
    route.targets = (pwire_bytes){net_target.octets, sizeof net_target};
    if (self->like_gobgp)
        route.layer2.preference = 0;
    if (self->route_server) {
        route.as_path.segments = (pwire_bytes){as_path, sizeof as_path};
        route.router_id = route.local_preference = route.zero_preference = 0;
        route.external = true;
    }
    const int error = pwire_vpls_peer_receive_route(to->link->peer, &route, net_now);
    REQUIRE(error == 0 || error == PWIRE_E_LIMIT);
    reflected *old = find(self, &to->sent, &entry->route);
    if (old)
        *old = *entry;
    else
        append(&to->sent, *entry);
}

static void withdraw(reflector_client *to, reflected *sent)
{
    REQUIRE_OK(pwire_vpls_peer_receive_withdrawal(to->link->peer, &sent->route.nlri, net_now));
    erase(&to->sent, sent);
}

/* Lists the routes that a client lacks, and then those that it should no longer have. */
static void list_changes(reflector *self, uint8_t client, reflected_table *news,
                         reflected_table *gone)
{
    reflected_table *sent = &self->clients[client].sent;
    bool stands[REFLECTOR_ROUTES] = {false};
    news->count = gone->count = 0;
    for (const reflected *entry = self->table.routes;
         entry < self->table.routes + self->table.count; entry++) {
        if (!is_for(self, entry, client))
            continue;
        const reflected *old = find(self, sent, &entry->route);
        if (old)
            stands[old - sent->routes] = true;
        if (!old || old->version != entry->version)
            append(news, *entry);
    }
    for (size_t i = 0; i < sent->count; i++)
        if (!stands[i])
            append(gone, sent->routes[i]);
}

/* Nothing could tell old labels from new if the copies of one block changed places. */
static reflected *oldest_copy(reflected_table *table, reflected *entry)
{
    for (reflected *other = table->routes; other < table->routes + table->count; other++)
        if (other->version < entry->version && same_block(&other->route, &entry->route))
            entry = other;
    return entry;
}

bool reflector_send(reflector *self, uint8_t client, size_t most, uint64_t *random)
{
    static reflected_table news, gone;
    reflector_client *to = &self->clients[client];
    if (!to->link->up)
        return false;
    for (size_t i = 0; to->refreshes != to->link->refreshes && i < to->sent.count; i++)
        to->sent.routes[i].version = 0;
    to->refreshes = to->link->refreshes;

    list_changes(self, client, &news, &gone);
    const size_t changes = news.count + gone.count;
    for (; most > 0 && news.count + gone.count > 0; most--) {
        const size_t i = test_random_below(random, (uint32_t)(news.count + gone.count));
        if (i < gone.count) {
            withdraw(to, find(self, &to->sent, &gone.routes[i].route));
            erase(&gone, &gone.routes[i]);
        } else {
            reflected *entry = oldest_copy(&news, &news.routes[i - gone.count]);
            announce(self, to, entry);
            erase(&news, entry);
        }
    }
    if (changes == 0 && !self->like_gobgp)
        REQUIRE_OK(pwire_vpls_peer_receive_end_of_rib(to->link->peer));
    return changes > 0;
}
