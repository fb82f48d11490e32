#include "pe/discovery/mesh.h"

mesh_host hosts[LAB_ROUTERS];

static mesh_host *host_of(void *user)
{
    return &hosts[(lab_router *)user - routers];
}

static bool neighbor_found(void *user, pwire_pe_neighbor *handle, const pwire_address *address,
                           void **context)
{
    mesh_host *host = host_of(user);
    mesh_neighbor *neighbor = &host->neighbors[address->octets[3] - 1];
    REQUIRE(!neighbor->handle && !*context);
    host->asked++;
    if (host->refuses)
        return false;
    *neighbor = (mesh_neighbor){.handle = handle};
    *context = neighbor;
    return true;
}

static void neighbor_lost(void *user, void *context)
{
    mesh_neighbor *neighbor = context;
    REQUIRE(neighbor->handle);
    *neighbor = (mesh_neighbor){0};
    host_of(user)->lost++;
}

/* Each host gives each of its neighbours a context, so none may be reported without one. */
static void neighbor_changed(void *user, const pwire_pe_neighbor_state *state)
{
    mesh_neighbor *neighbor = &host_of(user)->neighbors[state->address.octets[3] - 1];
    REQUIRE(state->context);
    if (state->context != neighbor)
        return;
    REQUIRE(neighbor->handle);
    neighbor->up = state->up;
}

static void pw_changed(void *user, const pwire_pe_pw_state *state, const pwire_binding *binding)
{
    (void)binding;
    mesh_host *host = host_of(user);
    if (state->reason == PWIRE_DOWN_REMOVED) {
        host->removed++;
        host->removed_context = state->context;
    }
    if (host->on_report)
        host->on_report(state->pw);
}

void mesh_start(size_t i, pwire_pe_config config, uint32_t max_neighbors)
{
    const pwire_bgp_speaker_config bgp = {.size = sizeof bgp, .as = 65000};
    const pwire_pe_discovery_config discovery = {sizeof discovery, neighbor_found, neighbor_lost,
                                                 max_neighbors};
    lab_router *router = &routers[i];
    hosts[i] = (mesh_host){0};
    config.pw_changed = pw_changed;
    config.neighbor_changed = neighbor_changed;
    lab_start(i, config);
    PERSIST(pwire_pe_enable_bgp(router->node.pe, &bgp));
    PERSIST(pwire_pe_enable_discovery(router->node.pe, &discovery));
    PERSIST(pwire_pe_vpls_add(router->node.pe, NULL, &router->vpls));
    lab_add_port(i, &router->port, (pwire_pe_circuit_config){.vpls = router->vpls});
    for (size_t other = 0; other < i; other++)
        lab_peer(i, other, PWIRE_PE_BGP);
}

void mesh_of(size_t count)
{
    for (size_t i = 0; i < count; i++) {
        mesh_start(i, (pwire_pe_config){0}, 0);
        mesh_join(i);
    }
}

const pwire_vsi_config *mesh_vsi(unsigned number)
{
    static pwire_route_target target;
    static pwire_vsi_config vsi;
    char text[20];
    snprintf(text, sizeof text, "65000:%u", number);
    vsi = (pwire_vsi_config){.size = sizeof vsi, .targets = &target, .target_count = 1};
    REQUIRE_OK(pwire_route_target_from_text(text, &target));
    REQUIRE_OK(pwire_vpls_id_from_text(text, &vsi.vpls_id));
    return &vsi;
}

void mesh_join(size_t i)
{
    PERSIST(pwire_pe_vpls_set_discovery(routers[i].vpls, mesh_vsi(100), NULL));
}

void mesh_leave(size_t i)
{
    REQUIRE_OK(pwire_pe_vpls_set_discovery(routers[i].vpls, NULL, NULL));
}

pwire_pe_vpls *mesh_add_vpls(size_t i, unsigned number)
{
    pwire_pe_vpls *vpls;
    PERSIST(pwire_pe_vpls_add(routers[i].node.pe, NULL, &vpls));
    PERSIST(pwire_pe_vpls_set_discovery(vpls, mesh_vsi(number), NULL));
    return vpls;
}

void mesh_settle(void)
{
    network_run(&lab, MESH_SETTLE_MS);
}

pwire_pe_neighbor *mesh_configure(size_t i, size_t other)
{
    const pwire_pe_neighbor_config config = {
        .size = sizeof config, .context = &routers[other], .address = routers[other].node.address};
    pwire_pe_neighbor *neighbor;
    PERSIST(pwire_pe_neighbor_add(routers[i].node.pe, &config, &neighbor));
    return neighbor;
}

pwire_pe_pw *mesh_pw(size_t i, size_t other)
{
    pwire_pe_pw *found = NULL;
    for (pwire_pe_pw *pw = NULL; (pw = pwire_pe_next_pw(routers[i].node.pe, pw));) {
        if (lab_state(pw).address.octets[3] != other + 1)
            continue;
        REQUIRE(!found);
        found = pw;
    }
    return found;
}

pwire_pe_discovery_counters mesh_counters(size_t i)
{
    pwire_pe_discovery_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_pe_get_discovery_counters(routers[i].node.pe, &counters));
    return counters;
}

bool mesh_is_up(const pwire_pe_neighbor *neighbor)
{
    pwire_pe_neighbor_state state = {.size = sizeof state};
    REQUIRE_OK(pwire_pe_neighbor_get_state(neighbor, &state));
    return state.up;
}

void mesh_require_lan(size_t count)
{
    for (size_t in = 0; in < count; in++) {
        for (size_t out = 0; out < LAB_ROUTERS; out++)
            routers[out].port.frames = 0;
        network_send_frame(&lab, &routers[in].port, lab_frame(0xff, (uint8_t)(in + 1), 60));
        for (size_t out = 0; out < LAB_ROUTERS; out++)
            REQUIRE_EQ(routers[out].port.frames, out != in && out < count);
    }
}

void mesh_finish(void)
{
    lab_finish();
    for (size_t i = 0; i < LAB_ROUTERS; i++)
        for (size_t other = 0; other < LAB_ROUTERS; other++)
            REQUIRE(!hosts[i].neighbors[other].handle);
}
