/* Decodes an LDP Label Mapping, prints it, and encodes it again with a TLV of our own added. */
#include <stdio.h>

#include <pwire/ldp.h>

static const uint8_t mapping[] = {
    0x04, 0x00, 0x00, 0x20, 0x00, 0x00, 0x00, 0x07, /* Label Mapping, ID 7 */
    0x01, 0x00, 0x00, 0x10, 0x80, 0x80, 0x05, 0x08, /* FEC: PWid, C=1, Ethernet */
    0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x64, /* group 0, PW ID 100 */
    0x01, 0x04, 0x05, 0xdc,                         /* MTU 1500 */
    0x02, 0x00, 0x00, 0x04, 0x00, 0x00, 0x00, 0x10, /* label 16 */
};

static int print(const pwire_ldp_message *message)
{
    pwire_bytes elements = message->fec;
    pwire_ldp_fec fec = {.size = sizeof fec};
    pwire_pw_parameters parameters = {.size = sizeof parameters};
    if (pwire_ldp_fec_decode(&elements, &fec, NULL) ||
        pwire_pw_parameters_decode(&fec.parameters, &parameters, NULL))
        return 1;
    printf("%s: %s PW %u, MTU %u, label %u\n", pwire_ldp_message_name(message->type),
           pwire_pw_type_name(fec.pw_type), (unsigned)fec.pw_id, (unsigned)parameters.mtu,
           (unsigned)message->label);
    return fec.pw_id == 100 && parameters.mtu == 1500 ? 0 : 1;
}

int main(void)
{
    pwire_bytes in = {mapping, sizeof mapping};
    pwire_ldp_message message = {.size = sizeof message};
    pwire_fault fault;
    if (pwire_ldp_message_decode(&in, &message, &fault)) {
        printf("%s at offset %zu\n", pwire_ldp_status_name(fault.status), fault.offset);
        return 1;
    }

    uint8_t tlv[16];
    pwire_writer extra = {.data = tlv, .capacity = sizeof tlv};
    const pwire_ldp_tlv experiment = {
        .type = 0x3f00, .ignore_if_unknown = true, .value = {(const uint8_t *)"\0\0\0\1", 4}};
    pwire_ldp_tlv_encode(&extra, &experiment);
    message.tlvs = (pwire_bytes){extra.data, extra.length};

    uint8_t buffer[PWIRE_LDP_DEFAULT_PDU];
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    if (extra.error || pwire_ldp_message_encode(&out, &message))
        return 1;
    printf("%zu octets, and %zu with our TLV\n", sizeof mapping, out.length);
    return out.length == sizeof mapping + extra.length ? print(&message) : 1;
}
