#include "pe/io/loop.h"

#include <errno.h>
#include <limits.h>
#include <time.h>
#include <unistd.h>

#include "pe/io/sockets.h"

bool loop_open(loop *l)
{
    l->epoll = epoll_create1(EPOLL_CLOEXEC);
    loop_read_clock(l);
    return l->epoll >= 0;
}

void loop_close(loop *l)
{
    close(l->epoll);
}

bool loop_add(loop *l, watch *w, watch fresh)
{
    struct epoll_event event = {.events = EPOLLIN, .data.ptr = w};
    if (fresh.fd < 0 || epoll_ctl(l->epoll, EPOLL_CTL_ADD, fresh.fd, &event) != 0) {
        give_up(fresh.fd);
        return false;
    }
    *w = fresh;
    return true;
}

void loop_wait_for(loop *l, watch *w, uint32_t events)
{
    struct epoll_event event = {.events = events, .data.ptr = w};
    epoll_ctl(l->epoll, EPOLL_CTL_MOD, w->fd, &event);
}

int loop_release(loop *l, watch *w)
{
    const int fd = w->fd, cause = errno;
    for (int i = 0; i < l->event_count; i++)
        if (l->events[i].data.ptr == w)
            l->events[i].data.ptr = NULL;
    epoll_ctl(l->epoll, EPOLL_CTL_DEL, fd, NULL);
    *w = (watch){0};
    errno = cause;
    return fd;
}

void loop_remove(loop *l, watch *w)
{
    if (watch_is_open(w))
        give_up(loop_release(l, w));
}

pwire_time loop_read_clock(loop *l)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return l->now = (pwire_time)time.tv_sec * 1000 + (pwire_time)time.tv_nsec / 1000000;
}

void loop_turn(loop *l, pwire_time deadline)
{
    const pwire_time wait = deadline > loop_read_clock(l) ? deadline - l->now : 0;
    l->event_count = epoll_wait(l->epoll, l->events, LOOP_EVENTS, wait > INT_MAX ? -1 : (int)wait);
    loop_read_clock(l);
    for (int i = 0; i < l->event_count; i++) {
        const watch *w = l->events[i].data.ptr;
        if (w)
            w->ready(w->owner, l->events[i].events);
    }
    l->event_count = 0;
}
