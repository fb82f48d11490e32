/*
 * One engine, 192.0.2.1 in AS 65000, whose peers the tests play. A small number stands for the
 * target, VPLS-id or RD 65000:N, or for the address 192.0.2.N. Each callback adds a word to a log:
 *
 *   a0:7 w0:7 e0   peer 0 is sent the route with RD 7, its withdrawal, and End-of-RIB
 *   +0:5 -0:5 c0   the same for our membership of target 5, where 0 is the default
 *   r0             it is asked for a refresh
 *   f7:2@3 l7:2    the VSI with context 7 finds PE 2 at address 3, and loses it
 */
#ifndef TEST_SIGNAL_VPLS_LONE_H
#define TEST_SIGNAL_VPLS_LONE_H

#include <pwire/auto_discovery.h>
#include <pwire/vpls_constraint.h>

#include "session/host.h"

#define LONE_PEERS 3
#define LONE_NUMBERS 32

/* A set of targets has bit N for target N. */
#define T(number) (1u << (number))

typedef struct lone_engine {
    test_heap heap;
    pwire_vpls_engine_config config; /* these two may be changed before lone_start() */
    pwire_vpls_peer_config peer_config[LONE_PEERS];
    pwire_label_pool *pool;
    pwire_vpls_engine *engine;
    pwire_vpls_peer *peers[LONE_PEERS];
    pwire_time now;

    char log[2048];
    pwire_vpls_route route; /* the latest to be announced */
    uint8_t communities[8 * LONE_NUMBERS];
    uint32_t routes[LONE_PEERS]; /* the RDs that each holds, as a set */
    uint32_t wishes[LONE_PEERS]; /* and our memberships */
    uint32_t found;              /* the PEs */

    unsigned room;        /* for output, after which it meets PWIRE_E_AGAIN */
    int membership_error; /* what `send_membership` returns */
    int found_error;      /* and `vsi_found` */
    void (*on_callback)(void);
} lone_engine;

extern lone_engine lone;
extern const pwire_auto_discovery_config lone_discovery;
extern const pwire_rt_constraint_config lone_constraint;

void lone_prepare(void);
/* Makes the engine and its peers. The first `up` of them come up, with no tick yet. */
void lone_start(unsigned up);
void lone_finish(void);

/* Ticks when that is due, and returns the log of that time. */
const char *lone_wait(uint32_t ms);
#define REQUIRE_LOG(words) ck_assert_str_eq(lone_wait(0), words)

pwire_route_target lone_target(unsigned number);
pwire_vpls_engine_counters lone_counters(void);

/* The views in these three last until the next call of any. */
const pwire_vsi_config *lone_vsi_config(uint8_t id, uint32_t targets);
const pwire_vpls_config *lone_vpls_config(uint8_t rd, uint32_t targets);
/* The auto-discovery route of a PE, with `id` for its RD too. */
pwire_vpls_route lone_route(uint8_t id, uint8_t pe, uint32_t targets);

pwire_vsi *lone_add_vsi(uint8_t id, uint32_t targets);
/* With one site, and so one route. */
pwire_vpls *lone_add_vpls(uint8_t rd, uint32_t targets);

int lone_receive(unsigned peer, pwire_vpls_route route);
void lone_withdraw(unsigned peer, pwire_vpls_route route);

#endif
