/* The fields of an LDP message. */
#include "dump/signal/print.h"

#define TLV_MAC_FLUSH 0x0406
#define MAC_FLUSH_NEGATIVE 0x40

bool ldp_type_known(uint16_t type)
{
    return strcmp(pwire_ldp_message_name(type), "unknown") != 0;
}

static void print_parameters(output *out, pwire_bytes octets)
{
    pwire_pw_parameters parameters = {.size = sizeof parameters};
    if (pwire_pw_parameters_decode(&octets, &parameters, NULL))
        return;
    put_nonzero(out, "mtu", parameters.mtu);
    put_nonzero(out, "requested_vlan", parameters.requested_vlan);
    put_nonzero(out, "address_length", parameters.address_length);
    put_nonzero(out, "fcs_length", parameters.fcs_length);
    put_nonzero(out, "channel_types", parameters.channel_types);
    put_nonzero(out, "check_types", parameters.check_types);
    put_flag(out, "reassembles", parameters.reassembles);
    put_flag(out, "sends_flow_label", parameters.sends_flow_label);
    put_flag(out, "takes_flow_label", parameters.takes_flow_label);
    if (parameters.description.length > 0)
        put_text(out, "description", parameters.description);

    /* What the encoder adds to the members is just what has no member. */
    uint8_t storage[PWIRE_LDP_DEFAULT_PDU];
    pwire_writer others = {.data = storage, .capacity = sizeof storage};
    const pwire_pw_parameters rest = {sizeof rest, .sub_tlvs = parameters.sub_tlvs};
    if (pwire_pw_parameters_encode(&others, &rest) || others.length == 0)
        return;
    begin_list(out, "other_parameters");
    pwire_bytes list = {storage, others.length};
    for (pwire_pw_sub_tlv each; pwire_pw_sub_tlv_decode(&list, &each, NULL) == 0;) {
        begin_object(out, NULL);
        put_code(out, "type", each.type);
        put_hex(out, "value", each.value);
        end_object(out);
    }
    end_list(out);
}

void print_attachment_id(output *out, const char *name, pwire_attachment_id id, bool aii)
{
    begin_object(out, name);
    put_number(out, "type", id.type);
    put_hex(out, "value", id.value);
    uint32_t global_id, prefix, circuit_id;
    if (aii && pwire_aii_read_type2(id, &global_id, &prefix, &circuit_id)) {
        put_number(out, "global_id", global_id);
        put_router_id(out, "prefix", prefix);
        put_number(out, "circuit_id", circuit_id);
    }
    end_object(out);
}

static void print_pw_fec(output *out, const pwire_ldp_fec *fec)
{
    put_number(out, "pw_type", fec->pw_type);
    put_word(out, "pw_type_name", pwire_pw_type_name(fec->pw_type));
    if (fec->kind == PWIRE_FEC_PWID && !fec->whole_group)
        put_number(out, "pw_id", fec->pw_id);
    put_bool(out, "control_word", fec->control_word);
    put_flag(out, "whole_group", fec->whole_group);
    if (fec->kind == PWIRE_FEC_PWID) {
        put_number(out, "group_id", fec->group_id);
        print_parameters(out, fec->parameters);
    } else if (!fec->whole_group) {
        print_attachment_id(out, "agi", fec->agi, false);
        print_attachment_id(out, "saii", fec->saii, true);
        print_attachment_id(out, "taii", fec->taii, true);
    }
}

static void print_fec_element(output *out, const pwire_ldp_fec *fec)
{
    put_word(out, "kind", pwire_ldp_fec_name(fec->kind));
    if (fec->kind == PWIRE_FEC_PWID || fec->kind == PWIRE_FEC_GENERALIZED) {
        print_pw_fec(out, fec);
    } else if (fec->kind == PWIRE_FEC_PREFIX) {
        put_prefix(out, "prefix", &fec->prefix, fec->prefix_length);
    } else if (fec->kind == PWIRE_FEC_TYPED_WILDCARD) {
        put_word(out, "of", pwire_ldp_fec_name(fec->wildcard_kind));
        put_nonzero(out, "family", fec->prefix.family);
        put_nonzero(out, "pw_type", fec->pw_type);
        if (fec->parameters.length > 0)
            put_hex(out, "value", fec->parameters);
    }
}

static void print_fec(output *out, pwire_bytes elements)
{
    begin_list(out, "fec");
    while (elements.length > 0) {
        pwire_ldp_fec fec = {.size = sizeof fec};
        begin_object(out, NULL);
        if (pwire_ldp_fec_decode(&elements, &fec, NULL) == 0) {
            print_fec_element(out, &fec);
        } else {
            put_word(out, "kind", "unknown");
            put_hex(out, "value", take(&elements, SIZE_MAX));
        }
        end_object(out);
    }
    end_list(out);
}

static void print_status(output *out, const pwire_ldp_status *status)
{
    begin_object(out, "status");
    put_code(out, "code", status->code);
    put_word(out, "name", pwire_ldp_status_name(status->code));
    put_bool(out, "fatal", status->fatal);
    put_bool(out, "forward", status->forward);
    put_nonzero(out, "message_id", status->message_id);
    put_nonzero(out, "message_type", status->message_type);
    end_object(out);
}

static void print_hello(output *out, const pwire_ldp_hello *hello)
{
    put_number(out, "hold_s", hello->hold_s);
    put_bool(out, "targeted", hello->targeted);
    put_bool(out, "request_targeted", hello->request_targeted);
    if (hello->other_flags)
        put_code(out, "other_flags", hello->other_flags);
}

static void print_session(output *out, const pwire_ldp_session_parameters *session)
{
    put_number(out, "version", session->version);
    put_number(out, "keepalive_s", session->keepalive_s);
    put_bool(out, "on_demand", session->on_demand);
    put_bool(out, "loop_detection", session->loop_detection);
    put_number(out, "path_vector_limit", session->path_vector_limit);
    put_number(out, "max_pdu_length", session->max_pdu_length);
    put_router_id(out, "receiver", session->receiver.router_id);
    put_nonzero(out, "receiver_label_space", session->receiver.label_space);
}

static void print_addresses(output *out, uint16_t family, pwire_bytes list)
{
    put_number(out, "family", family);
    begin_list(out, "addresses");
    while (list.length > 0 && (family == PWIRE_IPV4 || family == PWIRE_IPV6)) {
        const pwire_address address = take_address(&list, family);
        put_address(out, NULL, &address);
    }
    if (list.length > 0)
        put_hex(out, NULL, list);
    end_list(out);
}

static void print_macs(output *out, pwire_bytes list)
{
    begin_list(out, "macs");
    while (list.length > 0)
        put_mac(out, NULL, take(&list, MAC_LENGTH));
    end_list(out);
}

/* RFC 7361 5.1.1. Returns the TLV that it printed, if any. */
static pwire_bytes print_mac_flush(output *out, pwire_bytes tlvs)
{
    pwire_ldp_tlv tlv;
    for (pwire_bytes rest = tlvs; pwire_ldp_tlv_decode(&rest, &tlv, NULL) == 0; tlvs = rest) {
        if (tlv.type != TLV_MAC_FLUSH || tlv.value.length == 0)
            continue;
        const uint8_t flags = take8(&tlv.value);
        begin_object(out, "mac_flush");
        put_code(out, "flags", flags);
        put_word(out, "flush", flags & MAC_FLUSH_NEGATIVE ? "all-from-me" : "all-but-mine");
        if (tlv.value.length > 0)
            put_hex(out, "sub_tlvs", tlv.value);
        end_object(out);
        return take(&tlvs, tlvs.length - rest.length);
    }
    return (pwire_bytes){0};
}

static void print_member(output *out, const pwire_ldp_message *m, uint32_t member)
{
    switch (member) {
    case PWIRE_LDP_HAS_FEC: print_fec(out, m->fec); break;
    case PWIRE_LDP_HAS_LABEL: put_number(out, "label", m->label); break;
    case PWIRE_LDP_HAS_REQUEST_ID: put_number(out, "request_id", m->request_id); break;
    case PWIRE_LDP_HAS_STATUS: print_status(out, &m->status); break;
    case PWIRE_LDP_HAS_EXTENDED_STATUS: put_code(out, "extended_status", m->extended_status); break;
    case PWIRE_LDP_HAS_PW_STATUS: put_code(out, "pw_status", m->pw_status); break;
    case PWIRE_LDP_HAS_PW_PARAMETERS: print_parameters(out, m->pw_parameters); break;
    case PWIRE_LDP_HAS_PW_GROUP_ID: put_number(out, "pw_group_id", m->pw_group_id); break;
    case PWIRE_LDP_HAS_HOP_COUNT: put_number(out, "hop_count", m->hop_count); break;
    case PWIRE_LDP_HAS_PATH_VECTOR: put_router_ids(out, "path_vector", m->path_vector); break;
    case PWIRE_LDP_HAS_ADDRESSES: print_addresses(out, m->address_family, m->addresses); break;
    case PWIRE_LDP_HAS_MACS: print_macs(out, m->macs); break;
    case PWIRE_LDP_HAS_HELLO: print_hello(out, &m->hello); break;
    case PWIRE_LDP_HAS_IPV4_TRANSPORT:
        put_address(out, "ipv4_transport", &m->ipv4_transport);
        break;
    case PWIRE_LDP_HAS_CONFIG_SEQUENCE:
        put_number(out, "config_sequence", m->config_sequence);
        break;
    case PWIRE_LDP_HAS_IPV6_TRANSPORT:
        put_address(out, "ipv6_transport", &m->ipv6_transport);
        break;
    case PWIRE_LDP_HAS_SESSION: print_session(out, &m->session); break;
    case PWIRE_LDP_HAS_TYPED_WILDCARD: put_bool(out, "typed_wildcard", m->typed_wildcard); break;
    default: break;
    }
}

/*
 * The encoder leaves out a TLV that has a member, and so tells which those are. The size ends with
 * the last member that we print, so that the TLV of a later one is still shown as octets.
 */
static bool has_field(pwire_bytes whole)
{
    uint8_t header[8];
    pwire_writer out = {.data = header, .capacity = sizeof header};
    const size_t size = offsetof(pwire_ldp_message, session) + sizeof(pwire_ldp_session_parameters);
    const pwire_ldp_message message = {size, PWIRE_LDP_KEEPALIVE, .tlvs = whole};
    return pwire_ldp_message_encode(&out, &message) == 0 || is_crldp_tlv(whole);
}

static void print_other_tlvs(output *out, pwire_bytes tlvs)
{
    const pwire_bytes mac_flush = print_mac_flush(out, tlvs);
    bool any = false;
    pwire_ldp_tlv tlv;
    for (pwire_bytes rest = tlvs; pwire_ldp_tlv_decode(&rest, &tlv, NULL) == 0;) {
        const pwire_bytes whole = take(&tlvs, tlvs.length - rest.length);
        if (whole.data == mac_flush.data || has_field(whole))
            continue;
        if (!any)
            begin_list(out, "other_tlvs");
        any = true;
        begin_object(out, NULL);
        put_code(out, "type", tlv.type);
        put_flag(out, "u", tlv.ignore_if_unknown);
        put_flag(out, "f", tlv.forward_if_unknown);
        put_hex(out, "value", tlv.value);
        end_object(out);
    }
    if (any)
        end_list(out);
}

void print_ldp_message(output *out, pwire_ldp_id sender, const pwire_ldp_message *message)
{
    put_type(out, message->type, pwire_ldp_message_name(message->type));
    put_number(out, "id", message->id);
    put_router_id(out, "router_id", sender.router_id);
    put_nonzero(out, "label_space", sender.label_space);
    put_flag(out, "u", message->ignore_if_unknown);
    if (!ldp_type_known(message->type)) {
        put_hex(out, "body", message->tlvs);
        return;
    }
    for (uint32_t left = message->present; left; left &= left - 1)
        print_member(out, message, left & (0u - left));
    print_crldp_tlvs(out, message->tlvs);
    print_other_tlvs(out, message->tlvs);
}
