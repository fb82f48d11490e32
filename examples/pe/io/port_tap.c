/* A circuit on a TAP device, or for IP on a TUN device. TCP crosses it in merged frames. */
#include <errno.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_tun.h>
#include <linux/virtio_net.h>
#include <net/if.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <unistd.h>

#include "pe/io/links.h"
#include "pe/io/port.h"
#include "pe/offload/segments.h"

#define HIGHEST_MTU (ETH_MAX_MTU - ETH_HLEN)

static void frames_arrived(void *owner, uint32_t events)
{
    (void)events;
    port *p = owner;
    const uint64_t enough = p->frames_in + BURST;
    ssize_t length = 0;
    for (size_t i = 0; i < BURST_INPUTS && p->frames_in < enough; i++) {
        uint8_t *frame = burst_input(&p->host->burst, i);
        length = read(p->watch.fd, frame - VNET_HEADER, VNET_HEADER + BURST_ROOM);
        if (length < VNET_HEADER)
            break;
        port_queue_offloaded(p, frame, (size_t)length - VNET_HEADER, (stripped_tag){0});
    }
    const bool deleted = length < 0 && errno == EBADFD;
    port_flush(p);
    if (deleted) {
        loop_remove(&p->host->loop, &p->watch);
        port_refresh(p);
    }
}

static bool write_one(const port *p, const pwire_packet *frame)
{
    struct virtio_net_hdr no_offload = {0};
    const struct iovec parts[] = {{&no_offload, sizeof no_offload}, {frame->data, frame->length}};
    return writev(p->watch.fd, parts, 2) > 0;
}

static bool write_merged(const port *p, merged *m, const pwire_packet *frames, size_t count)
{
    const size_t payload = m->layout.payload;
    struct virtio_net_hdr header = {
        .flags = VIRTIO_NET_HDR_F_NEEDS_CSUM,
        .gso_type = m->layout.ipv6 ? VIRTIO_NET_HDR_GSO_TCPV6 : VIRTIO_NET_HDR_GSO_TCPV4,
        .hdr_len = (uint16_t)payload,
        .gso_size = (uint16_t)m->segment_size,
        .csum_start = (uint16_t)m->layout.transport,
        .csum_offset = TCP_CHECKSUM_OFFSET,
    };
    struct iovec parts[2 + MERGED_FRAMES_MAX];
    parts[0] = (struct iovec){&header, sizeof header};
    parts[1] = (struct iovec){m->headers, payload};
    for (size_t i = 0; i < count; i++)
        parts[2 + i] = (struct iovec){frames[i].data + payload, frames[i].length - payload};
    return writev(p->watch.fd, parts, (int)(2 + count)) > 0;
}

static size_t send_frames(port *p, const pwire_packet *frames, size_t count)
{
    size_t lost = 0;
    for (size_t at = 0, run; at < count; at += run) {
        merged m;
        run = segments_merge(&frames[at], count - at, !p->circuit->carries_ip, &m);
        if (!(run > 1 ? write_merged(p, &m, &frames[at], run) : write_one(p, &frames[at])))
            lost += run;
    }
    return lost;
}

/* The device is writable exactly while it is up, whatever its name and namespace have become. */
static bool is_up(port *p)
{
    p->needs_poll = false;
    if (!watch_is_open(&p->watch))
        return false;
    p->needs_poll = link_read(p->host, p->circuit->endpoint.interface).index != p->index;
    struct pollfd device = {.fd = p->watch.fd, .events = POLLOUT};
    return poll(&device, 1, 0) == 1 && device.revents == POLLOUT;
}

void port_tap_set_mtu(const port *p)
{
    const uint32_t mtu = p->circuit->mtu < ETH_MIN_MTU ? ETH_MIN_MTU : p->circuit->mtu;
    if (!p->needs_poll)
        link_set_mtu(p->host, p->circuit->endpoint.interface,
                     mtu > HIGHEST_MTU ? HIGHEST_MTU : mtu);
}

static int open_device(const char *name, bool ip)
{
    struct ifreq request = {.ifr_flags = IFF_NO_PI | IFF_VNET_HDR};
    request.ifr_flags |= ip ? IFF_TUN : IFF_TAP;
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", name);
    const int header = VNET_HEADER;
    const int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0 || ioctl(fd, TUNSETIFF, &request) != 0 || ioctl(fd, TUNSETVNETHDRSZ, &header) != 0)
        return give_up(fd);
    ioctl(fd, TUNSETOFFLOAD, TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO6 | TUN_F_TSO_ECN);
    return fd;
}

bool port_tap_open(port *p)
{
    static const port_driver tap = {"tap", send_frames, is_up}, tun = {"tun", send_frames, is_up};
    const char *name = p->circuit->endpoint.interface;
    const int fd = open_device(name, p->circuit->carries_ip);
    if (!loop_add(&p->host->loop, &p->watch, (watch){fd, frames_arrived, p}))
        return false;
    p->driver = p->circuit->carries_ip ? &tun : &tap;
    p->index = link_read(p->host, name).index;
    if (p->made)
        port_tap_set_mtu(p);
    return !p->made || link_set_up(p->host, name);
}
