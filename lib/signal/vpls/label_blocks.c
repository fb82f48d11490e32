/*
 * RFC 4761 3.2.1 and 3.3: our label blocks. VE IDs are cut into ranges of the block size, from 1.
 * A range exists while some VE ID in it does, and a new one leaves the others alone.
 */
#include "signal/vpls/engine.h"

typedef struct vpls_block {
    pwire_link link; /* in its range, and then among the engine's retired blocks */
    vpls_advert advert;
} vpls_block;

bool pwire_vpls_block_is_valid(const pwire_vpls_nlri *nlri)
{
    return nlri->label_base >= PWIRE_LABEL_MIN &&
           nlri->label_base <= PWIRE_LABEL_MAX + 1 - nlri->block_size &&
           (uint32_t)nlri->block_offset + nlri->block_size <= UINT16_MAX + 1u;
}

static vpls_block *find_block(const vpls_range *range, const pwire_vpls_site *site)
{
    PWIRE_LIST_EACH (link, &range->blocks) {
        vpls_block *block = PWIRE_OWNER(link, vpls_block, link);
        if (block->advert.site == site)
            return block;
    }
    return NULL;
}

/* RFC 4761 3.2.3, step 4. Returns 0 if there is no block. */
uint32_t pwire_vpls_local_label(const pwire_vpls_pw *pw, const pwire_vpls_site *site)
{
    const vpls_block *block = pw->range ? find_block(pw->range, site) : NULL;
    return block ? block->advert.nlri.label_base + pw->ve_id - pw->range->offset : 0;
}

static vpls_block *make_block(pwire_vpls_engine *engine, uint16_t size)
{
    vpls_block *block = pwire_vpls_allocate(engine, sizeof *block);
    if (!block)
        return NULL;
    block->advert.nlri.block_size = size;
    block->advert.nlri.label_base = pwire_vpls_take_labels(engine, size);
    if (block->advert.nlri.label_base)
        return block;
    pwire_release(&engine->allocator, block, sizeof *block);
    return NULL;
}

static void retire(pwire_vpls_engine *engine, vpls_block *block)
{
    block->advert.site->block_count--;
    pwire_vpls_retract(engine, &block->advert);
    pwire_list_move(&engine->retired_blocks, &block->link);
}

void pwire_vpls_free_retired_blocks(pwire_vpls_engine *engine)
{
    for (pwire_link *link; (link = pwire_list_pop(&engine->retired_blocks));) {
        vpls_block *block = PWIRE_OWNER(link, vpls_block, link);
        pwire_vpls_give_labels(engine, block->advert.nlri.label_base,
                               block->advert.nlri.block_size);
        pwire_release(&engine->allocator, block, sizeof *block);
    }
}

static void fit_later(pwire_vpls *vpls)
{
    vpls->chores |= VPLS_FIT_BLOCKS;
    pwire_vpls_stall(vpls->engine, &vpls->engine->instance_agenda, &vpls->agenda);
}

static void add_block(vpls_range *range, pwire_vpls_site *site)
{
    pwire_vpls *vpls = range->vpls;
    vpls_block *block = make_block(vpls->engine, range->size);
    if (!block) {
        fit_later(vpls);
        return;
    }
    block->advert.nlri.rd = vpls->config.rd;
    block->advert.nlri.ve_id = site->config.ve_id;
    block->advert.nlri.block_offset = range->offset;
    block->advert.site = site;
    site->block_count++;
    pwire_list_append(&range->blocks, &block->link);
    pwire_vpls_advertise(vpls->engine, &block->advert);
}

/* Gives a block to each site that is to be announced, and takes it from each other. */
static void fit_range(vpls_range *range, unsigned chores)
{
    pwire_vpls_engine *engine = range->vpls->engine;
    PWIRE_LIST_EACH (link, &range->vpls->sites) {
        pwire_vpls_site *site = PWIRE_OWNER(link, pwire_vpls_site, of_vpls);
        vpls_block *block = find_block(range, site);
        const bool wanted = pwire_vpls_site_is_wanted(site);
        if (!block && wanted)
            add_block(range, site);
        else if (block && !wanted)
            retire(engine, block);
        else if (block && (chores & VPLS_REANNOUNCE))
            pwire_vpls_advertise(engine, &block->advert);
    }
}

/* VE ID 0 is a range by itself. */
static uint16_t offset_for(const pwire_vpls *vpls, uint16_t ve_id)
{
    return (uint16_t)(ve_id ? ve_id - (ve_id - 1) % vpls->config.block_size : 0);
}

static vpls_range *find_range(const pwire_vpls *vpls, uint16_t offset)
{
    pwire_entry *entry = pwire_table_find(&vpls->engine->ranges, pwire_vpls_hash_in(vpls, offset));
    for (; entry; entry = pwire_table_find_next(entry)) {
        vpls_range *range = PWIRE_OWNER(entry, vpls_range, entry);
        if (range->vpls == vpls && range->offset == offset)
            return range;
    }
    return NULL;
}

static vpls_range *make_range(pwire_vpls *vpls, uint16_t offset)
{
    pwire_vpls_engine *engine = vpls->engine;
    vpls_range *range = pwire_vpls_allocate(engine, sizeof *range);
    if (!range)
        return NULL;
    range->vpls = vpls;
    range->offset = offset;
    range->size =
        offset ? (uint16_t)PWIRE_MIN(vpls->config.block_size, UINT16_MAX + 1 - offset) : 1;
    pwire_list_init(&range->blocks);
    pwire_list_append(&vpls->ranges, &range->of_vpls);
    pwire_table_insert(&engine->ranges, &engine->allocator, &range->entry,
                       pwire_vpls_hash_in(vpls, offset));
    vpls->range_count++;
    return range;
}

/* RFC 4761 3.2.3, step 3. Returns PWIRE_UP, or why the pseudowire's VE ID is in no range. */
uint8_t pwire_vpls_join_range(pwire_vpls_pw *pw)
{
    pwire_vpls *vpls = pw->choice.vpls;
    pwire_vpls_engine *engine = vpls->engine;
    if (pw->range)
        return PWIRE_UP;
    const uint16_t offset = offset_for(vpls, pw->ve_id);
    pw->range = find_range(vpls, offset);
    if (!pw->range) {
        if (vpls->range_count >= vpls->config.max_blocks) {
            engine->counters.blocks_refused++;
            pwire_list_move(&vpls->waiting, &pw->choice.agenda);
            return PWIRE_DOWN_LIMIT;
        }
        pw->range = make_range(vpls, offset);
        if (!pw->range) {
            pwire_vpls_stall(engine, &engine->pw_agenda, &pw->choice.agenda);
            return PWIRE_DOWN_NO_MEMORY;
        }
        fit_range(pw->range, 0);
    }
    pw->range->users++;
    return PWIRE_UP;
}

/* Accepts a user that is in no range. */
void pwire_vpls_leave_range(vpls_range **user)
{
    vpls_range *range = *user;
    *user = NULL;
    if (!range || --range->users > 0)
        return;
    pwire_vpls *vpls = range->vpls;
    pwire_vpls_engine *engine = vpls->engine;
    PWIRE_LIST_EACH_SAFE (link, &range->blocks)
        retire(engine, PWIRE_OWNER(link, vpls_block, link));
    pwire_unlink(&range->of_vpls);
    pwire_table_remove(&engine->ranges, &engine->allocator, &range->entry);
    pwire_release(&engine->allocator, range, sizeof *range);
    vpls->range_count--;
    /* Not at once, or a peer could make us go through all of them for each route. */
    pwire_vpls_stall_all(engine, &engine->pw_agenda, &vpls->waiting);
}

static void fit_home(pwire_vpls_site *site)
{
    if (!pwire_vpls_site_is_wanted(site)) {
        pwire_vpls_leave_range(&site->home);
        return;
    }
    if (site->home)
        return;
    const uint16_t offset = offset_for(site->vpls, site->config.ve_id);
    site->home = find_range(site->vpls, offset);
    if (!site->home)
        site->home = make_range(site->vpls, offset);
    if (site->home)
        site->home->users++;
    else
        fit_later(site->vpls);
}

void pwire_vpls_fit_blocks(pwire_vpls *vpls, unsigned chores)
{
    if (chores & VPLS_RENUMBER) {
        PWIRE_LIST_EACH (link, &vpls->pws)
            pwire_vpls_leave_range(&PWIRE_OWNER(link, pwire_vpls_pw, of_vpls)->range);
        PWIRE_LIST_EACH (link, &vpls->sites)
            pwire_vpls_leave_range(&PWIRE_OWNER(link, pwire_vpls_site, of_vpls)->home);
    }
    PWIRE_LIST_EACH (link, &vpls->sites)
        fit_home(PWIRE_OWNER(link, pwire_vpls_site, of_vpls));
    PWIRE_LIST_EACH (link, &vpls->ranges)
        fit_range(PWIRE_OWNER(link, vpls_range, of_vpls), chores);
}

/* Moves a site's blocks to new labels without withdrawing them. One that gets none stays. */
void pwire_vpls_relabel(pwire_vpls_site *site)
{
    pwire_vpls_engine *engine = site->vpls->engine;
    PWIRE_LIST_EACH (link, &site->vpls->ranges) {
        const vpls_range *range = PWIRE_OWNER(link, vpls_range, of_vpls);
        vpls_block *block = find_block(range, site);
        vpls_block *spare = block ? make_block(engine, range->size) : NULL;
        if (!spare)
            continue;
        const uint32_t fresh = spare->advert.nlri.label_base;
        spare->advert.nlri.label_base = block->advert.nlri.label_base;
        block->advert.nlri.label_base = fresh;
        pwire_list_append(&engine->retired_blocks, &spare->link);
        pwire_vpls_advertise(engine, &block->advert);
    }
}
