#include "forward/punts.h"

#include "forward/entry.h"
#include "forward/exit.h"

#define LONGEST_BFD 72u /* with the headers of IPv6 and UDP. An echo request is longer. */

/* What comes before a message, and the unit of a queue. One with an `id` of 0 pads to its end. */
typedef struct envelope {
    uint32_t id;
    uint32_t length;
    uint32_t reason;
    uint16_t channel;
    uint16_t marks;
} envelope;

/* These count envelopes. */
typedef struct queue {
    _Alignas(PWIRE_CACHE_LINE) uint32_t tail; /* shared: the worker's */
    pwire_count lost;
    envelope *ring;
    _Alignas(PWIRE_CACHE_LINE) uint32_t head; /* shared: control's */
} queue;

typedef struct punts {
    fwd_punt_calls calls;
    uint32_t length; /* of each ring */
    uint32_t count;
    queue queues[];
} punts;

static size_t size_of(uint32_t count, uint32_t length)
{
    return sizeof(punts) + count * (sizeof(queue) + length * sizeof(envelope));
}

static uint32_t units_of(uint32_t length)
{
    return 1 + (uint32_t)(length / sizeof(envelope)) + (length % sizeof(envelope) != 0);
}

/* Neither a customer nor long messages may fill the queue, or BFD would raise a false alarm. */
static uint32_t share_of(const punts *all, const pwire_packet *packet)
{
    if (packet->reason == PWIRE_PUNT_LINK_MANAGEMENT)
        return all->length / 4;
    return packet->length > LONGEST_BFD ? all->length / 2 : all->length;
}

/* Padding stays even if the message is then lost, or the next like it would be lost here too. */
static void post(punts *all, uint32_t lane, const fwd_port *port, const pwire_packet *packet)
{
    queue *q = &all->queues[lane];
    const uint32_t head = pwire_observe(&q->head), share = share_of(all, packet);
    const uint32_t units = units_of(packet->length);
    const uint32_t to_end = all->length - (q->tail & (all->length - 1));
    if (units > to_end && q->tail - head + units <= share) {
        q->ring[all->length - to_end] =
            (envelope){.length = (to_end - 1) * (uint32_t)sizeof(envelope)};
        pwire_announce(&q->tail, q->tail + to_end);
    }
    if (q->tail - head + units > share) {
        pwire_count_add(&q->lost, 1);
        return;
    }
    envelope *place = &q->ring[q->tail & (all->length - 1)];
    *place =
        (envelope){port->entry.id, packet->length, packet->reason, packet->channel, packet->marks};
    memcpy(place + 1, packet->data, packet->length);
    pwire_announce(&q->tail, q->tail + units);
}

static bool is_for_control(const fwd_port *port, const pwire_packet *packet)
{
    if (packet->reason != PWIRE_PUNT_LINK_MANAGEMENT ||
        pwire_observe(&port->entry.kind) != PWIRE_SET_CIRCUIT)
        return packet->reason == PWIRE_PUNT_CHANNEL;
    const fwd_dlcis *dlcis = pwire_follow(&PWIRE_OWNER(port, fwd_circuit, port)->dlcis);
    return dlcis && pwire_peek(&dlcis->managed);
}

static void punt(pwire_worker *worker, const fwd_port *port, pwire_packet *packets, size_t count)
{
    const fwd_exit to_host = {.kind = FWD_TO_HOST, .target = pwire_follow(&port->entry.context)};
    for (pwire_packet *packet = packets; packet < packets + count; packet++) {
        if (!is_for_control(port, packet)) {
            pwire_forward_exit(worker, &to_host, packet, 1);
            continue;
        }
        post(pwire_follow(&worker->forwarder->punts), worker->lane, port, packet);
        worker->punted++;
        packet->verdict = PWIRE_HELD;
        packet->reason = 0;
    }
}

int pwire_punts_start(pwire_forwarder *forwarder, uint32_t octets)
{
    const uint32_t count = forwarder->worker_count + 1;
    const uint32_t length = octets / (uint32_t)sizeof(envelope);
    punts *made = pwire_allocate_lines(&forwarder->allocator, size_of(count, length));
    if (!made)
        return PWIRE_E_NO_MEMORY;
    made->calls.punt = punt;
    made->length = length;
    made->count = count;
    envelope *rings = (envelope *)(void *)&made->queues[count];
    for (size_t i = 0; i < count; i++)
        made->queues[i].ring = &rings[i * length];
    pwire_publish(&forwarder->punts, made);
    return 0;
}

void pwire_punts_end(pwire_forwarder *forwarder)
{
    punts *all = forwarder->punts;
    forwarder->punts = NULL;
    pwire_release_lines(&forwarder->allocator, all, size_of(all->count, all->length));
}

bool pwire_punts_wait(const pwire_forwarder *forwarder)
{
    const punts *all = forwarder->punts;
    for (const queue *q = all->queues; q < all->queues + all->count; q++)
        if (pwire_observe(&q->tail) != q->head)
            return true;
    return false;
}

uint64_t pwire_punts_lost(const pwire_forwarder *forwarder)
{
    const punts *all = forwarder->punts;
    uint64_t sum = 0;
    for (const queue *q = all->queues; q < all->queues + all->count; q++)
        sum += pwire_count_read(&q->lost);
    return sum;
}

static void hand_over(const pwire_forwarder *forwarder, envelope *next, fwd_punt_taker *take_punt)
{
    const uint32_t kind = next->reason == PWIRE_PUNT_CHANNEL ? PWIRE_SET_PW : PWIRE_SET_CIRCUIT;
    const fwd_entry *entry = next->id ? pwire_forward_find(forwarder, next->id, kind) : NULL;
    pwire_packet message = {.data = (uint8_t *)(next + 1),
                            .length = next->length,
                            .verdict = PWIRE_TO_HOST,
                            .reason = (uint8_t)next->reason,
                            .channel = next->channel,
                            .marks = next->marks};
    if (entry)
        take_punt(entry, &message);
}

void pwire_punts_serve(const pwire_forwarder *forwarder, fwd_punt_taker *take_punt)
{
    punts *all = forwarder->punts;
    for (queue *q = all->queues; q < all->queues + all->count; q++) {
        for (const uint32_t tail = pwire_observe(&q->tail); q->head != tail;) {
            envelope *next = &q->ring[q->head & (all->length - 1)];
            hand_over(forwarder, next, take_punt);
            pwire_announce(&q->head, q->head + units_of(next->length));
        }
    }
}
