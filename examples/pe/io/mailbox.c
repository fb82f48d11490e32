#include "pe/io/mailbox.h"

#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

#define MAILBOX_OCTETS ((size_t)4 << 20) /* as a socket's buffer */

typedef struct letter {
    struct letter *next;
    uint32_t ticket;
    pwire_packet packet;
    uint8_t octets[];
} letter;

bool mailbox_open(mailbox *m)
{
    pthread_mutex_init(&m->lock, NULL);
    m->bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    return m->bell >= 0;
}

void mailbox_close(mailbox *m)
{
    for (letter *l; (l = m->first) != NULL; free(l))
        m->first = l->next;
    give_up(m->bell);
}

static bool append(mailbox *m, uint32_t ticket, const pwire_packet *packet)
{
    const size_t size = sizeof(letter) + packet->length;
    letter *l =
        packet->length <= BURST_ROOM && m->octets + size <= MAILBOX_OCTETS ? malloc(size) : NULL;
    if (!l)
        return false;
    *l = (letter){.ticket = ticket, .packet = *packet};
    memcpy(l->octets, packet->data, packet->length);
    *(m->first ? &m->last->next : &m->first) = l;
    m->last = l;
    m->octets += size;
    return true;
}

void mailbox_post(mailbox *m, uint32_t ticket, const pwire_packet *packets, size_t count)
{
    pthread_mutex_lock(&m->lock);
    const bool was_empty = !m->first;
    for (size_t i = 0; i < count; i++)
        if (!append(m, ticket, &packets[i]))
            m->overruns++;
    if (was_empty)
        eventfd_write(m->bell, 1);
    pthread_mutex_unlock(&m->lock);
}

/* Takes up to BURST letters, which stay linked to each other. */
static letter *collect(mailbox *m)
{
    pthread_mutex_lock(&m->lock);
    letter *taken = m->first, *last = NULL;
    for (size_t count = 0; m->first && count < BURST; count++) {
        last = m->first;
        m->first = last->next;
        m->octets -= sizeof *last + last->packet.length;
    }
    if (last)
        last->next = NULL;
    eventfd_t rings;
    if (!m->first)
        eventfd_read(m->bell, &rings);
    pthread_mutex_unlock(&m->lock);
    return taken;
}

/* Each goes into a buffer of the burst, since a last fragment needs room for its whole frame. */
void mailbox_deliver(mailbox *m, burst *b, pwire_worker *worker)
{
    for (letter *l = collect(m), *next; l; l = next) {
        next = l->next;
        burst_queue(b, memcpy(burst_spare(b), l->octets, l->packet.length), l->packet.length);
        pwire_packet *queued = &b->packets[b->count - 1];
        queued->flow = l->packet.flow;
        queued->marks = l->packet.marks;
        queued->traffic_class = l->packet.traffic_class;
        if (!next || next->ticket != l->ticket) {
            pwire_worker_take_over(worker, l->ticket, b->packets, b->count);
            b->count = 0;
        }
        free(l);
    }
}
