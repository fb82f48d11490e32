#include "dump/state/vsis.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define MAX_VSIS 65536
#define IDENTIFIER_TYPE 1

typedef struct vsi_key {
    pwire_rd rd;
    uint32_t pe_id;
} vsi_key;

/* As its latest announcement or withdrawal has it, on whichever session. */
typedef struct vsi {
    record head;
    vsi_key key;
    pwire_vpls_id vpls_id;
    uint64_t frame;
    uint64_t withdrawn_frame; /* or 0 */
    bool signalled;
} vsi;

void vsis_init(dump *d, uint64_t seed)
{
    d->vsis = table_of(sizeof(vsi), sizeof(vsi_key), MAX_VSIS, seed);
}

/* `announcement` is NULL for a withdrawal. One without a VPLS-id counts as that too. */
void track_vsi(dump *d, const pwire_vpls_nlri *nlri, const pwire_bgp_update *announcement)
{
    const vsi_key key = {nlri->rd, nlri->pe_id};
    pwire_bytes communities = announcement ? announcement->communities : (pwire_bytes){NULL, 0};
    pwire_vpls_id vpls_id;
    if (pwire_vpls_id_decode(&communities, &vpls_id, NULL) == 0) {
        vsi *announced = table_use(&d->vsis, &key);
        announced->vpls_id = vpls_id;
        announced->frame = d->at.frame;
        announced->withdrawn_frame = 0;
        return;
    }
    vsi *known = table_find(&d->vsis, &key);
    if (known && !known->withdrawn_frame)
        known->withdrawn_frame = d->at.frame;
}

static bool has_form(pwire_attachment_id id, size_t length)
{
    return id.type == IDENTIFIER_TYPE && id.value.length == length;
}

vsi_pair vsi_pair_of(pwire_attachment_id agi, pwire_attachment_id first, pwire_attachment_id second)
{
    vsi_pair pair = {0};
    if (has_form(agi, sizeof pair.vpls_id) && has_form(first, 4) && has_form(second, 4) &&
        pwire_vpls_id_decode(&agi.value, &pair.vpls_id, NULL) == 0) {
        pair.pe_ids[0] = take32(&first.value);
        pair.pe_ids[1] = take32(&second.value);
    }
    return pair;
}

static int compare_vpls_ids(const vsi *a, const vsi *b)
{
    return memcmp(&a->vpls_id, &b->vpls_id, sizeof a->vpls_id);
}

static int compare_names(const vsi *a, const vsi *b)
{
    const int order = compare_vpls_ids(a, b);
    return order ? order : compare_numbers(a->key.pe_id, b->key.pe_id);
}

/* Of one VSI's routes, those that stand come first. */
static int by_name(const void *left, const void *right)
{
    const vsi *a = *(void *const *)left, *b = *(void *const *)right;
    const int steps[] = {compare_names(a, b),
                         compare_numbers(a->withdrawn_frame, b->withdrawn_frame),
                         compare_numbers(a->frame, b->frame)};
    return first_difference(steps, COUNT_OF(steps));
}

vsi_index index_vsis(const dump *d)
{
    return (vsi_index){table_sorted(&d->vsis, by_name), d->vsis.count};
}

static vsi *find(vsi_index index, pwire_vpls_id vpls_id, uint32_t pe_id)
{
    const vsi wanted = {.key.pe_id = pe_id, .vpls_id = vpls_id};
    size_t low = 0;
    for (size_t high = index.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (compare_names(index.sorted[middle], &wanted) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low < index.count && compare_names(index.sorted[low], &wanted) == 0 ? index.sorted[low]
                                                                               : NULL;
}

static address_text text_of_pe(uint32_t id)
{
    return text_of_address(&(pwire_address){
        PWIRE_IPV4, {(uint8_t)(id >> 24), (uint8_t)(id >> 16), (uint8_t)(id >> 8), (uint8_t)id}});
}

void print_discovery(FILE *file, vsi_index index, const vsi_pair *pair)
{
    vsi *ends[] = {find(index, pair->vpls_id, pair->pe_ids[0]),
                   find(index, pair->vpls_id, pair->pe_ids[1])};
    char text[PWIRE_RD_TEXT];
    if (!ends[0] && !ends[1])
        return;
    fprintf(file, "; discovered in vpls-id %s", pwire_vpls_id_to_text(&pair->vpls_id, text));
    for (size_t i = 0; i < 2; i++) {
        const address_text pe = text_of_pe(pair->pe_ids[i]);
        if (!ends[i])
            fprintf(file, "; no route of %s was seen", pe.text);
        else if (ends[i]->withdrawn_frame)
            fprintf(file, "; the route of %s was withdrawn in frame %" PRIu64, pe.text,
                    ends[i]->withdrawn_frame);
        if (ends[i])
            ends[i]->signalled = true;
    }
}

static void print_unsignalled(FILE *file, const vsi *one, bool alone)
{
    char text[PWIRE_RD_TEXT];
    fprintf(file, "pw vpls-id %s to %s: down: ", pwire_vpls_id_to_text(&one->vpls_id, text),
            text_of_pe(one->key.pe_id).text);
    if (one->withdrawn_frame)
        fprintf(file, "its route was withdrawn in frame %" PRIu64 "\n", one->withdrawn_frame);
    else
        fprintf(file, "announced in frame %" PRIu64 ", but %s\n", one->frame,
                alone ? "no other PE has that VPLS-id" : "no mapping to or from it was seen");
}

void print_unsignalled_vsis(FILE *file, vsi_index index)
{
    for (size_t first = 0, end = 0; first < index.count; first = end) {
        while (end < index.count && compare_vpls_ids(index.sorted[first], index.sorted[end]) == 0)
            end++;
        const bool alone = compare_names(index.sorted[first], index.sorted[end - 1]) == 0;
        for (size_t i = first; i < end; i++) {
            const vsi *one = index.sorted[i];
            if (!one->signalled && (i == first || compare_names(index.sorted[i - 1], one) != 0))
                print_unsignalled(file, one, alone);
        }
    }
    free(index.sorted);
}
