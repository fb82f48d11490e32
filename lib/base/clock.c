#include "base/clock.h"

#include "base/timer.h"

#define JITTER_MS 1000u /* between clocks that a host reads in turn, such as those of two cores */

void pwire_clock_set(pwire_clock *clock, pwire_time host_now)
{
    /* If the clock is back where it was, the step was one stale reading, and no time was lost. */
    if (pwire_after(host_now, clock->former_lead) >= clock->now)
        clock->lead = clock->former_lead;
    const pwire_time now = pwire_after(host_now, clock->lead);
    if (now >= clock->now) {
        clock->now = now;
    } else if (clock->now - now > JITTER_MS) {
        clock->former_lead = clock->lead;
        clock->lead = clock->now - host_now;
    }
}

pwire_time pwire_clock_to_host(const pwire_clock *clock, pwire_time time)
{
    if (time == PWIRE_NEVER)
        return time;
    return time > clock->lead ? time - clock->lead : 0;
}
