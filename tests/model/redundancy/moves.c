/* What can happen. A fault, a manual switch, a circuit going standby or a delay is an event. */
#include <stdio.h>
#include <string.h>

#include "world.h"

#define MOVES_MAX 64u
#define SETTLES_IN_MOVES 100u

typedef bool action(unsigned subject);

static struct {
    model_move moves[MOVES_MAX];
    char names[MOVES_MAX][48];
    action *actions[MOVES_MAX];
    uint8_t subjects[MOVES_MAX];
    unsigned count;
    size_t world_size;
} table;

static bool spend_event(void)
{
    if (!live.events)
        return false;
    live.events--;
    return true;
}

static model_pe *pe_of(unsigned end)
{
    return &live.pes[live.ends[end].pe];
}

static struct notice dequeue(pw_end *session, unsigned place)
{
    const struct notice taken = session->queue[place];
    session->queued--;
    memmove(&session->queue[place], &session->queue[place + 1],
            (session->queued - place) * sizeof taken);
    return taken;
}

static bool deliver(unsigned session, unsigned count)
{
    if (live.ends[session].queued < count)
        return false;
    while (count-- > 0) {
        const struct notice notice = dequeue(&live.ends[session], 0);
        hear(notice.to, notice.status);
    }
    run_pe(pe_of(session ^ 1));
    return true;
}

static bool deliver_one(unsigned session)
{
    return deliver(session, 1);
}

static bool deliver_all(unsigned session)
{
    return live.ends[session].queued > 1 && deliver(session, live.ends[session].queued);
}

static bool replace_first(unsigned number)
{
    pw_end *session = &live.ends[number];
    for (unsigned i = 1; i < session->queued; i++)
        if (session->queue[i].to == session->queue[0].to) {
            const struct notice later = dequeue(session, i);
            session->queue[0] = later;
            return true;
        }
    return false;
}

static void advance(model_pe *pe)
{
    pe->now += STEP_MS;
    run_pe(pe);
}

static bool pass_time(unsigned unused)
{
    (void)unused;
    if (!is_quiet(&live))
        return false;
    for (unsigned i = 0; i < live.pe_count; i++)
        advance(&live.pes[i]);
    return true;
}

static bool pass_time_at(unsigned pe)
{
    if (!is_quiet(&live)) {
        if (!spend_event())
            return false;
        live.options &= (uint8_t) ~(BEST | PROMPT);
    }
    advance(&live.pes[pe]);
    return true;
}

static bool toggle_fault(unsigned number)
{
    pw_end *end = &live.ends[number];
    if (!end->faulty && !spend_event())
        return false;
    end->faulty = !end->faulty;
    hear(number, end->heard);
    run_pe(pe_of(number));
    return true;
}

static bool toggle_standby(unsigned number)
{
    model_pe *pe = &live.pes[number];
    if (pe->standby ? live.options & PAIRED && !live.pes[number ^ 1].standby : !spend_event())
        return false;
    pe->standby = !pe->standby;
    if (pe->kind != PLAIN)
        pwire_redundancy_set_standby(&pe->set, pe->standby);
    run_pe(pe);
    return true;
}

static bool switch_to(unsigned end)
{
    if (!spend_event() || pwire_member_switch_to(&pe_of(end)->members[live.ends[end].place]))
        return false;
    live.options &= (uint8_t)~BEST;
    run_pe(pe_of(end));
    return true;
}

static bool make_move(void *state, unsigned move)
{
    memcpy(&live, state, table.world_size);
    if (!table.actions[move](table.subjects[move]))
        return false;
    check_safety(&live);
    memcpy(state, &live, table.world_size);
    return true;
}

static void add_move(action *act, unsigned subject, bool calm, unsigned pe, const char *what,
                     unsigned object)
{
    char *name = table.names[table.count];
    snprintf(name, sizeof table.names[0], "%c %s %c", 'A' + pe, what, object);
    table.actions[table.count] = act;
    table.subjects[table.count] = (uint8_t)subject;
    table.moves[table.count++] = (model_move){name, calm, 1};
}

static void list_moves(void)
{
    const bool has_status = !(live.options & NO_STATUS);
    table.actions[0] = pass_time;
    table.moves[0] = (model_move){"time passes", true, 1};
    table.count = 1;
    for (unsigned i = 0; i < live.end_count; i++) {
        const unsigned pe = live.ends[i].pe, peer = live.ends[i ^ 1].pe;
        if (live.ends[i].session == i) {
            add_move(deliver_one, i, true, peer, "reads one status from", 'A' + pe);
            add_move(deliver_all, i, true, peer, "reads all status from", 'A' + pe);
            add_move(replace_first, i, true, pe, "replaces its first status to", 'A' + peer);
        }
        add_move(toggle_fault, i, false, pe, "gains or loses a fault on", '0' + i / 2);
        if (has_status && live.pes[pe].kind != PLAIN)
            add_move(switch_to, i, false, pe, "is switched to", '0' + i / 2);
    }
    for (unsigned pe = 0; pe < live.pe_count; pe++) {
        if (live.pes[pe].kind != PLAIN)
            add_move(pass_time_at, pe, false, pe, "alone sees time pass", ' ');
        if (has_status)
            add_move(toggle_standby, pe, false, pe, "starts or ends standby", ' ');
    }
}

/* Few events then go further. Cold scenarios cover the start. */
static void warm_up(void)
{
    for (unsigned round = 0; round < SETTLES_IN_MOVES; round++) {
        for (unsigned i = 0; i < live.end_count; i++)
            deliver_one(i);
        pass_time(0);
    }
}

void check_scenario(const scenario *plan, uint8_t events)
{
    char name[80];
    snprintf(name, sizeof name, "%-11s %-38s %u events", plan->pws, plan->name, events);
    build_world(plan, events);
    if (!(plan->options & COLD))
        warm_up();
    list_moves();
    table.world_size = offsetof(world, pes) + live.pe_count * sizeof(model_pe);
    const world start = live;
    explore(&(model){name, &start, table.world_size, table.moves, table.count, 1, SETTLES_IN_MOVES,
                     make_move, fingerprint, is_settled, describe, "moves"});
}
