/* Labels that the host chooses: those of static pseudowires, and of tunnels that end here. */
#include "pe/pe.h"

/* Outside the pool's range there is nothing to claim. The label table still finds a clash. */
int pwire_pe_claim_label(pwire_pe *pe, uint32_t label)
{
    if (label < PWIRE_LABEL_MIN || label > PWIRE_LABEL_MAX)
        return PWIRE_E_INVALID;
    return pwire_label_pool_claim(pe->pool, label) == PWIRE_E_EXISTS ? PWIRE_E_EXISTS : 0;
}

void pwire_pe_unclaim_label(pwire_pe *pe, uint32_t label)
{
    const pwire_label_source *pool = pwire_label_pool_source(pe->pool);
    pool->release(pool->user, label, 1, pe->clock.now);
}

static int add_transport_label(pwire_pe *pe, uint32_t label)
{
    int error = pwire_pe_claim_label(pe, label);
    if (error)
        return error;
    error = pwire_label_table_insert_transport(pe->labels, label);
    if (error)
        pwire_pe_unclaim_label(pe, label);
    return error;
}

int pwire_pe_transport_label_add(pwire_pe *pe, uint32_t label)
{
    return pwire_pe_begin(pe) ? PWIRE_E_BUSY : pwire_pe_leave(pe, add_transport_label(pe, label));
}

int pwire_pe_transport_label_remove(pwire_pe *pe, uint32_t label)
{
    if (pwire_pe_begin(pe))
        return PWIRE_E_BUSY;
    if (pwire_label_table_find(pe->labels, label) || pwire_label_table_remove(pe->labels, label))
        return pwire_pe_leave(pe, PWIRE_E_NOT_FOUND);
    pwire_pe_unclaim_label(pe, label);
    return pwire_pe_leave(pe, 0);
}
