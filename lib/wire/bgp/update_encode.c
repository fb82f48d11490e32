/* Encodes UPDATE: the NLRIs first (RFC 7606 5.1), then attributes by rising type (RFC 4271 5). */
#include "wire/bgp/bgp.h"

#include "base/address.h"
#include "base/sized.h"

#define COMMUNITY_NON_TRANSITIVE 0x40

static void write_nlris(pwire_writer *out, const pwire_bgp_update *update, uint32_t family)
{
    const bool reach = update->announced.length > 0;
    const size_t value = pwire_bgp_attribute_begin(
        out, PWIRE_BGP_OPTIONAL, reach ? PWIRE_ATTRIBUTE_MP_REACH : PWIRE_ATTRIBUTE_MP_UNREACH);
    pwire_write16(out, (uint16_t)(family >> 16));
    pwire_write8(out, (uint8_t)family);
    if (reach) {
        const pwire_bytes next_hop = pwire_address_bytes(&update->next_hop);
        pwire_write8(out, (uint8_t)next_hop.length);
        pwire_write_bytes(out, next_hop);
        pwire_write8(out, 0); /* reserved */
    }
    pwire_write_bytes(out, reach ? update->announced : update->withdrawn);
    pwire_bgp_attribute_end(out, value);
}

static void write_attribute(pwire_writer *out, uint8_t flags, uint8_t type, pwire_bytes value)
{
    pwire_bgp_attribute_encode(out, &(pwire_bgp_attribute){flags, type, value});
}

static void write_number(pwire_writer *out, uint8_t flags, uint8_t type, uint32_t number)
{
    uint8_t value[4];
    pwire_store32(value, number);
    write_attribute(out, flags, type, (pwire_bytes){value, sizeof value});
}

/* Tells whether AS4_PATH must follow. */
static bool write_path(pwire_writer *out, const pwire_bgp_update *update, pwire_as_form form)
{
    const size_t value =
        form == PWIRE_AS_AS4_PATH
            ? pwire_bgp_attribute_begin(out, PWIRE_BGP_OPTIONAL_TRANSITIVE,
                                        PWIRE_ATTRIBUTE_AS4_PATH)
            : pwire_bgp_attribute_begin(out, PWIRE_BGP_TRANSITIVE, PWIRE_ATTRIBUTE_AS_PATH);
    const bool replaced = pwire_as_path_write(out, &update->as_path, update->prepend_as, form);
    pwire_bgp_attribute_end(out, value);
    return replaced;
}

static void write_communities(pwire_writer *out, const pwire_bgp_update *update,
                              pwire_bgp_index *others)
{
    if (out->error)
        return;
    const pwire_layer2_info *layer2 = &update->layer2;
    const bool has_layer2 =
        layer2->encapsulation || layer2->flags || layer2->mtu || layer2->preference;
    const size_t start = out->length;
    pwire_bgp_attribute received = {0}; /* RFC 4271 5: its Partial bit stays set */
    pwire_bgp_index_find(others, PWIRE_ATTRIBUTE_EXTENDED_COMMUNITIES, &received);
    const size_t value = pwire_bgp_attribute_begin(
        out, PWIRE_BGP_OPTIONAL_TRANSITIVE | (received.flags & PWIRE_BGP_PARTIAL),
        PWIRE_ATTRIBUTE_EXTENDED_COMMUNITIES);
    for (pwire_reader list = pwire_reader_of(update->communities); pwire_read_more(&list);) {
        const pwire_bytes community = pwire_read_bytes(&list, PWIRE_COMMUNITY_LENGTH);
        pwire_reader head = pwire_reader_of(community);
        const uint16_t type = pwire_read16(&head);
        const bool stays_inside = update->external && (type >> 8 & COMMUNITY_NON_TRANSITIVE);
        if (type != PWIRE_COMMUNITY_LAYER2_INFO && !stays_inside) /* RFC 4360 6 */
            pwire_write_bytes(out, community);
    }
    if (has_layer2)
        pwire_layer2_info_encode(out, layer2);
    if (out->length == value)
        out->length = start; /* RFC 7606 4: it may not be empty */
    else
        pwire_bgp_attribute_end(out, value);
}

/* Copies the caller's own attributes of the types from `first` to `last`. */
static void write_others(pwire_writer *out, pwire_bgp_index *others, unsigned first, unsigned last)
{
    pwire_bgp_attribute attribute;
    for (unsigned type = first; type <= last && type < others->end; type++)
        if (pwire_bgp_index_find(others, type, &attribute))
            pwire_bgp_attribute_encode(out, &attribute);
}

/* RFC 6793 4.2.2. Returns the value of the AS4_AGGREGATOR that must follow, if one must. */
static pwire_bytes write_aggregator(pwire_writer *out, pwire_bgp_index *others, bool two_octet_as)
{
    pwire_bgp_attribute given;
    if (!pwire_bgp_index_find(others, PWIRE_ATTRIBUTE_AGGREGATOR, &given))
        return (pwire_bytes){NULL, 0};
    pwire_reader rest = pwire_reader_of(given.value);
    uint32_t as = 0;
    const size_t value = pwire_bgp_attribute_begin(out, given.flags, given.type);
    if (two_octet_as && given.value.length == PWIRE_AGGREGATOR_LENGTH) {
        as = pwire_read32(&rest);
        pwire_write16(out, as > UINT16_MAX ? PWIRE_BGP_AS_TRANS : (uint16_t)as);
    }
    pwire_write_bytes(out, rest.rest);
    pwire_bgp_attribute_end(out, value);
    return as > UINT16_MAX ? given.value : (pwire_bytes){NULL, 0};
}

static void write_path_attributes(pwire_writer *out, const pwire_bgp_update *update,
                                  pwire_bgp_index *others)
{
    const bool internal = !update->external;
    write_attribute(out, PWIRE_BGP_TRANSITIVE, PWIRE_ATTRIBUTE_ORIGIN,
                    (pwire_bytes){&update->origin, 1});
    const bool needs_as4_path =
        write_path(out, update, update->two_octet_as ? PWIRE_AS_TWO_OCTET : PWIRE_AS_FOUR_OCTET);
    if (update->has_med)
        write_number(out, PWIRE_BGP_OPTIONAL, PWIRE_ATTRIBUTE_MED, update->med);
    if (internal)
        write_number(out, PWIRE_BGP_TRANSITIVE, PWIRE_ATTRIBUTE_LOCAL_PREF,
                     update->local_preference);
    write_others(out, others, PWIRE_ATTRIBUTE_ATOMIC_AGGREGATE, PWIRE_ATTRIBUTE_ATOMIC_AGGREGATE);
    const pwire_bytes as4_aggregator = write_aggregator(out, others, update->two_octet_as);
    write_others(out, others, PWIRE_ATTRIBUTE_COMMUNITIES, PWIRE_ATTRIBUTE_COMMUNITIES);
    if (internal && update->originator_id)
        write_number(out, PWIRE_BGP_OPTIONAL, PWIRE_ATTRIBUTE_ORIGINATOR_ID, update->originator_id);
    if (internal && update->cluster_list.length)
        write_attribute(out, PWIRE_BGP_OPTIONAL, PWIRE_ATTRIBUTE_CLUSTER_LIST,
                        update->cluster_list);
    write_others(out, others, PWIRE_ATTRIBUTE_CLUSTER_LIST + 1, PWIRE_ATTRIBUTE_MP_REACH - 1);
    write_communities(out, update, others);
    if (needs_as4_path)
        write_path(out, update, PWIRE_AS_AS4_PATH);
    if (as4_aggregator.length > 0)
        write_attribute(out, PWIRE_BGP_OPTIONAL_TRANSITIVE, PWIRE_ATTRIBUTE_AS4_AGGREGATOR,
                        as4_aggregator);
    else
        write_others(out, others, PWIRE_ATTRIBUTE_AS4_AGGREGATOR, PWIRE_ATTRIBUTE_AS4_AGGREGATOR);
    write_others(out, others, PWIRE_ATTRIBUTE_AS4_AGGREGATOR + 1, UINT8_MAX);
}

static bool may_be_sent(const pwire_bgp_update *update, bool (*nlris_valid)(pwire_bytes nlris))
{
    const bool announces = update->announced.length > 0;
    if (announces + (update->withdrawn.length > 0) + update->end_of_rib != 1)
        return false;
    if (!announces)
        return nlris_valid(update->withdrawn);
    return nlris_valid(update->announced) && pwire_family_length(update->next_hop.family) != 0 &&
           update->origin <= PWIRE_BGP_ORIGIN_INCOMPLETE && pwire_as_path_valid(&update->as_path) &&
           update->cluster_list.length % 4 == 0 &&
           update->communities.length % PWIRE_COMMUNITY_LENGTH == 0;
}

int pwire_bgp_update_write(pwire_writer *out, const pwire_bgp_update *update, uint32_t family,
                           bool (*nlris_valid)(pwire_bytes nlris))
{
    pwire_bgp_update ours;
    const int error = PWIRE_IMPORT(&ours, update);
    if (error || !may_be_sent(&ours, nlris_valid))
        return pwire_write_fail(out, error ? error : PWIRE_E_INVALID);

    const size_t start = pwire_bgp_begin(out, PWIRE_BGP_UPDATE);
    pwire_write16(out, 0); /* no IPv4 routes are withdrawn */
    const size_t attributes = pwire_open16(out);
    write_nlris(out, &ours, family);
    if (ours.announced.length > 0) {
        pwire_bgp_index others;
        if (!pwire_bgp_index_init(&others, ours.attributes))
            pwire_write_fail(out, PWIRE_E_INVALID);
        write_path_attributes(out, &ours, &others);
    }
    pwire_close16(out, attributes);
    return pwire_bgp_end(out, start);
}

int pwire_bgp_update_encode(pwire_writer *out, const pwire_bgp_update *update)
{
    return pwire_bgp_update_write(out, update, PWIRE_VPLS_FAMILY, pwire_vpls_nlris_valid);
}
