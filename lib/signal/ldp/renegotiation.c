/*
 *                 label needed             Request sent          deadline
 *      SETTLED ----------------> RELEASING ------------> ASKED ------------> UNANSWERED
 *         |
 *         |     preference needed          Request sent               deadline
 *         +--------------------> WITHDRAWING ---------> ASKED_PREFERENCE ----> OVERDUE
 *
 * An answer or a refusal leads back to SETTLED. While the peer lacks labels we wait in DEFERRED,
 * with whatever labels we still have.
 *
 * Only a change towards the control word needs 7.3. A peer that has seen our C=0 sends C=0 too,
 * and 7.2 alone would have us copy that for ever. The answer that bears our Request's ID was sent
 * after the peer had seen our Withdraw, so it alone tells what the peer itself prefers.
 */
#include "signal/ldp/renegotiation.h"

#include "signal/ldp/local_label.h"
#include "signal/ldp/request.h"
#include "signal/ldp/work.h"

enum action {
    FORGET_REQUEST = 0x01,
    AWAIT_ANSWER = 0x02,
    WITHDRAW_OURS = 0x04, /* after which a copy of its C=0 is the exchange's to deal with */
    OFFER_OURS = 0x08,    /* in 7.3 the peer's Release of it was part of the exchange */
    SUSPECT_COPY = 0x10,
    EXPECT_LATE_COPY = 0x20,
    TELL_HOST = 0x40, /* that the peer cannot renegotiate */
    FINISH = FORGET_REQUEST | OFFER_OURS
};

typedef struct transition {
    uint8_t event;
    uint8_t from; /* a bit for each state */
    uint8_t to;
    uint8_t actions;
} transition;

#define IN(state) (1u << LDP_##state)
#define ANY UINT8_MAX
#define SAME UINT8_MAX
#define RENEGOTIATING (IN(WITHDRAWING) | IN(ASKED_PREFERENCE))

/* The first row that fits is taken. Without one, nothing happens. */
/* clang-format off */
static const transition transitions[] = {
    /* event                from              to                    actions */
    {LDP_LABEL_NEEDED,      RENEGOTIATING,    LDP_WITHDRAWING,      FORGET_REQUEST},
    {LDP_LABEL_NEEDED,      IN(OVERDUE),      LDP_RELEASING,        FORGET_REQUEST | SUSPECT_COPY},
    {LDP_LABEL_NEEDED,      ANY,              LDP_RELEASING,        FORGET_REQUEST},
    {LDP_PREFERENCE_NEEDED, ANY,              LDP_WITHDRAWING,      FORGET_REQUEST | WITHDRAW_OURS},
    {LDP_OWN_C0_SENT,       ANY,              SAME,                 SUSPECT_COPY},
    {LDP_TRACK_LOST,        ANY,              SAME,                 EXPECT_LATE_COPY},

    {LDP_REQUEST_SENT,      IN(RELEASING),    LDP_ASKED,            AWAIT_ANSWER},
    {LDP_REQUEST_SENT,      IN(WITHDRAWING),  LDP_ASKED_PREFERENCE, AWAIT_ANSWER},
    {LDP_DEADLINE,          IN(ASKED),        LDP_UNANSWERED,       TELL_HOST},
    {LDP_DEADLINE,          IN(ASKED_PREFERENCE), LDP_OVERDUE,      TELL_HOST},

    {LDP_UNASKED_MAPPING,   IN(ASKED) | IN(UNANSWERED) | IN(DEFERRED), LDP_SETTLED, 0},

    /* After the deadline we went ahead with a C bit that may have been a copy: ask once more. */
    {LDP_ANSWER,            IN(OVERDUE),      LDP_SETTLED,          FINISH | SUSPECT_COPY},
    {LDP_ANSWER,            ANY,              LDP_SETTLED,          FINISH},
    {LDP_REFUSAL,           IN(OVERDUE),      LDP_SETTLED,          FINISH | SUSPECT_COPY},
    {LDP_REFUSAL,           ANY,              LDP_SETTLED,          FINISH},
    {LDP_BARE_ANSWER,       ANY,              LDP_SETTLED,          FINISH | TELL_HOST},
    {LDP_USELESS_ANSWER,    RENEGOTIATING | IN(OVERDUE), LDP_OVERDUE, FINISH | TELL_HOST},
    {LDP_USELESS_ANSWER,    ANY,              LDP_UNANSWERED,       FINISH | TELL_HOST},

    {LDP_NO_RESOURCES,      RENEGOTIATING | IN(OVERDUE), LDP_DEFERRED, FINISH | SUSPECT_COPY},
    {LDP_NO_RESOURCES,      IN(SETTLED),      SAME,                 FINISH},
    {LDP_NO_RESOURCES,      ANY,              LDP_DEFERRED,         FINISH},
    {LDP_RESOURCES_AGAIN,   IN(DEFERRED),     LDP_RELEASING,        0},
};
/* clang-format on */

static void act(pwire_ldp_pw *pw, unsigned actions)
{
    ldp_negotiation *negotiation = &pw->negotiation;
    if (actions & FORGET_REQUEST)
        pwire_ldp_forget_request(pw);
    if (actions & AWAIT_ANSWER)
        pwire_ldp_await_peer(pw);
    if (actions & WITHDRAW_OURS) {
        pwire_ldp_mapping_event(pw, LDP_SUPERSEDED);
        negotiation->copy = LDP_NO_COPY;
    }
    if (actions & OFFER_OURS)
        pwire_ldp_mapping_event(pw, LDP_WANTED);
    if ((actions & SUSPECT_COPY) && negotiation->copy == LDP_NO_COPY)
        negotiation->copy = LDP_COPY_POSSIBLE;
    if ((actions & EXPECT_LATE_COPY) && negotiation->copy == LDP_COPY_POSSIBLE)
        negotiation->copy = LDP_COPY_TO_COME;
    if (actions & TELL_HOST)
        pw->cannot_renegotiate = true;
}

void pwire_ldp_asking_event(pwire_ldp_pw *pw, ldp_asking_event event)
{
    const transition *row = transitions;
    const transition *end = transitions + PWIRE_COUNT(transitions);
    while (row < end && !(row->event == event && (row->from >> pw->negotiation.state & 1)))
        row++;
    if (row == end)
        return;
    if (row->to != SAME) {
        pw->negotiation.state = row->to;
        pw->unreported |= event != LDP_REQUEST_SENT;
    }
    act(pw, row->actions);
}

bool pwire_ldp_negotiation_unfinished(const pwire_ldp_pw *pw)
{
    return pw->negotiation.copy == LDP_COPY_TO_COME || pw->negotiation.state != LDP_SETTLED;
}
