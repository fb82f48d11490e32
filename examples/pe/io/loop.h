/* Waiting for file descriptors, and the clock. */
#ifndef PE_LOOP_H
#define PE_LOOP_H

#include <sys/epoll.h>

#include <pwire/core.h>

#define LOOP_EVENTS 64

/* A descriptor and its handler. A zeroed one is closed. */
typedef struct watch {
    int fd;
    void (*ready)(void *owner, uint32_t events);
    void *owner;
} watch;

typedef struct loop {
    int epoll;
    pwire_time now;
    int event_count;
    struct epoll_event events[LOOP_EVENTS];
} loop;

static inline bool watch_is_open(const watch *w)
{
    return w->ready != NULL;
}

static inline pwire_time earlier(pwire_time a, pwire_time b)
{
    return a < b ? a : b;
}

/* Those that return false leave the cause in errno. */
bool loop_open(loop *l);
void loop_close(loop *l);

/* Starts to wait until `fresh.fd` is readable, and stores it in `w`. On failure it is closed. */
bool loop_add(loop *l, watch *w, watch fresh);
void loop_wait_for(loop *l, watch *w, uint32_t events);

/* Closes a watch if it is open. Its handler is not called again, even for an event at hand. */
void loop_remove(loop *l, watch *w);

/* The same for an open watch, but returns its descriptor in place of closing it. */
int loop_release(loop *l, watch *w);

pwire_time loop_read_clock(loop *l);

/* Waits for events or the deadline, and calls the handlers. */
void loop_turn(loop *l, pwire_time deadline);

#endif
