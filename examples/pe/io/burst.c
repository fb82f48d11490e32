#include "pe/io/burst.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define FRONT 128u
/* An odd number of cache lines, so that the starts of buffers spread over the cache's sets. */
#define STRIDE ((size_t)FRONT + BURST_ROOM + PWIRE_TAILROOM)

_Static_assert(FRONT >= PWIRE_HEADROOM + BURST_PREFIX && STRIDE % 128 == 64, "the layout holds");

/* Most of it is never touched, and so never takes up memory. */
bool burst_open(burst *b)
{
    b->memory = aligned_alloc(64, (BURST_INPUTS + BURST) * STRIDE);
    return b->memory != NULL;
}

void burst_close(burst *b)
{
    free(b->memory);
}

uint8_t *burst_input(const burst *b, size_t index)
{
    return b->memory + index * STRIDE + FRONT;
}

uint8_t *burst_spare(const burst *b)
{
    return burst_input(b, BURST_INPUTS + b->count);
}

size_t burst_receive(burst *b, int fd, size_t prefix)
{
    for (size_t i = 0; i < BURST_INPUTS; i++) {
        b->vectors[i] = (struct iovec){burst_input(b, i) - prefix, prefix + BURST_ROOM};
        b->messages[i].msg_hdr = (struct msghdr){.msg_name = &b->senders[i],
                                                 .msg_namelen = sizeof b->senders[i],
                                                 .msg_iov = &b->vectors[i],
                                                 .msg_iovlen = 1,
                                                 .msg_control = b->controls[i],
                                                 .msg_controllen = CONTROL_ROOM};
    }
    const int count = recvmmsg(fd, b->messages, BURST_INPUTS, 0, NULL);
    return count < 0 ? 0 : (size_t)count;
}

bool burst_ancillary(burst *b, size_t index, int level, int type, void *value, size_t size)
{
    struct msghdr *message = &b->messages[index].msg_hdr;
    for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item; item = CMSG_NXTHDR(message, item)) {
        if (item->cmsg_level == level && item->cmsg_type == type &&
            item->cmsg_len >= CMSG_LEN(size)) {
            memcpy(value, CMSG_DATA(item), size);
            return true;
        }
    }
    return false;
}

bool burst_queue(burst *b, uint8_t *data, size_t length)
{
    b->packets[b->count++] =
        (pwire_packet){.data = data,
                       .length = (uint32_t)length,
                       .headroom = PWIRE_HEADROOM,
                       .tailroom = (uint32_t)(BURST_ROOM + PWIRE_TAILROOM - length)};
    return b->count == BURST;
}

/* After report_errors(), one call fails for each ICMP error that an earlier datagram has drawn. */
static int send_batch(int fd, struct mmsghdr *messages, unsigned count)
{
    const int sent = sendmmsg(fd, messages, count, 0);
    return sent > 0 || errno == EAGAIN || errno == ENOBUFS ? sent
                                                           : sendmmsg(fd, messages, count, 0);
}

size_t send_each(int fd, const socket_address *to, pwire_bytes prefix, const pwire_packet *packets,
                 size_t count)
{
    size_t lost = 0;
    for (size_t at = 0; at < count;) {
        struct mmsghdr messages[BURST];
        struct iovec vectors[BURST][2];
        unsigned batch = 0;
        for (; batch < BURST && at + batch < count; batch++) {
            vectors[batch][0] = (struct iovec){(void *)prefix.data, prefix.length};
            vectors[batch][1] =
                (struct iovec){packets[at + batch].data, packets[at + batch].length};
            messages[batch].msg_hdr =
                (struct msghdr){.msg_name = (void *)to,
                                .msg_namelen = to ? socket_address_length(to) : 0,
                                .msg_iov = vectors[batch],
                                .msg_iovlen = 2};
        }
        const int sent = send_batch(fd, messages, batch);
        if (sent < 0 && errno == EAGAIN) /* The buffer is as full for the rest. */
            return lost + count - at;
        lost += sent <= 0;
        at += sent <= 0 ? 1 : (size_t)sent;
    }
    return lost;
}
