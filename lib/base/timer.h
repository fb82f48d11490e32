/* Intrusive timers in a pairing heap: no allocation, and logarithmic time. Zeroed means idle. */
#ifndef PWIRE_BASE_TIMER_H
#define PWIRE_BASE_TIMER_H

#include <pwire/core.h>

typedef struct pwire_timer {
    pwire_time due;
    struct pwire_timer *child;
    struct pwire_timer *sibling;
    struct pwire_timer **link; /* the pointer that points here, or NULL if not running */
} pwire_timer;

typedef struct pwire_timers {
    pwire_timer *root;
} pwire_timers;

static inline bool pwire_timer_running(const pwire_timer *timer)
{
    return timer->link != NULL;
}

pwire_time pwire_timers_deadline(const pwire_timers *timers);

/* `now` plus a span, which stops at PWIRE_NEVER and does not wrap. */
pwire_time pwire_after(pwire_time now, uint64_t milliseconds);

/* Starts a timer, or moves it if it is running. */
void pwire_timer_start(pwire_timers *timers, pwire_timer *timer, pwire_time due);

/* Accepts a timer that is not running. */
void pwire_timer_stop(pwire_timers *timers, pwire_timer *timer);

/* Stops and returns the earliest timer that is due, or NULL. */
pwire_timer *pwire_timers_expire(pwire_timers *timers, pwire_time now);

#endif
