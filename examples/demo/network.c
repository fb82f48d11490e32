#include "network.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_CLIENT_PORT 49152u
#define CLIENT_PORTS 16384u

enum kind {
    DATAGRAM,
    LINK_HELLO,
    CONNECTION,
    OCTETS,
    HANG_UP,
    PACKET
};

/* Something on its way to a node. */
typedef struct transit {
    struct transit *next;
    enum kind kind;
    const node *from;
    node *to;
    size_t end; /* the receiving end of a stream or link */
    size_t length;
    uint8_t octets[];
} transit;

/* A stream is two ends side by side. An end's index is its name. */
typedef struct stream_end {
    node *owner;
    endpoint socket;
    size_t unread;
    bool open;
    bool blocked;
} stream_end;

static void *must(void *block)
{
    if (!block)
        abort();
    return block;
}

static node *reachable(const node *from, const pwire_address *address)
{
    node *to = from->network->nodes;
    while (to && !pwire_address_equal(&to->address, address))
        to = to->next;
    return to && !to->cut_off && !from->cut_off ? to : NULL;
}

static void post(enum kind kind, const node *from, node *to, size_t end, pwire_bytes octets)
{
    network *net = from->network;
    transit *item = must(malloc(sizeof *item + octets.length));
    *item = (transit){NULL, kind, from, to, end, octets.length};
    if (octets.length > 0)
        memcpy(item->octets, octets.data, octets.length);
    *(net->first ? &net->last->next : &net->first) = item;
    net->last = item;
}

static void post_on_stream(network *net, enum kind kind, size_t sender, uint8_t flags,
                           pwire_bytes octets)
{
    stream_end *from = &net->ends[sender];
    const stream_end *to = &net->ends[sender ^ 1];
    capture_tcp(net->capture, net->now, &from->socket, &to->socket, flags, octets);
    post(kind, from->owner, to->owner, sender ^ 1, octets);
}

static void send_datagram(void *user, const pwire_path *path, pwire_bytes datagram)
{
    const node *self = user;
    node *to = reachable(self, &path->remote);
    if (!to)
        return;
    capture_udp(self->network->capture, self->network->now,
                &(endpoint){self->address, path->port, 0}, &(endpoint){to->address, path->port, 0},
                datagram);
    post(DATAGRAM, self, to, 0, datagram);
}

void network_send_hello(node *from, node *to, size_t link, pwire_bytes datagram)
{
    const endpoint all_routers = {{PWIRE_IPV4, {224, 0, 0, 2}}, PWIRE_LDP_PORT, 0};
    if (!reachable(from, &to->address))
        return;
    capture_udp(from->network->capture, from->network->now,
                &(endpoint){from->address, PWIRE_LDP_PORT, 0}, &all_routers, datagram);
    post(LINK_HELLO, from, to, link, datagram);
}

static int connect_stream(void *user, const pwire_path *path, pwire_stream *stream)
{
    node *self = user;
    network *net = self->network;
    node *to = reachable(self, &path->remote);
    if (!to)
        return -1;
    const size_t client = net->end_count;
    const uint16_t client_port = (uint16_t)(FIRST_CLIENT_PORT + client / 2 % CLIENT_PORTS);
    net->end_count += 2;
    net->ends = must(realloc(net->ends, net->end_count * sizeof *net->ends));
    net->ends[client] = (stream_end){self, {self->address, client_port, 1000}, 0, true, false};
    net->ends[client + 1] = (stream_end){to, {to->address, path->port, 2000}, 0, false, false};
    post_on_stream(net, CONNECTION, client, TCP_SYN, (pwire_bytes){NULL, 0});
    *stream = (pwire_stream)client;
    return 0;
}

static size_t write_stream(void *user, pwire_stream stream, pwire_bytes octets)
{
    network *net = ((const node *)user)->network;
    stream_end *end = &net->ends[stream];
    if (net->window && octets.length > net->window - end->unread) {
        octets.length = net->window - end->unread;
        end->blocked = true;
    }
    end->unread += octets.length;
    if (octets.length > 0)
        post_on_stream(net, OCTETS, (size_t)stream, TCP_PUSH | TCP_ACK, octets);
    return octets.length;
}

static void close_stream(void *user, pwire_stream stream)
{
    network *net = ((const node *)user)->network;
    net->ends[stream].open = false;
    post_on_stream(net, HANG_UP, (size_t)stream, TCP_FIN | TCP_ACK, (pwire_bytes){NULL, 0});
}

void network_send_packet(node *from, const pwire_address *to, pwire_bytes packet)
{
    node *next = reachable(from, to);
    if (!next)
        return;
    capture_mpls(from->network->capture, from->network->now, &from->address, to, packet);
    post(PACKET, from, next, 0, packet);
}

static void send_packets(void *user, const pwire_address *to, const pwire_packet *packets,
                         size_t count)
{
    for (size_t i = 0; i < count; i++)
        network_send_packet(user, to, (pwire_bytes){packets[i].data, packets[i].length});
}

static void send_frames(void *user, void *circuit_context, const pwire_packet *frames, size_t count)
{
    (void)user;
    port *out = circuit_context;
    out->frames += count;
    out->length = frames[count - 1].length;
    memcpy(out->frame, frames[count - 1].data, out->length);
}

int network_add(network *net, node *router, uint8_t number, const pwire_allocator *allocator,
                pwire_pe_config config)
{
    const pwire_transport transport = {sizeof transport, router,       send_datagram,
                                       connect_stream,   write_stream, close_stream};
    *router =
        (node){.next = net->nodes, .network = net, .address = {PWIRE_IPV4, {192, 0, 2, number}}};
    config.size = sizeof config;
    config.router_id = PWIRE_ROUTER_ID(192, 0, 2, number);
    config.transport = &transport;
    config.user = router;
    config.send_frames = send_frames;
    if (!config.send_packets)
        config.send_packets = send_packets;
    const int error = pwire_pe_new(allocator, &config, &router->pe);
    if (!error)
        net->nodes = router;
    return error;
}

static void hang_up(network *net, size_t end)
{
    if (!net->ends[end].open)
        return;
    net->ends[end].open = false;
    pwire_pe_closed(net->ends[end].owner->pe, (pwire_stream)end, net->now);
}

static void accept_stream(network *net, const transit *item)
{
    stream_end *server = &net->ends[item->end];
    stream_end *client = &net->ends[item->end ^ 1];
    const pwire_bytes nothing = {NULL, 0};
    capture_tcp(net->capture, net->now, &server->socket, &client->socket, TCP_SYN | TCP_ACK,
                nothing);
    capture_tcp(net->capture, net->now, &client->socket, &server->socket, TCP_ACK, nothing);
    server->open = true;
    if (client->open)
        pwire_pe_writable(client->owner->pe, (pwire_stream)(item->end ^ 1));
    if (pwire_pe_accept(item->to->pe, (pwire_stream)item->end, &item->from->address,
                        server->socket.port, net->now))
        close_stream(item->to, (pwire_stream)item->end);
}

static void read_stream(network *net, const transit *item)
{
    stream_end *sender = &net->ends[item->end ^ 1];
    sender->unread -= item->length;
    if (sender->blocked && sender->open)
        pwire_pe_writable(sender->owner->pe, (pwire_stream)(item->end ^ 1));
    sender->blocked = false;
    if (net->ends[item->end].open)
        pwire_pe_read(item->to->pe, (pwire_stream)item->end,
                      (pwire_bytes){item->octets, item->length}, net->now);
}

/* A buffer with room for labels in front, and behind for a frame that is put together again. */
typedef struct buffer {
    uint8_t octets[PWIRE_HEADROOM + sizeof((port *)NULL)->frame];
} buffer;

static pwire_packet packet_in(buffer *room, pwire_bytes octets)
{
    uint8_t *data = memcpy(room->octets + PWIRE_HEADROOM, octets.data, octets.length);
    return (pwire_packet){.data = data,
                          .length = (uint32_t)octets.length,
                          .headroom = PWIRE_HEADROOM,
                          .tailroom = (uint32_t)(sizeof *room - PWIRE_HEADROOM - octets.length)};
}

static void receive_packet(const network *net, const transit *item)
{
    buffer room;
    pwire_packet packet = packet_in(&room, (pwire_bytes){item->octets, item->length});
    if (item->to->switch_packet)
        item->to->switch_packet(item->to, &item->from->address, &packet);
    else
        pwire_pe_receive_packets(item->to->pe, &item->from->address, &packet, 1, net->now);
}

static void deliver(network *net, const transit *item)
{
    switch (item->kind) {
    case DATAGRAM:
        pwire_pe_receive_datagram(item->to->pe, &item->from->address,
                                  (pwire_bytes){item->octets, item->length}, net->now);
        break;
    case LINK_HELLO:
        item->to->hear_hello(item->to, item->end, &item->from->address,
                             (pwire_bytes){item->octets, item->length});
        break;
    case CONNECTION: accept_stream(net, item); break;
    case OCTETS: read_stream(net, item); break;
    case HANG_UP: hang_up(net, item->end); break;
    case PACKET: receive_packet(net, item); break;
    }
}

/* Returns the earliest deadline afterwards. */
static pwire_time tick_those_due(const network *net)
{
    pwire_time earliest = PWIRE_NEVER;
    for (const node *router = net->nodes; router; router = router->next) {
        if (pwire_pe_deadline(router->pe) <= net->now)
            pwire_pe_tick(router->pe, net->now);
        const pwire_time deadline = pwire_pe_deadline(router->pe);
        earliest = deadline < earliest ? deadline : earliest;
    }
    return earliest;
}

void network_run(network *net, pwire_time milliseconds)
{
    const pwire_time end = net->now + milliseconds;
    for (;;) {
        const pwire_time deadline = tick_those_due(net);
        transit *item = net->first;
        if (item) {
            net->first = item->next;
            deliver(net, item);
            free(item);
        } else if (deadline > end) {
            break;
        } else if (deadline > net->now) {
            net->now = deadline;
        }
    }
    net->now = end;
}

void network_cut(node *router, bool cut_off)
{
    network *net = router->network;
    router->cut_off = cut_off;
    for (size_t end = 0; cut_off && end < net->end_count; end++)
        if (net->ends[end].owner == router || net->ends[end ^ 1].owner == router)
            hang_up(net, end);
}

void network_send_frame(network *net, const port *in, pwire_bytes frame)
{
    buffer room;
    pwire_packet packet = packet_in(&room, frame);
    pwire_pe_receive_frames(in->circuit, &packet, 1, net->now);
    network_run(net, 0);
}

void network_clear(network *net)
{
    FILE *capture = net->capture;
    net->capture = NULL;
    for (const node *router = net->nodes; router; router = router->next)
        pwire_pe_free(router->pe);
    for (transit *item; (item = net->first); free(item))
        net->first = item->next;
    free(net->ends);
    *net = (network){.now = net->now, .capture = capture};
}
