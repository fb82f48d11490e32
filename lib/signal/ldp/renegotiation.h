/* RFC 8077 7.3 and 7.4.2: giving the peer's label back, and asking for a new one. */
#ifndef PWIRE_SIGNAL_LDP_RENEGOTIATION_H
#define PWIRE_SIGNAL_LDP_RENEGOTIATION_H

#include "signal/ldp/state.h"

typedef enum ldp_asking_event {
    /* Ours */
    LDP_LABEL_NEEDED,
    LDP_PREFERENCE_NEEDED, /* we want the control word, and the peer may have copied our C=0 */
    LDP_OWN_C0_SENT,
    LDP_REQUEST_SENT,
    LDP_DEADLINE,
    /* The peer's */
    LDP_UNASKED_MAPPING, /* one without our Request's ID */
    LDP_ANSWER,
    LDP_BARE_ANSWER,    /* with a label and no FEC, so it has kept its C bit */
    LDP_USELESS_ANSWER, /* a bare one that we cannot use */
    LDP_REFUSAL,
    LDP_NO_RESOURCES,    /* RFC 5036 A.1.9 */
    LDP_RESOURCES_AGAIN, /* RFC 5036 A.1.12 */
    LDP_TRACK_LOST       /* its reaction to our Mapping may come at any time */
} ldp_asking_event;

void pwire_ldp_asking_event(pwire_ldp_pw *pw, ldp_asking_event event);

/* The exchange of 7.3 is under way. */
static inline bool ldp_renegotiating(const pwire_ldp_pw *pw)
{
    return pw->negotiation.state == LDP_WITHDRAWING ||
           pw->negotiation.state == LDP_ASKED_PREFERENCE;
}

static inline bool ldp_about_to_ask(const pwire_ldp_pw *pw)
{
    return pw->negotiation.state == LDP_RELEASING || pw->negotiation.state == LDP_WITHDRAWING;
}

static inline bool ldp_awaits_answer(const pwire_ldp_pw *pw)
{
    return pw->negotiation.state == LDP_ASKED || pw->negotiation.state == LDP_ASKED_PREFERENCE;
}

static inline bool ldp_asking(const pwire_ldp_pw *pw)
{
    return ldp_about_to_ask(pw) || ldp_awaits_answer(pw);
}

/* Tells whether a pseudowire that is added under this name again would need what is known. */
bool pwire_ldp_negotiation_unfinished(const pwire_ldp_pw *pw);

#endif
