#include "forward/forwarder.h"

#include "base/sized.h"
#include "forward/lan.h"

#define DEFAULT_MAX_WORK 1024u

void pwire_forward_init(pwire_forwarder *forwarder, const pwire_allocator *allocator,
                        const pwire_forwarder_config *config, pwire_worker *built_in)
{
    forwarder->allocator = forwarder->memory = *allocator;
    forwarder->config = *config;
    PWIRE_DEFAULT(forwarder->config.max_work, DEFAULT_MAX_WORK);
    forwarder->built_in = built_in;
    if (built_in)
        built_in->forwarder = forwarder;
}

void pwire_forward_end_part(pwire_forwarder *forwarder, fwd_part_name name)
{
    if (forwarder->parts[name])
        forwarder->parts[name]->free_part(forwarder);
}

pwire_time pwire_forward_deadline(const pwire_forwarder *forwarder)
{
    pwire_time earliest = pwire_timers_deadline(&forwarder->bridges);
    for (size_t i = 0; i < FWD_PARTS; i++) {
        const fwd_part *part = forwarder->parts[i];
        const pwire_time due = part ? part->part_deadline(forwarder) : PWIRE_NEVER;
        earliest = PWIRE_MIN(earliest, due);
    }
    return earliest;
}

/* Each bridge gets one bounded step, however soon it wants the next. */
void pwire_forward_tick(pwire_forwarder *forwarder)
{
    const pwire_time now = forwarder->clock.now;
    pwire_timer *timer;
    for (uint32_t left = forwarder->config.max_work;
         left > 0 && (timer = pwire_timers_expire(&forwarder->bridges, now)); left--) {
        fwd_lan *lan = PWIRE_OWNER(timer, fwd_lan, timer);
        pwire_bridge_tick(lan->bridge, now);
        pwire_forward_watch_lan(lan);
    }
    for (size_t i = 0; i < FWD_PARTS; i++)
        if (forwarder->parts[i])
            forwarder->parts[i]->tick_part(forwarder);
}

void pwire_forward_sum_drops(const pwire_forwarder *forwarder, uint64_t drops[PWIRE_DROP_SLOTS])
{
    for (size_t i = 0; forwarder->built_in && i < PWIRE_DROP_SLOTS; i++)
        drops[i] += pwire_count_read(&forwarder->built_in->drops[i]);
    if (forwarder->worker_calls)
        forwarder->worker_calls->sum_workers(forwarder, drops);
}
