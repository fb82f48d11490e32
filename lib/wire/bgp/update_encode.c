/* Encodes UPDATE: the NLRIs first (RFC 7606 5.1), then attributes by rising type (RFC 4271 5). */
#include "wire/bgp/bgp.h"

#include "base/address.h"
#include "base/sized.h"

#define OPTIONAL_TRANSITIVE (PWIRE_BGP_OPTIONAL | PWIRE_BGP_TRANSITIVE)
#define COMMUNITY_NON_TRANSITIVE 0x40

static void write_nlris(pwire_writer *out, const pwire_bgp_update *update)
{
    const bool reach = update->announced.length > 0;
    const size_t value = pwire_bgp_attribute_begin(
        out, PWIRE_BGP_OPTIONAL, reach ? PWIRE_ATTRIBUTE_MP_REACH : PWIRE_ATTRIBUTE_MP_UNREACH);
    pwire_write16(out, PWIRE_BGP_AFI_L2VPN);
    pwire_write8(out, PWIRE_BGP_SAFI_VPLS);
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
            ? pwire_bgp_attribute_begin(out, OPTIONAL_TRANSITIVE, PWIRE_ATTRIBUTE_AS4_PATH)
            : pwire_bgp_attribute_begin(out, PWIRE_BGP_TRANSITIVE, PWIRE_ATTRIBUTE_AS_PATH);
    const bool replaced = pwire_as_path_write(out, &update->as_path, update->prepend_as, form);
    pwire_bgp_attribute_end(out, value);
    return replaced;
}

static void write_communities(pwire_writer *out, const pwire_bgp_update *update)
{
    if (out->error)
        return;
    const pwire_layer2_info *layer2 = &update->layer2;
    const bool has_layer2 =
        layer2->encapsulation || layer2->flags || layer2->mtu || layer2->preference;
    const size_t start = out->length;
    const size_t value =
        pwire_bgp_attribute_begin(out, OPTIONAL_TRANSITIVE, PWIRE_ATTRIBUTE_EXTENDED_COMMUNITIES);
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
static void write_others(pwire_writer *out, pwire_bytes attributes, uint8_t first, uint8_t last)
{
    for (pwire_reader list = pwire_reader_of(attributes); pwire_read_more(&list);) {
        const pwire_bgp_attribute attribute = pwire_bgp_attribute_read(&list);
        if (list.failed)
            pwire_write_fail(out, PWIRE_E_INVALID);
        else if (attribute.type >= first && attribute.type <= last)
            pwire_bgp_attribute_encode(out, &attribute);
    }
}

static void write_path_attributes(pwire_writer *out, const pwire_bgp_update *update)
{
    const pwire_bytes others = update->attributes;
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
    write_others(out, others, PWIRE_ATTRIBUTE_LOCAL_PREF + 1, PWIRE_ATTRIBUTE_ORIGINATOR_ID - 1);
    if (internal && update->originator_id)
        write_number(out, PWIRE_BGP_OPTIONAL, PWIRE_ATTRIBUTE_ORIGINATOR_ID, update->originator_id);
    if (internal && update->cluster_list.length)
        write_attribute(out, PWIRE_BGP_OPTIONAL, PWIRE_ATTRIBUTE_CLUSTER_LIST,
                        update->cluster_list);
    write_others(out, others, PWIRE_ATTRIBUTE_CLUSTER_LIST + 1, PWIRE_ATTRIBUTE_MP_REACH - 1);
    write_communities(out, update);
    if (needs_as4_path)
        write_path(out, update, PWIRE_AS_AS4_PATH);
    write_others(out, others, PWIRE_ATTRIBUTE_AS4_PATH + 1, UINT8_MAX);
}

static bool may_be_sent(const pwire_bgp_update *update)
{
    const bool announces = update->announced.length > 0;
    if (announces + (update->withdrawn.length > 0) + update->end_of_rib != 1)
        return false;
    if (!announces)
        return pwire_vpls_nlris_valid(update->withdrawn);
    return pwire_vpls_nlris_valid(update->announced) &&
           pwire_family_length(update->next_hop.family) != 0 &&
           update->origin <= PWIRE_BGP_ORIGIN_INCOMPLETE && pwire_as_path_valid(&update->as_path) &&
           update->cluster_list.length % 4 == 0 &&
           update->communities.length % PWIRE_COMMUNITY_LENGTH == 0;
}

int pwire_bgp_update_encode(pwire_writer *out, const pwire_bgp_update *update)
{
    pwire_bgp_update ours;
    const int error = PWIRE_IMPORT(&ours, update);
    if (error || !may_be_sent(&ours))
        return pwire_write_fail(out, error ? error : PWIRE_E_INVALID);

    const size_t start = pwire_bgp_begin(out, PWIRE_BGP_UPDATE);
    pwire_write16(out, 0); /* no IPv4 routes are withdrawn */
    const size_t attributes = pwire_open16(out);
    write_nlris(out, &ours);
    if (ours.announced.length > 0)
        write_path_attributes(out, &ours);
    pwire_close16(out, attributes);
    return pwire_bgp_end(out, start);
}
