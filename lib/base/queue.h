/* A first-in, first-out queue of octets that stay contiguous. A zeroed queue is empty. */
#ifndef PWIRE_BASE_QUEUE_H
#define PWIRE_BASE_QUEUE_H

#include <pwire/allocator.h>

typedef struct pwire_queue {
    uint8_t *data;
    size_t capacity;
    size_t start;
    size_t length;
} pwire_queue;

/* Makes sure that the next `length` octets can be pushed without allocation. */
int pwire_queue_reserve(pwire_queue *queue, const pwire_allocator *allocator, size_t length);

/* Appends all of `bytes`, or nothing. */
int pwire_queue_push(pwire_queue *queue, const pwire_allocator *allocator, pwire_bytes bytes);

/* Everything that is queued. The view lasts until the next reserve, push or clear. */
pwire_bytes pwire_queue_peek(const pwire_queue *queue);

void pwire_queue_consume(pwire_queue *queue, size_t length);

/* Empties the queue and gives its memory back. */
void pwire_queue_clear(pwire_queue *queue, const pwire_allocator *allocator);

#endif
