/* The fields of an echo request or reply (RFC 8029 3). */
#include "dump/oam/print.h"
#include "dump/signal/print.h"

static void print_ldp_fec(output *out, const pwire_echo_fec *fec)
{
    const bool pwid = fec->kind == PWIRE_ECHO_FEC_PWID;
    put_word(out, "kind", pwire_ldp_fec_name(pwid ? PWIRE_FEC_PWID : PWIRE_FEC_GENERALIZED));
    if (fec->sender.family)
        put_address(out, "sender", &fec->sender);
    put_address(out, "remote", &fec->remote);
    if (pwid) {
        put_number(out, "pw_id", fec->pw_id);
    } else {
        print_attachment_id(out, "agi", fec->agi, false);
        print_attachment_id(out, "saii", fec->saii, true);
        print_attachment_id(out, "taii", fec->taii, true);
    }
}

static void print_fec(output *out, const pwire_echo_fec *fec)
{
    if (fec->kind == PWIRE_ECHO_FEC_NIL) {
        put_word(out, "kind", "nil");
        put_number(out, "label", fec->label);
        return;
    }
    if (fec->kind == PWIRE_ECHO_FEC_L2VPN) {
        char text[PWIRE_RD_TEXT];
        put_word(out, "kind", "l2vpn");
        put_word(out, "rd", pwire_rd_to_text(&fec->rd, text));
        put_number(out, "sender_ve_id", fec->sender_ve_id);
        put_number(out, "receiver_ve_id", fec->receiver_ve_id);
    } else {
        print_ldp_fec(out, fec);
    }
    put_number(out, "pw_type", fec->pw_type);
    put_word(out, "pw_type_name", pwire_pw_type_name(fec->pw_type));
}

static void print_octets(output *out, const pwire_echo_tlv *tlv)
{
    put_code(out, "type", tlv->type);
    put_hex(out, "value", tlv->value);
}

static void print_fec_stack(output *out, pwire_bytes stack)
{
    begin_list(out, "fec");
    pwire_echo_tlv tlv;
    for (pwire_bytes at = stack; pwire_echo_tlv_decode(&stack, &tlv, NULL) == 0; at = stack) {
        pwire_echo_fec fec = {.size = sizeof fec};
        begin_object(out, NULL);
        if (pwire_echo_fec_decode(&at, &fec, NULL) == 0) {
            print_fec(out, &fec);
        } else {
            put_word(out, "kind", "unknown");
            print_octets(out, &tlv);
        }
        end_object(out);
    }
    end_list(out);
}

/* Only the first of each type has a field, since a name may not come twice. */
static bool has_field(const pwire_echo_tlv *tlv, uint32_t *seen)
{
    if (tlv->type != PWIRE_ECHO_TLV_FEC_STACK && tlv->type != PWIRE_ECHO_TLV_PAD)
        return false;
    const bool first = !(*seen >> tlv->type & 1);
    *seen |= 1u << tlv->type;
    return first;
}

static void print_known_tlvs(output *out, pwire_bytes tlvs)
{
    uint32_t seen = 0;
    for (pwire_echo_tlv tlv; pwire_echo_tlv_decode(&tlvs, &tlv, NULL) == 0;) {
        if (!has_field(&tlv, &seen))
            continue;
        if (tlv.type == PWIRE_ECHO_TLV_PAD)
            put_number(out, "pad_length", tlv.value.length);
        else
            print_fec_stack(out, tlv.value);
    }
}

static void print_other_tlvs(output *out, pwire_bytes tlvs)
{
    uint32_t seen = 0;
    bool any = false;
    for (pwire_echo_tlv tlv; pwire_echo_tlv_decode(&tlvs, &tlv, NULL) == 0;) {
        if (has_field(&tlv, &seen))
            continue;
        if (!any)
            begin_list(out, "other_tlvs");
        any = true;
        begin_object(out, NULL);
        print_octets(out, &tlv);
        end_object(out);
    }
    if (any)
        end_list(out);
}

/* In halves, since many readers of JSON round a number of 64 bits. */
static void print_timestamp(output *out, const char *name, uint64_t timestamp)
{
    if (timestamp == 0)
        return;
    begin_object(out, name);
    put_number(out, "seconds", timestamp >> 32);
    put_number(out, "fraction", timestamp & UINT32_MAX);
    end_object(out);
}

void print_echo(output *out, const pwire_echo *echo)
{
    put_type(out, echo->type,
             echo->type == PWIRE_ECHO_REQUEST ? "request"
             : echo->type == PWIRE_ECHO_REPLY ? "reply"
                                              : "unknown");
    put_code(out, "flags", echo->flags);
    put_number(out, "reply_mode", echo->reply_mode);
    put_number(out, "return_code", echo->return_code);
    put_word(out, "return_code_name", pwire_echo_return_code_name(echo->return_code));
    put_number(out, "return_subcode", echo->return_subcode);
    put_code(out, "handle", echo->handle);
    put_number(out, "sequence", echo->sequence);
    print_timestamp(out, "sent", echo->sent);
    print_timestamp(out, "received", echo->received);
    if (echo_has_tlvs(echo)) {
        print_known_tlvs(out, echo->tlvs);
        print_other_tlvs(out, echo->tlvs);
    } else if (echo->tlvs.length > 0) {
        put_hex(out, "value", echo->tlvs);
    }
}
