/* A circuit on an Ethernet interface that exists already, through a packet socket. */
#include <errno.h>
#include <linux/if_ether.h>

#include "pe/io/links.h"
#include "pe/io/port.h"

static stripped_tag tag_of(burst *b, size_t index)
{
    struct tpacket_auxdata data;
    if (!burst_ancillary(b, index, SOL_PACKET, PACKET_AUXDATA, &data, sizeof data) ||
        !(data.tp_status & TP_STATUS_VLAN_VALID))
        return (stripped_tag){0};
    const bool has_tpid = data.tp_status & TP_STATUS_VLAN_TPID_VALID;
    return (stripped_tag){has_tpid ? data.tp_vlan_tpid : (uint16_t)ETH_P_8021Q, data.tp_vlan_tci};
}

static void frames_arrived(void *owner, uint32_t events)
{
    (void)events;
    port *p = owner;
    burst *b = &p->host->burst;
    const size_t count = burst_receive(b, p->watch.fd, VNET_HEADER);
    for (size_t i = 0; i < count; i++) {
        const struct mmsghdr *message = &b->messages[i];
        if (b->senders[i].link.sll_pkttype == PACKET_OUTGOING)
            continue;
        if ((message->msg_hdr.msg_flags & MSG_TRUNC) || message->msg_len < VNET_HEADER)
            p->refused++;
        else
            port_queue_offloaded(p, burst_input(b, i), message->msg_len - VNET_HEADER,
                                 tag_of(b, i));
    }
    port_flush(p);
}

static size_t send_frames(port *p, const pwire_packet *frames, size_t count)
{
    static const uint8_t no_offload[VNET_HEADER];
    return send_each(p->watch.fd, NULL, (pwire_bytes){no_offload, VNET_HEADER}, frames, count);
}

static int open_socket(int index)
{
    const struct sockaddr_ll link = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = index};
    const struct packet_mreq everything = {.mr_ifindex = index, .mr_type = PACKET_MR_PROMISC};
    /* With no protocol it hears nothing until it is bound, and so nothing of other interfaces. */
    const int fd = socket(AF_PACKET, SOCK_RAW | NONBLOCKING, 0);
    if (fd < 0 || !set_option(fd, SOL_PACKET, PACKET_VNET_HDR, 1) ||
        !set_option(fd, SOL_PACKET, PACKET_AUXDATA, 1) ||
        setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &everything, sizeof everything) != 0 ||
        bind(fd, (const struct sockaddr *)&link, sizeof link) != 0)
        return give_up(fd);
    deepen_buffers(fd);
    return fd;
}

static bool attach(port *p, const link_state *link)
{
    loop_remove(&p->host->loop, &p->watch);
    if (!link->ethernet || p->circuit->carries_ip) {
        errno = EMEDIUMTYPE;
        return false;
    }
    return loop_add(&p->host->loop, &p->watch,
                    (watch){open_socket(link->index), frames_arrived, p});
}

/* Returns the interface that the socket hears. A deleted one's index can come back without it. */
static int bound_index(const port *p)
{
    socket_address bound = {.link.sll_ifindex = -1};
    socklen_t length = sizeof bound;
    if (watch_is_open(&p->watch))
        getsockname(p->watch.fd, &bound.any, &length);
    return bound.link.sll_ifindex;
}

/* The circuit follows the name, from one interface to the next. */
static bool is_up(port *p)
{
    const link_state link = link_read(p->host, p->circuit->endpoint.interface);
    return (link.index == bound_index(p) || attach(p, &link)) && link.running;
}

bool port_interface_open(port *p)
{
    static const port_driver driver = {"interface", send_frames, is_up};
    const link_state link = link_read(p->host, p->circuit->endpoint.interface);
    p->driver = &driver;
    return attach(p, &link);
}
