#include "pe/io/mpls_gre.h"

#include <linux/if_ether.h>

#include "pe/offload/checksum.h"

#define WORD ((size_t)4)
#define HAS_CHECKSUM 0x8000u
#define HAS_KEY 0x2000u      /* RFC 2890 */
#define HAS_SEQUENCE 0x1000u /* likewise */
#define MUST_BE_ZERO 0x4c07u /* RFC 2784 2.3, and the version */

/* Returns the length of a good GRE header for MPLS, or 0. RFC 4023 4 lets us pass options over. */
static size_t header_length(pwire_bytes packet)
{
    if (packet.length < WORD)
        return 0;
    const uint16_t flags = load16(packet.data);
    const size_t length =
        WORD * (1u + !!(flags & HAS_CHECKSUM) + !!(flags & HAS_KEY) + !!(flags & HAS_SEQUENCE));
    const bool good =
        !(flags & MUST_BE_ZERO) && load16(packet.data + 2) == ETH_P_MPLS_UC &&
        length <= packet.length &&
        (!(flags & HAS_CHECKSUM) || checksum_add(0, packet.data, packet.length) == UINT16_MAX);
    return good ? length : 0;
}

/* A raw socket of IPv4 gives the IP header too, which the kernel has checked. */
static void packets_arrived(void *owner, const queue *q, uint32_t events)
{
    (void)events;
    gre_tunnel *g = owner;
    burst *b = &q->thread->burst;
    const size_t count = burst_receive(b, q->fd, 0);
    for (size_t i = 0; i < count; i++) {
        const pwire_address from = address_of(&b->senders[i]);
        if (!pwire_address_equal(&from, &g->theirs)) /* before there was a route to connect by */
            continue;
        uint8_t *start = burst_input(b, i);
        const size_t ip = from.family == PWIRE_IPV4 ? WORD * (start[0] & 0x0fu) : 0;
        const size_t length = b->messages[i].msg_len - ip;
        const size_t header = header_length((pwire_bytes){start + ip, length});
        if (header == 0) {
            g->host->bad_gre++;
            continue;
        }
        capture_gre(&g->host->capture, &from, &g->ours, (pwire_bytes){start + ip, header},
                    (pwire_bytes){start + ip + header, length - header});
        burst_queue(b, start + ip + header, length - header);
        b->packets[b->count - 1].tailroom -= (uint32_t)(ip + header);
    }
    forwarding_deliver_packets(q->thread, &g->theirs);
}

bool gre_open(gre_tunnel *g, host *h, const pwire_address *ours, const pwire_address *theirs)
{
    if (inlet_is_open(&g->inlet))
        return true;
    g->host = h; /* no thread reads these while it is closed */
    g->ours = *ours;
    g->theirs = *theirs;
    const int fd = bound_socket(SOCK_RAW, ours, 0);
    if (fd >= 0) {
        deepen_buffers(fd);
        allow_fragments(fd, ours->family, false); /* RFC 4023 5.1 */
    }
    return inlet_add(&h->forwarding, &g->inlet, fd, packets_arrived, g);
}

void gre_close(gre_tunnel *g)
{
    inlet_close(&g->inlet);
}

uint64_t gre_overruns(const gre_tunnel *g)
{
    return inlet_overruns(&g->inlet);
}

uint32_t gre_aim(const gre_tunnel *g)
{
    const uint32_t mtu =
        inlet_is_open(&g->inlet) ? socket_aim(inlet_fd(&g->inlet), &g->theirs, 0) : 0;
    return mtu > gre_overhead(&g->theirs) ? mtu - gre_overhead(&g->theirs) : 0;
}

size_t gre_send(const gre_tunnel *g, const pwire_packet *packets, size_t count)
{
    static const uint8_t plain[WORD] = {0, 0, ETH_P_MPLS_UC >> 8, ETH_P_MPLS_UC & 0xff};
    const pwire_bytes header = {plain, sizeof plain};
    if (!inlet_is_open(&g->inlet))
        return count;
    for (size_t i = 0; g->host->capture.spool && i < count; i++)
        capture_gre(&g->host->capture, &g->ours, &g->theirs, header,
                    (pwire_bytes){packets[i].data, packets[i].length});
    return send_each(inlet_fd(&g->inlet), NULL, header, packets, count);
}
