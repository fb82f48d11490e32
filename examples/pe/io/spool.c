#include "pe/io/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "pe/io/thread.h"

#define CHUNK ((size_t)64 << 10)
#define ROUND_NS 500000000L /* at the end, the reader must take something in each round */
#define ROUNDS 6

enum spool_state {
    SPOOL_OPEN,
    SPOOL_CLOSING,
    SPOOL_DONE,     /* the thread has ended */
    SPOOL_ABANDONED /* the thread is stuck, and frees the spool if it ever returns */
};

struct spool {
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    enum spool_state state;
    int fd, error;
    const char *fifo;
    uint64_t written; /* octets so far */
    size_t first, length, capacity;
    uint8_t ring[];
};

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Returns how much was written, or -1. The descriptor may have come to us non-blocking. */
static ssize_t write_some(spool *s, const uint8_t *data, size_t length)
{
    if (s->fd < 0 && (s->fd = open(s->fifo, O_WRONLY | O_CLOEXEC)) < 0)
        return -1;
    const ssize_t written = write(s->fd, data, length);
    if (written >= 0 || (errno != EAGAIN && errno != EINTR))
        return written;
    poll(&(struct pollfd){.fd = s->fd, .events = POLLOUT}, 1, -1);
    return 0;
}

/* Holds the lock, but not while it writes. After an error the queue is given up. */
static void write_chunk(spool *s)
{
    const uint8_t *data = &s->ring[s->first];
    const size_t length = least(least(s->length, s->capacity - s->first), CHUNK);
    pthread_mutex_unlock(&s->lock);
    const ssize_t written = write_some(s, data, length);
    const int cause = errno;
    pthread_mutex_lock(&s->lock);
    const size_t taken = written < 0 ? s->length : (size_t)written;
    if (written < 0)
        s->error = cause;
    s->written += taken;
    s->length -= taken;
    s->first = s->length ? (s->first + taken) % s->capacity : 0;
}

static void destroy(spool *s)
{
    if (s->fd >= 0)
        close(s->fd);
    pthread_cond_destroy(&s->changed);
    pthread_mutex_destroy(&s->lock);
    free(s);
}

static void *drain(void *argument)
{
    spool *s = argument;
    pthread_mutex_lock(&s->lock);
    while (s->state == SPOOL_OPEN || (s->state == SPOOL_CLOSING && s->length > 0)) {
        if (s->length > 0)
            write_chunk(s);
        else
            pthread_cond_wait(&s->changed, &s->lock);
    }
    const bool abandoned = s->state == SPOOL_ABANDONED;
    s->state = SPOOL_DONE;
    pthread_cond_signal(&s->changed);
    pthread_mutex_unlock(&s->lock);
    if (abandoned)
        destroy(s);
    return NULL;
}

spool *spool_open(int fd, const char *fifo, size_t capacity)
{
    spool *s = malloc(sizeof *s + capacity);
    if (!s)
        return NULL;
    *s = (spool){.fd = fd, .fifo = fifo, .capacity = capacity};
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&s->changed, &monotonic);
    pthread_condattr_destroy(&monotonic);
    pthread_mutex_init(&s->lock, NULL);
    if (thread_start(&s->thread, drain, s))
        return s;
    s->fd = -1;
    destroy(s);
    return NULL;
}

static void append(spool *s, pwire_bytes part)
{
    if (part.length == 0)
        return;
    const size_t end = (s->first + s->length) % s->capacity;
    const size_t straight = least(part.length, s->capacity - end);
    memcpy(&s->ring[end], part.data, straight);
    memcpy(s->ring, part.data + straight, part.length - straight);
    s->length += part.length;
}

bool spool_put(spool *s, const pwire_bytes *parts, size_t count)
{
    size_t length = 0;
    for (size_t i = 0; i < count; i++)
        length += parts[i].length;
    pthread_mutex_lock(&s->lock);
    const bool fits = length <= s->capacity - s->length;
    for (size_t i = 0; fits && i < count; i++)
        append(s, parts[i]);
    pthread_mutex_unlock(&s->lock);
    return fits;
}

int spool_flush(spool *s)
{
    pthread_mutex_lock(&s->lock);
    if (s->length > 0)
        pthread_cond_signal(&s->changed);
    const int error = s->error;
    pthread_mutex_unlock(&s->lock);
    return error;
}

/* Tells whether the thread has more to write, and is getting on with it. */
static bool wait_one_round(spool *s)
{
    const uint64_t before = s->written;
    struct timespec end;
    clock_gettime(CLOCK_MONOTONIC, &end);
    end.tv_sec += (end.tv_nsec + ROUND_NS) / 1000000000L;
    end.tv_nsec = (end.tv_nsec + ROUND_NS) % 1000000000L;
    while (s->state != SPOOL_DONE && pthread_cond_timedwait(&s->changed, &s->lock, &end) == 0)
        continue;
    return s->state != SPOOL_DONE && s->written != before;
}

int spool_close(spool *s)
{
    const pthread_t thread = s->thread;
    pthread_mutex_lock(&s->lock);
    s->state = SPOOL_CLOSING;
    pthread_cond_signal(&s->changed);
    for (int round = 0; round < ROUNDS && wait_one_round(s); round++)
        continue;
    const bool stuck = s->length > 0;
    const int error = stuck && !s->error ? ETIMEDOUT : s->error;
    if (stuck)
        s->state = SPOOL_ABANDONED;
    pthread_mutex_unlock(&s->lock);
    if (stuck) {
        pthread_detach(thread);
    } else {
        pthread_join(thread, NULL);
        destroy(s);
    }
    return error;
}
