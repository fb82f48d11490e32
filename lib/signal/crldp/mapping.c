/* RFC 3212 3.3: a Label Mapping, which travels upstream under ordered control. */
#include <pwire/mpls.h>

#include "signal/crldp/engine.h"

void pwire_crldp_lsp_come_up(pwire_crldp_lsp *lsp)
{
    lsp->state.reason = PWIRE_LSP_UP;
    lsp->up_since = lsp->engine->clock.now;
    if (lsp->up)
        pwire_crldp_leg_enter(lsp->up, LEG_OWES_MAPPING);
    pwire_crldp_lsp_report(lsp);
}

static crldp_leg *leg_answered(const crldp_input *mapping)
{
    if (mapping->message.present & PWIRE_LDP_HAS_REQUEST_ID)
        return pwire_crldp_leg_find(mapping->peer, KEY_OUR_REQUEST, mapping->message.request_id);
    return pwire_crldp_leg_named(mapping, KEY_OUR_REQUEST);
}

/* A peer may map a label again, to bring its path up to date. To release it would end the LSP. */
static int receive_unasked(const crldp_input *mapping)
{
    const uint32_t label = mapping->message.label;
    const bool named = pwire_crldp_names_lsp(mapping);
    const crldp_leg *holder = pwire_crldp_leg_find(mapping->peer, KEY_THEIR_LABEL, label);
    const crldp_leg *leg = named ? pwire_crldp_leg_named(mapping, KEY_THEIR_LABEL) : holder;
    if (leg && leg->label == label) {
        /* RFC 5036 2.8.2. A label that LSPs share does not tell which of them has the loop. */
        if (pwire_crldp_looped(mapping) && (named || pwire_list_empty(&leg->twins)))
            pwire_crldp_lsp_end(leg->lsp, PWIRE_LSP_REFUSED_HERE, PWIRE_LDP_LOOP_DETECTED);
        return 0;
    }
    /* A peer that heeds only the label would end the LSP that holds it. A null is no one's. */
    return holder && label >= PWIRE_LABEL_MIN ? 0 : pwire_crldp_reply(mapping, LEG_OWES_RELEASE, 0);
}

static bool label_usable(uint32_t label)
{
    return label >= PWIRE_LABEL_MIN || label == PWIRE_LABEL_IMPLICIT_NULL ||
           label == PWIRE_LABEL_IPV4_NULL || label == PWIRE_LABEL_IPV6_NULL;
}

/* RFC 3480 3: the head end of a forwarding adjacency needs the Reverse Interface ID. */
static uint32_t check_adjacency(const pwire_crldp_lsp *lsp, const pwire_crldp_tlvs *tlvs)
{
    if (!(tlvs->present & PWIRE_CRLDP_HAS_ADJACENCY))
        return PWIRE_LDP_MISSING_PARAMETERS;
    if (!pwire_crldp_far_end_valid(lsp->engine, tlvs->adjacency))
        return PWIRE_LDP_BAD_EXPLICIT_ROUTE;
    return pwire_crldp_link_find_far(lsp->engine, tlvs->adjacency) ? PWIRE_LDP_RESOURCE_UNAVAILABLE
                                                                   : 0;
}

static uint32_t objection(const pwire_crldp_lsp *lsp, const crldp_input *mapping)
{
    if (pwire_crldp_looped(mapping))
        return PWIRE_LDP_LOOP_DETECTED;
    if (!label_usable(mapping->message.label))
        return PWIRE_LDP_NO_ROUTE;
    if (!pwire_crldp_traffic_valid(&mapping->tlvs))
        return PWIRE_LDP_TRAFFIC_UNAVAILABLE;
    return lsp->adjacency ? check_adjacency(lsp, &mapping->tlvs) : 0;
}

static void use_label(pwire_crldp_lsp *lsp, const crldp_input *mapping)
{
    pwire_crldp_lsp_state *state = &lsp->state;
    if (mapping->message.label != PWIRE_LABEL_IMPLICIT_NULL)
        state->out_labels[state->out_label_count++] = mapping->message.label;
    if (mapping->tlvs.present & PWIRE_CRLDP_HAS_TRAFFIC) {
        state->has_traffic = true;
        state->traffic = mapping->tlvs.traffic;
    }
    if (lsp->adjacency) {
        pwire_crldp_link_connect(lsp->adjacency, mapping->tlvs.adjacency);
        pwire_crldp_wake_heads(lsp->engine);
    }
    pwire_crldp_lsp_come_up(lsp);
}

int pwire_crldp_receive_mapping(const crldp_input *mapping)
{
    if (!(mapping->message.present & PWIRE_LDP_HAS_LABEL)) /* an ATM or Frame Relay label */
        return pwire_crldp_reply(mapping, LEG_OWES_NOTIFICATION, PWIRE_LDP_MISSING_PARAMETERS);
    crldp_leg *leg = leg_answered(mapping);
    if (!leg)
        return receive_unasked(mapping);

    pwire_crldp_lsp *lsp = leg->lsp;
    uint32_t status = objection(lsp, mapping);
    if (!status && lsp->up) {
        const pwire_bytes ours = pwire_crldp_compose_mapping(lsp, mapping);
        if (ours.length == 0)
            status = PWIRE_LDP_RESOURCE_UNAVAILABLE;
        else if (pwire_crldp_leg_store(lsp->up, ours))
            return PWIRE_E_NO_MEMORY;
    }
    leg->label = mapping->message.label;
    pwire_crldp_leg_enter(leg, LEG_BOUND);
    if (!status) {
        use_label(lsp, mapping);
        return 0;
    }
    pwire_crldp_lsp_end(lsp, PWIRE_LSP_REFUSED_HERE, status);
    if (status == PWIRE_LDP_TRAFFIC_UNAVAILABLE && lsp->up) /* RFC 3212 4.3.2.2 */
        pwire_crldp_leg_orphan(lsp->up, PWIRE_LDP_REQUEST_ABORTED);
    return 0;
}
