/*
 * Puts the segments of each stream in order. Checksums are not looked at, since a capture on the
 * sending host has them wrong.
 */
#include <stdlib.h>

#include "dump/signal/stream.h"
#include "dump/state/sessions.h"

#define TCP_HEADER 20
#define FIN 0x01
#define SYN 0x02
#define RST 0x04
#define ACK 0x10

#define MAX_STREAMS 4096
#define MAX_HELD_SEGMENTS 1024       /* of one stream */
#define MAX_HELD_OCTETS (16u << 20)  /* of all streams */
#define MAX_DISTANCE (64 * 1048576L) /* a segment further off is of a new connection */

typedef struct segment {
    struct segment *next;
    uint64_t frame;
    uint32_t frames; /* that it came in */
    uint32_t start;
    uint32_t missing; /* octets after `data` that were not captured */
    bool fin;
    pwire_bytes data; /* if it is held, they follow this structure */
} segment;

void streams_init(dump *d, uint64_t seed)
{
    d->streams = table_of(sizeof(stream), sizeof(stream_key), MAX_STREAMS, seed);
}

stream *stream_reverse(const dump *d, const stream_key *key)
{
    const stream_key reverse = {key->destination, key->source, key->destination_port,
                                key->source_port};
    return table_find(&d->streams, &reverse);
}

/* How far a sequence number lies after the one that the stream expects. */
static int64_t distance(const stream *s, uint32_t sequence)
{
    const uint32_t ahead = sequence - s->next;
    return ahead <= INT32_MAX ? ahead : (int64_t)ahead - ((int64_t)1 << 32);
}

void stream_end_session(dump *d, stream *s)
{
    stream *reverse = stream_reverse(d, &s->key);
    if (s->spoke || (reverse && reverse->spoke))
        note_session_end(d, s->protocol->port);
    s->spoke = false;
    if (reverse)
        reverse->spoke = false;
}

static void deliver_early_part(dump *d, stream *s, const segment *seg)
{
    s->joined_late &= s->next - s->first < MAX_DISTANCE;
    if (!s->joined_late || distance(s, seg->start) >= distance(s, s->first))
        return;
    pwire_bytes early = seg->data;
    stream_prepend(d, s, take(&early, s->first - seg->start));
    s->first = seg->start;
}

/* The segment must not begin after what we have. */
static void deliver(dump *d, stream *s, const segment *seg)
{
    d->at = (origin){seg->frame, s->key.source, s->key.destination};
    const uint64_t lines = d->lines;
    deliver_early_part(d, s, seg);
    if (seg->start != s->next)
        stream_repair(d, s, seg->start, seg->data);
    pwire_bytes fresh = seg->data;
    take(&fresh, s->next - seg->start);
    stream_append(d, s, fresh);

    const uint32_t length = (uint32_t)seg->data.length + seg->missing;
    const int64_t lost = distance(s, seg->start + length);
    if (length > 0 && fresh.length == 0 && lost <= 0 && d->lines == lines)
        count_skipped(&d->skipped, SKIPPED_TCP_RETRANSMISSION, NO_NUMBER, seg->frame, seg->frames);
    if (lost > 0 || (seg->fin && lost == 0))
        stream_break(d, s, (uint32_t)lost);
    if (seg->fin && lost >= 0) {
        s->next++;
        stream_end_session(d, s);
    }
}

static segment *pop_held(dump *d, stream *s)
{
    segment *first = s->held;
    s->held = first->next;
    s->held_count--;
    d->held_octets -= sizeof *first + first->data.length;
    return first;
}

/* Delivers the segments that are held, as far as they are in order. */
static void release_held(dump *d, stream *s)
{
    while (s->held && distance(s, s->held->start) <= 0) {
        segment *first = pop_held(d, s);
        deliver(d, s, first);
        free(first);
    }
}

static void give_up_gap(dump *d, stream *s)
{
    d->at = (origin){s->held->frame, s->key.source, s->key.destination};
    stream_break(d, s, s->held->start - s->next);
    release_held(d, s);
}

static void hold(dump *d, stream *s, const segment *seg)
{
    segment *copy = resize(NULL, sizeof *copy + seg->data.length);
    *copy = *seg;
    copy->data.data = memcpy(copy + 1, seg->data.data, seg->data.length);

    const int64_t place = distance(s, seg->start);
    segment **link =
        s->held && distance(s, s->last_held->start) <= place ? &s->last_held->next : &s->held;
    while (*link && distance(s, (*link)->start) <= place)
        link = &(*link)->next;
    copy->next = *link;
    *link = copy;
    if (!copy->next)
        s->last_held = copy;
    s->held_count++;
    d->held_octets += sizeof *copy + copy->data.length;

    while (s->held && (s->held_count > MAX_HELD_SEGMENTS || d->held_octets > MAX_HELD_OCTETS))
        give_up_gap(d, s);
}

/* Decodes all that the stream still has, and forgets it. */
static void close_stream(dump *d, stream *s)
{
    const origin at = d->at;
    while (s->held)
        give_up_gap(d, s);
    d->at = (origin){s->last_frame, s->key.source, s->key.destination};
    stream_break(d, s, 0);
    table_remove(&d->streams, s);
    d->at = at;
}

static stream *find_stream(dump *d, const stream_key *key, uint32_t start, bool syn)
{
    stream *s = table_find(&d->streams, key);
    if (s && !syn && llabs(distance(s, start)) <= MAX_DISTANCE)
        return table_use(&d->streams, key);
    if (s)
        close_stream(d, s);
    if (d->streams.count == MAX_STREAMS) {
        d->streams.forgotten++;
        close_stream(d, (stream *)d->streams.oldest);
    }

    s = table_use(&d->streams, key);
    const bool ldp = key->source_port == LDP_PORT || key->destination_port == LDP_PORT;
    s->protocol = ldp ? &ldp_protocol : &bgp_protocol;
    s->next = s->first = start;
    s->joined_late = !syn;
    s->in_step = syn;
    return s;
}

/* What the receiver has had, and we have not, will not be sent again. */
static void note_acknowledgement(dump *d, stream *s, uint32_t acknowledged)
{
    const origin at = d->at;
    while (s && s->held && distance(s, acknowledged) >= distance(s, s->held->start))
        give_up_gap(d, s);
    d->at = at;
}

void decode_tcp(dump *d, packet *p)
{
    pwire_bytes header = p->rest;
    stream_key key = {d->at.source, d->at.destination, take16(&header), 0};
    key.destination_port = take16(&header);
    const uint32_t sequence = take32(&header);
    const uint32_t acknowledged = take32(&header);
    const size_t header_length = (size_t)4 * (take8(&header) >> 4);
    const uint8_t flags = take8(&header);
    if (header_length < TCP_HEADER || header_length > p->rest.length) {
        report_damage(d, "tcp", p->missing ? "cut-short" : "bad-header");
        return;
    }
    take(&p->rest, header_length);
    const segment seg = {.frame = d->at.frame,
                         .frames = p->frames,
                         .start = sequence + (flags & SYN ? 1 : 0),
                         .missing = (uint32_t)p->missing,
                         .fin = flags & FIN,
                         .data = p->rest};

    const bool has_data = !(flags & RST) && seg.data.length + seg.missing > 0;
    if (!has_data)
        count_skipped(&d->skipped, SKIPPED_TCP_NO_DATA, NO_NUMBER, seg.frame, seg.frames);
    stream *reverse = stream_reverse(d, &key);
    if (flags & ACK)
        note_acknowledgement(d, reverse, acknowledged);
    if (flags & RST) { /* its sequence number and any text are not part of the stream */
        stream *known = table_find(&d->streams, &key);
        if (known || reverse)
            stream_end_session(d, known ? known : reverse);
        return;
    }
    if (!(flags & (SYN | FIN)) && !has_data)
        return;

    stream *s = find_stream(d, &key, seg.start, flags & SYN);
    if (distance(s, seg.start) > 0) {
        hold(d, s, &seg);
        return;
    }
    deliver(d, s, &seg);
    release_held(d, s);
}

void streams_finish(dump *d)
{
    while (d->streams.oldest)
        close_stream(d, (stream *)d->streams.oldest);
}

void streams_free(dump *d)
{
    for (record *each = d->streams.oldest; each; each = each->newer) {
        stream *s = (stream *)each;
        while (s->held)
            free(pop_held(d, s));
        free(s->buffer);
    }
    table_clear(&d->streams);
}
