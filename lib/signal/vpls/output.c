/*
 * What each peer has been told, and is yet to be: the Adj-RIBs-Out (RFC 4271 3.2).
 *
 * A queue holds no messages but one delivery for each advert, which is read when its turn comes. A
 * route that comes and goes while a peer is blocked leaves nothing behind.
 */
#include "signal/vpls/engine.h"

typedef struct vpls_delivery {
    pwire_link of_peer; /* among the sent or the unsent */
    pwire_link of_advert;
    pwire_vpls_peer *peer;
    vpls_advert *advert;  /* NULL once it is a withdrawal */
    vpls_lease *lease;    /* of the labels in `held` */
    pwire_vpls_nlri held; /* what the peer has ... */
    bool is_held;         /* ... if anything */
} vpls_delivery;

static void destroy(vpls_delivery *delivery)
{
    pwire_vpls_hold(delivery->peer->engine, &delivery->lease, NULL);
    pwire_unlink(&delivery->of_peer);
    pwire_unlink(&delivery->of_advert);
    pwire_release(&delivery->peer->engine->allocator, delivery, sizeof *delivery);
}

void pwire_vpls_drop_output(pwire_vpls_peer *peer)
{
    pwire_list_move_all(&peer->sent, &peer->unsent);
    PWIRE_LIST_EACH_SAFE (link, &peer->sent)
        destroy(PWIRE_OWNER(link, vpls_delivery, of_peer));
}

/* Needs no memory, so a withdrawal cannot be lost. */
static void take_back(vpls_delivery *delivery)
{
    if (!delivery->is_held) {
        destroy(delivery);
        return;
    }
    delivery->advert = NULL;
    pwire_unlink(&delivery->of_advert);
    pwire_list_move(&delivery->peer->unsent, &delivery->of_peer);
}

/* The advert is new, or has changed. */
void pwire_vpls_advertise(pwire_vpls_engine *engine, vpls_advert *advert)
{
    if (!pwire_linked(&advert->of_engine)) {
        pwire_list_init(&advert->deliveries);
        pwire_list_append(&engine->adverts, &advert->of_engine);
    }
    pwire_vpls_schedule(engine, &engine->advert_agenda, &advert->agenda);
}

/* Accepts one that is not announced. */
void pwire_vpls_retract(pwire_vpls_engine *engine, vpls_advert *advert)
{
    if (!pwire_linked(&advert->of_engine))
        return;
    pwire_unlink(&advert->of_engine);
    pwire_unlink(&advert->agenda);
    PWIRE_LIST_EACH_SAFE (link, &advert->deliveries)
        take_back(PWIRE_OWNER(link, vpls_delivery, of_advert));
    engine->due = true;
}

/* RFC 1997, and RFC 4271 9.2: nothing goes from one internal peer to another. */
static bool is_for(const vpls_advert *advert, const pwire_vpls_peer *peer)
{
    if (peer->constraint && !peer->constraint->wants_advert(peer, advert))
        return false;
    if (advert->site || advert->nlri.auto_discovery)
        return true;
    const vpls_route *route = advert->relayed;
    if (!peer->config.relay || peer == route->peer)
        return false;
    return peer->config.external ? route->scope == VPLS_ANYWHERE : route->peer->config.external;
}

/* Returns false without memory. */
static bool add_delivery(vpls_advert *advert, pwire_vpls_peer *peer)
{
    vpls_delivery *delivery = pwire_vpls_allocate(peer->engine, sizeof *delivery);
    if (!delivery)
        return false;
    delivery->peer = peer;
    delivery->advert = advert;
    pwire_list_append(&advert->deliveries, &delivery->of_advert);
    pwire_list_append(&peer->unsent, &delivery->of_peer);
    return true;
}

/* Tells whether announcing the advert would take the place of whatever the peer has of it. */
static bool would_replace(const vpls_delivery *delivery)
{
    return !delivery->is_held || pwire_vpls_extra_key(delivery->peer, &delivery->held) ==
                                     pwire_vpls_extra_key(delivery->peer, &delivery->advert->nlri);
}

static void offer_to_all(pwire_vpls_engine *engine, vpls_advert *advert)
{
    PWIRE_LIST_EACH (link, &advert->deliveries) {
        vpls_delivery *delivery = PWIRE_OWNER(link, vpls_delivery, of_advert);
        delivery->peer->current = delivery;
    }
    PWIRE_LIST_EACH (link, &engine->peers) {
        pwire_vpls_peer *peer = PWIRE_OWNER(link, pwire_vpls_peer, of_engine);
        vpls_delivery *delivery = peer->current;
        peer->current = NULL;
        const bool wanted = peer->up && is_for(advert, peer);
        if (wanted && delivery && would_replace(delivery)) {
            pwire_list_move(&peer->unsent, &delivery->of_peer);
            continue;
        }
        /* The new goes before the old, or a standby would take the site over in between. */
        if (wanted && !add_delivery(advert, peer))
            pwire_vpls_stall(engine, &engine->advert_agenda, &advert->agenda);
        if (delivery)
            take_back(delivery);
    }
}

static void mark_offered(const pwire_list *deliveries)
{
    PWIRE_LIST_EACH (link, deliveries) {
        vpls_advert *advert = PWIRE_OWNER(link, vpls_delivery, of_peer)->advert;
        if (advert)
            advert->offered = true;
    }
}

static void offer_table(pwire_vpls_peer *peer)
{
    mark_offered(&peer->sent);
    mark_offered(&peer->unsent);
    peer->lacks_table = false;
    PWIRE_LIST_EACH (link, &peer->engine->adverts) {
        vpls_advert *advert = PWIRE_OWNER(link, vpls_advert, of_engine);
        if (!advert->offered && !peer->lacks_table && is_for(advert, peer))
            peer->lacks_table = !add_delivery(advert, peer);
        advert->offered = false;
    }
    if (peer->lacks_table)
        pwire_vpls_retry_later(peer->engine);
}

/* What it wants of us has changed. */
void pwire_vpls_filter_again(pwire_vpls_peer *peer)
{
    const pwire_list *lists[] = {&peer->unsent, &peer->sent};
    for (size_t i = 0; i < PWIRE_COUNT(lists); i++) {
        PWIRE_LIST_EACH_SAFE (link, lists[i]) {
            vpls_delivery *delivery = PWIRE_OWNER(link, vpls_delivery, of_peer);
            if (delivery->advert && !is_for(delivery->advert, peer))
                take_back(delivery);
        }
    }
    peer->lacks_table = true;
}

/* Fills in the attributes that are the same for every peer. */
void pwire_vpls_describe_advert(const pwire_vpls_engine *engine, const vpls_advert *advert,
                                pwire_vpls_route *route)
{
    if (advert->site) {
        const vpls_bid bid = advert->site->bid;
        route->targets = vpls_targets_of(advert->site->vpls);
        route->layer2 = pwire_vpls_layer2_info(&advert->site->vpls->config);
        route->layer2.flags |= bid.down ? PWIRE_LAYER2_DOWN : 0;
        route->layer2.preference = bid.preference;
        route->local_preference = bid.local_preference;
        route->zero_preference = route->local_preference == 0;
    } else if (advert->nlri.auto_discovery) {
        route->targets = advert->communities;
    } else {
        engine->relay_calls->export_route(advert->relayed, route);
    }
}

static int announce(const pwire_vpls_peer *peer, const vpls_advert *advert)
{
    const pwire_vpls_engine_config *host = &peer->engine->config;
    pwire_vpls_route route = {.size = sizeof route,
                              .nlri = advert->nlri,
                              .next_hop = peer->config.next_hop,
                              .router_id = host->router_id};
    pwire_vpls_describe_advert(peer->engine, advert, &route);
    route.size = PWIRE_SIZE_IN(peer->engine->headers, pwire_vpls_route);
    return host->announce(host->user, peer->config.context, &route);
}

/* Takes note of what an output callback returned. Tells whether that item is done with. */
bool pwire_vpls_settles(pwire_vpls_peer *peer, int result)
{
    peer->blocked = result == PWIRE_E_AGAIN;
    peer->engine->counters.send_failures += result != 0 && !peer->blocked;
    return !peer->blocked;
}

static void deliver(vpls_delivery *delivery)
{
    pwire_vpls_peer *peer = delivery->peer;
    const pwire_vpls_engine_config *host = &peer->engine->config;
    if (!delivery->advert) {
        if (pwire_vpls_settles(peer,
                               host->withdraw(host->user, peer->config.context, &delivery->held)))
            destroy(delivery);
        return;
    }
    const int result = announce(peer, delivery->advert);
    if (!pwire_vpls_settles(peer, result))
        return;
    if (result != 0) {
        take_back(delivery); /* or the peer would go on using what this was to replace */
        return;
    }
    delivery->held = delivery->advert->nlri;
    delivery->is_held = true;
    pwire_vpls_hold(peer->engine, &delivery->lease, delivery->advert->lease);
    pwire_list_move(&peer->sent, &delivery->of_peer);
}

static void serve(pwire_vpls_peer *peer)
{
    const pwire_vpls_engine_config *host = &peer->engine->config;
    const bool informed = !peer->constraint || peer->constraint->serve_constraint(peer);
    if (peer->lacks_table)
        offer_table(peer);
    for (pwire_link *link; !peer->blocked && (link = pwire_list_first(&peer->unsent));)
        deliver(PWIRE_OWNER(link, vpls_delivery, of_peer));
    if (peer->owed_end_of_rib && informed && !peer->blocked && !peer->lacks_table)
        peer->owed_end_of_rib =
            !pwire_vpls_settles(peer, host->end_of_rib(host->user, peer->config.context));
    if ((peer->refusals & VPLS_ROOM_MADE) && !peer->blocked)
        pwire_vpls_settles(peer, pwire_vpls_request_refresh(peer));
}

void pwire_vpls_send(pwire_vpls_engine *engine)
{
    for (pwire_link *item; (item = pwire_list_pop(&engine->advert_agenda.due));)
        offer_to_all(engine, PWIRE_OWNER(item, vpls_advert, agenda));
    PWIRE_LIST_EACH (link, &engine->peers)
        serve(PWIRE_OWNER(link, pwire_vpls_peer, of_engine));
}
