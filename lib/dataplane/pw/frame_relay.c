/* RFC 4619 7: one DLCI to a pseudowire. The address stays behind, and its four bits cross. */
#include "base/sized.h"
#include "dataplane/pw/edit.h"
#include "dataplane/pw/q922_plain.h"

#define FAULTS_AND_STANDBY 0x3fu /* RFC 4446 3.5, RFC 6870 */

enum {
    FLAG_CR = 0x1,
    FLAG_DE = 0x2
};

/* 7.3 has F B D C, and 7.4 has B F D C. */
static uint8_t fecn_flag(const pwire_circuit *circuit)
{
    return circuit->type == PWIRE_PW_FRAME_RELAY ? 0x8 : 0x4;
}

static uint8_t becn_flag(const pwire_circuit *circuit)
{
    return circuit->type == PWIRE_PW_FRAME_RELAY ? 0x4 : 0x8;
}

/* 7.5.1 and 7.6: a PE may set these three, and never clears them. */
static void add_marks(pwire_q922 *address, uint16_t marks)
{
    address->fecn |= (marks & PWIRE_MARK_FECN) != 0;
    address->becn |= (marks & PWIRE_MARK_BECN) != 0;
    address->de |= (marks & PWIRE_MARK_DE) != 0;
}

static pwire_outcome check_information(const pwire_circuit *circuit, size_t length)
{
    if (length == 0)
        return PWIRE_DROPPED(PWIRE_DROP_RUNT);
    return pwire_check_mtu(circuit, length - PWIRE_MIN(length, PWIRE_Q922_PROTOCOL_HEADER));
}

pwire_outcome pwire_frame_relay_address(pwire_bytes *frame, pwire_q922 *address)
{
    const int error = pwire_q922_decode(frame, address, NULL);
    if (error)
        return PWIRE_DROPPED(error == PWIRE_E_TRUNCATED ? PWIRE_DROP_RUNT : PWIRE_DROP_BAD_HEADER);
    /* 5: link management ends at the PE. */
    return pwire_q922_is_management(address) ? PWIRE_PUNTED(PWIRE_PUNT_LINK_MANAGEMENT) : 0;
}

pwire_outcome pwire_frame_relay_ingress(pwire_edit *edit, const pwire_circuit *circuit)
{
    const pwire_dataplane_config *config = &circuit->config;
    pwire_bytes information = edit->frame;
    pwire_q922 address;
    const pwire_outcome outcome = pwire_frame_relay_address(&information, &address);
    if (outcome)
        return outcome;
    /* The control word has no place for DL-CORE control. */
    if (address.has_control || (config->address_length && address.length != config->address_length))
        return PWIRE_DROPPED(PWIRE_DROP_BAD_HEADER);
    if (config->dlci && address.dlci != config->dlci)
        return PWIRE_DROPPED(PWIRE_DROP_UNKNOWN_DLCI);

    add_marks(&address, edit->marks);
    edit->flags = (uint8_t)((address.fecn ? fecn_flag(circuit) : 0) |
                            (address.becn ? becn_flag(circuit) : 0) | (address.de ? FLAG_DE : 0) |
                            (address.cr ? FLAG_CR : 0));
    edit->removed = address.length;
    return check_information(circuit, information.length);
}

static uint8_t address_length(const pwire_dataplane_config *config)
{
    uint8_t length = config->address_length ? config->address_length : PWIRE_Q922_SHORTEST;
    while (config->dlci >= pwire_q922_highest_dlci(length))
        length++;
    return length;
}

pwire_outcome pwire_frame_relay_egress(pwire_edit *edit, const pwire_circuit *circuit)
{
    pwire_q922 address = {
        .dlci = pwire_q922_egress_dlci(circuit),
        .length = address_length(&circuit->config),
        .cr = edit->flags & FLAG_CR,
        .fecn = edit->flags & fecn_flag(circuit),
        .becn = edit->flags & becn_flag(circuit),
        .de = edit->flags & FLAG_DE,
    };
    add_marks(&address, edit->marks);
    pwire_writer out = {.data = edit->insert, .capacity = sizeof edit->insert};
    pwire_q922_encode(&out, &address);
    edit->inserted = (uint8_t)out.length;
    return check_information(circuit, edit->frame.length);
}

/* 7.9 */
uint32_t pwire_pvc_status(bool active)
{
    return active ? 0 : PWIRE_STATUS_CIRCUIT_DOWN;
}

bool pwire_pvc_active(const pwire_binding *binding, uint32_t reason, uint32_t remote_status)
{
    /* Where signalling calls the pseudowire up, it has found the other bits to be no faults. */
    const uint32_t faults = reason == PWIRE_UP ? remote_status & FAULTS_AND_STANDBY : remote_status;
    pwire_binding given;
    return PWIRE_IMPORT(&given, binding) == 0 && given.local_label && given.remote_label &&
           faults == 0 && (reason == PWIRE_UP || reason == PWIRE_DOWN_LOCAL_FAULT);
}
