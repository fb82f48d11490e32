#include "dump/frame/layers.h"

#include <stdlib.h>

#define MAX_LAYERS 64

const layer *skip(dump *d, const packet *p, enum skipped_kind kind, uint32_t number)
{
    count_skipped(&d->skipped, kind, number, d->at.frame, p->frames);
    return NULL;
}

const layer *damaged(dump *d, const char *layer_name, const char *cause)
{
    report_damage(d, layer_name, cause);
    return NULL;
}

bool set_length(packet *p, size_t length)
{
    const bool possible = p->clipped || length <= p->rest.length + p->missing;
    p->rest.length = smaller(p->rest.length, length);
    p->missing = length - p->rest.length;
    p->clipped = false;
    return possible;
}

void decode_packet(dump *d, packet *p, const layer *first)
{
    size_t depth = 0;
    for (const layer *next = first; next; depth++) {
        if (depth == MAX_LAYERS)
            next = damaged(d, next->name, "nested-too-deep");
        else if (p->rest.length < next->shortest)
            next = damaged(d, next->name, "cut-short");
        else
            next = next->take(d, p);
    }
    free(p->storage);
}
