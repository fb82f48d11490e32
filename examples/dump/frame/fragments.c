#include "dump/frame/fragments.h"

#include <stdlib.h>

#define UNIT 8 /* fragments begin at multiples of it */
#define LONGEST_DATAGRAM 65535
#define MAX_DATAGRAMS 1024
#define PATIENCE 16384 /* in frames: well short of the wrap of IPv4's Identification */

typedef struct datagram_key {
    pwire_address source;
    pwire_address destination;
    uint32_t identification;
    uint32_t protocol;
    uint32_t retired; /* 0, or what sets it apart from a later one with the same Identification */
} datagram_key;

typedef struct datagram {
    record head;
    datagram_key key;
    uint64_t frame;   /* of its latest fragment */
    uint64_t touched; /* the count of frames when it was last used */
    uint64_t path;
    uint32_t frames;
    uint8_t *octets;
    size_t extent;   /* of `octets`: where the furthest fragment ends */
    bool has_last;   /* so that `extent` is its length */
    size_t captured; /* the first octet that a fragment had and the capture lacks, or SIZE_MAX */
    size_t held;     /* units without a gap from the start */
    uint8_t units[(LONGEST_DATAGRAM / UNIT + 1) / 8]; /* a bit for each that has come */
} datagram;

typedef struct fragment {
    size_t start;
    size_t end;
    pwire_bytes octets; /* as far as they were captured */
    bool last;
} fragment;

void fragments_init(dump *d, uint64_t seed)
{
    d->datagrams = table_of(sizeof(datagram), sizeof(datagram_key), SIZE_MAX, seed);
}

void fragments_free(dump *d)
{
    for (record *each = d->datagrams.oldest; each; each = each->newer)
        free(((datagram *)each)->octets);
    table_clear(&d->datagrams);
}

static bool has_unit(const datagram *whole, size_t unit)
{
    return unit / 8 < sizeof whole->units && (whole->units[unit / 8] >> unit % 8 & 1);
}

/* A fragment that disagrees with those that are held is of another datagram. */
static bool conflicts(const datagram *whole, const fragment *f)
{
    if ((f->last && f->end < whole->extent) || (whole->has_last && f->end > whole->extent))
        return true;
    const size_t end =
        smaller(f->start + f->octets.length, smaller(whole->extent, whole->captured));
    for (size_t at = f->start; at < end; at += UNIT)
        if (has_unit(whole, at / UNIT) && memcmp(&whole->octets[at], &f->octets.data[at - f->start],
                                                 smaller(UNIT, end - at)) != 0)
            return true;
    return false;
}

/* Returns false if the fragment brings nothing new. */
static bool store(datagram *whole, const fragment *f)
{
    bool news = f->last && !whole->has_last;
    for (size_t unit = f->start / UNIT; unit * UNIT < f->end; unit++) {
        news |= !has_unit(whole, unit);
        whole->units[unit / 8] |= (uint8_t)(1u << unit % 8);
    }
    if (!news)
        return false;
    if (f->end > whole->extent) {
        whole->octets = resize(whole->octets, f->end);
        memset(&whole->octets[whole->extent], 0, f->end - whole->extent);
        whole->extent = f->end;
    }
    memcpy(&whole->octets[f->start], f->octets.data, f->octets.length);
    if (f->start + f->octets.length < f->end)
        whole->captured = smaller(whole->captured, f->start + f->octets.length);
    whole->has_last |= f->last;
    while (has_unit(whole, whole->held))
        whole->held++;
    return true;
}

/* Leaves it to expire under another key. */
static void retire(dump *d, datagram *whole)
{
    datagram_key key = whole->key;
    do
        key.retired = (uint32_t)++d->events;
    while (key.retired == 0 || table_find(&d->datagrams, &key));
    datagram *moved = table_use(&d->datagrams, &key);
    const record head = moved->head;
    *moved = *whole;
    moved->head = head;
    moved->key = key;
    moved->touched = d->frames;
    table_remove(&d->datagrams, whole);
}

/* Turns a datagram into a packet, which ends at its first gap. */
static packet release(dump *d, datagram *whole, ip_header *ip)
{
    const size_t length = smaller(smaller(whole->held * UNIT, whole->extent), whole->captured);
    packet p = {.rest = {whole->octets, length},
                .missing = whole->extent - length,
                .clipped = !whole->has_last,
                .path = whole->path,
                .frames = whole->frames,
                .storage = whole->octets};
    *ip = (ip_header){whole->key.source, whole->key.destination,
                      .protocol = (uint8_t)whole->key.protocol};
    table_remove(&d->datagrams, whole);
    take_extension_headers(&p, ip);
    return p;
}

bool add_fragment(dump *d, packet *p, ip_header *ip)
{
    const size_t length = p->rest.length + p->missing;
    const fragment f = {ip->offset, ip->offset + length, p->rest, !ip->more_fragments};
    if (length == 0 || length > LONGEST_DATAGRAM - f.start || (!f.last && length % UNIT != 0)) {
        report_damage(d, "ip", "bad-fragment");
        return false;
    }
    const datagram_key key = {ip->source, ip->destination, ip->identification, ip->protocol, 0};
    datagram *whole = table_find(&d->datagrams, &key);
    if (whole && conflicts(whole, &f))
        retire(d, whole);
    whole = table_use(&d->datagrams, &key);
    whole->touched = d->frames;
    if (whole->frames == 0)
        whole->captured = SIZE_MAX;
    if (!store(whole, &f)) {
        skip(d, p, SKIPPED_DUPLICATE_FRAGMENT, NO_NUMBER);
        return false;
    }
    whole->frame = d->at.frame;
    whole->path = p->path;
    whole->frames += p->frames;
    if (!whole->has_last || whole->held * UNIT < whole->extent)
        return false;
    free(p->storage);
    *p = release(d, whole, ip);
    return true;
}

static void give_up_oldest(dump *d)
{
    datagram *whole = (datagram *)d->datagrams.oldest;
    d->at = (origin){whole->frame, whole->key.source, whole->key.destination};
    const bool has_first = whole->held > 0;
    ip_header ip;
    packet p = release(d, whole, &ip);
    if (has_first && follows_payload(ip.protocol, p.rest))
        report_damage(d, "ip", "fragmented");
    decode_packet(d, &p,
                  has_first ? layer_of_ip_protocol(d, &p, ip.protocol)
                            : skip(d, &p, SKIPPED_ORPHAN_FRAGMENT, NO_NUMBER));
}

void expire_fragments(dump *d)
{
    while (d->datagrams.oldest &&
           (d->datagrams.count >= MAX_DATAGRAMS ||
            d->frames - ((datagram *)d->datagrams.oldest)->touched > PATIENCE))
        give_up_oldest(d);
}

void fragments_finish(dump *d)
{
    while (d->datagrams.oldest)
        give_up_oldest(d);
}
