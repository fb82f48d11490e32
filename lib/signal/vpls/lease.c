/*
 * Labels stay ours until every peer has been sent their withdrawal. A peer that is slow to take
 * output goes on using them, and a label that had a new owner would misdeliver its frames.
 */
#include "signal/vpls/engine.h"

/* NULL without memory or labels. The caller must hold the result. A relayed block has no `site`. */
vpls_lease *pwire_vpls_lease(pwire_vpls_engine *engine, const pwire_vpls_site *site,
                             const pwire_vpls_nlri *block)
{
    const uint32_t count = block->block_size;
    pwire_label_request request = {.context = site ? site->vpls->config.context : NULL,
                                   .purpose = site ? PWIRE_LABEL_FOR_VPLS : PWIRE_LABEL_FOR_OTHER,
                                   .count = count,
                                   .ve_id = block->ve_id,
                                   .block_offset = block->block_offset};
    vpls_lease *lease = pwire_vpls_allocate(engine, sizeof *lease);
    if (!lease)
        return NULL;
    lease->count = count;
    lease->first = pwire_labels_take(&engine->labels, &request, &engine->clock);
    if (lease->first) {
        engine->counters.labels += count;
        return lease;
    }
    engine->counters.blocks_refused++;
    pwire_release(&engine->allocator, lease, sizeof *lease);
    return NULL;
}

/* Exchanges what `holder` has for `lease`. Either may be NULL. */
void pwire_vpls_hold(pwire_vpls_engine *engine, vpls_lease **holder, vpls_lease *lease)
{
    vpls_lease *old = *holder;
    *holder = lease;
    if (lease)
        lease->holders++;
    if (old && --old->holders == 0) {
        pwire_list_append(&engine->ended_leases, &old->of_engine);
        engine->due = true;
    }
}

void pwire_vpls_return_labels(pwire_vpls_engine *engine)
{
    for (pwire_link *link; (link = pwire_list_pop(&engine->ended_leases));) {
        vpls_lease *lease = PWIRE_OWNER(link, vpls_lease, of_engine);
        pwire_labels_give(&engine->labels, lease->first, lease->count, &engine->clock);
        engine->counters.labels -= lease->count;
        pwire_release(&engine->allocator, lease, sizeof *lease);
    }
}
