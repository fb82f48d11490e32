/*
 *   we want   we hold   we have sent   so we
 *   -------   -------   ------------   -----------------------------------------------------
 *   require   C=0       any            release it with Illegal C-bit              7.1
 *   prefer    C=0       nothing        send C=0                                   7.2, first i
 *   prefer    C=1, none nothing        send C=1                                   first ii
 *   avoid     any       nothing        send C=0                                   first iii
 *   any       the same as we sent      are done                                   second i
 *   avoid     C=1       C=0            wait for its next message                  second ii
 *   prefer    C=1, none C=0            withdraw, then send C=1
 *   prefer    C=0       C=1            withdraw with Wrong C-bit, then send C=0   second iii
 *
 * A C=0 that we only copied lasts as long as the one that it copies. 7.2 would let it stand, and
 * the ends would never return to the control word, or never agree with a peer that does not copy.
 *
 * Second iv, a Withdraw with Wrong C-bit, is handled like any Withdraw. That includes the Release,
 * although 7.2 says not to respond: FRR maps again only once it has one.
 */
#include "signal/ldp/control_word.h"

#include "signal/ldp/renegotiation.h"

/* While we renegotiate, a C=0 from the peer may be no more than a copy of our old one. */
static bool peer_declines(const pwire_ldp_pw *pw)
{
    return pw->remote.label && !pw->remote.control_word && !ldp_renegotiating(pw);
}

/* Our own C=0 stands until 7.3 can take it back, or the ends would copy each other in turn. */
static bool renegotiation_due(const pwire_ldp_pw *pw)
{
    return pw->negotiation.copy != LDP_NO_COPY;
}

bool pwire_ldp_c_bit_illegal(const pwire_ldp_pw *pw)
{
    return pw->settings.control_word == PWIRE_CONTROL_WORD_REQUIRE && !pw->remote.control_word;
}

bool pwire_ldp_c_bit_to_send(const pwire_ldp_pw *pw)
{
    switch (pw->settings.control_word) {
    case PWIRE_CONTROL_WORD_REQUIRE: return true;
    case PWIRE_CONTROL_WORD_PREFER: return !peer_declines(pw) && !renegotiation_due(pw);
    default: return false;
    }
}

bool pwire_ldp_c_bit_outdated(const pwire_ldp_pw *pw, uint32_t *code)
{
    if (pw->local.control_word == pwire_ldp_c_bit_to_send(pw))
        return false;
    /*
     * A C=0 that we released is still the peer's wish, unless it asks for our own (7.3). So is one
     * that it withdrew with Wrong C-bit, as FRR does on each C=0 of ours, only to send it again.
     */
    const bool c0_stands =
        pw->remote.given_up || (pw->remote.c0_to_come && !pw->remote.control_word);
    if (!pw->local.control_word)
        return !c0_stands || pw->local.requested ||
               pw->settings.control_word == PWIRE_CONTROL_WORD_REQUIRE;
    if (pw->settings.control_word == PWIRE_CONTROL_WORD_PREFER)
        *code = PWIRE_LDP_WRONG_C_BIT;
    return true;
}

bool pwire_ldp_c_bits_agree(const pwire_ldp_pw *pw)
{
    return pw->local.control_word == pw->remote.control_word;
}
