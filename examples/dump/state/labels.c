/*
 * Each router has its own labels, so one number may have several meanings. They are told apart by
 * where the packet is going: its IP destination if it has one, or else the link address and the
 * transport labels with which signalling was seen to reach each router.
 */
#include "dump/state/labels.h"

#include "dump/state/vpls_routes.h"

#define MAX_LABELS 524288
#define MAX_PATHS 4096

typedef struct label_key {
    uint32_t label;
    pwire_address owner;
    uint16_t zero;
} label_key;

typedef struct label_record {
    record head;
    label_key key;
    label_meaning meaning;
} label_record;

typedef struct path_record {
    record head;
    pwire_address router;
    uint64_t path;
} path_record;

void labels_init(dump *d, uint64_t seed)
{
    d->labels = table_of(sizeof(label_record), sizeof(label_key), MAX_LABELS, seed);
    d->labels.hashed_size = sizeof(uint32_t);
    d->paths = table_of(sizeof(path_record), sizeof(pwire_address), MAX_PATHS, seed);
    d->hints = table_of(sizeof(label_record), sizeof(uint32_t), PWIRE_LABEL_MAX + 1, seed);
}

void dump_hint(dump *d, uint32_t label, uint16_t pw_type, bool control_word)
{
    label_record *hint = table_use(&d->hints, &label);
    hint->meaning = (label_meaning){.pw_type = pw_type, .control_word = control_word};
}

void learn_label(dump *d, uint32_t label, const label_meaning *meaning)
{
    if (label < PWIRE_LABEL_MIN || label > PWIRE_LABEL_MAX)
        return;
    label_record *entry = table_use(&d->labels, &(label_key){label, meaning->owner, 0});
    entry->meaning = *meaning;
}

void forget_label(dump *d, uint32_t label, const pwire_address *owner)
{
    label_record *entry = table_find(&d->labels, &(label_key){label, *owner, 0});
    if (entry)
        table_remove(&d->labels, entry);
}

void end_label(dump *d, uint32_t label, const pwire_address *owner, uint64_t event,
               const char *cause)
{
    label_record *entry = table_find(&d->labels, &(label_key){label, *owner, 0});
    if (entry && entry->meaning.event == event && !entry->meaning.end.cause)
        entry->meaning.end = (ending){cause, d->at.frame};
}

void learn_path(dump *d, uint64_t path)
{
    path_record *entry = table_use(&d->paths, &d->at.destination);
    entry->path = path;
}

/* Reserved labels come and go, and lead nowhere. */
uint64_t path_through(uint64_t path, const label_stack *stack, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (stack->entries[i].label >= PWIRE_LABEL_MIN)
            path = extend_path(path, stack->entries[i].label);
    return path;
}

static void resolve_ldp_label(const dump *d, label_meaning *meaning)
{
    const session_key key = session_between(&meaning->owner, &meaning->peer, LDP_PORT);
    if (!meaning->end.cause && !restarts_gracefully(d, &key, &meaning->owner))
        meaning->end = session_end(d, &key, meaning->event);
    if (meaning->end.frame > d->at.frame) /* this frame waited for fragments that never came */
        meaning->end = (ending){0};
}

static label_meaning in_effect(const dump *d, const label_record *entry)
{
    label_meaning meaning = entry->meaning;
    if (meaning.source == FROM_BGP)
        resolve_vpls_label(d, entry->key.label, &meaning);
    else
        resolve_ldp_label(d, &meaning);
    return meaning;
}

static bool leads_to(const dump *d, uint64_t path, const pwire_address *router)
{
    if (d->at.destination.family)
        return pwire_address_equal(&d->at.destination, router);
    const path_record *known = table_find(&d->paths, router);
    return known && known->path == path;
}

/* Looks among the routers that the path leads to or, if that is NULL, among all. */
static enum label_verdict agree(const dump *d, uint32_t label, const uint64_t *path,
                                label_meaning *meaning)
{
    enum label_verdict verdict = LABEL_UNKNOWN;
    for (const label_record *each = NULL; (each = table_alike(&d->labels, &label, each));) {
        if (path && !leads_to(d, *path, &each->key.owner))
            continue;
        const label_meaning found = in_effect(d, each);
        if (verdict == LABEL_KNOWN && found.end.cause)
            continue;
        if (verdict == LABEL_KNOWN &&
            (found.pw_type != meaning->pw_type || found.control_word != meaning->control_word))
            return LABEL_AMBIGUOUS;
        *meaning = found;
        verdict = found.end.cause ? LABEL_VOID : LABEL_KNOWN;
    }
    return verdict;
}

static enum label_verdict look_up(const dump *d, const packet *p, const label_stack *stack,
                                  size_t place, label_meaning *meaning)
{
    const uint32_t label = stack->entries[place].label;
    const label_record *hint = table_find(&d->hints, &label);
    if (hint) {
        *meaning = hint->meaning;
        return LABEL_KNOWN;
    }
    const uint64_t path = path_through(p->path, stack, place);
    const enum label_verdict verdict = agree(d, label, &path, meaning);
    return verdict == LABEL_UNKNOWN ? agree(d, label, NULL, meaning) : verdict;
}

enum label_verdict find_pw_label(const dump *d, const packet *p, const label_stack *stack,
                                 size_t *place, label_meaning *meaning)
{
    const size_t bottom = stack->depth - 1;
    const bool gal = stack->entries[bottom].label == PWIRE_LABEL_GAL;
    enum label_verdict above = LABEL_UNKNOWN;
    label_meaning of_above;
    if (bottom > 0)
        above = look_up(d, p, stack, bottom - 1, &of_above);
    *place = bottom;
    const enum label_verdict verdict = look_up(d, p, stack, bottom, meaning);
    const bool takes_bottom =
        above == LABEL_KNOWN || (above == LABEL_VOID && verdict == LABEL_UNKNOWN);
    if (!takes_bottom || !(gal || of_above.flow_label))
        return verdict;
    *place = bottom - 1;
    *meaning = of_above;
    return above;
}
