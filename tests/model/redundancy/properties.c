/* What must hold, and what tells two states apart. */
#include <stdio.h>
#include <string.h>

#include "world.h"

/* Liveness */

static bool can_work(const world *w, unsigned end)
{
    const pw_end *near = &w->ends[end], *far = &w->ends[end ^ 1];
    return !near->faulty && !far->faulty && !w->pes[near->pe].standby && !w->pes[far->pe].standby;
}

static bool is_idle(const world *w)
{
    for (const model_pe *pe = w->pes; pe < w->pes + w->pe_count; pe++)
        if (pe->kind != PLAIN && pwire_redundancy_deadline(&pe->set) != PWIRE_NEVER)
            return false;
    return is_quiet(w);
}

static bool agree(const world *w, bool on_best)
{
    unsigned best = NONE, used = NONE;
    for (unsigned end = w->end_count; end > 0;) {
        end -= 2;
        /* RFC 6870 5.2 has a master ignore that its slave's circuit is standby. */
        const bool ignored = w->options & MASTER && w->pes[w->ends[end + 1].pe].standby;
        if (is_active(w, end) != is_active(w, end + 1) && !ignored)
            return false;
        if (is_active(w, end))
            used = end;
        if (can_work(w, end) || used == end)
            best = end;
    }
    return on_best ? used == best : (used == NONE) == (best == NONE);
}

bool is_settled(const void *state)
{
    const world *w = state;
    return is_idle(w) && agree(w, w->options & BEST);
}

/* Safety */

static void check_active_end(const model_pe *pe, const pw_end *end)
{
    const uint8_t mode = pe->set.config.mode;
    const bool grants =
        mode == PWIRE_REDUNDANCY_INDEPENDENT && end->heard & PWIRE_STATUS_SWITCHOVER;
    HOLDS(works(end), "an active member works");
    HOLDS(!pe->standby && !(end->sent & PWIRE_STATUS_STANDBY), "we do not call it standby");
    HOLDS(!(end->heard & PWIRE_STATUS_STANDBY) || mode == PWIRE_REDUNDANCY_MASTER || grants,
          "the peer does not call it standby");
}

void check_safety(const world *w)
{
    for (const model_pe *pe = w->pes; pe < w->pes + w->pe_count; pe++) {
        unsigned active = 0, requests = 0;
        for (unsigned i = 0; pe->kind != PLAIN && i < pe->end_count; i++) {
            const pw_end *end = &w->ends[pe->ends[i]];
            requests += (end->sent & PWIRE_STATUS_SWITCHOVER) != 0;
            if (!pwire_member_is_active(&pe->members[i]))
                continue;
            active++;
            check_active_end(pe, end);
        }
        HOLDS(active <= 1, "a PE forwards on one member at most");
        HOLDS(requests <= !(w->options & MASTER), "one request at most, and only if independent");
    }
    if (w->options & PROMPT && is_quiet(w))
        HOLDS(agree(w, false), "the ends agree without waiting for a timer");
}

/* States */

static uint8_t steps_until(const model_pe *pe, pwire_time time)
{
    return time == PWIRE_NEVER ? NONE : time > pe->now ? (uint8_t)((time - pe->now) / STEP_MS) : 0;
}

/* It leaves out what is only reported, and what is stale. */
static uint8_t *put_set(uint8_t *out, const model_pe *pe)
{
    const pwire_redundancy *set = &pe->set;
    *out++ = (uint8_t)place_of(set->choice);
    *out++ = (uint8_t)place_of(set->active);
    *out++ = (uint8_t)place_of(set->requested);
    *out++ = set->requested ? set->request_cause : 0;
    *out++ = steps_until(pe, set->crossing_ends);
    *out++ = set->choice ? 0 : set->choice_cause;
    *out++ = set->reverting == REVERT_AT_ONCE ? steps_until(pe, set->start_ends) : 0;
    *out++ = set->retry_at ? steps_until(pe, set->retry_at) : NONE;
    *out++ = steps_until(pe, set->due);
    *out++ = (uint8_t)(set->reverting << 4 | set->peer_id);
    for (unsigned i = 0; i + 1u < pe->end_count; i++) { /* nobody reverts to the last */
        const pwire_time since = pe->members[i].ready_since;
        *out++ = since == PWIRE_NEVER ? NONE : steps_until(pe, since + set->config.revert_ms);
    }
    return out;
}

uint64_t fingerprint(const void *state)
{
    const world *w = state;
    uint64_t words[32] = {0};
    uint8_t *out = (uint8_t *)words;
    *out++ = w->events;
    *out++ = w->options;
    for (const pw_end *end = w->ends; end < w->ends + w->end_count; end++) {
        *out++ = (uint8_t)(end->sent | end->queued << 1);
        *out++ = end->heard;
        for (unsigned i = 0; i < end->queued; i++)
            *out++ = (uint8_t)(end->queue[i].status | end->queue[i].to << 1);
    }
    for (const model_pe *pe = w->pes; pe < w->pes + w->pe_count; pe++) {
        *out++ = pe->standby;
        if (pe->kind != PLAIN)
            out = put_set(out, pe);
    }
    return hash_words(0, words, (size_t)(out - (uint8_t *)words + 7) / 8);
}

static void print_status(uint8_t status)
{
    printf("%c%c%c", status & FAULT ? 'F' : '-', status & PWIRE_STATUS_STANDBY ? 'S' : '-',
           status & PWIRE_STATUS_SWITCHOVER ? 'R' : '-');
}

/* For each end: its pseudowire, * if it is active, and the status that it sent and heard. */
void describe(const void *state, const char *move)
{
    static const char *const moods[] = {"outage", "start", "reverts", "defers", "stays"};
    const world *w = state;
    printf("%-34s", move);
    for (const model_pe *pe = w->pes; pe < w->pes + w->pe_count; pe++) {
        printf(" | %-7s", pe->kind == PLAIN ? "" : moods[pe->set.reverting]);
        for (const uint8_t *end = pe->ends; end < pe->ends + pe->end_count; end++) {
            printf(" %u%c", *end / 2u, is_active(w, *end) ? '*' : ' ');
            print_status(w->ends[*end].sent);
            putchar('/');
            print_status(w->ends[*end].heard);
        }
    }
    putchar('\n');
}
