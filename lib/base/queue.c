#include "base/queue.h"

#include "base/memory.h"
#include "base/octets.h"

#define SMALLEST_CAPACITY ((size_t)256)

static int grow(pwire_queue *queue, const pwire_allocator *allocator, size_t needed)
{
    size_t capacity = PWIRE_MAX(2 * queue->capacity, SMALLEST_CAPACITY);
    while (capacity < needed)
        capacity *= 2;
    uint8_t *data = allocator->allocate(allocator->user, capacity);
    if (!data)
        return PWIRE_E_NO_MEMORY;
    pwire_bytes_copy(data, pwire_queue_peek(queue));
    pwire_release(allocator, queue->data, queue->capacity);
    *queue = (pwire_queue){data, capacity, 0, queue->length};
    return 0;
}

int pwire_queue_reserve(pwire_queue *queue, const pwire_allocator *allocator, size_t length)
{
    if (length <= queue->capacity - queue->start - queue->length)
        return 0;
    if (length > SIZE_MAX / 8 || queue->length > SIZE_MAX / 8)
        return PWIRE_E_NO_MEMORY;

    /* Slide down only when as much was consumed as must move, which keeps pushes linear. */
    const size_t needed = queue->length + length;
    if (needed > queue->capacity || queue->start < queue->length)
        return grow(queue, allocator, needed);
    memmove(queue->data, queue->data + queue->start, queue->length);
    queue->start = 0;
    return 0;
}

int pwire_queue_push(pwire_queue *queue, const pwire_allocator *allocator, pwire_bytes bytes)
{
    const int error = pwire_queue_reserve(queue, allocator, bytes.length);
    if (error || bytes.length == 0)
        return error;
    memcpy(queue->data + queue->start + queue->length, bytes.data, bytes.length);
    queue->length += bytes.length;
    return 0;
}

pwire_bytes pwire_queue_peek(const pwire_queue *queue)
{
    return (pwire_bytes){queue->length ? queue->data + queue->start : NULL, queue->length};
}

void pwire_queue_consume(pwire_queue *queue, size_t length)
{
    queue->length -= length;
    queue->start = queue->length ? queue->start + length : 0;
}

void pwire_queue_clear(pwire_queue *queue, const pwire_allocator *allocator)
{
    pwire_release(allocator, queue->data, queue->capacity);
    *queue = (pwire_queue){0};
}
