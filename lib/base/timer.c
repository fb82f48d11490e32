#include "base/timer.h"

pwire_time pwire_after(pwire_time now, uint64_t milliseconds)
{
    return milliseconds > PWIRE_NEVER - now ? PWIRE_NEVER : now + milliseconds;
}

static void attach(pwire_timer **link, pwire_timer *timer)
{
    *link = timer;
    if (timer)
        timer->link = link;
}

/* Joins two heaps. The result's own `sibling` and `link` are the caller's to set. */
static pwire_timer *meld(pwire_timer *a, pwire_timer *b)
{
    if (!a || !b)
        return a ? a : b;
    pwire_timer *parent = b->due < a->due ? b : a;
    pwire_timer *child = parent == a ? b : a;
    attach(&child->sibling, parent->child);
    attach(&parent->child, child);
    return parent;
}

/* Makes one heap of a row of siblings: in pairs from the left, then those from the right. */
static pwire_timer *meld_row(pwire_timer *row)
{
    pwire_timer *pairs = NULL;
    while (row) {
        pwire_timer *second = row->sibling;
        pwire_timer *rest = second ? second->sibling : NULL;
        pwire_timer *pair = meld(row, second);
        pair->sibling = pairs;
        pairs = pair;
        row = rest;
    }
    pwire_timer *heap = NULL;
    while (pairs) {
        pwire_timer *rest = pairs->sibling;
        heap = meld(heap, pairs);
        pairs = rest;
    }
    return heap;
}

static void add_heap(pwire_timers *timers, pwire_timer *heap)
{
    attach(&timers->root, meld(timers->root, heap));
    if (timers->root)
        timers->root->sibling = NULL;
}

void pwire_timer_stop(pwire_timers *timers, pwire_timer *timer)
{
    if (!pwire_timer_running(timer))
        return;
    attach(timer->link, timer->sibling);
    add_heap(timers, meld_row(timer->child));
    *timer = (pwire_timer){.due = timer->due};
}

void pwire_timer_start(pwire_timers *timers, pwire_timer *timer, pwire_time due)
{
    pwire_timer_stop(timers, timer);
    timer->due = due;
    add_heap(timers, timer);
}

pwire_time pwire_timers_deadline(const pwire_timers *timers)
{
    return timers->root ? timers->root->due : PWIRE_NEVER;
}

pwire_timer *pwire_timers_expire(pwire_timers *timers, pwire_time now)
{
    pwire_timer *earliest = timers->root;
    if (!earliest || earliest->due > now)
        return NULL;
    pwire_timer_stop(timers, earliest);
    return earliest;
}
