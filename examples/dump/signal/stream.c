/* From octets in order to units: finding our place, losing it, and making good the damage. */
#include "dump/signal/stream.h"

#include <stdlib.h>

#include <pwire/bgp.h>

static uint32_t sequence_of(const stream *s, pwire_bytes octets)
{
    return s->next - (uint32_t)(s->length - (size_t)(octets.data - s->buffer));
}

static void add_repair(stream *s, repair wanted)
{
    s->repairs[s->repair_count++ % MAX_REPAIRS] = wanted;
}

void stream_await_repair(stream *s, pwire_bytes octets, bool part)
{
    if (s && !s->repairing)
        add_repair(s, (repair){sequence_of(s, octets), (uint32_t)octets.length, part});
}

static void report_octets(dump *d, const char *layer, const char *cause, uint64_t octets)
{
    if (octets == 0)
        return;
    begin_damage(d, layer, cause);
    put_number(&d->out, "octets", octets);
    end_line(&d->out);
}

static void report_skipped(dump *d, stream *s)
{
    report_octets(d, s->protocol->name, "skipped", s->skipped);
    s->skipped = 0;
}

/* Skips to the next unit. With `last`, no more octets will come to settle a doubt. */
static bool find_place(dump *d, stream *s, pwire_bytes *in, bool last)
{
    for (; in->length > 0; take8(in), s->skipped++) {
        const enum resemblance found = s->protocol->probe(s, *in);
        if (found == MAYBE_UNIT && !last)
            return false;
        if (found != UNIT && (found != MAYBE_UNIT || in->length < PWIRE_BGP_HEADER))
            continue;
        if (s->derailed)
            add_repair(s, (repair){s->derailed_at, sequence_of(s, *in) - s->derailed_at, false});
        report_skipped(d, s);
        s->in_step = true;
        s->derailed = false;
        return true;
    }
    return false;
}

/* Returns what is left of the buffer. */
static pwire_bytes take_units(dump *d, stream *s, bool last)
{
    pwire_bytes in = {s->buffer, s->length};
    while (in.length > 0 && (s->in_step || find_place(d, s, &in, last))) {
        const int error = s->protocol->take_unit(d, s, &in);
        if (error == PWIRE_E_TRUNCATED)
            break;
        if (error) {
            s->in_step = false;
            s->derailed = true;
            s->derailed_at = sequence_of(s, in);
            s->skipped = take(&in, 1).length;
        }
    }
    return in;
}

static void empty(stream *s)
{
    free(s->buffer);
    s->buffer = NULL;
    s->length = s->capacity = 0;
}

void stream_append(dump *d, stream *s, pwire_bytes octets)
{
    if (octets.length == 0)
        return;
    if (s->length + octets.length > s->capacity) {
        s->capacity = 2 * s->length + octets.length;
        s->buffer = resize(s->buffer, s->capacity);
    }
    memcpy(&s->buffer[s->length], octets.data, octets.length);
    s->length += octets.length;
    s->next += (uint32_t)octets.length;
    s->last_frame = d->at.frame;

    const pwire_bytes rest = take_units(d, s, false);
    if (rest.length == 0)
        empty(s);
    else if (rest.length < s->length)
        memmove(s->buffer, rest.data, rest.length);
    s->length = rest.length;
}

void stream_break(dump *d, stream *s, uint32_t lost)
{
    const uint64_t frame = d->at.frame;
    d->at.frame = s->last_frame;
    const pwire_bytes rest = take_units(d, s, true);
    if (rest.length > 0 && s->protocol->salvage)
        s->protocol->salvage(d, s, rest);
    report_octets(d, s->protocol->name, "cut-short", rest.length);
    report_skipped(d, s);
    d->at.frame = frame;
    report_octets(d, "tcp", "missing", lost);

    if (s->in_step && rest.length == 0)
        add_repair(s, (repair){s->next, lost, false});
    empty(s);
    s->next += lost;
    s->in_step = s->derailed = false;
}

static void decode_again(dump *d, stream *s, repair *wanted, pwire_bytes octets)
{
    const uint64_t damage = d->damage;
    const size_t length = octets.length;
    s->repairing = true;
    if (wanted->part)
        s->protocol->take_part(d, s, octets);
    else
        while (octets.length > 0 && s->protocol->take_unit(d, s, &octets) == 0)
            continue;
    s->repairing = false;
    /* Once anything of it has been printed, to try again would print that twice. */
    if (d->damage == damage || octets.length < length)
        wanted->length = 0;
}

void stream_prepend(dump *d, stream *s, pwire_bytes octets)
{
    s->repairing = true;
    while (s->protocol->probe(s, octets) == UNIT && s->protocol->take_unit(d, s, &octets) == 0)
        continue;
    s->repairing = false;
    report_octets(d, s->protocol->name, "skipped", octets.length);
}

void stream_repair(dump *d, stream *s, uint32_t start, pwire_bytes octets)
{
    for (size_t i = 0; i < MAX_REPAIRS; i++) {
        repair *wanted = &s->repairs[(s->repair_count + i) % MAX_REPAIRS];
        pwire_bytes copy = octets;
        take(&copy, wanted->start - start);
        if (wanted->length > 0 && copy.length >= wanted->length)
            decode_again(d, s, wanted, take(&copy, wanted->length));
    }
    /* Nothing has been decoded since the bad unit, so the stream can simply go back to it. */
    if (s->derailed && s->derailed_at - start < octets.length) {
        empty(s);
        s->next = s->derailed_at;
        s->in_step = true;
        s->derailed = false;
        s->skipped = 0;
    }
}
