#include "pe/io/port.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/virtio_net.h>
#include <stdlib.h>
#include <string.h>

#include "pe/io/links.h"
#include "pe/offload/checksum.h"
#include "pe/offload/segments.h"

#define TAG_LENGTH 4
#define TAG_OFFSET 12

_Static_assert(sizeof(struct virtio_net_hdr) == VNET_HEADER, "as the kernel has it");

static size_t send_nowhere(port *p, const pwire_packet *frames, size_t count)
{
    (void)p, (void)frames, (void)count;
    return 0;
}

static const port_driver no_driver = {"none", send_nowhere, NULL};

static bool attach(port *p)
{
    const endpoint *e = &p->circuit->endpoint;
    if (!e->interface)
        return !e->local_port || port_udp_open(p);
    /* A TAP device that was made to persist is opened as one, unless someone else has it. */
    p->made = link_read(p->host, e->interface).index == 0;
    return port_tap_open(p) || (!p->made && port_interface_open(p));
}

port *port_open(host *h, const circuit_statement *circuit)
{
    port *p = malloc(sizeof *p);
    if (!p)
        return NULL;
    *p = (port){.host = h, .driver = &no_driver, .circuit = circuit};
    if (attach(p))
        return p;
    const int cause = errno;
    port_close(p);
    errno = cause;
    return NULL;
}

void port_close(port *p)
{
    loop_remove(&p->host->loop, &p->watch);
    free(p);
}

void port_adopt(port *p, const circuit_statement *circuit)
{
    const bool new_mtu = p->circuit->mtu != circuit->mtu;
    p->circuit = circuit;
    if (circuit->endpoint.interface && !watch_is_open(&p->watch))
        attach(p); /* It was deleted. If this fails too, the circuit stays down. */
    else if (p->made && new_mtu)
        port_tap_set_mtu(p);
}

void port_refresh(port *p)
{
    const object *o = p->circuit->head.object;
    if (o && p->driver->is_up)
        pwire_pe_circuit_set_up(o->circuit, p->driver->is_up(p));
}

void port_send(port *p, const pwire_packet *frames, size_t count)
{
    const bool gone = p->circuit->name && !watch_is_open(&p->watch);
    const size_t lost = gone ? count : p->driver->send(p, frames, count);
    p->frames_out += count - lost;
    p->send_errors += lost;
}

void port_flush(port *p)
{
    burst *b = &p->host->burst;
    const object *o = p->circuit->head.object;
    if (o && b->count > 0)
        pwire_pe_receive_frames(o->circuit, b->packets, b->count, p->host->loop.now);
    p->frames_in += b->count;
    b->count = 0;
}

void port_queue(port *p, uint8_t *frame, size_t length)
{
    if (burst_queue(&p->host->burst, frame, length))
        port_flush(p);
}

static void queue_with_tag(port *p, uint8_t *frame, size_t length, stripped_tag tag)
{
    if (tag.tpid && length >= ETH_HLEN) {
        frame = memmove(frame - TAG_LENGTH, frame, TAG_OFFSET);
        length += TAG_LENGTH;
        store16(frame + TAG_OFFSET, tag.tpid);
        store16(frame + TAG_OFFSET + 2, tag.tci);
    }
    port_queue(p, frame, length);
}

static bool queue_segments(port *p, pwire_bytes frame, const struct virtio_net_hdr *header,
                           stripped_tag tag)
{
    layout l;
    /* A checksum that starts further in is that of a tunnel's inner packet. */
    if (!layout_find(frame, !p->circuit->carries_ip, &l) || header->gso_size == 0 ||
        ((header->flags & VIRTIO_NET_HDR_F_NEEDS_CSUM) && header->csum_start != l.transport))
        return false;
    for (size_t index = 0;; index++) {
        uint8_t *segment = burst_spare(&p->host->burst);
        const size_t length = segment_cut(frame, &l, header->gso_size, index, segment);
        if (length == 0)
            return true;
        queue_with_tag(p, segment, length, tag);
    }
}

void port_queue_offloaded(port *p, uint8_t *frame, size_t length, stripped_tag tag)
{
    struct virtio_net_hdr header;
    memcpy(&header, frame - sizeof header, sizeof header);
    if (header.gso_type != VIRTIO_NET_HDR_GSO_NONE)
        p->refused += !queue_segments(p, (pwire_bytes){frame, length}, &header, tag);
    else if ((header.flags & VIRTIO_NET_HDR_F_NEEDS_CSUM) &&
             !checksum_finish(frame, length, header.csum_start, header.csum_offset))
        p->refused++;
    else
        queue_with_tag(p, frame, length, tag);
}
