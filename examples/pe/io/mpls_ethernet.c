#include "pe/io/mpls_ethernet.h"

#include <linux/if_ether.h>
#include <stdlib.h>
#include <string.h>

#include <pwire/mpls.h>

static bool names_holder(const mpls_ethernet *e, pwire_bytes packet, const pwire_address *peer)
{
    pwire_label_entry entry = {0};
    while (!entry.bottom && pwire_label_entry_decode(&packet, &entry, NULL) == 0)
        if (pwire_address_equal(&e->holders[entry.label], peer))
            return true;
    return false;
}

/* Of several peers behind one next hop, only the label can tell which has sent a packet. */
static const pwire_address *sender_of(const mpls_ethernet *e, const struct sockaddr_ll *link,
                                      pwire_bytes packet)
{
    const pwire_address *sender = NULL;
    EACH (const tunnel_statement, tunnel, e->host->edge.config, TUNNEL)
        if (tunnel->link_index == link->sll_ifindex &&
            memcmp(tunnel->mac.octets, link->sll_addr, ETH_ALEN) == 0 &&
            (!sender || names_holder(e, packet, &tunnel->address)))
            sender = &tunnel->address;
    return sender;
}

static void packets_arrived(void *owner, uint32_t events)
{
    (void)events;
    mpls_ethernet *e = owner;
    host *h = e->host;
    burst *b = &h->burst;
    const size_t count = burst_receive(b, e->watch.fd, 0);
    const pwire_address *from = NULL;
    for (size_t i = 0; i < count; i++) {
        const struct sockaddr_ll *link = &b->senders[i].link;
        const pwire_bytes packet = {burst_input(b, i), b->messages[i].msg_len};
        if (link->sll_pkttype != PACKET_HOST)
            continue;
        const pwire_address *sender = sender_of(e, link, packet);
        e->strangers += !sender;
        if (!sender)
            continue;
        if (from && sender != from)
            host_deliver_packets(h, from);
        from = sender;
        capture_mpls(&h->capture, link->sll_addr, NULL, packet);
        burst_queue(b, burst_input(b, i), packet.length);
    }
    host_deliver_packets(h, from);
}

/* The table is large, but only its pages that hold labels in use take up memory. */
bool mpls_ethernet_open(mpls_ethernet *e, host *h)
{
    if (watch_is_open(&e->watch))
        return true;
    e->host = h;
    if (!e->holders && !(e->holders = calloc(PWIRE_LABEL_MAX + 1, sizeof *e->holders)))
        return false;
    const int fd = socket(AF_PACKET, SOCK_DGRAM | NONBLOCKING, htons(ETH_P_MPLS_UC));
    if (fd >= 0)
        deepen_buffers(fd);
    return loop_add(&h->loop, &e->watch, (watch){fd, packets_arrived, e});
}

void mpls_ethernet_close(mpls_ethernet *e)
{
    if (e->host)
        loop_remove(&e->host->loop, &e->watch);
    free(e->holders);
}

void mpls_ethernet_note_label(mpls_ethernet *e, uint32_t label, const pwire_address *holder)
{
    if (e->holders && label)
        e->holders[label] = *holder;
}

size_t mpls_ethernet_send(const mpls_ethernet *e, const tunnel_statement *tunnel,
                          const pwire_packet *packets, size_t count)
{
    socket_address to = {.link = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETH_P_MPLS_UC),
                                  .sll_ifindex = tunnel->link_index,
                                  .sll_halen = ETH_ALEN}};
    memcpy(to.link.sll_addr, tunnel->mac.octets, ETH_ALEN);
    for (size_t i = 0; e->host->capture.file && i < count; i++)
        capture_mpls(&e->host->capture, NULL, tunnel->mac.octets,
                     (pwire_bytes){packets[i].data, packets[i].length});
    return send_each(e->watch.fd, &to, (pwire_bytes){0}, packets, count);
}
