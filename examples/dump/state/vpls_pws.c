/* Follows the label blocks of each VPLS, which its first route target stands for (RFC 4761 3.2). */
#include <inttypes.h>
#include <stdlib.h>

#include "dump/state/labels.h"

#define MAX_BLOCKS 65536
#define MAX_LABELS_OF_A_BLOCK 1024

typedef struct block_key {
    pwire_rd rd;
    uint16_t ve_id;
    uint16_t offset;
} block_key;

typedef struct site_key {
    pwire_route_target target;
    uint16_t ve_id;
} site_key;

typedef struct block {
    record head;
    block_key key;
    pwire_route_target target;
    pwire_address next_hop;
    pwire_layer2_info layer2;
    uint32_t label_base;
    uint16_t size;
    bool withdrawn;
} block;

typedef struct site_flags {
    record head;
    site_key key;
    uint8_t flags;
} site_flags;

/* The blocks of one VE ID: a run of the sorted array, with those still announced first. */
typedef struct site {
    void *const *blocks;
    size_t count;
} site;

void vpls_pws_init(dump *d, uint64_t seed)
{
    d->vpls_blocks = table_of(sizeof(block), sizeof(block_key), MAX_BLOCKS, seed);
    d->vpls_sites = table_of(sizeof(site_flags), sizeof(site_key), MAX_BLOCKS, seed);
}

bool vpls_site_lacks_control_word(const dump *d, pwire_route_target target, uint16_t ve_id)
{
    const site_flags *known = table_find(&d->vpls_sites, &(site_key){target, ve_id});
    return known && !(known->flags & PWIRE_LAYER2_CONTROL_WORD);
}

static void learn_block(dump *d, const block *b)
{
    /* Encapsulations other than VPLS have the numbers of their pseudowire types (RFC 6624 3). */
    const uint8_t encapsulation = b->layer2.encapsulation;
    label_meaning meaning = {.owner = b->next_hop,
                             .pw_type = encapsulation && encapsulation != PWIRE_LAYER2_VPLS
                                            ? encapsulation
                                            : PWIRE_PW_ETHERNET,
                             .control_word = b->layer2.flags & PWIRE_LAYER2_CONTROL_WORD,
                             .flow_label = b->layer2.flags & PWIRE_LAYER2_FLOW_RECEIVE,
                             .vpls = true,
                             .target = b->target};
    for (uint32_t i = 0; i < smaller(b->size, MAX_LABELS_OF_A_BLOCK); i++) {
        meaning.ve_id = (uint16_t)(b->key.offset + i);
        learn_label(d, b->label_base + i, &meaning);
    }
    site_flags *known = table_use(&d->vpls_sites, &(site_key){b->target, b->key.ve_id});
    known->flags = b->layer2.flags;
}

/* `update` is NULL for withdrawals. */
static void track_nlris(dump *d, pwire_bytes list, const pwire_bgp_update *update)
{
    for (pwire_vpls_nlri nlri;
         list.length > 0 && pwire_vpls_nlri_decode(&list, &nlri, NULL) == 0;) {
        if (nlri.auto_discovery)
            continue;
        const block_key key = {nlri.rd, nlri.ve_id, nlri.block_offset};
        block *b = update ? table_use(&d->vpls_blocks, &key) : table_find(&d->vpls_blocks, &key);
        if (!b)
            continue;
        b->withdrawn = !update;
        if (!update)
            continue;
        pwire_bytes communities = update->communities;
        if (pwire_route_target_decode(&communities, &b->target, NULL))
            b->target = (pwire_route_target){{0}};
        b->next_hop = update->next_hop;
        b->layer2 = update->layer2;
        b->label_base = nlri.label_base;
        b->size = nlri.block_size;
        learn_block(d, b);
    }
}

void track_bgp_update(dump *d, const pwire_bgp_update *update)
{
    track_nlris(d, update->withdrawn, NULL);
    track_nlris(d, update->announced,
                update->outcome == PWIRE_BGP_TREAT_AS_WITHDRAW ? NULL : update);
}

static int compare_targets(const block *a, const block *b)
{
    return memcmp(&a->target, &b->target, sizeof a->target);
}

static int by_site(const void *left, const void *right)
{
    const block *a = *(void *const *)left, *b = *(void *const *)right;
    int order = compare_targets(a, b);
    if (order == 0)
        order = a->key.ve_id - b->key.ve_id;
    if (order == 0)
        order = a->withdrawn - b->withdrawn;
    return order ? order : memcmp(&a->key, &b->key, sizeof a->key);
}

static site site_at(void *const *blocks, size_t left)
{
    const block *first = blocks[0];
    site result = {blocks, 1};
    for (; result.count < left; result.count++) {
        const block *next = blocks[result.count];
        if (compare_targets(first, next) || next->key.ve_id != first->key.ve_id)
            break;
    }
    return result;
}

/* The label with which VE `sender` reaches a site, or 0. */
static uint32_t label_for(site receiver, uint16_t sender)
{
    for (size_t i = 0; i < receiver.count; i++) {
        const block *b = receiver.blocks[i];
        if (!b->withdrawn && sender >= b->key.offset && sender - b->key.offset < b->size &&
            b->label_base >= PWIRE_LABEL_MIN && b->label_base + b->size - 1 <= PWIRE_LABEL_MAX)
            return b->label_base + (uint32_t)(sender - b->key.offset);
    }
    return 0;
}

static void print_site(FILE *file, const char *before, const block *b)
{
    fprintf(file, "%s ve %u (%s)", before, b->key.ve_id, text_of_address(&b->next_hop).text);
}

static void begin_pw(FILE *file, const block *first)
{
    char text[PWIRE_RD_TEXT];
    fprintf(file, "pw vpls %s", pwire_route_target_to_text(&first->target, text));
}

static void print_pair(FILE *file, site first, site second)
{
    const block *a = first.blocks[0], *b = second.blocks[0];
    const uint32_t to_a = label_for(first, b->key.ve_id), to_b = label_for(second, a->key.ve_id);
    begin_pw(file, a);
    print_site(file, " between", a);
    print_site(file, " and", b);
    if (a->withdrawn || b->withdrawn)
        fprintf(file, ": down: ve %u was withdrawn\n", (a->withdrawn ? a : b)->key.ve_id);
    else if (a->layer2.encapsulation != b->layer2.encapsulation)
        fprintf(file, ": down: type mismatch: %u and %u\n", a->layer2.encapsulation,
                b->layer2.encapsulation);
    else if (a->layer2.mtu && b->layer2.mtu && a->layer2.mtu != b->layer2.mtu)
        fprintf(file, ": down: MTU mismatch: %u and %u\n", a->layer2.mtu, b->layer2.mtu);
    else if (!to_a || !to_b)
        fprintf(file, ": down: ve %u has no label for ve %u\n", (to_a ? b : a)->key.ve_id,
                (to_a ? a : b)->key.ve_id);
    else
        fprintf(file, ": up: labels %" PRIu32 " and %" PRIu32 ", %s control word\n", to_a, to_b,
                a->layer2.flags & b->layer2.flags & PWIRE_LAYER2_CONTROL_WORD ? "with" : "no");
}

static void print_instance(FILE *file, void *const *blocks, size_t count)
{
    for (size_t i = 0; i < count;) {
        const site first = site_at(&blocks[i], count - i);
        i += first.count;
        for (size_t j = i; j < count;) {
            const site second = site_at(&blocks[j], count - j);
            j += second.count;
            print_pair(file, first, second);
        }
        if (first.count == count) {
            const block *only = blocks[0];
            begin_pw(file, only);
            print_site(file, " from", only);
            fprintf(file, ": down: one side silent: no other site%s\n",
                    only->withdrawn ? ", and this one was withdrawn" : "");
        }
    }
}

void print_vpls_pws(dump *d)
{
    const size_t count = d->vpls_blocks.count;
    void **sorted = table_sorted(&d->vpls_blocks, by_site);
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && compare_targets(sorted[start], sorted[end]) == 0)
            end++;
        print_instance(d->out.file, &sorted[start], end - start);
    }
    free(sorted);
}
