/* The names of BGP's constants. */
#include <pwire/bgp.h>

#include "base/names.h"

const char *pwire_bgp_message_name(uint32_t type)
{
    switch (type) {
    case PWIRE_BGP_OPEN: return "open";
    case PWIRE_BGP_UPDATE: return "update";
    case PWIRE_BGP_NOTIFICATION: return "notification";
    case PWIRE_BGP_KEEPALIVE: return "keepalive";
    case PWIRE_BGP_ROUTE_REFRESH: return "route-refresh";
    default: return "unknown";
    }
}

const char *pwire_bgp_status_name(uint32_t status)
{
    static const pwire_name names[] = {
        {PWIRE_BGP_NOT_SYNCHRONIZED, "not-synchronized"},
        {PWIRE_BGP_BAD_MESSAGE_LENGTH, "bad-message-length"},
        {PWIRE_BGP_BAD_MESSAGE_TYPE, "bad-message-type"},
        {PWIRE_BGP_MALFORMED_OPEN, "malformed-open"},
        {PWIRE_BGP_UNSUPPORTED_VERSION, "unsupported-version"},
        {PWIRE_BGP_BAD_PEER_AS, "bad-peer-as"},
        {PWIRE_BGP_BAD_IDENTIFIER, "bad-identifier"},
        {PWIRE_BGP_UNSUPPORTED_PARAMETER, "unsupported-parameter"},
        {PWIRE_BGP_UNACCEPTABLE_HOLD_TIME, "unacceptable-hold-time"},
        {PWIRE_BGP_UNSUPPORTED_CAPABILITY, "unsupported-capability"},
        {PWIRE_BGP_MALFORMED_ATTRIBUTE_LIST, "malformed-attribute-list"},
        {PWIRE_BGP_UNRECOGNIZED_ATTRIBUTE, "unrecognized-attribute"},
        {PWIRE_BGP_MISSING_ATTRIBUTE, "missing-attribute"},
        {PWIRE_BGP_BAD_ATTRIBUTE_FLAGS, "bad-attribute-flags"},
        {PWIRE_BGP_BAD_ATTRIBUTE_LENGTH, "bad-attribute-length"},
        {PWIRE_BGP_INVALID_ORIGIN, "invalid-origin"},
        {PWIRE_BGP_INVALID_NEXT_HOP, "invalid-next-hop"},
        {PWIRE_BGP_BAD_OPTIONAL_ATTRIBUTE, "bad-optional-attribute"},
        {PWIRE_BGP_INVALID_NETWORK, "invalid-network"},
        {PWIRE_BGP_MALFORMED_AS_PATH, "malformed-as-path"},
        {PWIRE_BGP_HOLD_TIMER_EXPIRED, "hold-timer-expired"},
        {PWIRE_BGP_FSM_ERROR, "fsm-error"},
        {PWIRE_BGP_UNEXPECTED_IN_OPEN_SENT, "unexpected-in-open-sent"},
        {PWIRE_BGP_UNEXPECTED_IN_OPEN_CONFIRM, "unexpected-in-open-confirm"},
        {PWIRE_BGP_UNEXPECTED_IN_ESTABLISHED, "unexpected-in-established"},
        {PWIRE_BGP_CEASE, "cease"},
        {PWIRE_BGP_TOO_MANY_ROUTES, "too-many-routes"},
        {PWIRE_BGP_SHUTDOWN, "shutdown"},
        {PWIRE_BGP_PEER_REMOVED, "peer-removed"},
        {PWIRE_BGP_RESET, "reset"},
        {PWIRE_BGP_CONNECTION_REJECTED, "connection-rejected"},
        {PWIRE_BGP_CONFIGURATION_CHANGED, "configuration-changed"},
        {PWIRE_BGP_COLLISION, "collision"},
        {PWIRE_BGP_OUT_OF_RESOURCES, "out-of-resources"},
    };
    return pwire_name_in(names, PWIRE_COUNT(names), status);
}

const char *pwire_bgp_outcome_name(uint32_t outcome)
{
    switch (outcome) {
    case PWIRE_BGP_ACCEPT: return "accept";
    case PWIRE_BGP_ATTRIBUTE_DISCARDED: return "attribute-discarded";
    case PWIRE_BGP_TREAT_AS_WITHDRAW: return "treat-as-withdraw";
    case PWIRE_BGP_SESSION_RESET: return "session-reset";
    default: return "unknown";
    }
}
