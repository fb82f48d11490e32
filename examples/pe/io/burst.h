/* The buffers that frames and packets pass through, and system calls that move many at once. */
#ifndef PE_BURST_H
#define PE_BURST_H

#include <pwire/dataplane.h>

#include "pe/io/sockets.h"

#define BURST 64         /* packets in one call of the library, or of sendmmsg */
#define BURST_INPUTS 32  /* what one turn reads from one descriptor */
#define BURST_ROOM 65792 /* for the longest merged frame with its headers */
#define BURST_PREFIX 16  /* more room in front, for a header of the kernel's or a VLAN tag */
#define CONTROL_ROOM 64  /* for the ancillary data of one message */

typedef struct burst {
    uint8_t *memory;

    /* What burst_receive() has read. */
    struct mmsghdr messages[BURST_INPUTS];
    struct iovec vectors[BURST_INPUTS];
    socket_address senders[BURST_INPUTS];
    _Alignas(struct cmsghdr) uint8_t controls[BURST_INPUTS][CONTROL_ROOM];

    /* What waits for the library. */
    pwire_packet packets[BURST];
    size_t count;
} burst;

bool burst_open(burst *b);
void burst_close(burst *b);

/* The buffer that input number `index` is read into. */
uint8_t *burst_input(const burst *b, size_t index);

/* Reads up to BURST_INPUTS messages, whose first `prefix` octets go before their buffers. */
size_t burst_receive(burst *b, int fd, size_t prefix);

/* Copies one item of a message's ancillary data, if it is there. */
bool burst_ancillary(burst *b, size_t index, int level, int type, void *value, size_t size);

/* A buffer for the next packet, when that is only a piece of an input. */
uint8_t *burst_spare(const burst *b);

/* Queues a packet in one of those buffers. Returns true if the queue is now full. */
bool burst_queue(burst *b, uint8_t *data, size_t length);

/* Sends each packet after `prefix`, to `to` unless that is NULL. Returns how many were lost, and
 * leaves in errno why the last of them was. */
size_t send_each(int fd, const socket_address *to, pwire_bytes prefix, const pwire_packet *packets,
                 size_t count);

#endif
