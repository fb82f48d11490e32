#include "forward/pw.h"

#include <pwire/sequence.h>

#include "base/sized.h"
#include "forward/circuit.h"
#include "forward/counters.h"
#include "forward/entry.h"
#include "forward/lan.h"

#define RESTART_UNIT 0x10000u

static size_t settings_size(const fwd_settings *settings)
{
    return sizeof *settings + settings->sender_count * sizeof(pwire_address);
}

static void release_reassembly(const pwire_forwarder *forwarder, const fwd_settings *settings)
{
    pwire_release(&forwarder->memory, settings->reassembly,
                  sizeof *settings->reassembly + settings->reassembly_capacity);
}

/* Its worker takes the number up when it sees a count of restarts that is not its own. */
static void restart(const fwd_pw *pw, fwd_settings *draft, fwd_direction way, uint16_t first)
{
    const uint32_t seen = pwire_peek(&pw->lanes[pw->workers[way]].numbers[way]);
    uint32_t *numbering = &draft->numbering[way];
    do
        *numbering = (*numbering / RESTART_UNIT + 1) * RESTART_UNIT + first;
    while (*numbering / RESTART_UNIT == seen / RESTART_UNIT);
}

static int write_draft(pwire_forwarder *forwarder, const fwd_pw *pw, const pwire_forward_pw *given)
{
    const fwd_settings *old = pw->settings;
    fwd_settings *draft = &forwarder->draft;
    if (old)
        *draft = *old;
    else
        memset(draft, 0, sizeof *draft);
    for (fwd_direction way = FWD_SEND; way < FWD_DIRECTIONS; way++) {
        pwire_circuit *half = &draft->halves[way];
        const uint32_t old_label = way == FWD_SEND ? half->label : pw->label;
        const int error =
            pwire_circuit_init(half, way == FWD_SEND, given->binding, given->dataplane);
        if (error)
            return error;
        half->up = given->up;
        half->config.context = NULL;
        half->config.source = 0;
        half->config.cpu_features = forwarder->config.cpu_features;
        if (!old || half->label != old_label)
            restart(pw, draft, way, PWIRE_SEQUENCE_FIRST);
    }
    draft->sender_count = (uint8_t)given->other_sender_count;
    draft->any_sender = given->any_sender;
    return PWIRE_IMPORT(&draft->binding, given->binding);
}

static int reserve_for_fragments(pwire_forwarder *forwarder)
{
    fwd_settings *draft = &forwarder->draft;
    pwire_worker *built_in = forwarder->built_in;
    if (built_in && !built_in->fragment && draft->binding.send & PWIRE_FRAGMENTS &&
        !(built_in->fragment =
              pwire_allocate(&forwarder->allocator, PWIRE_HEADROOM + FWD_FRAGMENT_MAX)))
        return PWIRE_E_NO_MEMORY;
    const uint32_t capacity =
        pwire_decap_reassembly_capacity(&draft->halves[FWD_RECEIVE], draft->reassembly_capacity);
    if (capacity == draft->reassembly_capacity)
        return 0;
    pwire_reassembly *made = pwire_allocate(&forwarder->memory, sizeof *made + capacity);
    if (!made)
        return PWIRE_E_NO_MEMORY;
    made->memory = (uint8_t *)(made + 1);
    made->capacity = draft->reassembly_capacity = capacity;
    draft->reassembly = made;
    return 0;
}

static void move_label(pwire_forwarder *forwarder, fwd_pw *pw, uint32_t label)
{
    if (pw->label != label)
        pwire_map_remove(&forwarder->labels, FWD_LABELS, &forwarder->memory, pw->label);
    pw->label = label;
}

/*
 * Without workers the settings change in place, and need no memory. A packet that finds the
 * pseudowire by its new label too early meets settings that refuse that label.
 */
static int publish_draft(pwire_forwarder *forwarder, fwd_pw *pw, const pwire_address *senders,
                         uint32_t label)
{
    fwd_settings *draft = &forwarder->draft;
    fwd_settings *old = pw->settings;
    const size_t size = settings_size(draft);
    const size_t old_size = old ? settings_size(old) : 0;
    fwd_settings *made = size == old_size && forwarder->worker_count == 0
                             ? old
                             : pwire_allocate(&forwarder->memory, size);
    int error = made ? 0 : PWIRE_E_NO_MEMORY;
    if (made && label && label != pw->label)
        error = pwire_map_insert(&forwarder->labels, FWD_LABELS, &forwarder->memory, label, pw);
    if (draft->reassembly != (old ? old->reassembly : NULL) && (error || old))
        release_reassembly(forwarder, error ? draft : old);
    if (!error) {
        *made = *draft;
        if (draft->sender_count)
            memmove(made + 1, senders, size - sizeof *made);
        pwire_publish(&pw->settings, made);
        move_label(forwarder, pw, label);
    }
    if (made != old)
        pwire_release(&forwarder->memory, error ? made : old, error ? size : old_size);
    return error;
}

static fwd_pw *make_pw(pwire_forwarder *forwarder, const pwire_forward_pw *given)
{
    const uint32_t lanes = forwarder->worker_count + 1;
    fwd_pw *made = pwire_forward_make(forwarder, sizeof *made + lanes * sizeof(fwd_lane));
    if (!made)
        return NULL;
    made->port.closed = true;
    made->lane_count = (uint8_t)lanes;
    made->tunnel = pwire_forward_find(forwarder, given->tunnel, PWIRE_SET_TUNNEL);
    made->tunnel->entry.users++;
    for (fwd_direction way = FWD_SEND; forwarder->worker_calls && way < FWD_DIRECTIONS; way++)
        made->workers[way] =
            forwarder->worker_calls->choose_worker(forwarder, made->port.entry.id, way);
    return made;
}

static int place(pwire_forwarder *forwarder, fwd_pw *pw, const pwire_forward_pw *given)
{
    fwd_lan *lan = pwire_forward_find(forwarder, given->bridge, PWIRE_SET_BRIDGE);
    int error = pwire_forward_start_counters(forwarder, pw);
    if (!error && lan)
        return pwire_forward_join(&pw->port, lan, !given->spoke);
    if (error || !given->circuit)
        return error;
    pw->circuit = pwire_forward_find(forwarder, given->circuit, PWIRE_SET_CIRCUIT);
    error = given->shares_place ? forwarder->sharing_calls->share_place(forwarder, pw)
                                : pwire_forward_claim(forwarder, pw);
    if (!error)
        pw->circuit->port.entry.users++;
    return error;
}

static int update(pwire_forwarder *forwarder, fwd_pw *pw, const pwire_forward_pw *given)
{
    int error = write_draft(forwarder, pw, given);
    if (!error)
        error = reserve_for_fragments(forwarder);
    return error ? error
                 : publish_draft(forwarder, pw, given->other_senders,
                                 forwarder->draft.binding.local_label);
}

int pwire_forward_set_pw(pwire_forwarder *forwarder, fwd_pw **pw, void *context,
                         const pwire_forward_pw *given)
{
    fwd_pw *set = *pw ? *pw : make_pw(forwarder, given);
    if (!set)
        return PWIRE_E_NO_MEMORY;
    if (!*pw)
        set->port.entry.context = context;
    int error = update(forwarder, set, given);
    if (!error && !*pw)
        error = place(forwarder, set, given);
    if (error && !*pw)
        pwire_forward_remove_pw(forwarder, set);
    if (error)
        return error;

    *pw = set;
    pwire_forward_mark(&set->port.entry, PWIRE_SET_PW, context);
    if (set->circuit && (given->takes_control_frames || set->circuit->control == set))
        pwire_publish(&set->circuit->control, given->takes_control_frames ? set : NULL);
    pwire_forward_set_port(&set->port, !given->up, given->max_addresses);
    if (set->next_sharer && given->up)
        forwarder->sharing_calls->take_place(set);
    pwire_forward_offer(forwarder, &set->port.entry);
    return 0;
}

void pwire_forward_stop_pw(pwire_forwarder *forwarder, fwd_pw *pw)
{
    pwire_forward_set_port(&pw->port, true, fwd_address_limit(&pw->port));
    move_label(forwarder, pw, 0);
    pwire_forward_offer(forwarder, &pw->port.entry);
}

void pwire_forward_remove_pw(pwire_forwarder *forwarder, fwd_pw *pw)
{
    pwire_forward_retract(forwarder, &pw->port.entry);
    pwire_forward_leave(&pw->port);
    move_label(forwarder, pw, 0);
    if (pw->circuit && pw->port.entry.kind) { /* its claim is the last step that can fail */
        if (pw->next_sharer)
            forwarder->sharing_calls->leave_place(pw);
        else
            pwire_forward_unclaim(forwarder, pw);
        pw->circuit->port.entry.users--;
    }
    pw->tunnel->entry.users--;
    pwire_forward_end_counters(forwarder, pw);
    if (pw->settings) {
        release_reassembly(forwarder, pw->settings);
        pwire_release(&forwarder->memory, pw->settings, settings_size(pw->settings));
    }
    pwire_forward_destroy(forwarder, &pw->port.entry);
}

int pwire_forward_renumber(pwire_forwarder *forwarder, fwd_pw *pw,
                           const uint16_t next[FWD_DIRECTIONS])
{
    const fwd_settings *old = pw->settings;
    forwarder->draft = *old;
    for (fwd_direction way = FWD_SEND; way < FWD_DIRECTIONS; way++)
        if (next[way])
            restart(pw, &forwarder->draft, way, next[way]);
    return publish_draft(forwarder, pw, fwd_senders(old), pw->label);
}
