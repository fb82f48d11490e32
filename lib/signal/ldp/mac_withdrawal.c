/* RFC 4762 6.2: MAC address withdrawal for a VPLS over LDP pseudowires. */
#include "signal/ldp/engine.h"

#include "base/address.h"

#define LONGEST_LIST ((size_t)32 * PWIRE_MAC_LENGTH) /* with a PWid, it fits the smallest PDU */

int pwire_ldp_pw_withdraw_macs(pwire_ldp_pw *pw, pwire_bytes macs)
{
    pwire_ldp_peer *peer = pw->peer;
    if (peer->engine->busy)
        return PWIRE_E_BUSY;
    if (macs.length % PWIRE_MAC_LENGTH != 0 || macs.length > SIZE_MAX / LDP_MESSAGE_MAX)
        return PWIRE_E_INVALID;
    if (!peer->up)
        return PWIRE_E_STATE;
    const int error = pwire_ldp_make_room(peer, (macs.length / LONGEST_LIST + 1) * LDP_MESSAGE_MAX);
    if (error)
        return error;

    /* RFC 5036 makes an Address List mandatory in this message, so it has an empty one. */
    pwire_ldp_message message;
    pwire_ldp_start(&message, PWIRE_LDP_ADDRESS_WITHDRAW, pw, LDP_OURS);
    message.present |= PWIRE_LDP_HAS_ADDRESSES | PWIRE_LDP_HAS_MACS;
    message.address_family = PWIRE_IPV4;
    pwire_reader list = pwire_reader_of(macs);
    do {
        message.macs = pwire_read_bytes(&list, PWIRE_MIN(list.rest.length, LONGEST_LIST));
        pwire_ldp_queue(peer, &message);
    } while (pwire_read_more(&list));
    return 0;
}

void pwire_ldp_macs_received(const pwire_ldp_pw *pw, pwire_bytes macs)
{
    const pwire_ldp_engine_config *host = &ldp_engine_of(pw)->config;
    if (pw->configured && host->macs_withdrawn)
        host->macs_withdrawn(host->user, pw->context, macs);
}
