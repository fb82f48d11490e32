/* Which member of a set forwards (RFC 6870 5 and 6.3). */
#include "base/timer.h"
#include "signal/redundancy/state.h"

#define START_MS 30000u /* twice the least wait before an LDP session is tried again */

static bool is_independent(const pwire_redundancy *set)
{
    return set->config.mode == PWIRE_REDUNDANCY_INDEPENDENT;
}

/* 5.2: a master ignores what its slaves prefer. */
static bool is_offered(const pwire_member *member)
{
    return member->works && (!(member->remote_status & PWIRE_STATUS_STANDBY) ||
                             member->set->config.mode == PWIRE_REDUNDANCY_MASTER);
}

/* 6.3.2 a: the end that grants a request is the first to forward. */
static bool is_agreed(const pwire_member *choice)
{
    return is_offered(choice) || (choice->works && is_independent(choice->set) &&
                                  choice->remote_status & PWIRE_STATUS_SWITCHOVER);
}

static pwire_member *first_offered(const pwire_redundancy *set)
{
    PWIRE_LIST_EACH (link, &set->members)
        if (is_offered(MEMBER_OF(link)))
            return MEMBER_OF(link);
    return NULL;
}

/* Moves */

static void choose(pwire_redundancy *set, pwire_member *member, uint8_t cause)
{
    set->requested = NULL;
    if (member == set->choice)
        return;
    set->choice = member;
    set->choice_cause = cause;
    if (!member)
        return;
    set->peer_id = member->remote_id;
    set->crossing_ends = pwire_after(set->clock.now, set->config.request_ms);
}

static void request(pwire_redundancy *set, pwire_member *member, uint8_t cause)
{
    set->requested = member;
    set->request_cause = cause;
    set->request_ends = pwire_after(set->clock.now, set->config.request_ms);
}

/* A move of our own accord leaves a member that works, so it waits until the peer agrees. */
static void move(pwire_redundancy *set, pwire_member *member, uint8_t cause)
{
    if (is_offered(member))
        choose(set, member, cause);
    else if (set->choice)
        request(set, member, cause);
}

/* News */

/* 6.3.1 d and 6.3.2 */
static void answer_request(pwire_redundancy *set, pwire_member *member)
{
    const bool crossed = set->requested && set->requested->remote_id == member->remote_id;
    if (!is_independent(set) || (crossed && member->outranks))
        return;
    if (crossed)
        set->requested = NULL;
    if (!member->works)
        return;
    choose(set, member, PWIRE_SWITCH_REQUEST);
    set->reverting = REVERT_NOT;
}

static void take_recoveries(pwire_redundancy *set)
{
    bool any_works = false, before_choice = true;
    PWIRE_LIST_EACH (link, &set->members) {
        const pwire_member *member = MEMBER_OF(link);
        before_choice &= member != set->choice;
        any_works |= member->works;
        if (before_choice && member->news & MEMBER_RECOVERED && set->reverting == REVERT_NOT)
            set->reverting = REVERT_AS_CONFIGURED;
    }
    if (!any_works) {
        set->reverting = REVERT_AFTER_OUTAGE;
    } else if (set->reverting == REVERT_AFTER_OUTAGE) {
        set->reverting = REVERT_AT_ONCE;
        set->choice_cause = PWIRE_SWITCH_START;
        set->start_ends = pwire_after(set->clock.now, START_MS);
    } else if (set->reverting == REVERT_AT_ONCE && set->start_ends <= set->clock.now) {
        set->reverting = REVERT_AS_CONFIGURED;
    }
}

static void take_wishes(pwire_redundancy *set)
{
    PWIRE_LIST_EACH (link, &set->members) {
        pwire_member *member = MEMBER_OF(link);
        const uint8_t news = set->standby ? 0 : member->news;
        member->news = 0;
        if (news & MEMBER_PEER_ASKS && member->remote_status & PWIRE_STATUS_SWITCHOVER)
            answer_request(set, member);
        if (news & MEMBER_HOST_ASKS && member->works &&
            set->config.mode != PWIRE_REDUNDANCY_SLAVE) {
            move(set, member, PWIRE_SWITCH_MANUAL);
            set->reverting = REVERT_NOT;
        }
    }
}

/* 6.3.1 f. A revert finds its own. */
static pwire_member *alternate(const pwire_redundancy *set)
{
    PWIRE_LIST_EACH (link, &set->members)
        if (MEMBER_OF(link) != set->choice && MEMBER_OF(link)->works)
            return MEMBER_OF(link);
    return NULL;
}

/* 6.3.1 e to h */
static void follow_request(pwire_redundancy *set)
{
    pwire_member *member = set->requested;
    if (is_offered(member)) {
        choose(set, member, set->request_cause);
    } else if (!member->works) {
        set->requested = NULL;
        if (set->request_cause == PWIRE_SWITCH_MANUAL && (member = alternate(set)))
            move(set, member, PWIRE_SWITCH_MANUAL);
    } else if (set->request_ends <= set->clock.now) {
        set->requested = NULL;
        set->reverting = REVERT_NOT;
    }
}

/* The choice */

static bool peer_has_another(const pwire_member *choice)
{
    PWIRE_LIST_EACH (link, &choice->set->members)
        if (MEMBER_OF(link) != choice && MEMBER_OF(link)->remote_id == choice->remote_id)
            return true;
    return false;
}

/* Two ends that moved at the same time would follow each other for ever (A.5). */
static bool may_have_crossed(const pwire_redundancy *set, const pwire_member *next)
{
    const pwire_member *choice = set->choice;
    return is_independent(set) && choice->works && peer_has_another(choice) &&
           (set->clock.now < set->crossing_ends || set->requested == choice) &&
           (!next || next->remote_id == choice->remote_id);
}

static void replace_choice(pwire_redundancy *set)
{
    const pwire_member *choice = set->choice;
    pwire_member *next = first_offered(set);
    if (choice && may_have_crossed(set, next)) {
        if (set->requested != choice)
            request(set, set->choice, PWIRE_SWITCH_PEER);
        return;
    }
    const uint8_t cause = !choice         ? set->choice_cause
                          : choice->works ? PWIRE_SWITCH_PEER
                                          : PWIRE_SWITCH_FAULT;
    const bool peer_wants_it =
        cause == PWIRE_SWITCH_PEER && next && next->remote_id == set->peer_id;
    if (peer_wants_it)
        set->reverting = REVERT_NOT;
    else if (choice && set->reverting != REVERT_AFTER_OUTAGE)
        set->reverting = REVERT_AS_CONFIGURED;
    choose(set, next, cause);
}

/* Reverting */

/* Another PE that says standby has its reasons. The one that we use only follows our choice. */
static void note_readiness(pwire_redundancy *set)
{
    PWIRE_LIST_EACH (link, &set->members) {
        pwire_member *member = MEMBER_OF(link);
        const bool ready = is_offered(member) || (member->works && is_independent(set) &&
                                                  member->remote_id == set->peer_id);
        member->ready_since = ready ? PWIRE_MIN(member->ready_since, set->clock.now) : PWIRE_NEVER;
    }
}

static pwire_time time_to_revert(const pwire_member *member)
{
    const pwire_redundancy *set = member->set;
    if (set->reverting == REVERT_AT_ONCE)
        return member->ready_since;
    return set->reverting == REVERT_AS_CONFIGURED && !set->config.never_revert
               ? pwire_after(member->ready_since, set->config.revert_ms)
               : PWIRE_NEVER;
}

/* Returns when there is next a member to revert to. */
static pwire_time revert(pwire_redundancy *set)
{
    pwire_time next = PWIRE_NEVER;
    PWIRE_LIST_EACH (link, &set->members) {
        pwire_member *member = MEMBER_OF(link);
        const pwire_time due = time_to_revert(member);
        if (member == set->choice)
            break;
        if (due <= set->clock.now) {
            move(set, member, PWIRE_SWITCH_REVERT);
            break;
        }
        next = PWIRE_MIN(next, due);
    }
    return next;
}

static void activate(pwire_redundancy *set)
{
    pwire_member *active = set->choice && is_agreed(set->choice) ? set->choice : NULL;
    if (active == set->active)
        return;
    set->active = active;
    set->active_cause = active || !set->choice ? set->choice_cause : PWIRE_SWITCH_PEER;
    set->changed_at = set->clock.now;
    set->activations += active != NULL;
}

void pwire_redundancy_tick(pwire_redundancy *set, pwire_time now)
{
    pwire_clock_set(&set->clock, now);
    take_recoveries(set);
    take_wishes(set);
    if (set->standby)
        choose(set, NULL, PWIRE_SWITCH_STANDBY);
    if (set->requested)
        follow_request(set);
    if (!set->standby && !(set->choice && is_agreed(set->choice)))
        replace_choice(set);
    note_readiness(set);
    set->due = set->choice && !set->requested ? revert(set) : PWIRE_NEVER;
    if (set->requested)
        set->due = set->request_ends;
    note_readiness(set); /* since the peer may be another now */
    activate(set);
}
