/* Who sent a packet. The receiving half of a pseudowire takes its label from one sender only. */
#include "pe/pe.h"

#include <pwire/mpls.h>

#include "base/reader.h"
#include "dataplane/pw/decap.h"

/* The pseudowire that the label table will find for a packet, or NULL. */
static const pwire_pe_pw *peek(const pwire_pe *pe, const pwire_packet *packet)
{
    pwire_reader stack = pwire_reader_of((pwire_bytes){packet->data, packet->length});
    for (;;) {
        const pwire_label_entry entry = pwire_label_entry_unpack(pwire_read32(&stack));
        const pwire_decap *decap = pwire_label_table_find(pe->labels, entry.label);
        if (decap || entry.bottom || stack.failed)
            return decap ? decap->context : NULL;
        if (entry.label == PWIRE_LABEL_ENTROPY_INDICATOR)
            pwire_read32(&stack);
    }
}

/*
 * RFC 4761 3.4.2: the far AS chooses its border router, so each that offers the site counts. And an
 * LSR that has two addresses may send from either. What comes down an LSP has no known sender.
 */
static bool speaks_for(const pwire_pe_pw *pw, const pwire_address *from, const pe_remote *sender)
{
    if (!from)
        return pw->remote->way != PE_HOST_TUNNEL;
    return pw->bgp ? pwire_vpls_pw_is_offered_by(pw->bgp, from)
                   : pw->ldp && sender && pwire_pe_same_lsr(sender, pw->remote);
}

static void admit_others(const pwire_pe *pe, const pwire_address *from, const pe_remote *sender,
                         pwire_packet *packets, size_t count)
{
    const pwire_pe_pw *admitted = NULL;
    for (size_t i = 0; i < count; i++) {
        const pwire_pe_pw *pw = peek(pe, &packets[i]);
        if (!pw || packets[i].source == pw->remote->source)
            continue;
        if (pw == admitted || speaks_for(pw, from, sender)) {
            packets[i].source = pw->remote->source;
            admitted = pw;
        }
    }
}

void pwire_pe_identify_sender(const pwire_pe *pe, const pwire_address *from, pwire_packet *packets,
                              size_t count)
{
    const pe_remote *sender = from ? pwire_pe_find_remote(pe, from) : NULL;
    for (size_t i = 0; i < count; i++)
        packets[i].source = sender ? sender->source : 0;
    const bool others_may = from ? pe->vpls_engine || pe->aliases : pe->lsps != NULL;
    if (others_may && !pe->config.trust_senders)
        admit_others(pe, from, sender, packets, count);
}
