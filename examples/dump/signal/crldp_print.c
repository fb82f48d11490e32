/* The CR-LDP fields of an LDP message. */
#include <pwire/crldp.h>

#include "dump/signal/print.h"

bool is_crldp_tlv(pwire_bytes tlv)
{
    pwire_crldp_tlvs tlvs = {.size = sizeof tlvs};
    return pwire_crldp_tlvs_decode(&tlv, &tlvs, NULL) == 0 && tlvs.present != 0;
}

static void print_lsp_id(output *out, pwire_crldp_lsp_id id)
{
    put_router_id(out, "router_id", id.router_id);
    put_number(out, "local_id", id.local_id);
}

static void print_link_end(output *out, pwire_crldp_link_end end)
{
    put_router_id(out, "router_id", end.router_id);
    put_number(out, "interface_id", end.interface_id);
}

static void print_hop(output *out, pwire_bytes *route)
{
    pwire_crldp_hop hop;
    const int error = pwire_crldp_hop_decode(route, &hop, NULL);
    if (error) {
        const pwire_bytes from_here = *route;
        pwire_ldp_tlv tlv;
        if (pwire_ldp_tlv_decode(route, &tlv, NULL))
            take(route, SIZE_MAX);
        put_word(out, "kind", error == PWIRE_E_UNSUPPORTED ? "unknown" : "malformed");
        put_hex(out, "value", (pwire_bytes){from_here.data, from_here.length - route->length});
        return;
    }
    put_word(out, "kind", pwire_crldp_hop_name(hop.kind));
    put_bool(out, "loose", hop.loose);
    switch (hop.kind) {
    case PWIRE_HOP_AS: put_number(out, "as", hop.as_number); break;
    case PWIRE_HOP_LSP: print_lsp_id(out, hop.lsp); break;
    case PWIRE_HOP_UNNUMBERED: print_link_end(out, hop.link); break;
    default: put_prefix(out, "prefix", &hop.prefix, hop.prefix_length);
    }
}

static void print_route(output *out, pwire_bytes route)
{
    begin_list(out, "route");
    while (route.length > 0) {
        begin_object(out, NULL);
        print_hop(out, &route);
        end_object(out);
    }
    end_list(out);
}

static void print_traffic(output *out, const pwire_crldp_traffic *traffic)
{
    begin_object(out, "traffic");
    put_code(out, "negotiable", traffic->negotiable);
    put_number(out, "frequency", traffic->frequency);
    put_number(out, "weight", traffic->weight);
    put_float(out, "peak_rate", traffic->peak_rate);
    put_float(out, "peak_burst", traffic->peak_burst);
    put_float(out, "committed_rate", traffic->committed_rate);
    put_float(out, "committed_burst", traffic->committed_burst);
    put_float(out, "excess_burst", traffic->excess_burst);
    end_object(out);
}

static void print_interface(output *out, const char *name, const char *number_name,
                            pwire_crldp_interface value)
{
    begin_object(out, name);
    put_address(out, "address", &value.address);
    put_number(out, number_name, value.number);
    begin_list(out, "channels");
    for (pwire_crldp_channel each; pwire_crldp_channel_decode(&value.channels, &each, NULL) == 0;) {
        begin_object(out, NULL);
        put_number(out, "type", each.kind);
        if (each.address.family)
            put_address(out, "address", &each.address);
        else if (each.kind >= PWIRE_IF_INDEX && each.kind <= PWIRE_IF_COMPONENT_UPSTREAM)
            print_link_end(out, each.link);
        else
            put_hex(out, "value", each.value);
        end_object(out);
    }
    end_list(out);
    end_object(out);
}

void print_crldp_tlvs(output *out, pwire_bytes octets)
{
    pwire_crldp_tlvs t = {.size = sizeof t};
    if (pwire_crldp_tlvs_decode(&octets, &t, NULL))
        return;
    if (t.present & PWIRE_CRLDP_HAS_LSP_ID) {
        begin_object(out, "lsp_id");
        print_lsp_id(out, t.lsp_id);
        put_nonzero(out, "action", t.action);
        end_object(out);
    }
    if (t.present & PWIRE_CRLDP_HAS_ROUTE)
        print_route(out, t.route);
    if (t.present & PWIRE_CRLDP_HAS_TRAFFIC)
        print_traffic(out, &t.traffic);
    if (t.present & PWIRE_CRLDP_HAS_PINNING)
        put_bool(out, "pinned", t.pinned);
    if (t.present & PWIRE_CRLDP_HAS_RESOURCE_CLASS)
        put_code(out, "resource_class", t.resource_class);
    if (t.present & PWIRE_CRLDP_HAS_PREEMPTION) {
        put_number(out, "setup_priority", t.setup_priority);
        put_number(out, "holding_priority", t.holding_priority);
    }
    if (t.present & PWIRE_CRLDP_HAS_ADJACENCY) {
        begin_object(out, "adjacency");
        print_link_end(out, t.adjacency);
        end_object(out);
    }
    if (t.present & PWIRE_CRLDP_HAS_INTERFACE)
        print_interface(out, "interface", "logical_id", t.interface_id);
    if (t.present & PWIRE_CRLDP_HAS_INTERFACE_STATUS)
        print_interface(out, "interface_status", "code", t.interface_status);
}
