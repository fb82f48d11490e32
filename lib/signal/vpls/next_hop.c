/* RFC 4271 9.1.2.1: which next hops can be reached. The host is asked once for each. */
#include "signal/vpls/engine.h"

static vpls_next_hop *find(const pwire_vpls_engine *engine, const pwire_address *address)
{
    pwire_entry *entry =
        pwire_table_find(&engine->next_hops, pwire_address_hash(engine->config.seed, address));
    while (entry &&
           !pwire_address_equal(&PWIRE_OWNER(entry, vpls_next_hop, entry)->address, address))
        entry = pwire_table_find_next(entry);
    return entry ? PWIRE_OWNER(entry, vpls_next_hop, entry) : NULL;
}

static vpls_next_hop *make(pwire_vpls_engine *engine, const pwire_address *address)
{
    vpls_next_hop *made = pwire_vpls_allocate(engine, sizeof *made);
    if (!made)
        return NULL;
    made->address = *address;
    made->reachable = true;
    pwire_list_init(&made->candidates);
    pwire_list_append(&engine->stale_next_hops, &made->of_engine);
    pwire_table_insert(&engine->next_hops, &engine->allocator, &made->entry,
                       pwire_address_hash(engine->config.seed, address));
    return made;
}

int pwire_vpls_join_next_hop(vpls_candidate *candidate)
{
    pwire_vpls_engine *engine = candidate->route->peer->engine;
    const pwire_address *address = &candidate->route->rank.next_hop;
    vpls_next_hop *next_hop = find(engine, address);
    if (!next_hop && !(next_hop = make(engine, address)))
        return PWIRE_E_NO_MEMORY;
    candidate->next_hop = next_hop;
    candidate->choice->reachable += next_hop->reachable;
    pwire_list_append(&next_hop->candidates, &candidate->of_next_hop);
    return 0;
}

void pwire_vpls_leave_next_hop(vpls_candidate *candidate)
{
    pwire_vpls_engine *engine = candidate->route->peer->engine;
    vpls_next_hop *next_hop = candidate->next_hop;
    candidate->choice->reachable -= next_hop->reachable;
    pwire_unlink(&candidate->of_next_hop);
    if (!pwire_list_empty(&next_hop->candidates))
        return;
    pwire_unlink(&next_hop->of_engine);
    pwire_table_remove(&engine->next_hops, &engine->allocator, &next_hop->entry);
    pwire_release(&engine->allocator, next_hop, sizeof *next_hop);
}

static void set_reachable(vpls_next_hop *next_hop, bool reachable)
{
    if (reachable == next_hop->reachable)
        return;
    next_hop->reachable = reachable;
    PWIRE_LIST_EACH (link, &next_hop->candidates) {
        const vpls_candidate *candidate = PWIRE_OWNER(link, vpls_candidate, of_next_hop);
        vpls_choice *choice = candidate->choice;
        choice->reachable = reachable ? choice->reachable + 1 : choice->reachable - 1;
        pwire_vpls_touch_choice(choice, candidate->route);
    }
}

void pwire_vpls_ask_for_tunnels(pwire_vpls_engine *engine)
{
    const pwire_vpls_engine_config *host = &engine->config;
    for (pwire_link *link; (link = pwire_list_pop(&engine->stale_next_hops));) {
        vpls_next_hop *next_hop = PWIRE_OWNER(link, vpls_next_hop, of_engine);
        pwire_list_append(&engine->known_next_hops, link);
        if (host->has_tunnel)
            set_reachable(next_hop, host->has_tunnel(host->user, &next_hop->address));
    }
}

int pwire_vpls_engine_tunnels_changed(pwire_vpls_engine *engine, const pwire_address *next_hop)
{
    if (engine->busy)
        return PWIRE_E_BUSY;
    vpls_next_hop *known = next_hop ? find(engine, next_hop) : NULL;
    if (known)
        pwire_list_move(&engine->stale_next_hops, &known->of_engine);
    if (!next_hop)
        pwire_list_move_all(&engine->stale_next_hops, &engine->known_next_hops);
    engine->due |= !pwire_list_empty(&engine->stale_next_hops);
    return 0;
}
