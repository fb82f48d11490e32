/* RFC 4618 5: HDLC and Frame Relay port mode cross whole, and PPP from its protocol field on. */
#include "base/reader.h"
#include "dataplane/pw/edit.h"

#define HDLC_SHORTEST 2u /* address and control */
#define HDLC_HEADER 4u   /* those and a protocol, or the longest Q.922 address */
#define PPP_FRAMING 2u

pwire_outcome pwire_hdlc_check(const pwire_edit *edit, const pwire_circuit *circuit)
{
    const size_t length = edit->frame.length;
    if (length < HDLC_SHORTEST)
        return PWIRE_DROPPED(PWIRE_DROP_RUNT);
    return pwire_check_mtu(circuit, length - PWIRE_MIN(length, HDLC_HEADER));
}

/* The protocol field ends with its first odd octet, and has one or two. */
static pwire_outcome check_ppp(pwire_reader *pdu, const pwire_circuit *circuit)
{
    const uint8_t first = pwire_read8(pdu);
    const uint8_t last = first & 1 ? first : pwire_read8(pdu);
    if (pdu->failed)
        return PWIRE_DROPPED(PWIRE_DROP_RUNT);
    if (!(last & 1) || first == PWIRE_PPP_ADDRESS)
        return PWIRE_DROPPED(PWIRE_DROP_BAD_HEADER);
    return pwire_check_mtu(circuit, pdu->rest.length);
}

pwire_outcome pwire_ppp_ingress(pwire_edit *edit, const pwire_circuit *circuit)
{
    pwire_reader pdu = pwire_reader_of(edit->frame);
    if (pwire_read16(&pdu) == (PWIRE_PPP_ADDRESS << 8 | PWIRE_PPP_CONTROL)) {
        edit->removed = PPP_FRAMING;
    } else {
        /* The sender left out address and control. The far end will put them in. */
        pdu = pwire_reader_of(edit->frame);
        edit->new_fcs = true;
    }
    return check_ppp(&pdu, circuit);
}

pwire_outcome pwire_ppp_egress(pwire_edit *edit, const pwire_circuit *circuit)
{
    pwire_reader pdu = pwire_reader_of(edit->frame);
    edit->insert[0] = PWIRE_PPP_ADDRESS;
    edit->insert[1] = PWIRE_PPP_CONTROL;
    edit->inserted = PPP_FRAMING;
    return check_ppp(&pdu, circuit);
}
