/* VPLS under a host's own BGP. The host hands over one route, and gets a route and a pseudowire. */
#include <stdio.h>

#include <pwire/vpls_engine.h>

typedef struct router {
    pwire_vpls_engine *engine;
    pwire_vpls_peer *bgp; /* one peer stands for the host's whole BGP */
    uint32_t label_base;
    pwire_binding binding;
} router;

/* A real host puts the route in its BGP table. */
static int announce(void *user, void *peer_context, const pwire_vpls_route *route)
{
    router *self = user;
    char rd[PWIRE_RD_TEXT];
    (void)peer_context;
    self->label_base = route->nlri.label_base;
    printf("announce %s, VE %u, labels from %u\n", pwire_rd_to_text(&route->nlri.rd, rd),
           route->nlri.ve_id, (unsigned)route->nlri.label_base);
    return 0;
}

static int withdraw(void *user, void *peer_context, const pwire_vpls_nlri *nlri)
{
    (void)user;
    (void)peer_context;
    printf("withdraw VE %u\n", nlri->ve_id);
    return 0;
}

/* A real host makes each pseudowire that is up a port of its bridge, under split horizon. */
static void pw_changed(void *user, const pwire_vpls_pw_state *state, const pwire_binding *binding)
{
    router *self = user;
    self->binding = *binding;
    printf("to VE %u: %s, label in %u, out %u\n", state->remote_ve_id,
           pwire_reason_name(state->reason), (unsigned)binding->local_label,
           (unsigned)binding->remote_label);
}

static bool start(router *self, pwire_label_pool *labels, const pwire_route_target *target)
{
    const pwire_vpls_engine_config config = {
        .size = sizeof config,
        .user = self,
        .announce = announce,
        .withdraw = withdraw,
        .pw_changed = pw_changed,
        .labels = pwire_label_pool_source(labels),
        .router_id = PWIRE_ROUTER_ID(192, 0, 2, 1),
    };
    const pwire_vpls_config office = {.size = sizeof office, .targets = target, .target_count = 1};
    const pwire_vpls_site_config here = {.size = sizeof here, .ve_id = 3};
    pwire_vpls *vpls;
    pwire_vpls_site *site;
    return pwire_vpls_engine_new(pwire_libc_allocator(), &config, &self->engine) == 0 &&
           pwire_vpls_add(self->engine, &office, &vpls) == 0 &&
           pwire_vpls_site_add(vpls, &here, &site) == 0 &&
           pwire_vpls_peer_add(self->engine, NULL, &self->bgp) == 0 &&
           pwire_vpls_peer_up(self->bgp) == 0;
}

/* A real host fills this in from a path in its BGP table. */
static bool learn_route(router *self, const pwire_route_target *target, pwire_time now)
{
    pwire_vpls_route route = {
        .size = sizeof route,
        .nlri = {.ve_id = 5, .block_offset = 1, .block_size = 8, .label_base = 10702},
        .next_hop = {PWIRE_IPV4, {192, 0, 2, 2}},
        .layer2 = {.encapsulation = PWIRE_LAYER2_VPLS, .mtu = 1500},
        .targets = {target->octets, sizeof target->octets},
    };
    return pwire_rd_from_text("192.0.2.2:100", &route.nlri.rd) == 0 &&
           pwire_vpls_peer_receive_route(self->bgp, &route, now) == 0;
}

int main(void)
{
    const pwire_time now = 0;
    router self = {0};
    pwire_label_pool *labels = NULL;
    pwire_route_target target;
    const bool ran = pwire_route_target_from_text("65000:100", &target) == 0 &&
                     pwire_label_pool_new(pwire_libc_allocator(), NULL, &labels) == 0 &&
                     start(&self, labels, &target) && learn_route(&self, &target, now) &&
                     pwire_vpls_engine_tick(self.engine, now) == 0;
    pwire_vpls_engine_free(self.engine);
    pwire_label_pool_free(labels);

    /* Each label is the receiver's base, plus the sender's VE ID, less the block's offset. */
    const bool right = self.binding.remote_label == 10702 + 3 - 1 &&
                       self.binding.local_label == self.label_base + 5 - 1;
    return ran && right ? 0 : 1;
}
