/*
 * The host's time, as a time that never runs backward. A host's clock should not either, but a
 * count of 32 bits wraps and a wall clock is set back. Timers then go on from where they were.
 * A zeroed clock is ready for use.
 */
#ifndef PWIRE_BASE_CLOCK_H
#define PWIRE_BASE_CLOCK_H

#include <pwire/core.h>

typedef struct pwire_clock {
    pwire_time now;
    uint64_t lead;        /* of `now` over the host's clock */
    uint64_t former_lead; /* before the last step back */
} pwire_clock;

/* Takes the time that the host passed in. */
void pwire_clock_set(pwire_clock *clock, pwire_time host_now);

/* One of our times, such as a deadline, on the host's clock. */
pwire_time pwire_clock_to_host(const pwire_clock *clock, pwire_time time);

#endif
