#include "dump/skipped.h"

#include <inttypes.h>
#include <stdlib.h>

#include "dump/cursor.h"

#define MAX_NUMBERS 256 /* of one kind; the rest are counted together */
#define EPHEMERAL_PORTS 32768

typedef struct tally_key {
    uint32_t kind;
    uint32_t number;
} tally_key;

typedef struct tally {
    record head;
    tally_key key;
    uint64_t count;
    uint64_t first_frame;
} tally;

static const struct {
    const char *name;
    bool hex;
} kinds[SKIPPED_KINDS] = {
    [SKIPPED_BLOCK] = {"pcapng-block", true},
    [SKIPPED_LINK_TYPE] = {"link-type", false},
    [SKIPPED_MIRRORED_LINK] = {"mirrored-link", false},
    [SKIPPED_LINK_PROTOCOL] = {"link-protocol", false},
    [SKIPPED_ETHERTYPE] = {"ethertype", true},
    [SKIPPED_LLC] = {"llc", true},
    [SKIPPED_PPP_PROTOCOL] = {"ppp-protocol", true},
    [SKIPPED_NLPID] = {"nlpid", true},
    [SKIPPED_LINK_MANAGEMENT] = {"link-management", false},
    [SKIPPED_UNSIGNALLED_LABEL] = {"unsignalled-label", false},
    [SKIPPED_RESERVED_LABEL] = {"reserved-label", false},
    [SKIPPED_IP_PROTOCOL] = {"ip-protocol", false},
    [SKIPPED_ORPHAN_FRAGMENT] = {"orphan-fragment", false},
    [SKIPPED_DUPLICATE_FRAGMENT] = {"duplicate-fragment", false},
    [SKIPPED_UDP_PORT] = {"udp-port", false},
    [SKIPPED_TCP_PORT] = {"tcp-port", false},
    [SKIPPED_TCP_NO_DATA] = {"tcp-no-data", false},
    [SKIPPED_TCP_RETRANSMISSION] = {"tcp-retransmission", false},
};

/* What is usual on a provider's link. */
static const struct {
    tally_key key;
    const char *name;
} names[] = {
    {{SKIPPED_ETHERTYPE, 0x0806}, "arp"},   {{SKIPPED_ETHERTYPE, 0x8809}, "slow-protocols"},
    {{SKIPPED_ETHERTYPE, 0x88cc}, "lldp"},  {{SKIPPED_ETHERTYPE, 0x88e5}, "macsec"},
    {{SKIPPED_ETHERTYPE, 0x8902}, "cfm"},   {{SKIPPED_ETHERTYPE, 0x9000}, "loopback"},
    {{SKIPPED_LLC, 0x42}, "spanning-tree"}, {{SKIPPED_LLC, 0xaa}, "snap"},
    {{SKIPPED_LLC, 0xfe}, "osi"},           {{SKIPPED_RESERVED_LABEL, 13}, "gal"},
    {{SKIPPED_IP_PROTOCOL, 1}, "icmp"},     {{SKIPPED_IP_PROTOCOL, 2}, "igmp"},
    {{SKIPPED_IP_PROTOCOL, 46}, "rsvp"},    {{SKIPPED_IP_PROTOCOL, 47}, "gre"},
    {{SKIPPED_IP_PROTOCOL, 50}, "esp"},     {{SKIPPED_IP_PROTOCOL, 58}, "icmpv6"},
    {{SKIPPED_IP_PROTOCOL, 89}, "ospf"},    {{SKIPPED_IP_PROTOCOL, 103}, "pim"},
    {{SKIPPED_IP_PROTOCOL, 112}, "vrrp"},   {{SKIPPED_IP_PROTOCOL, 115}, "l2tp"},
    {{SKIPPED_UDP_PORT, 1701}, "l2tp"},     {{SKIPPED_UDP_PORT, 3503}, "lsp-ping"},
    {{SKIPPED_UDP_PORT, 3784}, "bfd"},      {{SKIPPED_UDP_PORT, 4784}, "bfd"},
    {{SKIPPED_UDP_PORT, 6343}, "sflow"},    {{SKIPPED_UDP_PORT, 6636}, "mpls-in-dtls"},
    {{SKIPPED_UDP_PORT, 37008}, "tzsp"},
};

static const char *name_of(tally_key key)
{
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (names[i].key.kind == key.kind && names[i].key.number == key.number)
            return names[i].name;
    return NULL;
}

void skipped_init(skipped_frames *skipped, uint64_t seed)
{
    *skipped =
        (skipped_frames){.counts = table_of(sizeof(tally), sizeof(tally_key), SIZE_MAX, seed)};
}

uint32_t service_port(enum skipped_kind kind, uint16_t from, uint16_t to)
{
    if (name_of((tally_key){kind, to}))
        return to;
    if (from >= EPHEMERAL_PORTS && to >= EPHEMERAL_PORTS)
        return kind == SKIPPED_UDP_PORT ? to : NO_NUMBER;
    return from < to ? from : to;
}

void count_skipped(skipped_frames *skipped, enum skipped_kind kind, uint32_t number, uint64_t frame,
                   uint32_t count)
{
    tally_key key = {kind, number};
    if (!table_find(&skipped->counts, &key)) {
        if (skipped->numbers[kind] < MAX_NUMBERS)
            skipped->numbers[kind]++;
        else
            key.number = NO_NUMBER;
    }
    tally *t = table_use(&skipped->counts, &key);
    if (t->count == 0 || frame < t->first_frame)
        t->first_frame = frame;
    t->count += count;
}

static int by_key(const void *left, const void *right)
{
    const tally *a = *(void *const *)left, *b = *(void *const *)right;
    const int order = compare_numbers(a->key.kind, b->key.kind);
    return order ? order : compare_numbers(a->key.number, b->key.number);
}

static void print_object(output *out, const tally *t)
{
    const pwire_address none = {0};
    begin_line(out, t->first_frame, "skipped", &none, &none);
    put_word(out, "kind", kinds[t->key.kind].name);
    if (t->key.number != NO_NUMBER)
        put_number(out, "number", t->key.number);
    if (name_of(t->key))
        put_word(out, "name", name_of(t->key));
    put_number(out, "count", t->count);
    end_line(out);
}

static void print_text(FILE *file, const tally *t)
{
    fprintf(file, "skipped %" PRIu64 ", first in frame %" PRIu64 ": %s", t->count, t->first_frame,
            kinds[t->key.kind].name);
    if (t->key.number != NO_NUMBER)
        fprintf(file, kinds[t->key.kind].hex ? " 0x%" PRIx32 : " %" PRIu32, t->key.number);
    if (name_of(t->key))
        fprintf(file, " (%s)", name_of(t->key));
    fputc('\n', file);
}

void print_skipped(const skipped_frames *skipped, output *out)
{
    uint64_t labelled = 0;
    void **sorted = table_sorted(&skipped->counts, by_key);
    for (size_t i = 0; i < skipped->counts.count; i++) {
        const tally *t = sorted[i];
        if (out->json)
            print_object(out, t);
        else
            print_text(out->file, t);
        labelled += t->key.kind == SKIPPED_UNSIGNALLED_LABEL ? t->count : 0;
    }
    free(sorted);
    if (labelled && !out->json)
        fprintf(out->file, "labelled packets of no known pseudowire: %" PRIu64 " (see --pw)\n",
                labelled);
}
