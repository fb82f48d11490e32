#include "pe/router.h"

#include <errno.h>
#include <ifaddrs.h>
#include <string.h>
#include <sys/random.h>

#include <pwire/fcs.h>
#include <pwire/pe_forwarder.h>

#include "pe/io/closer.h"
#include "pe/io/netlink.h"
#include "pe/io/port.h"

#define MAX_WORK 1024u /* so that a session's socket is read every millisecond or two */

/* The workers' callbacks, which run on the forwarding threads */

static router *router_of(void *thread)
{
    return ((const forwarding_thread *)thread)->all->user;
}

static void send_packets(void *thread, const pwire_address *to, const pwire_packet *packets,
                         size_t count)
{
    underlay_send(&router_of(thread)->underlay, to, packets, count);
}

static void send_to_next_hop(void *thread, uint32_t id, const pwire_packet *packets, size_t count)
{
    underlay_send_by(&router_of(thread)->underlay, id, packets, count);
}

static void send_frames(void *thread, void *circuit, const pwire_packet *frames, size_t count)
{
    port_send(circuit, thread, frames, count);
}

/* Anyone can send to our UDP port, and could then choose the source and TTL of what is inside. */
static void receive_ip(void *thread, const pwire_packet *packet)
{
    router *r = router_of(thread);
    const pwire_address *sender = ((const forwarding_thread *)thread)->sender;
    if (!sender || peers_find(&r->underlay.peers, sender))
        local_ip_deliver(&r->local_ip, r->host.forwarded_config,
                         (pwire_bytes){packet->data, packet->length});
    else
        r->local_ip.dropped++;
}

static void turn_ended(void *user)
{
    router *r = user;
    if (!capture_flush(&r->host.capture))
        forwarding_wake_control(&r->host.forwarding);
}

static bool start_forwarding(router *r, const config *c, problem *why)
{
    const forwarding_statement *stated = (const forwarding_statement *)c->first[FORWARDING];
    const pwire_worker_config callbacks = {.size = sizeof callbacks,
                                           .send_frames = send_frames,
                                           .send_packets = send_packets,
                                           .send_to_next_hop = send_to_next_hop,
                                           .receive_ip = receive_ip};
    host *h = &r->host;
    h->forwarding.user = r;
    h->forwarding.turn_ended = turn_ended;
    if (forwarding_start(&h->forwarding, stated ? stated->threads : 1, &h->loop,
                         pwire_pe_forwarder(h->edge.pe), callbacks))
        return true;
    snprintf(why->text, sizeof why->text, "cannot start a forwarding thread: %s", strerror(errno));
    return false;
}

/* The PE's callbacks */

static bool find_tunnel(void *user, const pwire_address *to, pwire_tunnel *tunnel)
{
    return underlay_find(&((router *)user)->underlay, to, tunnel);
}

static bool find_next_hop(void *user, const pwire_address *to, uint32_t index, pwire_next_hop *hop)
{
    router *r = user;
    if (!underlay_find_next_hop(&r->underlay, to, index, hop))
        return false;
    if (hop->id != NO_GATEWAY)
        hop->interface_context =
            discovery_link_of(&r->discovery, r->underlay.gateways.places[hop->id].link);
    return true;
}

static void send_hello(void *user, void *interface, const pwire_address *group,
                       pwire_bytes datagram)
{
    router *r = user;
    r->sessions.hello_errors += !discovery_send_hello(&r->discovery, interface, group, datagram);
}

static bool neighbor_found(void *user, pwire_pe_neighbor *neighbor,
                           const pwire_ldp_adjacency_state *adjacency, void **context)
{
    *context = discovery_add_found(&((router *)user)->discovery, neighbor, adjacency);
    return *context != NULL;
}

static void neighbor_lost(void *user, void *context)
{
    router *r = user;
    sessions_forget(&r->sessions, context);
    discovery_remove_found(&r->discovery, context);
}

static bool neighbor_discovered(void *user, pwire_pe_neighbor *neighbor,
                                const pwire_address *address, void **context)
{
    router *r = user;
    *context = discovery_add_discovered(&r->discovery, neighbor, address);
    if (*context)
        sessions_expect(&r->sessions, *context, address);
    return *context != NULL;
}

static void discovered_lost(void *user, void *context)
{
    neighbor_lost(user, context);
    ((router *)user)->inlets_in_doubt = true;
}

static void pw_changed(void *user, const pwire_pe_pw_state *state, const pwire_binding *binding)
{
    router *r = user;
    underlay_note_pw(&r->underlay, state, binding);
    journal_pw(&r->journal, state, r->host.loop.now);
}

static void neighbor_changed(void *user, const pwire_pe_neighbor_state *state)
{
    router *r = user;
    sessions_follow(&r->sessions, state, discovery_follow(&r->discovery, state));
    journal_neighbor(state);
    trouble_neighbor(&r->trouble, r->host.edge.config, state, r->host.loop.now);
}

static int ldp_message(void *user, void *neighbor, const pwire_ldp_message *message)
{
    router *r = user;
    if (message->type == PWIRE_LDP_NOTIFICATION)
        trouble_notification(&r->trouble, neighbor, message, r->host.loop.now);
    return PWIRE_E_NOT_FOUND;
}

static void ldp_bad_message(void *user, void *neighbor, uint32_t status, pwire_bytes message)
{
    router *r = user;
    trouble_bad_message(&r->trouble, neighbor, status, message, r->host.loop.now);
}

static void bgp_bad_update(void *user, void *neighbor, uint8_t outcome, const pwire_fault *fault,
                           pwire_bytes message)
{
    router *r = user;
    trouble_bad_update(&r->trouble, neighbor, outcome, fault, message, r->host.loop.now);
}

static void circuit_changed(void *user, const pwire_pe_circuit_state *state)
{
    router *r = user;
    journal_circuit(&r->journal, ((const port *)state->context)->circuit->head.object, state,
                    r->host.loop.now);
}

/* Those of its OAM */

static void send_oam(void *user, const pwire_address *to, const pwire_packet *packets, size_t count)
{
    for (size_t i = 0; i < count; i++)
        oam_queue(&((router *)user)->oam, to, 0, &packets[i]);
}

static void send_oam_to_next_hop(void *user, uint32_t id, const pwire_packet *packets, size_t count)
{
    for (size_t i = 0; i < count; i++)
        oam_queue(&((router *)user)->oam, NULL, id, &packets[i]);
}

static void send_lmi(void *user, void *circuit, const pwire_packet *frames, size_t count)
{
    port_send(circuit, ((router *)user)->host.forwarding.threads, frames, count);
}

static void echo_reply(void *user, const pwire_pe_pw *pw, const pwire_udp *datagram,
                       const pwire_echo *reply)
{
    (void)pw;
    const oam *o = &((router *)user)->oam;
    o->reply(o->user, &datagram->source, reply, datagram->payload.length);
}

static void send_echo_reply(void *user, const pwire_udp *datagram)
{
    oam_send_echo_reply(&((router *)user)->oam, datagram);
}

static uint64_t time_of_day(void *user)
{
    (void)user;
    return oam_time_of_day();
}

static void set_carrier(void *user, void *circuit, bool on)
{
    (void)user;
    port_set_carrier(circuit, on);
}

static void keep_up(void *user, bool urgent)
{
    oam_keep_up(user, urgent);
}

static void start_oam(router *r)
{
    static const pwire_pe_oam_config settings = {.size = sizeof settings,
                                                 .echo_reply = echo_reply,
                                                 .send_echo_reply = send_echo_reply,
                                                 .time_of_day = time_of_day,
                                                 .set_carrier = set_carrier,
                                                 .ping_bgp_vpls = true};
    r->oam.host = &r->host;
    r->oam.underlay = &r->underlay;
    r->host.edge.oam = &settings;
    r->host.edge.keep_up = keep_up;
    r->host.edge.user = &r->oam;
}

/* From one file to the next */

static bool start(router *r, const config *c, problem *why)
{
    r->sessions.host = r->discovery.host = &r->host;
    underlay_start(&r->underlay, &r->host);
    r->sessions.discovery = &r->discovery;
    r->journal.surplus = "changes; \"show\" has the state of each";
    r->trouble.journal.surplus = "reports about neighbors; \"show\" counts them";
    const pwire_transport transport = sessions_transport(&r->sessions);
    pwire_pe_config settings = {
        .size = sizeof settings,
        .cpu_features = pwire_cpu_features(),
        .transport = &transport,
        .user = r,
        .send_packets = send_oam,
        .send_frames = send_lmi,
        .find_tunnel = find_tunnel,
        .pw_changed = pw_changed,
        .neighbor_changed = neighbor_changed,
        .circuit_changed = circuit_changed,
        .ldp_message = ldp_message,
        .bgp_bad_update = bgp_bad_update,
        .ldp_bad_message = ldp_bad_message,
        .max_work = MAX_WORK,
    };
    if (getrandom(&settings.seed, sizeof settings.seed, 0) < 0) {
        snprintf(why->text, sizeof why->text, "no random numbers: %s", strerror(errno));
        return false;
    }
    if (!edge_start(&r->host.edge, c, &settings, why))
        return false;
    static const pwire_pe_discovery_config discovered = {.size = sizeof discovered,
                                                         .neighbor_found = neighbor_discovered,
                                                         .neighbor_lost = discovered_lost};
    r->host.edge.discovery = &discovered;
    start_oam(r);
    return start_forwarding(r, c, why);
}

/* With the first ldp-interface, and then for good. */
static bool join_core(router *r, const config *c, problem *why)
{
    if (r->has_lsps || !c->first[LDP_INTERFACE])
        return true;
    pwire_ldp_links_config ldp = {.size = sizeof ldp, .family = sessions_link_family(&r->sessions)};
    pwire_prefix_engine_config prefixes = {.size = sizeof prefixes};
    EACH (const ldp_statement, s, c, LDP) {
        ldp.max_neighbors = s->max_lsrs;
        ldp.preferred_family = (uint16_t)s->preferred_family;
        prefixes.max_mappings = s->max_prefixes;
        prefixes.explicit_null = s->explicit_null;
    }
    const pwire_pe_links_config links = {sizeof links, &ldp, send_hello, neighbor_found,
                                         neighbor_lost};
    const pwire_pe_lsp_config lsps = {sizeof lsps, &prefixes, find_next_hop, send_oam_to_next_hop};
    r->discovery.family = ldp.family;
    r->has_lsps = pwire_pe_enable_links(r->host.edge.pe, &links) != PWIRE_E_NO_MEMORY &&
                  pwire_pe_enable_lsps(r->host.edge.pe, &lsps) == 0;
    return r->has_lsps ||
           config_refuse(c, c->first[LDP_INTERFACE], why, "there is no memory for it");
}

static void find_circuits_with_transport(const config *c)
{
    struct ifaddrs *list;
    if (!c->first[CIRCUIT] || getifaddrs(&list) != 0)
        return;
    for (const struct ifaddrs *item = list; item; item = item->ifa_next) {
        const socket_address *its = (const socket_address *)item->ifa_addr;
        if (!its || (its->any.sa_family != AF_INET && its->any.sa_family != AF_INET6))
            continue;
        const pwire_address address = address_of(its);
        const int length = (int)strcspn(item->ifa_name, ":"); /* less the label of an address */
        statement *circuit = config_find(c, "ac %.*s", length, item->ifa_name);
        if (circuit && pwire_address_equal(&address, config_ours(c, &address)))
            ((circuit_statement *)circuit)->has_transport = true;
    }
    freeifaddrs(list);
}

/* Gives each circuit the port that it has in the running file, or else a new one. */
static bool open_ports(host *h, config *next, problem *why)
{
    const config *running = h->edge.config;
    find_circuits_with_transport(next);
    EACH (circuit_statement, circuit, next, CIRCUIT) {
        const circuit_statement *old =
            running ? (circuit_statement *)config_find(running, "%s", circuit->head.key) : NULL;
        if (old && old->carries_ip != circuit->carries_ip && circuit->endpoint.interface)
            return config_refuse(next, &circuit->head, why,
                                 "expected another name, since a device cannot change between IP "
                                 "and Ethernet");
        if (old && old->port->device == DEVICE_INTERFACE && old->port->link.index &&
            circuit->endpoint.spelling == SPELT_TAP)
            return config_refuse(next, &circuit->head, why,
                                 "expected another name, since an interface has this one");
        edge_keep_up(&h->edge);
        circuit->port = old ? old->port : port_open(h, circuit);
        if (!circuit->port)
            return config_refuse(next, &circuit->head, why, "cannot attach it: %s",
                                 port_failure(circuit));
    }
    return true;
}

/* Frees a configuration, and closes the ports that no other has taken over. */
static void discard(const edge *e, config *c)
{
    if (!c)
        return;
    EACH (circuit_statement, circuit, c, CIRCUIT) {
        if (circuit->port && circuit->port->circuit == circuit)
            port_close(circuit->port);
        edge_keep_up(e);
    }
    while (config_shrink(c))
        edge_keep_up(e);
    config_free(c);
    while (!closer_wait())
        edge_keep_up(e);
}

static void warn_if_hidden(const statement *s, const char *password)
{
    if (password && strcmp(password, HIDDEN_PASSWORD) == 0)
        log_line("%s: its password is the placeholder that \"check\" prints", s->key);
}

static void warn_of_hidden_passwords(const config *c)
{
    for (enum kind kind = LDP_NEIGHBOR; kind <= BGP_NEIGHBOR; kind++)
        EACH (const neighbor_statement, n, c, kind)
            warn_if_hidden(&n->head, n->password);
    EACH (const ldp_interface_statement, interface, c, LDP_INTERFACE)
        warn_if_hidden(&interface->head, interface->password);
    EACH (const ldp_statement, ldp, c, LDP)
        warn_if_hidden(&ldp->head, ldp->discovered_password);
}

static void warn(const char *text)
{
    log_warning("%s", text);
}

/* A TAP device that is left here is meant for the host to use, so nothing can be dropped there. */
static void tell_of_devices(const config *c)
{
    EACH (const circuit_statement, circuit, c, CIRCUIT) {
        const enum port_device device = circuit->port->device;
        if (device == DEVICE_MADE || device == DEVICE_PERSISTENT) {
            log_line("this host's own stack hears the customer on a TAP or TUN device, as on %s; "
                     "to keep the two apart, move the device to another network namespace",
                     circuit->endpoint.interface);
            return;
        }
    }
}

static void refresh(router *r)
{
    netlink_discard(r->links.fd);
    EACH (circuit_statement, circuit, r->host.edge.config, CIRCUIT) {
        port_refresh(circuit->port);
        edge_keep_up(&r->host.edge);
    }
    underlay_refresh(&r->underlay);
    discovery_doubt(&r->discovery);
}

bool router_load(router *r, config *next, problem *why)
{
    edge *e = &r->host.edge;
    config *previous = e->config;
    const bool acceptable = previous ? edge_can_change(e, next, why) : start(r, next, why);
    if (!acceptable || !open_ports(&r->host, next, why) ||
        !sessions_listen(&r->sessions, next, why) || !underlay_open(&r->underlay, next, why) ||
        !join_core(r, next, why)) {
        discard(e, next);
        return false;
    }

    config_warn(next, warn);
    warn_of_hidden_passwords(next);
    if (!previous)
        tell_of_devices(next);
    sessions_set_keys(&r->sessions, false);
    EACH (const circuit_statement, circuit, next, CIRCUIT) /* one made anew starts with it */
        if (!circuit->head.previous && circuit->port->carrier_dropped)
            port_set_carrier(circuit->port, true);
    bool complete = edge_change(e, next, why);
    complete = discovery_adopt(&r->discovery, why) && complete;
    sessions_set_keys(&r->sessions, true);
    if (previous && previous->first_vsi)
        discovery_rekey(&r->discovery, previous);
    EACH (circuit_statement, circuit, next, CIRCUIT) {
        port_adopt(circuit->port, circuit);
        edge_keep_up(e);
    }
    for (const statement *n = next->first[LDP_NEIGHBOR]; n; n = n->next)
        if (n->object)
            trouble_check_alias(next, n->object);
    sessions_prune(&r->sessions);
    underlay_adopt(&r->underlay);
    discard(e, previous);
    refresh(r);
    return complete;
}

static void link_changed(void *user, uint16_t type, pwire_bytes message)
{
    router *r = user;
    link_event event;
    if (!link_event_decode(type, message, &event))
        return;
    if (!ports_follow(&r->host, &event))
        underlay_doubt_paths(&r->underlay);
    if (underlay_follow(&r->underlay, &event))
        discovery_doubt(&r->discovery);
}

void router_links_changed(void *owner, uint32_t events)
{
    (void)events;
    router *r = owner;
    if (!netlink_listen(r->links.fd, link_changed, r))
        refresh(r);
}

static void route_changed(void *user, uint16_t type, pwire_bytes message)
{
    router *r = user;
    const routes_event event = routes_event_decode(type, message);
    if (event.index && !mpls_ethernet_find(&r->underlay.ethernet, event.index))
        return;
    if (event.of_address)
        discovery_doubt(&r->discovery);
    underlay_doubt_paths(&r->underlay);
}

void router_routes_changed(void *owner, uint32_t events)
{
    (void)events;
    router *r = owner;
    if (netlink_listen(r->routes.fd, route_changed, r))
        return;
    discovery_doubt(&r->discovery);
    underlay_doubt_paths(&r->underlay);
}

pwire_time router_tick(router *r)
{
    pwire_pe *pe = r->host.edge.pe;
    const pwire_time now = loop_read_clock(&r->host.loop);
    ports_tick(&r->host);
    discovery_tick(&r->discovery);
    if (r->inlets_in_doubt)
        sessions_prune(&r->sessions);
    r->inlets_in_doubt = false;
    underlay_tick(&r->underlay);
    if (pwire_pe_deadline(pe) <= now)
        pwire_pe_tick(pe, now);
    oam_flush(&r->oam);
    journal_tick(&r->journal, now);
    trouble_tick(&r->trouble, &r->host.edge, now);
    if (!capture_flush(&r->host.capture)) {
        forwarding_hold(&r->host.forwarding);
        capture_close(&r->host.capture);
        forwarding_release(&r->host.forwarding);
    }
    const pwire_time logs =
        earlier(journal_deadline(&r->journal), journal_deadline(&r->trouble.journal));
    const pwire_time core = earlier(r->discovery.next_review, underlay_deadline(&r->underlay));
    return earlier(earlier(pwire_pe_deadline(pe), logs), earlier(r->host.next_poll, core));
}

void router_stop(router *r)
{
    edge *e = &r->host.edge;
    config *running = e->config;
    if (!e->pe)
        return;
    edge_take_leave(e);
    forwarding_stop(&r->host.forwarding);
    pwire_pe_shutdown(e->pe, loop_read_clock(&r->host.loop));
    discovery_close(&r->discovery);
    edge_stop(e);
    oam_close(&r->oam);
    local_ip_close(&r->local_ip);
    isolation_close(&r->host.isolation);
    sessions_close(&r->sessions);
    underlay_close(&r->underlay);
    discard(e, running);
    forwarding_close(&r->host.forwarding, &r->host.loop);
}
