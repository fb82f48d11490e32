/* The fields of a BGP OPEN and UPDATE. */
#include "dump/signal/bgp_open.h"
#include "dump/signal/print.h"

#define ATTRIBUTE_ORIGIN 1
#define ATTRIBUTE_AS_PATH 2
#define ATTRIBUTE_LOCAL_PREF 5
#define AS_SEQUENCE 2
#define COMMUNITY_LENGTH 8
#define ORIGIN_AS_BITS 32u

void print_bgp_open(output *out, const pwire_bgp_open *open)
{
    put_number(out, "as", open->as);
    put_router_id(out, "router_id", open->router_id);
    put_number(out, "hold_s", open->hold_s);
    put_bool(out, "vpls", open->capabilities & PWIRE_BGP_CAN_VPLS);
    put_bool(out, "refresh", open->capabilities & PWIRE_BGP_CAN_REFRESH);
    put_bool(out, "four_octet_as", open->capabilities & PWIRE_BGP_CAN_FOUR_OCTET_AS);
    put_flag(out, "rt_constraint", open->capabilities & PWIRE_BGP_CAN_RT_CONSTRAINT);
    begin_list(out, "capabilities");
    capability_list list = capabilities_of(open);
    for (pwire_bgp_option each; take_capability(&list, &each);) {
        begin_object(out, NULL);
        put_number(out, "code", each.type);
        put_hex(out, "value", each.value);
        end_object(out);
    }
    end_list(out);
}

static void print_nlris(output *out, const char *name, pwire_bytes list, bool path_ids)
{
    begin_list(out, name);
    for (vpls_nlri each; take_vpls_nlri(&list, path_ids, &each);) {
        const pwire_vpls_nlri *nlri = &each.fields;
        char text[PWIRE_RD_TEXT];
        begin_object(out, NULL);
        put_word(out, "rd", pwire_rd_to_text(&nlri->rd, text));
        if (nlri->auto_discovery) {
            put_bool(out, "auto_discovery", true);
            put_router_id(out, "pe_id", nlri->pe_id);
        } else {
            put_number(out, "ve_id", nlri->ve_id);
            put_number(out, "offset", nlri->block_offset);
            put_number(out, "size", nlri->block_size);
            put_number(out, "label_base", nlri->label_base);
            put_flag(out, "multihoming", is_multihoming(nlri));
        }
        if (path_ids)
            put_number(out, "path_id", each.path_id);
        end_object(out);
    }
    end_list(out);
}

static void print_membership_list(output *out, const char *name, pwire_bytes list)
{
    begin_list(out, name);
    for (pwire_rt_membership each; pwire_rt_membership_decode(&list, &each, NULL) == 0;) {
        char text[PWIRE_RD_TEXT];
        begin_object(out, NULL);
        put_number(out, "length", each.length);
        if (each.length > 0)
            put_number(out, "origin_as", each.origin_as);
        if (each.length == PWIRE_RT_MEMBERSHIP_BITS)
            put_word(out, "route_target", pwire_route_target_to_text(&each.target, text));
        else if (each.length > ORIGIN_AS_BITS)
            put_hex(out, "prefix",
                    (pwire_bytes){each.target.octets, (each.length - ORIGIN_AS_BITS + 7u) / 8});
        end_object(out);
    }
    end_list(out);
}

static void print_memberships(output *out, const pwire_bgp_update *update)
{
    begin_object(out, "memberships");
    print_membership_list(out, "announce", update->announced);
    print_membership_list(out, "withdraw", update->withdrawn);
    put_flag(out, "end_of_rib", update->end_of_rib);
    if (update->next_hop.family)
        put_address(out, "next_hop", &update->next_hop);
    end_object(out);
}

static void print_family(output *out, bool *any, uint16_t afi, uint8_t safi)
{
    if (!*any)
        begin_list(out, "other_families");
    *any = true;
    begin_object(out, NULL);
    put_number(out, "afi", afi);
    put_number(out, "safi", safi);
    end_object(out);
}

/* Names the families whose routes are not shown. */
static void print_other_families(output *out, const bgp_update *update)
{
    bool any = false;
    if (update->has_ipv4)
        print_family(out, &any, PWIRE_IPV4, SAFI_UNICAST);
    pwire_bytes list = update->fields.attributes;
    for (pwire_bgp_attribute each; pwire_bgp_attribute_decode(&list, &each, NULL) == 0;) {
        const uint16_t afi = take16(&each.value);
        const uint8_t safi = take8(&each.value);
        const bool shown =
            is_vpls_family(afi, safi) || (update->memberships.size && afi == PWIRE_BGP_AFI_IPV4 &&
                                          safi == PWIRE_BGP_SAFI_RT_CONSTRAINT);
        if (is_multiprotocol(each.type) && !shown)
            print_family(out, &any, afi, safi);
    }
    if (any)
        end_list(out);
}

/* A sequence is a run of numbers. Any other segment is an object among them. */
static void print_as_path(output *out, const pwire_as_path *path)
{
    uint8_t storage[3 * PWIRE_BGP_MAX_MESSAGE];
    pwire_writer wide = {.data = storage, .capacity = sizeof storage};
    pwire_as_path_encode(&wide, path);
    begin_list(out, "as_path");
    for (pwire_bytes segments = {storage, wide.length}; segments.length > 0;) {
        const uint8_t type = take8(&segments);
        if (type != AS_SEQUENCE) {
            begin_object(out, NULL);
            put_number(out, "segment_type", type);
            begin_list(out, "members");
        }
        for (unsigned count = take8(&segments); count > 0; count--)
            put_number(out, NULL, take32(&segments));
        if (type != AS_SEQUENCE) {
            end_list(out);
            end_object(out);
        }
    }
    end_list(out);
}

static void print_communities(output *out, const char *name, pwire_bytes list, bool targets)
{
    begin_list(out, name);
    while (list.length > 0) {
        pwire_bytes community = take(&list, COMMUNITY_LENGTH);
        pwire_route_target target;
        char text[PWIRE_RD_TEXT];
        if (!targets)
            put_hex(out, NULL, community);
        else if (pwire_route_target_decode(&community, &target, NULL) == 0)
            put_word(out, NULL, pwire_route_target_to_text(&target, text));
    }
    end_list(out);
}

static void print_vpls_id(output *out, pwire_bytes communities)
{
    pwire_vpls_id id;
    char text[PWIRE_RD_TEXT];
    if (pwire_vpls_id_decode(&communities, &id, NULL) == 0)
        put_word(out, "vpls_id", pwire_vpls_id_to_text(&id, text));
}

static void print_layer2(output *out, pwire_bytes communities)
{
    pwire_layer2_info info;
    if (pwire_layer2_info_decode(&communities, &info, NULL))
        return;
    begin_object(out, "layer2");
    put_number(out, "encapsulation", info.encapsulation);
    put_code(out, "flags", info.flags);
    put_bool(out, "control_word", info.flags & PWIRE_LAYER2_CONTROL_WORD);
    put_bool(out, "sequencing", info.flags & PWIRE_LAYER2_SEQUENCING);
    put_flag(out, "sends_flow_label", info.flags & PWIRE_LAYER2_FLOW_SEND);
    put_flag(out, "takes_flow_label", info.flags & PWIRE_LAYER2_FLOW_RECEIVE);
    put_flag(out, "down", info.flags & PWIRE_LAYER2_DOWN);
    put_flag(out, "forwarder", info.flags & PWIRE_LAYER2_FORWARDER);
    put_number(out, "mtu", info.mtu);
    put_number(out, "preference", info.preference);
    end_object(out);
}

/* Lists the types of the attributes. Returns the low ones as bits. */
static uint32_t print_attribute_types(output *out, pwire_bytes list)
{
    uint32_t present = 0;
    begin_list(out, "attributes");
    for (pwire_bgp_attribute each; pwire_bgp_attribute_decode(&list, &each, NULL) == 0;) {
        put_number(out, NULL, each.type);
        present |= each.type < 32 ? 1u << each.type : 0;
    }
    end_list(out);
    return present;
}

void print_bgp_update(output *out, const bgp_update *whole)
{
    const pwire_bgp_update *update = &whole->fields;
    print_nlris(out, "announce", update->announced, whole->path_ids);
    print_nlris(out, "withdraw", update->withdrawn, whole->path_ids);
    if (whole->memberships.size)
        print_memberships(out, &whole->memberships);
    print_other_families(out, whole);
    put_flag(out, "end_of_rib", update->end_of_rib);
    if (update->outcome != PWIRE_BGP_ACCEPT)
        put_word(out, "outcome", pwire_bgp_outcome_name(update->outcome));
    if (update->next_hop.family)
        put_address(out, "next_hop", &update->next_hop);

    const uint32_t present = print_attribute_types(out, update->attributes);
    if (present & 1u << ATTRIBUTE_ORIGIN)
        put_number(out, "origin", update->origin);
    if (present & 1u << ATTRIBUTE_AS_PATH)
        print_as_path(out, &update->as_path);
    if (update->has_med)
        put_number(out, "med", update->med);
    if (present & 1u << ATTRIBUTE_LOCAL_PREF && !update->external)
        put_number(out, "local_preference", update->local_preference);
    if (update->originator_id)
        put_router_id(out, "originator_id", update->originator_id);
    if (update->cluster_list.length > 0)
        put_router_ids(out, "cluster_list", update->cluster_list);
    if (update->communities.length > 0) {
        print_communities(out, "communities", update->communities, false);
        print_communities(out, "route_targets", update->communities, true);
        print_vpls_id(out, update->communities);
        print_layer2(out, update->communities);
    }
}
