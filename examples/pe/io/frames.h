/* From what a port has read to the frames that a wire would have carried, and on to the PE. */
#ifndef PE_FRAMES_H
#define PE_FRAMES_H

#include "pe/io/port.h"

#define VNET_HEADER 10 /* struct virtio_net_hdr */

/* A VLAN tag that the kernel took out of a frame. */
typedef struct stripped_tag {
    uint16_t tpid; /* 0 for none */
    uint16_t tci;
} stripped_tag;

/* Queues a frame that lies in one of the thread's buffers. */
void port_queue(port *p, forwarding_thread *t, uint8_t *frame, size_t length);

/* Queues what the wire would have carried, for a frame that has a VNET_HEADER before it. */
void port_queue_offloaded(port *p, forwarding_thread *t, uint8_t *frame, size_t length,
                          stripped_tag tag);

/* Gives the queue to the thread's worker. */
void port_flush(port *p, forwarding_thread *t);

#endif
