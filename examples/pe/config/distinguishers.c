/*
 * The route distinguisher of a BGP VPLS that states none: the router ID, and a number from its
 * name. So it depends neither on the files that ran before, nor on the VPLS's place in this one.
 */
#include <string.h>

#include "pe/config/reader.h"

#define NUMBERS 65536u
#define NUMBER_OFFSET 6

typedef struct number_set {
    uint8_t bits[NUMBERS / 8];
} number_set;

/* Returns false if it was taken already. */
static bool take(number_set *taken, uint16_t number)
{
    const uint8_t bit = (uint8_t)(1u << number % 8);
    const bool is_free = !(taken->bits[number / 8] & bit);
    taken->bits[number / 8] |= bit;
    return is_free;
}

/* FNV-1a, folded into the upper half: operators pick small numbers. It must never change. */
static uint16_t number_for(const char *name)
{
    uint32_t hash = 0x811c9dc5u;
    for (; *name; name++)
        hash = (hash ^ (uint8_t)*name) * 0x01000193u;
    return (uint16_t)((hash ^ hash >> 16) | 0x8000u);
}

static bool generate(reader *r, vpls_statement *vpls, pwire_rd rd, number_set *taken)
{
    uint16_t number = number_for(vpls->name);
    for (uint32_t tries = 0; tries < NUMBERS; tries++, number--) {
        if (number == 0 || !take(taken, number))
            continue;
        rd.octets[NUMBER_OFFSET] = (uint8_t)(number >> 8);
        rd.octets[NUMBER_OFFSET + 1] = (uint8_t)number;
        vpls->rd = rd;
        return true;
    }
    return refuse_option(r, &vpls->head, NULL, "expected the option rd, as every number is in use");
}

bool generate_distinguishers(reader *r)
{
    const config *c = r->config;
    pwire_rd ours = {{0, 1}}; /* RFC 4364 4.2, type 1 */
    memcpy(&ours.octets[2], ((const address_statement *)c->first[ROUTER_ID])->address.octets, 4);
    number_set taken = {{0}};
    EACH (const vpls_statement, vpls, c, VPLS) {
        const uint8_t *octets = vpls->rd.octets;
        if (memcmp(octets, ours.octets, NUMBER_OFFSET) == 0)
            take(&taken, (uint16_t)(octets[NUMBER_OFFSET] << 8 | octets[NUMBER_OFFSET + 1]));
    }
    EACH (vpls_statement, vpls, c, VPLS)
        if (vpls->ve_id && memcmp(&vpls->rd, &(pwire_rd){{0}}, sizeof vpls->rd) == 0 &&
            !generate(r, vpls, ours, &taken))
            return false;
    return true;
}
