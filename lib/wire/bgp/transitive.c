/* RFC 4271 5: which attributes of a received UPDATE go on with its routes, and in what form. */
#include "wire/bgp/bgp.h"

/* RFC 6793 4.2.3: from an old speaker, AS_TRANS stands for what AS4_AGGREGATOR says. */
static void write_widened(pwire_writer *out, pwire_bgp_index *index,
                          const pwire_bgp_attribute *aggregator)
{
    pwire_reader old = pwire_reader_of(aggregator->value);
    const uint16_t as = pwire_read16(&old);
    const size_t value = pwire_bgp_attribute_begin(out, aggregator->flags, aggregator->type);
    pwire_bgp_attribute as4;
    if (as == PWIRE_BGP_AS_TRANS &&
        pwire_bgp_index_find(index, PWIRE_ATTRIBUTE_AS4_AGGREGATOR, &as4) &&
        as4.value.length == PWIRE_AGGREGATOR_LENGTH) {
        pwire_write_bytes(out, as4.value);
    } else {
        pwire_write32(out, as);
        pwire_write_bytes(out, old.rest);
    }
    pwire_bgp_attribute_end(out, value);
}

static bool goes_on(const pwire_bgp_attribute *attribute, bool two_octet_as)
{
    const size_t length = attribute->value.length;
    switch (attribute->type) {
    case PWIRE_ATTRIBUTE_ATOMIC_AGGREGATE: return length == 0; /* RFC 7606 7.6 and 7.7 */
    case PWIRE_ATTRIBUTE_AGGREGATOR: return length == (two_octet_as ? 6 : PWIRE_AGGREGATOR_LENGTH);
    case PWIRE_ATTRIBUTE_EXTENDED_COMMUNITIES: return attribute->flags & PWIRE_BGP_PARTIAL;
    case PWIRE_ATTRIBUTE_ORIGINATOR_ID:
    case PWIRE_ATTRIBUTE_CLUSTER_LIST:
    case PWIRE_ATTRIBUTE_AS4_PATH:
    case PWIRE_ATTRIBUTE_AS4_AGGREGATOR:
    case PWIRE_ATTRIBUTE_ENTROPY_LABEL: return false; /* RFC 6790 5.2: the next hop changes */
    default: return attribute->flags & PWIRE_BGP_TRANSITIVE;
    }
}

void pwire_bgp_write_transitive(pwire_writer *out, const pwire_bgp_update *update)
{
    pwire_bgp_index index;
    pwire_bgp_index_init(&index, update->attributes);
    for (unsigned type = PWIRE_ATTRIBUTE_LOCAL_PREF + 1; type < index.end; type++) {
        pwire_bgp_attribute attribute;
        if (!pwire_bgp_index_find(&index, type, &attribute) ||
            !goes_on(&attribute, update->two_octet_as))
            continue;
        if (type > PWIRE_ATTRIBUTE_COMMUNITIES) /* we know those before it */
            attribute.flags |= PWIRE_BGP_PARTIAL;
        if (type == PWIRE_ATTRIBUTE_AGGREGATOR && update->two_octet_as)
            write_widened(out, &index, &attribute);
        else
            pwire_bgp_attribute_encode(out, &attribute);
    }
}
