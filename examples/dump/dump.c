#include <inttypes.h>
#include <stdlib.h>

#include "dump/state/labels.h"

table table_of(size_t record_size, size_t key_size, size_t limit, uint64_t seed)
{
    return (table){.record_size = record_size,
                   .key_size = key_size,
                   .hashed_size = key_size,
                   .limit = limit,
                   .seed = seed};
}

dump *dump_new(FILE *file, bool json, uint64_t seed)
{
    dump *d = resize(NULL, sizeof *d);
    *d = (dump){.out = {.file = file, .json = json}};
    streams_init(d, seed);
    labels_init(d, seed);
    ldp_pws_init(d, seed);
    vpls_pws_init(d, seed);
    return d;
}

void dump_free(dump *d)
{
    streams_free(d);
    table *const tables[] = {&d->hints,   &d->paths,       &d->labels,    &d->ldp_sessions,
                             &d->ldp_pws, &d->vpls_blocks, &d->vpls_sites};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        table_clear(tables[i]);
    free(d);
}

void start_line(dump *d, const char *protocol)
{
    begin_line(&d->out, d->at.frame, protocol, &d->at.source, &d->at.destination);
}

void begin_damage(dump *d, const char *layer, const char *cause)
{
    d->damage++;
    start_line(d, "damage");
    put_word(&d->out, "layer", layer);
    put_word(&d->out, "cause", cause);
}

void report_damage(dump *d, const char *layer, const char *cause)
{
    begin_damage(d, layer, cause);
    end_line(&d->out);
}

void dump_frame(dump *d, enum link_type link, pwire_bytes captured, size_t length)
{
    d->at = (origin){.frame = ++d->frames};
    packet p = {.rest = captured, .missing = length - smaller(length, captured.length)};
    decode_network(d, &p, take_link_header(&p, link));
}

void dump_unreadable(dump *d, const char *why)
{
    d->at = (origin){.frame = d->frames + 1};
    begin_damage(d, "file", "unreadable");
    put_text(&d->out, "detail", bytes_of_string(why));
    end_line(&d->out);
}

void dump_finish(dump *d)
{
    streams_finish(d);
    if (d->out.json)
        return;
    FILE *file = d->out.file;
    fprintf(file, "\nframes: %" PRIu64 ", reports of damage: %" PRIu64 "\n", d->frames, d->damage);
    if (d->undecoded)
        fprintf(file, "labelled packets of no known pseudowire: %" PRIu64 " (see --pw)\n",
                d->undecoded);
    const uint64_t forgotten = d->labels.forgotten + d->ldp_sessions.forgotten +
                               d->ldp_pws.forgotten + d->vpls_blocks.forgotten;
    if (forgotten)
        fprintf(file, "labels, sessions and pseudowires forgotten to save memory: %" PRIu64 "\n",
                forgotten);
    print_ldp_pws(d);
    print_vpls_pws(d);
}
