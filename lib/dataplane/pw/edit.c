/* Planning and applying an edit. The FCS rules are here: Y.1415 9.5 and 9.6, RFC 4720. */
#include "dataplane/pw/edit.h"

#include <pwire/fcs.h>

#include "dataplane/ethernet.h"

static uint8_t input_fcs_length(const pwire_circuit *circuit)
{
    return circuit->ingress ? circuit->config.fcs_length : circuit->retained_fcs;
}

static uint8_t output_fcs_length(const pwire_circuit *circuit)
{
    return circuit->ingress ? circuit->retained_fcs : circuit->config.fcs_length;
}

static uint32_t extend_fcs(const pwire_circuit *circuit, uint8_t fcs_length, uint32_t previous,
                           pwire_bytes more)
{
    if (fcs_length == 2)
        return pwire_fcs16((uint16_t)previous, more.data, more.length);
    return pwire_fcs32(circuit->config.cpu_features, previous, more.data, more.length);
}

/* A retained FCS is the circuit's own, so for PPP it covers two octets that are not carried. */
static uint32_t fcs_of(const pwire_circuit *circuit, uint8_t fcs_length, pwire_bytes frame,
                       bool retained)
{
    static const uint8_t framing[] = {PWIRE_PPP_ADDRESS, PWIRE_PPP_CONTROL};
    uint32_t fcs = 0;
    if (retained && circuit->type == PWIRE_PW_PPP)
        fcs = extend_fcs(circuit, fcs_length, 0, (pwire_bytes){framing, sizeof framing});
    return extend_fcs(circuit, fcs_length, fcs, frame);
}

static bool fcs_holds(const pwire_circuit *circuit, pwire_bytes input)
{
    const uint8_t fcs_length = input_fcs_length(circuit);
    const pwire_bytes frame = {input.data, input.length - fcs_length};
    uint32_t stated = 0;
    for (size_t i = input.length; i > frame.length; i--)
        stated = stated << 8 | input.data[i - 1];
    return stated == fcs_of(circuit, fcs_length, frame, !circuit->ingress);
}

static pwire_outcome plan_splice(pwire_edit *edit, const pwire_circuit *circuit)
{
    const bool ingress = circuit->ingress;
    if (pwire_circuit_is_ethernet(circuit))
        return ingress ? pwire_ethernet_ingress(edit, circuit)
                       : pwire_ethernet_egress(edit, circuit);
    if (pwire_circuit_is_one_dlci(circuit))
        return ingress ? pwire_frame_relay_ingress(edit, circuit)
                       : pwire_frame_relay_egress(edit, circuit);
    if (circuit->type == PWIRE_PW_PPP)
        return ingress ? pwire_ppp_ingress(edit, circuit) : pwire_ppp_egress(edit, circuit);
    if (circuit->type == PWIRE_PW_IP)
        return pwire_ip_check(edit, circuit);
    return pwire_hdlc_check(edit, circuit);
}

/* Only a frame with its FCS is held to Ethernet's minimum: virtual ports do not pad. */
static uint32_t shortest_with_fcs(const pwire_circuit *circuit)
{
    return pwire_circuit_is_ethernet(circuit) ? PWIRE_ETHERNET_SHORTEST : 0;
}

pwire_outcome pwire_edit_plan(pwire_edit *edit, const pwire_circuit *circuit, pwire_bytes input)
{
    const uint8_t input_fcs = input_fcs_length(circuit);
    const uint32_t shortest = shortest_with_fcs(circuit);
    if (input_fcs && input.length < shortest + input_fcs)
        return PWIRE_DROPPED(PWIRE_DROP_RUNT);

    edit->frame = (pwire_bytes){input.data, input.length - input_fcs};
    const pwire_outcome outcome = plan_splice(edit, circuit);

    const uint32_t length = pwire_edit_length(edit);
    edit->fcs_length = output_fcs_length(circuit);
    if (edit->fcs_length && length < shortest)
        edit->padding = (uint8_t)(shortest - length);
    if (edit->fcs_length != input_fcs || edit->frame.length + input_fcs != input.length)
        edit->new_fcs = true;

    /* A damaged frame is that, whatever else its header seems to say. */
    const bool trusted = circuit->config.fcs_trusted && (circuit->ingress || !edit->new_fcs);
    if (input_fcs && !trusted && !fcs_holds(circuit, input))
        return PWIRE_DROPPED(PWIRE_DROP_BAD_FCS);
    return outcome;
}

static void append_fcs(const pwire_edit *edit, const pwire_circuit *circuit, uint8_t *output)
{
    const pwire_bytes frame = {output, pwire_edit_length(edit) - edit->fcs_length};
    memset(output + frame.length - edit->padding, 0, edit->padding);
    const uint32_t fcs = fcs_of(circuit, edit->fcs_length, frame, circuit->ingress);
    for (unsigned i = 0; i < edit->fcs_length; i++)
        output[frame.length + i] = (uint8_t)(fcs >> 8 * i);
}

uint8_t *pwire_edit_apply(const pwire_edit *edit, const pwire_circuit *circuit, uint8_t *input)
{
    uint8_t *output = input + (edit->removed - edit->inserted);
    if (edit->at && output != input)
        memmove(output, input, edit->at);
    for (unsigned i = 0; i < edit->inserted; i++)
        output[edit->at + i] = edit->insert[i];
    if (edit->fcs_length && edit->new_fcs)
        append_fcs(edit, circuit, output);
    return output;
}

uint32_t pwire_edit_tailroom(const pwire_circuit *circuit)
{
    const uint32_t input_fcs = input_fcs_length(circuit);
    const uint32_t output_fcs = output_fcs_length(circuit);
    if (output_fcs == 0)
        return 0;
    if (!pwire_circuit_is_ethernet(circuit))
        return output_fcs > input_fcs ? output_fcs - input_fcs : 0;
    if (input_fcs)
        return circuit->ingress && circuit->config.vlan ? PWIRE_VLAN_TAG : 0;
    return PWIRE_ETHERNET_SHORTEST - PWIRE_ETHERNET_HEADER + output_fcs;
}
