#include "pe/router.h"

#include <errno.h>
#include <string.h>
#include <sys/random.h>

#include <pwire/fcs.h>

#include "pe/io/port.h"

#define POLL_MS 250

static void send_packets(void *user, const pwire_address *to, const pwire_packet *packets,
                         size_t count)
{
    underlay_send(&((router *)user)->underlay, to, packets, count);
}

static void send_frames(void *user, void *context, const pwire_packet *frames, size_t count)
{
    (void)user;
    const object *circuit = context;
    port_send(((const circuit_statement *)circuit->statement)->port, frames, count);
}

static bool find_tunnel(void *user, const pwire_address *to, pwire_tunnel *tunnel)
{
    return underlay_find(&((const router *)user)->underlay, to, tunnel);
}

static void pw_changed(void *user, const pwire_pe_pw_state *state, const pwire_binding *binding)
{
    router *r = user;
    mpls_ethernet_note_label(&r->underlay.ethernet, binding->local_label, &state->address);
    journal_pw(&r->journal, state, r->host.loop.now);
}

static void neighbor_changed(void *user, const pwire_pe_neighbor_state *state)
{
    sessions_follow(&((router *)user)->sessions, state);
    journal_neighbor(state);
}

static void circuit_changed(void *user, const pwire_pe_circuit_state *state)
{
    router *r = user;
    journal_circuit(&r->journal, state, r->host.loop.now);
}

static bool start(router *r, const config *c, problem *why)
{
    r->sessions.host = r->underlay.host = &r->host;
    const pwire_transport transport = sessions_transport(&r->sessions);
    pwire_pe_config settings = {
        .size = sizeof settings,
        .cpu_features = pwire_cpu_features(),
        .transport = &transport,
        .user = r,
        .send_packets = send_packets,
        .send_frames = send_frames,
        .find_tunnel = find_tunnel,
        .pw_changed = pw_changed,
        .neighbor_changed = neighbor_changed,
        .circuit_changed = circuit_changed,
    };
    if (getrandom(&settings.seed, sizeof settings.seed, 0) < 0) {
        snprintf(why->text, sizeof why->text, "no random numbers: %s", strerror(errno));
        return false;
    }
    return edge_start(&r->host.edge, c, &settings, why);
}

/* Gives each circuit the port that it has in the running file, or else a new one. */
static bool open_ports(host *h, config *next, problem *why)
{
    const config *running = h->edge.config;
    EACH (circuit_statement, circuit, next, CIRCUIT) {
        const circuit_statement *old =
            running ? (circuit_statement *)config_find(running, "%s", circuit->head.key) : NULL;
        if (old && old->carries_ip != circuit->carries_ip && circuit->endpoint.interface)
            return config_refuse(next, &circuit->head, why,
                                 "expected another name, since a device cannot change between IP "
                                 "and Ethernet");
        circuit->port = old ? old->port : port_open(h, circuit);
        if (!circuit->port)
            return config_refuse(next, &circuit->head, why, "cannot attach it: %s",
                                 errno != EMEDIUMTYPE  ? strerror(errno)
                                 : circuit->carries_ip ? "it is not a free TUN device"
                                                       : "it is not an Ethernet interface");
    }
    return true;
}

/* Frees a configuration, and closes the ports that no other has taken over. */
static void discard(config *c)
{
    if (!c)
        return;
    EACH (circuit_statement, circuit, c, CIRCUIT)
        if (circuit->port && circuit->port->circuit == circuit)
            port_close(circuit->port);
    config_free(c);
}

static void warn_of_hidden_passwords(const config *c)
{
    for (enum kind kind = LDP_NEIGHBOR; kind <= BGP_NEIGHBOR; kind++)
        EACH (const neighbor_statement, n, c, kind)
            if (n->password && strcmp(n->password, HIDDEN_PASSWORD) == 0)
                log_line("%s: its password is the placeholder that \"check\" prints", n->head.key);
}

bool router_load(router *r, config *next, problem *why)
{
    edge *e = &r->host.edge;
    config *previous = e->config;
    const bool acceptable =
        previous ? edge_rehearse(next, why) && edge_can_change(e, next, why) : start(r, next, why);
    if (!acceptable || !open_ports(&r->host, next, why) ||
        !sessions_listen(&r->sessions, next, why) || !underlay_open(&r->underlay, next, why)) {
        discard(next);
        return false;
    }

    warn_of_hidden_passwords(next);
    sessions_set_keys(&r->sessions, false);
    const bool complete = edge_change(e, next, why);
    sessions_set_keys(&r->sessions, true);
    EACH (circuit_statement, circuit, next, CIRCUIT)
        port_adopt(circuit->port, circuit);
    discard(previous);
    pwire_pe_tunnels_changed(e->pe, NULL);
    router_refresh(r);
    return complete;
}

static void refresh_ports(router *r, bool all)
{
    r->next_poll = PWIRE_NEVER;
    EACH (circuit_statement, circuit, r->host.edge.config, CIRCUIT) {
        if (all || circuit->port->needs_poll)
            port_refresh(circuit->port);
        if (circuit->port->needs_poll)
            r->next_poll = r->host.loop.now + POLL_MS;
    }
}

void router_refresh(router *r)
{
    refresh_ports(r, true);
    underlay_refresh(&r->underlay);
}

static pwire_time earlier(pwire_time a, pwire_time b)
{
    return a < b ? a : b;
}

pwire_time router_tick(router *r)
{
    pwire_pe *pe = r->host.edge.pe;
    const pwire_time now = loop_read_clock(&r->host.loop);
    if (r->next_poll <= now)
        refresh_ports(r, false);
    if (pwire_pe_deadline(pe) <= now)
        pwire_pe_tick(pe, now);
    journal_tick(&r->journal, now);
    capture_flush(&r->host.capture);
    return earlier(pwire_pe_deadline(pe), earlier(r->next_poll, journal_deadline(&r->journal)));
}

void router_stop(router *r)
{
    edge *e = &r->host.edge;
    config *running = e->config;
    if (!e->pe)
        return;
    pwire_pe_shutdown(e->pe, loop_read_clock(&r->host.loop));
    edge_stop(e);
    discard(running);
    sessions_close(&r->sessions);
    underlay_close(&r->underlay);
}
