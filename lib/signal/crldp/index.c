/* The engine's hash tables. Every key is two numbers, of which a peer may choose both. */
#include "base/hash.h"
#include "signal/crldp/engine.h"

static uint32_t hash_of(const pwire_crldp_engine *engine, uint32_t router_id, uint32_t number)
{
    return pwire_hash_number(engine->config.seed, (uint64_t)router_id << 32 | number);
}

crldp_entry *pwire_crldp_index_find(const pwire_crldp_engine *engine, unsigned index,
                                    uint32_t router_id, uint32_t number)
{
    pwire_entry *each =
        pwire_table_find(&engine->indexes[index], hash_of(engine, router_id, number));
    for (; each; each = pwire_table_find_next(each)) {
        crldp_entry *entry = PWIRE_OWNER(each, crldp_entry, in_table);
        if (entry->router_id == router_id && entry->number == number)
            return entry;
    }
    return NULL;
}

void pwire_crldp_index_insert(pwire_crldp_engine *engine, unsigned index, crldp_entry *entry,
                              uint32_t router_id, uint32_t number)
{
    entry->router_id = router_id;
    entry->number = number;
    pwire_table_insert(&engine->indexes[index], &engine->allocator, &entry->in_table,
                       hash_of(engine, router_id, number));
}

void pwire_crldp_index_remove(pwire_crldp_engine *engine, unsigned index, crldp_entry *entry)
{
    pwire_table_remove(&engine->indexes[index], &engine->allocator, &entry->in_table);
}
