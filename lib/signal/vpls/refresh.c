/*
 * RFC 2918: routes that a limit refused are asked for again once there is room. The answer is a
 * whole table, so a peer that keeps meeting a limit is asked less and less often.
 */
#include "signal/vpls/engine.h"

#define SHORTEST_GAP_MS 1000u
#define LONGEST_GAP_MS 64000u

/* The limit behind this ::vpls_refusal would now let a route in. */
void pwire_vpls_peer_has_room(pwire_vpls_peer *peer, unsigned refusal)
{
    if (!(peer->refusals & refusal) || !peer->engine->config.request_refresh)
        return;
    peer->refusals |= VPLS_ROOM_MADE;
    peer->engine->due = true;
}

void pwire_vpls_peers_have_room(pwire_vpls_engine *engine, unsigned refusal)
{
    PWIRE_LIST_EACH (link, &engine->peers)
        pwire_vpls_peer_has_room(PWIRE_OWNER(link, pwire_vpls_peer, of_engine), refusal);
}

void pwire_vpls_choice_has_room(pwire_vpls_engine *engine, vpls_choice *choice)
{
    choice->overflowed = false;
    if (choice->vpls && choice->vpls->lacks_routes)
        pwire_vpls_touch(choice->vpls, VPLS_IMPORT);
    pwire_vpls_peers_have_room(engine, VPLS_CHOICE_FULL);
}

/* Asks, unless it is too soon. Returns 0, or the error of the host's callback. */
int pwire_vpls_request_refresh(pwire_vpls_peer *peer)
{
    pwire_vpls_engine *engine = peer->engine;
    const pwire_time since = engine->clock.now - peer->refreshed_at;
    if (since < peer->refresh_gap_ms) {
        pwire_vpls_retry_later(engine);
        return 0;
    }
    const int error = engine->config.request_refresh(engine->config.user, peer->config.context);
    if (error == PWIRE_E_AGAIN)
        return error;
    const bool recurs = peer->refreshes > 0 && since < (pwire_time)2 * LONGEST_GAP_MS;
    peer->refresh_gap_ms =
        recurs ? PWIRE_MIN(2 * peer->refresh_gap_ms, LONGEST_GAP_MS) : SHORTEST_GAP_MS;
    peer->refreshed_at = engine->clock.now;
    peer->refreshes++;
    peer->refusals = 0;
    return error;
}
