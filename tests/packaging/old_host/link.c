/* A transport that calls the other node. A stream is named after its port. */
#include "host.h"

/* Calls the function of this name for whichever object a node has. */
#define CALL(n, function, ...)                                        \
    ((n)->pe    ? pwire_pe_##function((n)->pe, __VA_ARGS__)           \
     : (n)->ldp ? pwire_ldp_speaker_##function((n)->ldp, __VA_ARGS__) \
     : (n)->bgp ? pwire_bgp_speaker_##function((n)->bgp, __VA_ARGS__) \
                : PWIRE_E_NOT_FOUND)

static void send_datagram(void *user, const pwire_path *handed, pwire_bytes datagram)
{
    RAN();
    const node *to = user;
    const pwire_path *path = KEEP(pwire_path, handed);
    if (to->pe)
        pwire_pe_receive_datagram(to->pe, &path->local, datagram, now);
    else
        pwire_ldp_speaker_receive_datagram(to->ldp, &path->local, datagram, now);
}

static int connect_stream(void *user, const pwire_path *handed, pwire_stream *stream)
{
    RAN();
    const node *to = user;
    const pwire_path *path = KEEP(pwire_path, handed);
    *stream = path->port;
    if (to->pe)
        return pwire_pe_accept(to->pe, *stream, &path->local, path->port, now);
    return to->ldp ? pwire_ldp_speaker_accept(to->ldp, *stream, &path->local, now)
                   : pwire_bgp_speaker_accept(to->bgp, *stream, &path->local, now);
}

/* A node that is itself in the middle of a write is busy, and takes nothing. */
static size_t write_stream(void *user, pwire_stream stream, pwire_bytes octets)
{
    RAN();
    const node *to = user;
    return CALL(to, read, stream, octets, now) == 0 ? octets.length : 0;
}

static void close_stream(void *user, pwire_stream stream)
{
    RAN();
    const node *to = user;
    (void)CALL(to, closed, stream, now);
}

static void join_one_way(node *self, node *other, uint8_t number)
{
    *self = (node){.router_id = PWIRE_ROUTER_ID(192, 0, 2, number),
                   .address = {PWIRE_IPV4, {192, 0, 2, number}},
                   .other = other,
                   .transport = {sizeof self->transport, other, send_datagram, connect_stream,
                                 write_stream, close_stream}};
}

void link_join(node *west, node *east)
{
    join_one_way(west, east, 1);
    join_one_way(east, west, 2);
}

void node_tick(node *self)
{
    (void)CALL(self, writable, PWIRE_LDP_PORT);
    (void)CALL(self, writable, PWIRE_BGP_PORT);
    OK(CALL(self, tick, now));
}

void node_free(node *self)
{
    pwire_pe_free(self->pe);
    pwire_ldp_speaker_free(self->ldp);
    pwire_bgp_speaker_free(self->bgp);
    *self = (node){0};
}
