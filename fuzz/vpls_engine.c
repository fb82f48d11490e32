/* The VPLS engine. The input is a script of routes, host calls, time steps and failures. */
#include <pwire/vpls_engine.h>

#include "support/fuzz.h"

enum {
    PEERS = 3,
    INSTANCES = 2,
    SITES = 3,
    FIRST_LABEL = 100,
    LABELS = 128,
    MOST_HELD = 512
};

typedef struct neighbor {
    pwire_vpls_peer *peer;
    bool up, blocked;
    pwire_vpls_nlri held[MOST_HELD];
    size_t held_count;
} neighbor;

typedef struct host {
    test_heap heap;
    pwire_vpls_engine *engine;
    neighbor neighbors[PEERS];
    pwire_vpls *instances[INSTANCES];
    pwire_vpls_site *sites[INSTANCES][SITES];
    bool taken[LABELS];
    const void *installed[LABELS]; /* the pseudowire that has each label, or the host for a swap */
    size_t pws;
    uint8_t lost_tunnels; /* a bit for each last octet of a next hop */
    pwire_time now;
} host;

static const uint16_t ve_ids[8] = {1, 2, 9, 0, 3, 17, 100, 65535};
static const pwire_route_target targets[3] = {{{0, 2, 1}}, {{1, 2, 1}}, {{2, 2, 1}}};

/* Labels do not rest here, so one that is given back while it is installed shows at once. */
static int take_labels(void *user, uint32_t count, pwire_time now, uint32_t *first)
{
    host *self = user;
    FUZZ_ASSERT(now == self->now);
    for (uint32_t end = 0, run = 0; end < LABELS; end++) {
        run = self->taken[end] ? 0 : run + 1;
        if (run == count) {
            memset(&self->taken[end + 1 - count], true, count);
            *first = FIRST_LABEL + end + 1 - count;
            return 0;
        }
    }
    return PWIRE_E_NO_LABEL;
}

static void give_labels(void *user, uint32_t first, uint32_t count, pwire_time now)
{
    host *self = user;
    FUZZ_ASSERT(now <= self->now);
    for (uint32_t i = first - FIRST_LABEL; count > 0; count--, i++) {
        FUZZ_ASSERT(i < LABELS && self->taken[i] && !self->installed[i]);
        self->taken[i] = false;
    }
}

static void install(host *self, uint32_t label, const void *owner)
{
    const uint32_t i = label - FIRST_LABEL;
    FUZZ_ASSERT(i < LABELS && self->taken[i] && !self->installed[i] != !owner);
    self->installed[i] = owner;
}

static bool is_multihoming(const pwire_vpls_nlri *nlri)
{
    return nlri->block_offset == 0 && nlri->block_size == 0 && nlri->label_base == 0;
}

static size_t find_held(const neighbor *to, const pwire_vpls_nlri *nlri)
{
    size_t i = 0;
    while (i < to->held_count && (to->held[i].ve_id != nlri->ve_id ||
                                  is_multihoming(&to->held[i]) != is_multihoming(nlri) ||
                                  to->held[i].block_offset != nlri->block_offset ||
                                  memcmp(&to->held[i].rd, &nlri->rd, sizeof nlri->rd) != 0))
        i++;
    return i;
}

static int announce(void *user, void *context, const pwire_vpls_route *route)
{
    const host *self = user;
    neighbor *to = context;
    FUZZ_ASSERT(to->up && route->targets.length > 0);
    for (uint32_t n = 0; n < route->nlri.block_size; n++)
        FUZZ_ASSERT(self->taken[route->nlri.label_base - FIRST_LABEL + n]);
    if (to->blocked)
        return PWIRE_E_AGAIN;
    const size_t i = find_held(to, &route->nlri);
    FUZZ_ASSERT(i < MOST_HELD);
    to->held_count += i == to->held_count;
    to->held[i] = route->nlri;
    return 0;
}

static int withdraw(void *user, void *context, const pwire_vpls_nlri *nlri)
{
    neighbor *to = context;
    const size_t i = find_held(to, nlri);
    FUZZ_ASSERT(user && to->up && i < to->held_count);
    if (to->blocked)
        return PWIRE_E_AGAIN;
    to->held[i] = to->held[--to->held_count];
    return 0;
}

static void pw_changed(void *user, const pwire_vpls_pw_state *state, const pwire_binding *binding)
{
    host *self = user;
    FUZZ_ASSERT(!binding->local_label == !binding->remote_label);
    FUZZ_ASSERT(state->reason != PWIRE_UP || (binding->remote_label >= PWIRE_LABEL_MIN &&
                                              binding->remote_label <= PWIRE_LABEL_MAX));
    FUZZ_ASSERT(pwire_vpls_engine_tick(self->engine, self->now) == PWIRE_E_BUSY);
    self->pws += !state->context;
    self->pws -= state->reason == PWIRE_DOWN_REMOVED;
    pwire_vpls_pw_set_context(state->pw, self);
    for (size_t i = 0; i < LABELS; i++)
        if (self->installed[i] == state->pw)
            self->installed[i] = NULL;
    if (binding->local_label)
        install(self, binding->local_label, state->pw);
}

static void swap_changed(void *user, const pwire_vpls_swap *swap)
{
    for (uint32_t n = 0; n < swap->count; n++)
        install(user, swap->in_label + n, swap->removed ? NULL : user);
}

static bool has_tunnel(void *user, const pwire_address *next_hop)
{
    return !(((const host *)user)->lost_tunnels >> next_hop->octets[3] & 1);
}

static void flush(void *user, const pwire_vpls_pw_state *state)
{
    FUZZ_ASSERT(state->context == user && state->reason == PWIRE_UP);
}

static int request_refresh(void *user, void *context)
{
    const neighbor *to = context;
    FUZZ_ASSERT(user && to->up);
    return to->blocked ? PWIRE_E_AGAIN : 0;
}

static void play_route(host *self, neighbor *from, bool withdrawn, pwire_bytes *script)
{
    static const uint32_t bases[] = {1000, 2000, 0, PWIRE_LABEL_MAX - 3};
    const uint8_t key = fuzz_u8(script), block = fuzz_u8(script), path = fuzz_u8(script);
    const uint8_t as_path[] = {2, 1, 0, 0, 0, 1 + (path >> 7)};
    const uint8_t communities[] = {0xc0, 8, 4, 0xff, 0xff, 0xff, key & 3};
    const pwire_vpls_route route = {
        .size = sizeof route,
        .nlri = {.rd.octets[7] = 1 + (key >> 6),
                 .ve_id = ve_ids[key & 7],
                 .block_offset = ve_ids[key >> 3 & 7],
                 .block_size = (uint16_t)(8 ^ (block & 15)),
                 .label_base = bases[block >> 4 & 3]},
        .next_hop = {PWIRE_IPV4, {10, 0, 0, 1 + 2 * (path & 3)}},
        .layer2 = {PWIRE_LAYER2_VPLS, path, block == 0xff ? 9000 : 1500, key & 0xc0},
        .targets = {(const uint8_t *)&targets[block >> 7], block & 0x40 ? 16 : 8},
        .as_path.segments = {as_path, path & 0x40 ? sizeof as_path : 0},
        .local_preference = 100u * (path >> 2 & 3),
        .med = path >> 4 & 3,
        .tlvs = {as_path, block & 1},
        .attributes = {communities, (block & 6) == 6 ? sizeof communities - (block & 1) : 0},
    };
    const int error = withdrawn
                          ? pwire_vpls_peer_receive_withdrawal(from->peer, &route.nlri, self->now)
                          : pwire_vpls_peer_receive_route(from->peer, &route, self->now);
    FUZZ_ASSERT(error != PWIRE_E_INVALID);
}

static void set_session(neighbor *with, bool up)
{
    if (up != with->up)
        FUZZ_ASSERT((up ? pwire_vpls_peer_up(with->peer) : pwire_vpls_peer_down(with->peer, 0)) ==
                    0);
    with->up = up;
    if (!up)
        with->held_count = 0;
}

static void remove_instance(host *self, size_t i)
{
    FUZZ_ASSERT(!self->instances[i] || pwire_vpls_remove(self->instances[i]) == 0);
    self->instances[i] = NULL;
    memset(self->sites[i], 0, sizeof self->sites[i]);
}

static void configure_instance(host *self, size_t i, uint8_t bits)
{
    const pwire_vpls_config config = {.size = sizeof config,
                                      .targets = &targets[bits & 1],
                                      .target_count = bits & 2 ? 2 : 1,
                                      .rd.octets[7] = bits >> 2 & 3,
                                      .block_size = 3 * (bits >> 4 & 3),
                                      .max_blocks = bits & 0x40 ? 2 : 0,
                                      .sequencing = bits & 0x80};
    const int error = self->instances[i]
                          ? pwire_vpls_update(self->instances[i], &config)
                          : pwire_vpls_add(self->engine, &config, &self->instances[i]);
    FUZZ_ASSERT(error != PWIRE_E_INVALID);
}

static void change_site(host *self, size_t i, uint8_t bits)
{
    pwire_vpls_site **site = &self->sites[i][(bits & 3) % SITES];
    const pwire_vpls_site_config config = {
        .size = sizeof config, .ve_id = ve_ids[(bits & 3) % SITES], .preference = bits & 0xc0};
    if (!*site) {
        if (self->instances[i])
            pwire_vpls_site_add(self->instances[i], &config, site);
    } else if (bits & 0x20) {
        FUZZ_ASSERT(pwire_vpls_site_remove(*site) == 0);
        *site = NULL;
    } else {
        FUZZ_ASSERT(pwire_vpls_site_update(*site, &config) == 0);
        FUZZ_ASSERT(pwire_vpls_site_set_up(*site, !(bits & 0x10)) == 0);
    }
}

static void tick(host *self, pwire_time step)
{
    self->now += step;
    pwire_vpls_engine_tick(self->engine, self->now);
    FUZZ_ASSERT(pwire_vpls_engine_deadline(self->engine) > self->now);
    pwire_vpls_engine_counters counters = {.size = sizeof counters};
    FUZZ_ASSERT(pwire_vpls_engine_get_counters(self->engine, &counters) == 0);
    FUZZ_ASSERT(counters.pws == self->pws && counters.pws_up <= counters.pws);
}

static void set_blocked(neighbor *to, bool blocked)
{
    to->blocked = blocked;
    FUZZ_ASSERT(blocked || pwire_vpls_peer_writable(to->peer) == 0);
}

static void step(host *self, pwire_bytes *script)
{
    const uint8_t code = fuzz_u8(script), which = code >> 4;
    neighbor *peer = &self->neighbors[which % PEERS];
    switch (code & 0xf) {
    case 0: play_route(self, peer, false, script); break;
    case 1: play_route(self, peer, true, script); break;
    case 2: configure_instance(self, which % INSTANCES, fuzz_u8(script)); break;
    case 3: change_site(self, which % INSTANCES, fuzz_u8(script)); break;
    case 4: remove_instance(self, which % INSTANCES); break;
    case 5: set_session(peer, !peer->up); break;
    case 6: set_blocked(peer, !peer->blocked); break;
    case 7: pwire_vpls_peer_refresh(peer->peer); break;
    case 8: self->heap.fail_at = self->heap.calls + 1 + which; break;
    case 9: self->heap.cap = which ? self->heap.live + (size_t)64 * which : 0; break;
    case 14: pwire_vpls_peer_receive_end_of_rib(peer->peer); break;
    case 15:
        self->lost_tunnels ^= 1 << which % 8;
        FUZZ_ASSERT(pwire_vpls_engine_tunnels_changed(self->engine, NULL) == 0);
        break;
    default: tick(self, (pwire_time)100 * which);
    }
}

/* With no instance and no route left, every neighbour must end up holding nothing. */
static void wind_down(host *self)
{
    for (size_t i = 0; i < INSTANCES; i++)
        remove_instance(self, i);
    set_session(&self->neighbors[1], false);
    set_session(&self->neighbors[2], false);
    set_blocked(&self->neighbors[0], false);
    tick(self, 0);
    FUZZ_ASSERT(self->pws == 0 && self->neighbors[0].held_count == 0);
}

static void start(host *self)
{
    const pwire_label_source labels = {sizeof labels, self, take_labels, give_labels, NULL};
    const pwire_vpls_engine_config config = {.size = sizeof config,
                                             .user = self,
                                             .announce = announce,
                                             .withdraw = withdraw,
                                             .pw_changed = pw_changed,
                                             .swap_changed = swap_changed,
                                             .labels = &labels,
                                             .router_id = PWIRE_ROUTER_ID(10, 0, 0, 3),
                                             .max_ve_routes = 6,
                                             .max_relayed_labels = 64,
                                             .end_of_rib_wait_ms = 500,
                                             .has_tunnel = has_tunnel,
                                             .flush = flush,
                                             .request_refresh = request_refresh,
                                             .as = 3};
    FUZZ_ASSERT(pwire_vpls_engine_new(test_heap_init(&self->heap), &config, &self->engine) == 0);
    for (size_t i = 0; i < PEERS; i++) {
        const pwire_vpls_peer_config peer = {.size = sizeof peer,
                                             .context = &self->neighbors[i],
                                             .max_routes = 24,
                                             .relay = true,
                                             .external = i == 2};
        FUZZ_ASSERT(pwire_vpls_peer_add(self->engine, &peer, &self->neighbors[i].peer) == 0);
        set_session(&self->neighbors[i], true);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    host self = {.now = UINT64_C(1) << 40};
    start(&self);
    for (pwire_bytes script = {data, size}; script.length > 0;)
        step(&self, &script);
    if (size % 2)
        wind_down(&self);
    memset(self.installed, 0, sizeof self.installed);
    pwire_vpls_engine_free(self.engine);
    FUZZ_ASSERT(self.heap.live == 0 && !memchr(self.taken, true, sizeof self.taken));
    return 0;
}
