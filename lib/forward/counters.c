#include "forward/counters.h"

void pwire_forward_add_tally(fwd_counts *counts, pwire_tally *tally)
{
    for (size_t i = 0; i < PWIRE_TALLY_WORDS; i++) {
        if (tally->words[i])
            pwire_count_add(&counts->words[i], (size_t)tally->words[i]);
        tally->words[i] = 0;
    }
}

static bool is_empty(const pwire_tally *tally)
{
    uint64_t any = 0;
    for (size_t i = 0; i < PWIRE_TALLY_WORDS; i++)
        any |= tally->words[i];
    return any == 0;
}

void pwire_forward_count(pwire_worker *worker, fwd_pw *pw, fwd_direction way, pwire_tally *tally,
                         bool plain)
{
    fwd_lane *lane = &pw->lanes[worker->lane];
    pwire_count_add(&lane->frames[way], (size_t)tally->frames);
    pwire_count_add(&lane->octets[way], (size_t)tally->octets);
    tally->frames = tally->octets = 0;
    if (plain || is_empty(tally))
        return;
    fwd_rare_counts *rare =
        lane->rare ? lane->rare : worker->forwarder->worker_calls->take_counts(worker, pw, tally);
    if (rare)
        pwire_forward_add_tally(&rare->directions[way], tally);
}

static void add_counts(pwire_tally *sum, const fwd_counts *counts)
{
    for (size_t i = 0; i < PWIRE_TALLY_WORDS; i++)
        sum->words[i] += pwire_count_read(&counts->words[i]);
}

static void sum_lanes(const fwd_pw *pw, fwd_direction way, pwire_tally *sum)
{
    memset(sum, 0, sizeof *sum);
    for (const fwd_lane *lane = pw->lanes; lane < pw->lanes + pw->lane_count; lane++) {
        const fwd_rare_counts *rare = pwire_follow(&lane->rare);
        sum->frames += pwire_count_read(&lane->frames[way]);
        sum->octets += pwire_count_read(&lane->octets[way]);
        if (rare)
            add_counts(sum, &rare->directions[way]);
    }
}

/* With the next hop that needs the most head room. */
static void *show_encap(const pwire_stand_in *self, void *real, uint32_t unused)
{
    (void)unused;
    const fwd_pw *pw = PWIRE_OWNER(self, fwd_pw, halves[FWD_SEND]);
    const fwd_route *route = pw->tunnel->route;
    pwire_encap *encap = memset(real, 0, sizeof *encap);
    encap->circuit = &((const fwd_settings *)pw->settings)->halves[FWD_SEND];
    for (uint32_t i = 0; i < route->count; i++)
        encap->transport_labels =
            (uint8_t)PWIRE_MAX(encap->transport_labels, route->hops[i].label_count);
    pwire_encap_refresh(encap);
    sum_lanes(pw, FWD_SEND, &encap->tally);
    return encap;
}

static void *show_decap(const pwire_stand_in *self, void *real, uint32_t unused)
{
    (void)unused;
    const fwd_pw *pw = PWIRE_OWNER(self, fwd_pw, halves[FWD_RECEIVE]);
    const fwd_settings *settings = pw->settings;
    pwire_decap *decap = real;
    decap->circuit = &settings->halves[FWD_RECEIVE];
    decap->reassembly.capacity = settings->reassembly_capacity;
    sum_lanes(pw, FWD_RECEIVE, &decap->tally);
    return decap;
}

void *pwire_forward_show_dlcis(const pwire_stand_in *self, void *sum, uint32_t dlci)
{
    const fwd_dlcis *dlcis = PWIRE_OWNER(self, fwd_dlcis, table);
    if (sum)
        memset(sum, 0, sizeof(pwire_tally));
    for (uint32_t i = 0; sum && i < dlcis->lane_count; i++)
        add_counts(sum, &dlcis->lanes[i].counts);
    fwd_pw *pw = pwire_map_find(&dlcis->map, FWD_DLCIS, dlci);
    return pw ? &pw->halves[FWD_SEND] : NULL;
}

/* A built-in worker that is alone has no stock, and its counters are exact without a tick. */
int pwire_forward_start_counters(const pwire_forwarder *forwarder, fwd_pw *pw)
{
    pw->halves[FWD_SEND] = (pwire_stand_in){.stands_in = true, .realise = show_encap};
    pw->halves[FWD_RECEIVE] = (pwire_stand_in){.stands_in = true, .realise = show_decap};
    if (!forwarder->built_in || forwarder->built_in->stock)
        return 0;
    fwd_rare_counts *rare = pwire_allocate(&forwarder->memory, sizeof *rare);
    if (!rare)
        return PWIRE_E_NO_MEMORY;
    rare->adopted = true;
    pw->lanes->rare = rare;
    return 0;
}

void pwire_forward_end_counters(const pwire_forwarder *forwarder, const fwd_pw *pw)
{
    for (const fwd_lane *lane = pw->lanes; lane < pw->lanes + pw->lane_count; lane++) {
        fwd_rare_counts *rare = pwire_follow(&lane->rare);
        if (rare && rare->adopted)
            pwire_release(&forwarder->memory, rare, sizeof *rare);
    }
}
