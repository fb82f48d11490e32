#include "pe/io/mpls_udp.h"

#include <errno.h>
#include <netinet/udp.h>
#include <string.h>
#include <sys/random.h>

#define DYNAMIC_PORTS 0xc000u
#define TRAIN_OCTETS 65000u
#define TRAIN_PACKETS 64u

/* The kernel joins datagrams of one length from one sender. Each needs room of its own. */
static void queue_datagrams(const mpls_udp *u, forwarding_thread *t, size_t index,
                            const pwire_address *from)
{
    burst *b = &t->burst;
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
            forwarding_deliver_packets(t, from);
    }
}

static void packets_arrived(void *owner, const queue *q, uint32_t events)
{
    (void)events;
    const mpls_udp *u = owner;
    burst *b = &q->thread->burst;
    const size_t count = burst_receive(b, q->fd, 0);
    pwire_address from = {0};
    for (size_t i = 0; i < count; i++) {
        const pwire_address sender = address_of(&b->senders[i]);
        if (!pwire_address_equal(&sender, &from))
            forwarding_deliver_packets(q->thread, &from);
        from = sender;
        queue_datagrams(u, q->thread, i, &from);
    }
    forwarding_deliver_packets(q->thread, &from);
}

static bool add_queue(inlet *in, mpls_udp *u, int fd)
{
    if (fd >= 0) {
        deepen_buffers(fd);
        set_option(fd, SOL_UDP, UDP_GRO, 1);
    }
    return inlet_add(&u->host->forwarding, in, fd, packets_arrived, u);
}

bool udp_inlet_open(inlet *in, mpls_udp *u, const pwire_address *from)
{
    return add_queue(in, u, socket_hearing(&u->address, from));
}

/* Nobody reads a sender, so what comes to it gets the least room that there is. */
static int prepare_sender(const mpls_udp *u, int fd)
{
    const pwire_address ours = address_of(&u->address);
    if (fd >= 0) {
        deepen_buffers(fd);
        set_option(fd, SOL_SOCKET, SO_RCVBUF, 0);
        report_errors(fd, ours.family);
        allow_fragments(fd, ours.family, true);
    }
    return fd;
}

uint32_t mpls_udp_aim(const udp_sender *sender, const pwire_address *to, bool may_fragment)
{
    allow_fragments(sender->fd, to->family, may_fragment);
    const uint32_t mtu = socket_aim(sender->fd, to, MPLS_UDP_PORT);
    return mtu > mpls_udp_overhead(to) ? mtu - mpls_udp_overhead(to) : 0;
}

/* RFC 7510 3: the source port is of the dynamic range. */
static int bind_source(const pwire_address *address, uint16_t *port)
{
    for (int attempt = 0; attempt < 100; attempt++) {
        if (getrandom(port, sizeof *port, 0) < 0)
            return -1;
        *port |= DYNAMIC_PORTS;
        const int fd = bound_socket(SOCK_DGRAM, address, *port);
        if (fd >= 0 || errno != EADDRINUSE)
            return fd;
    }
    return -1;
}

bool udp_sender_open(udp_sender *sender, const mpls_udp *u, const pwire_address *to,
                     bool may_fragment)
{
    const pwire_address ours = address_of(&u->address);
    uint16_t port = 0;
    sender->fd = prepare_sender(u, bind_source(&ours, &port));
    if (sender->fd < 0)
        return false;
    if (to)
        mpls_udp_aim(sender, to, may_fragment);
    sender->port = port;
    return true;
}

void udp_sender_close(udp_sender *sender)
{
    if (udp_sender_is_open(sender))
        give_up(sender->fd);
    sender->port = 0;
}

static bool open_sockets(mpls_udp *u, const pwire_address *address)
{
    if (!add_queue(&u->inlet, u, bound_socket(SOCK_DGRAM, address, MPLS_UDP_PORT)))
        return false;
    if (!udp_sender_open(&u->sender, u, NULL, true)) {
        inlet_close(&u->inlet);
        return false;
    }
    /* Only now, so that binding has failed if another PE has the port. */
    set_option(inlet_fd(&u->inlet), SOL_SOCKET, SO_REUSEPORT, 1);
    while (u->inlet.count < u->host->forwarding.count &&
           add_queue(&u->inlet, u, socket_beside(&u->address)))
        continue;
    /* A kernel without UDP_SEGMENT would ignore the request, and send a train as one datagram. */
    u->has_trains = set_option(u->sender.fd, SOL_UDP, UDP_SEGMENT, 0);
    return true;
}

bool mpls_udp_open(mpls_udp *u, host *h, const pwire_address *address)
{
    if (mpls_udp_is_open(u))
        return true;
    forwarding_hold(&h->forwarding);
    u->host = h;
    u->address = socket_address_of(address, MPLS_UDP_PORT);
    const bool opened = open_sockets(u, address);
    forwarding_release(&h->forwarding);
    return opened;
}

void mpls_udp_close(mpls_udp *u)
{
    inlet_close(&u->inlet);
    udp_sender_close(&u->sender);
}

/* A train is packets of one length, of which the last may be shorter. */
static size_t train_length(uint32_t too_long, const pwire_packet *packets, size_t count)
{
    const uint32_t size = packets->length;
    size_t length = 1;
    while (size < too_long && length < count && length < TRAIN_PACKETS &&
           (length + 1) * size <= TRAIN_OCTETS && packets[length - 1].length == size &&
           packets[length].length <= size)
        length++;
    return length;
}

/* Has the whole train pass through the network stack as one. */
static bool send_train(int sender, socket_address *to, const pwire_packet *packets, size_t count)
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
    return sendmsg(sender, &message, 0) >= 0;
}

size_t mpls_udp_send(const mpls_udp *u, const udp_sender *from, const pwire_address *to,
                     _Atomic uint32_t *too_long, const pwire_packet *packets, size_t count)
{
    const int sender = from->fd;
    socket_address peer = socket_address_of(to, MPLS_UDP_PORT);
    for (size_t i = 0; u->host->capture.spool && i < count; i++) {
        const pwire_address ours = address_of(&u->address);
        const socket_address source = socket_address_of(&ours, from->port);
        capture_udp(&u->host->capture, &source, &peer,
                    (pwire_bytes){packets[i].data, packets[i].length});
    }

    size_t lost = 0, unsent = 0; /* Those from `unsent` to `at` are in no train. */
    for (size_t at = 0, length; at < count; at += length) {
        length = train_length(*too_long, &packets[at], count - at);
        if (length < 2)
            continue;
        lost += send_each(sender, &peer, (pwire_bytes){0}, &packets[unsent], at - unsent);
        unsent = send_train(sender, &peer, &packets[at], length) ? at + length : at;
        if (unsent == at && (errno == EMSGSIZE || errno == EINVAL || errno == EIO))
            *too_long = packets[at].length;
    }
    return lost + send_each(sender, &peer, (pwire_bytes){0}, &packets[unsent], count - unsent);
}
