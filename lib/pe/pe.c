/* The PE object: its life, and the tick that drives its parts. */
#include "pe/pe.h"

#include "base/sized.h"

#define RETRY_MS 1000u

/* With pwire_pe_leave(), brackets each call that can call back, if only to the allocator. */
int pwire_pe_begin(pwire_pe *pe)
{
    if (pe->busy)
        return PWIRE_E_BUSY;
    pe->busy = true;
    return 0;
}

/* The same, for a call that takes the time. */
int pwire_pe_enter(pwire_pe *pe, pwire_time now)
{
    if (pwire_pe_begin(pe))
        return PWIRE_E_BUSY;
    pwire_clock_set(&pe->clock, now);
    return 0;
}

int pwire_pe_leave(pwire_pe *pe, int result)
{
    pe->busy = false;
    return result;
}

void pwire_pe_retry_later(pwire_pe *pe)
{
    pe->retry_at = PWIRE_MIN(pe->retry_at, pwire_after(pe->clock.now, RETRY_MS));
}

static int start_parts(pwire_pe *pe)
{
    int error = pwire_label_pool_new(&pe->allocator, pe->config.labels, &pe->pool);
    if (!error)
        error = pwire_label_table_new(&pe->allocator, &pe->labels);
    if (!error)
        pwire_label_table_set_ip_to_host(pe->labels, pe->config.receive_ip != NULL);
    if (!error && pe->transport.send_datagram)
        error = pwire_pe_start_ldp(pe);
    return error;
}

int pwire_pe_new(const pwire_allocator *allocator, const pwire_pe_config *config, pwire_pe **pe)
{
    pwire_allocator memory;
    pwire_pe_config settings;
    int error = pwire_allocator_import(&memory, allocator);
    if (!error)
        error = PWIRE_IMPORT(&settings, config);
    if (error || !settings.router_id || !pe)
        return error ? error : PWIRE_E_INVALID;

    pwire_pe *made = pwire_allocate(&memory, sizeof *made);
    if (!made)
        return PWIRE_E_NO_MEMORY;
    made->allocator = memory;
    made->config = settings;
    made->headers = PWIRE_HEADERS_OF(pwire_pe_config, config);
    made->retry_at = PWIRE_NEVER;
    pwire_list_init(&made->remotes);
    pwire_list_init(&made->neighbors);
    pwire_list_init(&made->circuits);
    pwire_list_init(&made->pws);
    pwire_list_init(&made->instances);
    pwire_list_init(&made->stale_tunnels);
    pwire_list_init(&made->restarts);
    pwire_list_init(&made->changed);
    pwire_list_init(&made->postponed);
    pwire_list_init(&made->withdrawals);

    error = PWIRE_IMPORT_OPTIONAL(&made->transport, settings.transport);
    if (!error && settings.transport) /* the speakers make their paths for the host's headers */
        made->transport.size = PWIRE_MIN(settings.transport->size, sizeof made->transport);
    if (!error)
        error = start_parts(made);
    if (error)
        pwire_pe_free(made);
    else
        *pe = made;
    return error;
}

/* Comes first, so that the transport's `close` finds every handle of the host's still valid. */
static void close_streams(pwire_pe *pe)
{
    PWIRE_LIST_EACH (link, &pe->neighbors) {
        pwire_pe_neighbor *neighbor = PWIRE_OWNER(link, pwire_pe_neighbor, in_pe);
        neighbor->ldp = NULL;
        neighbor->bgp = NULL;
        neighbor->up = false;
    }
    pwire_bgp_speaker *bgp_speaker = pe->bgp_speaker;
    pwire_ldp_speaker *ldp_speaker = pe->ldp_speaker;
    pe->bgp_speaker = NULL;
    pe->ldp_speaker = NULL;
    pwire_bgp_speaker_free(bgp_speaker);
    pwire_ldp_speaker_free(ldp_speaker);
}

/* Each is out of reach before it is freed, since the allocator may read the PE. */
static void free_parts(pwire_pe *pe)
{
    pwire_vpls_engine *vpls_engine = pe->vpls_engine;
    pwire_ldp_engine *ldp_engine = pe->ldp_engine;
    pwire_label_table *labels = pe->labels;
    pwire_label_pool *pool = pe->pool;
    pe->vpls_engine = NULL;
    pe->ldp_engine = NULL;
    pe->labels = NULL;
    pe->pool = NULL;
    pwire_vpls_engine_free(vpls_engine);
    pwire_ldp_engine_free(ldp_engine);
    pwire_label_table_free(labels);
    pwire_label_pool_free(pool);
}

void pwire_pe_free(pwire_pe *pe)
{
    if (!pe || pe->busy)
        return;
    pe->busy = true;
    close_streams(pe);
    PWIRE_LIST_EACH_SAFE (link, &pe->neighbors)
        pwire_pe_destroy_neighbor(PWIRE_OWNER(link, pwire_pe_neighbor, in_pe));
    PWIRE_LIST_EACH_SAFE (link, &pe->circuits)
        pwire_pe_destroy_circuit(PWIRE_OWNER(link, pwire_pe_circuit, in_pe));
    PWIRE_LIST_EACH_SAFE (link, &pe->instances)
        pwire_pe_destroy_vpls(PWIRE_OWNER(link, pwire_pe_vpls, in_pe));
    if (pe->links)
        pe->link_calls->free_links(pe);
    if (pe->lsps)
        pe->lsp_calls->free_lsps(pe);
    free_parts(pe);
    pwire_release(&pe->allocator, pe->fragment, PWIRE_HEADROOM + PE_FRAGMENT_MAX);
    pwire_release(&pe->allocator, pe, sizeof *pe);
}

int pwire_pe_shutdown(pwire_pe *pe, pwire_time now)
{
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    if (pe->ldp_speaker)
        pwire_ldp_speaker_shutdown(pe->ldp_speaker, pe->clock.now);
    if (pe->bgp_speaker)
        pwire_bgp_speaker_shutdown(pe->bgp_speaker, pe->clock.now);
    return pwire_pe_leave(pe, 0);
}

pwire_time pwire_pe_deadline(const pwire_pe *pe)
{
    if (!pwire_list_empty(&pe->stale_tunnels) || !pwire_list_empty(&pe->restarts) ||
        !pwire_list_empty(&pe->changed) || !pwire_list_empty(&pe->withdrawals))
        return 0;
    const pwire_time deadlines[] = {
        pwire_timers_deadline(&pe->bridges),
        pe->ldp_speaker ? pwire_ldp_speaker_deadline(pe->ldp_speaker) : PWIRE_NEVER,
        pe->ldp_engine ? pwire_ldp_engine_deadline(pe->ldp_engine) : PWIRE_NEVER,
        pe->lsps ? pe->lsp_calls->lsp_deadline(pe) : PWIRE_NEVER,
        pe->bgp_speaker ? pwire_bgp_speaker_deadline(pe->bgp_speaker) : PWIRE_NEVER,
        pe->vpls_engine ? pwire_vpls_engine_deadline(pe->vpls_engine) : PWIRE_NEVER,
    };
    pwire_time earliest = pe->retry_at;
    for (size_t i = 0; i < PWIRE_COUNT(deadlines); i++)
        earliest = PWIRE_MIN(earliest, deadlines[i]);
    return pwire_clock_to_host(&pe->clock, earliest);
}

static void retry(pwire_pe *pe)
{
    pe->retry_at = PWIRE_NEVER;
    pwire_list_move_all(&pe->changed, &pe->postponed);
    PWIRE_LIST_EACH (link, &pe->instances)
        pwire_pe_rediscover(PWIRE_OWNER(link, pwire_pe_vpls, in_pe));
}

/* Each bridge gets one bounded step, however soon it wants the next. */
static void tick_bridges(pwire_pe *pe)
{
    for (pwire_timer *timer; (timer = pwire_timers_expire(&pe->bridges, pe->clock.now));) {
        pwire_pe_vpls *vpls = PWIRE_OWNER(timer, pwire_pe_vpls, timer);
        pwire_bridge_tick(vpls->bridge, pe->clock.now);
        pwire_pe_watch_bridge(vpls);
    }
}

/* An engine goes before its speaker, so that what it sends is written in the same tick. */
int pwire_pe_tick(pwire_pe *pe, pwire_time now)
{
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    if (pe->retry_at <= pe->clock.now)
        retry(pe);
    if (pe->lsps)
        pe->lsp_calls->tick_lsps(pe);
    for (pwire_link *link; (link = pwire_list_first(&pe->stale_tunnels));)
        pwire_pe_refresh_tunnel(pe, PWIRE_OWNER(link, pe_remote, in_work));
    for (pwire_link *link; (link = pwire_list_pop(&pe->restarts));)
        pwire_pe_restart(PWIRE_OWNER(link, pwire_pe_neighbor, in_work));
    for (pwire_link *link; (link = pwire_list_pop(&pe->withdrawals));)
        pwire_pe_send_withdrawals(PWIRE_OWNER(link, pwire_pe_vpls, in_work));
    if (pe->ldp_speaker) {
        pwire_ldp_engine_tick(pe->ldp_engine, pe->clock.now);
        pwire_ldp_speaker_tick(pe->ldp_speaker, pe->clock.now);
    }
    if (pe->bgp_speaker)
        pwire_pe_tick_bgp(pe);
    for (pwire_link *link; (link = pwire_list_pop(&pe->changed));)
        pwire_pe_refresh_pw(PWIRE_OWNER(link, pwire_pe_pw, in_work));
    tick_bridges(pe);
    return pwire_pe_leave(pe, 0);
}

int pwire_pe_get_counters(const pwire_pe *pe, pwire_pe_counters *counters)
{
    pwire_dataplane_counters table = {.size = sizeof table};
    pwire_vpls_engine_counters vpls = {.size = sizeof vpls};
    if (pe->labels)
        pwire_label_table_get_counters(pe->labels, &table);
    if (pe->vpls_engine)
        pwire_vpls_engine_get_counters(pe->vpls_engine, &vpls);

    pwire_pe_counters ours = {.pws = pe->pw_count,
                              .pws_up = pe->pws_up,
                              .labels = pe->pool ? pwire_label_pool_used(pe->pool) : 0,
                              .routes = vpls.routes,
                              .routes_refused = vpls.routes_refused,
                              .blocks_refused = vpls.blocks_refused};
    for (size_t i = 0; i < PWIRE_DROP_SLOTS; i++)
        ours.drops[i] = pe->drops[i] + table.drops[i];
    return PWIRE_EXPORT(counters, &ours);
}
