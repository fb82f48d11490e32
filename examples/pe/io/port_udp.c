/* A circuit of UDP datagrams, one a frame, as router emulators wire up their links. */
#include "pe/io/frames.h"

static void datagrams_arrived(void *owner, const queue *q, uint32_t events)
{
    port *p = owner;
    if (events & EPOLLERR) /* The far end is not listening, which is its own affair. */
        recv(q->fd, NULL, 0, MSG_ERRQUEUE);
    burst *b = &q->thread->burst;
    const size_t count = burst_receive(b, q->fd, 0);
    for (size_t i = 0; i < count; i++) {
        const pwire_address from = address_of(&b->senders[i]);
        if (pwire_address_equal(&from, &p->circuit->endpoint.remote))
            port_queue(p, q->thread, burst_input(b, i), b->messages[i].msg_len);
        else
            p->refused++;
    }
    port_flush(p, q->thread);
}

static size_t send_datagrams(const port *p, int fd, const pwire_packet *frames, size_t count)
{
    const endpoint *e = &p->circuit->endpoint;
    const socket_address to = socket_address_of(&e->remote, e->remote_port);
    return send_each(fd, &to, (pwire_bytes){0}, frames, count);
}

bool port_udp_open(port *p)
{
    static const port_driver driver = {"udp", .send = send_datagrams,
                                       .overruns = port_socket_overruns};
    const endpoint *e = &p->circuit->endpoint;
    const pwire_address any = {.family = e->remote.family};
    const int fd = bound_socket(SOCK_DGRAM, &any, e->local_port);
    if (fd >= 0) {
        deepen_buffers(fd);
        report_errors(fd, any.family);
    }
    port_set_driver(p, &driver, DEVICE_NONE);
    return inlet_add(&p->host->forwarding, &p->inlet, fd, datagrams_arrived, p);
}
