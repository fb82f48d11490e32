/*
 * oam_recode KIND HEX...: decodes each message, encodes it again from its fields alone, and prints
 * that in hex, or the error. For KIND "udp" it prints the payload of an IP packet instead.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pwire/bfd.h>
#include <pwire/lmi.h>
#include <pwire/lsp_ping.h>

#define LONGEST 2048

typedef int recoder(pwire_bytes in, pwire_writer *out);

static int recode_bfd(pwire_bytes in, pwire_writer *out)
{
    pwire_bfd_packet packet;
    const int error = pwire_bfd_packet_decode(&in, &packet, NULL);
    return error ? error : pwire_bfd_packet_encode(out, &packet);
}

static int recode_fec(pwire_bytes *in, pwire_writer *out)
{
    pwire_echo_fec fec = {.size = sizeof fec};
    int error = pwire_echo_fec_decode(in, &fec, NULL);
    if (error != PWIRE_E_UNSUPPORTED)
        return error ? error : pwire_echo_fec_encode(out, &fec);
    pwire_echo_tlv other;
    error = pwire_echo_tlv_decode(in, &other, NULL);
    return error ? error : pwire_echo_tlv_encode(out, &other);
}

static int recode_tlv(pwire_bytes *in, pwire_writer *out)
{
    uint8_t storage[LONGEST];
    pwire_writer stack = {.data = storage, .capacity = sizeof storage};
    pwire_echo_tlv tlv;
    int error = pwire_echo_tlv_decode(in, &tlv, NULL);
    if (!error && tlv.type == PWIRE_ECHO_TLV_FEC_STACK) {
        while (!error && tlv.value.length > 0)
            error = recode_fec(&tlv.value, &stack);
        tlv.value = (pwire_bytes){storage, stack.length};
    }
    return error ? error : pwire_echo_tlv_encode(out, &tlv);
}

static int recode_echo(pwire_bytes in, pwire_writer *out)
{
    pwire_echo echo;
    int error = pwire_echo_decode(&in, &echo, NULL);
    if (error)
        return error;
    pwire_bytes tlvs = echo.tlvs;
    echo.tlvs = (pwire_bytes){0};
    error = pwire_echo_encode(out, &echo);
    while (!error && tlvs.length > 0)
        error = recode_tlv(&tlvs, out);
    return error;
}

static int recode_lmi(pwire_bytes in, pwire_writer *out)
{
    pwire_lmi_message message = {.size = sizeof message};
    int error = pwire_lmi_message_decode(&in, &message, NULL);
    if (error)
        return error;
    pwire_bytes pvcs = message.pvcs;
    message.pvcs = (pwire_bytes){0};
    error = pwire_lmi_message_encode(out, &message);
    for (pwire_lmi_pvc pvc; !error && !pwire_lmi_pvc_decode(&pvcs, message.dialect, &pvc, NULL);)
        error = pwire_lmi_pvc_encode(out, message.dialect, &pvc);
    return error;
}

static int unwrap_udp(pwire_bytes in, pwire_writer *out)
{
    pwire_udp udp = {.size = sizeof udp};
    const int error = pwire_udp_decode(&in, &udp, NULL);
    if (error)
        return error;
    memcpy(out->data, udp.payload.data, udp.payload.length);
    out->length = udp.payload.length;
    return 0;
}

static void print_result(recoder *recode, const char *hex)
{
    uint8_t octets[LONGEST], again[LONGEST];
    size_t length = 0;
    for (; hex[0] && hex[1] && length < LONGEST; hex += 2)
        octets[length++] = (uint8_t)strtoul((const char[]){hex[0], hex[1], 0}, NULL, 16);
    pwire_writer out = {.data = again, .capacity = sizeof again};
    const int error = recode((pwire_bytes){octets, length}, &out);
    if (error)
        fputs(error == PWIRE_E_MALFORMED ? "malformed" : "refused", stdout);
    for (size_t i = 0; !error && i < out.length; i++)
        printf("%02x", again[i]);
    putchar('\n');
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        recoder *recode;
    } kinds[] = {
        {"bfd", recode_bfd}, {"echo", recode_echo}, {"lmi", recode_lmi}, {"udp", unwrap_udp}};
    for (size_t k = 0; argc > 1 && k < sizeof kinds / sizeof kinds[0]; k++) {
        if (strcmp(argv[1], kinds[k].name) != 0)
            continue;
        for (int i = 2; i < argc; i++)
            print_result(kinds[k].recode, argv[i]);
        return 0;
    }
    fputs("usage: oam_recode bfd|echo|lmi|udp HEX...\n", stderr);
    return 2;
}
