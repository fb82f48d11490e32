#include "pe/io/mpls_udp.h"

#include <errno.h>
#include <netinet/udp.h>
#include <string.h>
#include <sys/random.h>

#define DYNAMIC_PORTS 0xc000u
#define TRAIN_OCTETS 65000u
#define TRAIN_PACKETS 64u

/* The kernel joins datagrams of one length from one sender. Each needs room of its own. */
static void queue_datagrams(const mpls_udp *u, size_t index, const pwire_address *from)
{
    burst *b = &u->host->burst;
    const size_t total = b->messages[index].msg_len;
    int size = 0;
    const bool joined = burst_ancillary(b, index, SOL_UDP, UDP_GRO, &size, sizeof size) && size > 0;
    for (size_t at = 0, length; at < total; at += length) {
        uint8_t *packet = burst_input(b, index) + at;
        length = joined && (size_t)size < total - at ? (size_t)size : total - at;
        if (joined)
            packet = memcpy(burst_spare(b), packet, length);
        capture_udp(&u->host->capture, &b->senders[index], &u->address,
                    (pwire_bytes){packet, length});
        if (burst_queue(b, packet, length))
            host_deliver_packets(u->host, from);
    }
}

static void packets_arrived(void *owner, uint32_t events)
{
    (void)events;
    const mpls_udp *u = owner;
    burst *b = &u->host->burst;
    const size_t count = burst_receive(b, u->receiver.fd, 0);
    pwire_address from = {0};
    for (size_t i = 0; i < count; i++) {
        const pwire_address sender = address_of(&b->senders[i]);
        if (!pwire_address_equal(&sender, &from))
            host_deliver_packets(u->host, &from);
        from = sender;
        queue_datagrams(u, i, &from);
    }
    host_deliver_packets(u->host, &from);
}

/* RFC 7510 3: with no entropy to give, the source port is a random constant of the dynamic range.
 */
static int open_sender(mpls_udp *u, const pwire_address *address)
{
    for (int attempt = 0; attempt < 100; attempt++) {
        uint16_t port = 0;
        if (getrandom(&port, sizeof port, 0) < 0)
            return -1;
        port |= DYNAMIC_PORTS;
        u->source = socket_address_of(address, port);
        const int fd = bound_socket(SOCK_DGRAM, address, port);
        if (fd >= 0 || errno != EADDRINUSE)
            return fd;
    }
    return -1;
}

bool mpls_udp_open(mpls_udp *u, host *h, const pwire_address *address)
{
    if (watch_is_open(&u->receiver))
        return true;
    *u = (mpls_udp){.host = h, .address = socket_address_of(address, MPLS_UDP_PORT)};
    const int fd = bound_socket(SOCK_DGRAM, address, MPLS_UDP_PORT);
    if (!loop_add(&h->loop, &u->receiver, (watch){fd, packets_arrived, u}))
        return false;
    u->sender = open_sender(u, address);
    if (u->sender < 0) {
        loop_remove(&h->loop, &u->receiver);
        return false;
    }
    deepen_buffers(fd);
    set_option(fd, SOL_UDP, UDP_GRO, 1);
    deepen_buffers(u->sender);
    /* A frame of the full MTU has to cross a path of the same MTU, so IP may fragment. */
    set_option(u->sender, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT);
    mpls_udp_forget_paths(u);
    return true;
}

void mpls_udp_close(mpls_udp *u)
{
    if (!watch_is_open(&u->receiver))
        return;
    loop_remove(&u->host->loop, &u->receiver);
    give_up(u->sender);
}

/* A kernel without UDP_SEGMENT would ignore the request, and send a train as one datagram. */
void mpls_udp_forget_paths(mpls_udp *u)
{
    if (watch_is_open(&u->receiver))
        u->too_long = set_option(u->sender, SOL_UDP, UDP_SEGMENT, 0) ? UINT32_MAX : 0;
}

/* A train is packets of one length, of which the last may be shorter. */
static size_t train_length(const mpls_udp *u, const pwire_packet *packets, size_t count)
{
    const uint32_t size = packets->length;
    size_t length = 1;
    while (size < u->too_long && length < count && length < TRAIN_PACKETS &&
           (length + 1) * size <= TRAIN_OCTETS && packets[length - 1].length == size &&
           packets[length].length <= size)
        length++;
    return length;
}

/* Has the whole train pass through the network stack as one. */
static bool send_train(mpls_udp *u, socket_address *to, const pwire_packet *packets, size_t count)
{
    struct iovec parts[TRAIN_PACKETS];
    for (size_t i = 0; i < count; i++)
        parts[i] = (struct iovec){packets[i].data, packets[i].length};
    const uint16_t size = (uint16_t)packets->length;
    union {
        struct cmsghdr header;
        uint8_t room[CMSG_SPACE(sizeof size)];
    } control = {.room = {0}};
    control.header.cmsg_len = CMSG_LEN(sizeof size);
    control.header.cmsg_level = SOL_UDP;
    control.header.cmsg_type = UDP_SEGMENT;
    memcpy(&control.room[CMSG_LEN(0)], &size, sizeof size);
    const struct msghdr message = {.msg_name = to,
                                   .msg_namelen = socket_address_length(to),
                                   .msg_iov = parts,
                                   .msg_iovlen = count,
                                   .msg_control = &control,
                                   .msg_controllen = sizeof control};
    if (sendmsg(u->sender, &message, 0) >= 0)
        return true;
    if (errno == EMSGSIZE || errno == EINVAL || errno == EIO)
        u->too_long = size;
    return false;
}

size_t mpls_udp_send(mpls_udp *u, const pwire_address *to, const pwire_packet *packets,
                     size_t count)
{
    socket_address peer = socket_address_of(to, MPLS_UDP_PORT);
    for (size_t i = 0; u->host->capture.file && i < count; i++)
        capture_udp(&u->host->capture, &u->source, &peer,
                    (pwire_bytes){packets[i].data, packets[i].length});

    size_t lost = 0, unsent = 0; /* Those from `unsent` to `at` are in no train. */
    for (size_t at = 0, length; at < count; at += length) {
        length = train_length(u, &packets[at], count - at);
        if (length < 2)
            continue;
        lost += send_each(u->sender, &peer, (pwire_bytes){0}, &packets[unsent], at - unsent);
        unsent = send_train(u, &peer, &packets[at], length) ? at + length : at;
    }
    return lost + send_each(u->sender, &peer, (pwire_bytes){0}, &packets[unsent], count - unsent);
}
