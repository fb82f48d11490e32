/* The I/O of one attachment circuit. It lasts from one file to the next. */
#ifndef PE_PORT_H
#define PE_PORT_H

#include "pe/io/host.h"

typedef struct port port;

/* One way to attach. */
typedef struct port_driver {
    const char *name;
    /* Returns how many of the frames were lost. */
    size_t (*send)(port *p, const pwire_packet *frames, size_t count);
    /* Looks at the interface again, and tells whether the circuit works. */
    bool (*is_up)(port *p);
} port_driver;

struct port {
    watch watch;
    host *host;
    const port_driver *driver;
    const circuit_statement *circuit;
    int index;       /* of a TAP or TUN device when it was opened */
    bool made;       /* it is a device of our own making */
    bool needs_poll; /* it has moved to another namespace, of which netlink tells nothing */

    uint64_t frames_in, frames_out;
    uint64_t refused; /* from a stranger, too long, or merged in a way that we cannot undo */
    uint64_t send_errors;
};

/* Returns NULL with the cause in errno. */
port *port_open(host *h, const circuit_statement *circuit);
void port_close(port *p);

/* Hands the port over to the same circuit in a new file. */
void port_adopt(port *p, const circuit_statement *circuit);

/* Tells the PE whether the circuit works. */
void port_refresh(port *p);

void port_send(port *p, const pwire_packet *frames, size_t count);

/* For the drivers. Each `_open` sets `driver` and `watch`, or returns false and sets errno. */

bool port_udp_open(port *p);
bool port_interface_open(port *p);
bool port_tap_open(port *p);
void port_tap_set_mtu(const port *p);

#define VNET_HEADER 10 /* struct virtio_net_hdr */

/* A VLAN tag that the kernel took out of a frame. */
typedef struct stripped_tag {
    uint16_t tpid; /* 0 for none */
    uint16_t tci;
} stripped_tag;

/* Queues a frame that lies in one of the burst's buffers. */
void port_queue(port *p, uint8_t *frame, size_t length);

/* Queues what the wire would have carried, for a frame that has a VNET_HEADER before it. */
void port_queue_offloaded(port *p, uint8_t *frame, size_t length, stripped_tag tag);

/* Gives the queue to the PE. */
void port_flush(port *p);

#endif
