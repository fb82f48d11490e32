#include "pe/io/oam.h"

#include <string.h>
#include <time.h>

#define NTP_EPOCH_S 2208988800u /* from 1900 to 1970 */
#define NS_PER_S 1000000000u

void oam_flush(oam *o)
{
    burst *b = &o->host->burst;
    if (b->count > 0 && o->peer.family)
        underlay_send(o->underlay, &o->peer, b->packets, b->count);
    else if (b->count > 0)
        underlay_send_by(o->underlay, o->hop_id, b->packets, b->count);
    b->count = 0;
}

void oam_queue(oam *o, const pwire_address *to, uint32_t hop_id, const pwire_packet *packet)
{
    burst *b = &o->host->burst;
    const pwire_address way = to ? *to : (pwire_address){0};
    if (!pwire_address_equal(&way, &o->peer) || hop_id != o->hop_id)
        oam_flush(o);
    o->peer = way;
    o->hop_id = hop_id;
    if (burst_queue(b, memcpy(burst_spare(b), packet->data, packet->length), packet->length))
        oam_flush(o);
}

void oam_keep_up(oam *o, bool urgent)
{
    const pwire_time now = loop_read_clock(&o->host->loop);
    if (now == o->kept_up_at && !urgent)
        return;
    o->kept_up_at = now;
    pwire_pe_tick_oam(o->host->edge.pe, now);
    oam_flush(o);
}

uint64_t oam_time_of_day(void)
{
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    return ((uint64_t)time.tv_sec + NTP_EPOCH_S) << 32 | ((uint64_t)time.tv_nsec << 32) / NS_PER_S;
}

/* A request that comes here came on no pseudowire, so it is not ours to answer. */
static void datagrams_arrived(void *owner, uint32_t events)
{
    (void)events;
    const echo_socket *s = owner;
    const oam *o = s->oam;
    burst *b = &o->host->burst;
    const size_t count = burst_receive(b, s->watch.fd, 0);
    for (size_t i = 0; i < count; i++) {
        pwire_bytes payload = {burst_input(b, i), b->messages[i].msg_len};
        const pwire_address from = address_of(&b->senders[i]);
        pwire_echo reply;
        capture_udp(&o->host->capture, &b->senders[i], &s->address, payload);
        if (pwire_echo_decode(&payload, &reply, NULL) == 0 && reply.type == PWIRE_ECHO_REPLY)
            o->reply(o->user, &from, &reply, b->messages[i].msg_len);
    }
}

bool oam_listen(oam *o, const pwire_address *ours)
{
    echo_socket *s = &o->sockets[family_index(ours)];
    s->oam = o;
    s->address = socket_address_of(ours, PWIRE_ECHO_PORT);
    return watch_is_open(&s->watch) ||
           loop_add(&o->host->loop, &s->watch,
                    (watch){bound_socket(SOCK_DGRAM, ours, PWIRE_ECHO_PORT), datagrams_arrived, s});
}

/* RFC 8029 4.5 and 2.2. A host that may not set the option sends the reply without it. */
static void set_header(int fd, const pwire_udp *datagram)
{
    static const uint8_t ipv4_alert[] = {0x94, 4, 0, 0}, ipv6_alert[] = {0, 0, 5, 2, 0, 69, 1, 0};
    const bool alert = datagram->router_alert;
    if (datagram->source.family == PWIRE_IPV6) {
        set_option(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, datagram->ttl);
        set_option(fd, IPPROTO_IPV6, IPV6_TCLASS, datagram->tos);
        setsockopt(fd, IPPROTO_IPV6, IPV6_HOPOPTS, ipv6_alert, alert ? sizeof ipv6_alert : 0);
    } else {
        set_option(fd, IPPROTO_IP, IP_TTL, datagram->ttl);
        set_option(fd, IPPROTO_IP, IP_TOS, datagram->tos);
        setsockopt(fd, IPPROTO_IP, IP_OPTIONS, ipv4_alert, alert ? sizeof ipv4_alert : 0);
    }
}

void oam_send_echo_reply(oam *o, const pwire_udp *datagram)
{
    if (!oam_listen(o, &datagram->source)) {
        o->send_errors++;
        return;
    }
    const echo_socket *s = &o->sockets[family_index(&datagram->source)];
    const int fd = s->watch.fd;
    const socket_address to = socket_address_of(&datagram->destination, datagram->destination_port);
    set_header(fd, datagram);
    if (sendto(fd, datagram->payload.data, datagram->payload.length, 0, &to.any,
               socket_address_length(&to)) >= 0)
        capture_udp(&o->host->capture, &s->address, &to, datagram->payload);
    else
        o->send_errors++;
}

void oam_close(oam *o)
{
    for (size_t i = 0; i < COUNT(o->sockets); i++)
        loop_remove(&o->host->loop, &o->sockets[i].watch);
}
