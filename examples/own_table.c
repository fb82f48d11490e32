/* A PE drives the tables of a chip, which has room for two of its three pseudowires. */
#include <pwire/offload.h>
#include <pwire/pe_forwarder.h>
#include <stdio.h>

#define ROWS 2u

/* One row of any of the chip's tables. Its ID is its index plus 1. */
typedef struct row {
    bool used, enabled;
    uint32_t in_label, out_label, tunnel, port;
    uint16_t vlan;
} row;

typedef struct chip {
    row tunnels[ROWS], ports[ROWS], pws[ROWS];
} chip;

/* A new entry takes a free row, if there is one. */
static int set(row *table, pwire_change *change, row value)
{
    for (uint32_t i = 0; !change->id && i < ROWS; i++)
        if (!table[i].used)
            change->id = i + 1;
    if (!change->id)
        return PWIRE_E_LIMIT;
    table[change->id - 1] = value;
    table[change->id - 1].used = true;
    return 0;
}

static row tunnel_row(const pwire_forward_tunnel *tunnel)
{
    const bool up = tunnel->next_hop_count > 0;
    return (row){.enabled = up, .out_label = up ? tunnel->next_hops[0]->labels[0] : 0};
}

static row pw_row(const pwire_forward_pw *pw)
{
    return (row){.enabled = pw->up,
                 .in_label = pw->binding->local_label,
                 .out_label = pw->binding->remote_label,
                 .tunnel = pw->tunnel,
                 .port = pw->circuit,
                 .vlan = pw->dataplane->vlan};
}

/* This is the whole driver. The chip has no bridge, so a VPLS would stay down. */
static int apply(void *user, pwire_change *change)
{
    chip *c = user;
    switch (change->kind) {
    case PWIRE_SET_TUNNEL: return set(c->tunnels, change, tunnel_row(change->tunnel));
    case PWIRE_SET_CIRCUIT: return set(c->ports, change, (row){.enabled = true});
    case PWIRE_SET_PW: return set(c->pws, change, pw_row(change->pw));
    case PWIRE_REMOVE_TUNNEL: c->tunnels[change->id - 1] = (row){0}; return 0;
    case PWIRE_REMOVE_CIRCUIT: c->ports[change->id - 1] = (row){0}; return 0;
    case PWIRE_REMOVE_PW: c->pws[change->id - 1] = (row){0}; return 0;
    default: return PWIRE_E_UNSUPPORTED;
    }
}

static bool find_tunnel(void *user, const pwire_address *to, pwire_tunnel *tunnel)
{
    (void)user, (void)to;
    tunnel->labels[tunnel->label_count++] = 9000;
    return true;
}

static pwire_pe_pw *add_pw(pwire_pe_neighbor *peer, pwire_pe_circuit *port, uint16_t vlan)
{
    const pwire_binding labels = {
        .size = sizeof labels, .local_label = 1000u + vlan, .remote_label = 2000u + vlan};
    const pwire_dataplane_config tag = {.size = sizeof tag, .vlan = vlan};
    const pwire_pe_pw_config config = {
        .size = sizeof config, .binding = &labels, .circuit = port, .dataplane = &tag};
    pwire_pe_pw *pw = NULL;
    pwire_pe_pw_add(peer, &config, &pw);
    return pw;
}

/* Lets the PE settle, prints the chip, and returns the reason that one pseudowire is down. */
static uint32_t show(pwire_pe *pe, pwire_time now, const chip *c, const pwire_pe_pw *pw)
{
    while (pwire_pe_deadline(pe) <= now)
        pwire_pe_tick(pe, now);
    for (const row *r = c->pws; r < c->pws + ROWS; r++)
        if (r->enabled)
            printf("VLAN %u: push %u and %u, pop %u\n", r->vlan, (unsigned)r->out_label,
                   (unsigned)c->tunnels[r->tunnel - 1].out_label, (unsigned)r->in_label);
    pwire_pe_pw_state state = {.size = sizeof state};
    pwire_pe_pw_get_state(pw, &state);
    printf("the third pseudowire is %s\n", pwire_reason_name(state.reason));
    return state.reason;
}

int main(void)
{
    static chip c;
    const pwire_pe_config config = {.size = sizeof config,
                                    .router_id = PWIRE_ROUTER_ID(192, 0, 2, 1),
                                    .find_tunnel = find_tunnel};
    const pwire_offload_config offload = {.size = sizeof offload, .user = &c, .apply = apply};
    const pwire_pe_neighbor_config far_end = {.size = sizeof far_end,
                                              .address = {PWIRE_IPV4, {192, 0, 2, 2}},
                                              .protocol = PWIRE_PE_STATIC};
    pwire_pe *pe;
    pwire_pe_neighbor *peer;
    pwire_pe_circuit *port;
    if (pwire_pe_new(pwire_libc_allocator(), &config, &pe) ||
        pwire_forwarder_enable_offload(pwire_pe_forwarder(pe), &offload) ||
        pwire_pe_neighbor_add(pe, &far_end, &peer) || pwire_pe_circuit_add(pe, NULL, &port))
        return 1;

    pwire_pe_pw *first = add_pw(peer, port, 10);
    const pwire_pe_pw *second = add_pw(peer, port, 20);
    const pwire_pe_pw *third = add_pw(peer, port, 30);
    const bool good = first && second && third &&
                      show(pe, 0, &c, third) == PWIRE_DOWN_NOT_OFFLOADED &&
                      pwire_pe_pw_remove(first) == 0 && show(pe, 1000, &c, third) == PWIRE_UP;
    pwire_pe_free(pe);
    return good ? 0 : 1;
}
