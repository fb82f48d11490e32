/* The names of BGP's constants. */
#include <pwire/bgp.h>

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
    switch (status) {
    case PWIRE_BGP_NOT_SYNCHRONIZED: return "not-synchronized";
    case PWIRE_BGP_BAD_MESSAGE_LENGTH: return "bad-message-length";
    case PWIRE_BGP_BAD_MESSAGE_TYPE: return "bad-message-type";
    case PWIRE_BGP_MALFORMED_OPEN: return "malformed-open";
    case PWIRE_BGP_UNSUPPORTED_VERSION: return "unsupported-version";
    case PWIRE_BGP_BAD_PEER_AS: return "bad-peer-as";
    case PWIRE_BGP_BAD_IDENTIFIER: return "bad-identifier";
    case PWIRE_BGP_UNSUPPORTED_PARAMETER: return "unsupported-parameter";
    case PWIRE_BGP_UNACCEPTABLE_HOLD_TIME: return "unacceptable-hold-time";
    case PWIRE_BGP_UNSUPPORTED_CAPABILITY: return "unsupported-capability";
    case PWIRE_BGP_MALFORMED_ATTRIBUTE_LIST: return "malformed-attribute-list";
    case PWIRE_BGP_UNRECOGNIZED_ATTRIBUTE: return "unrecognized-attribute";
    case PWIRE_BGP_MISSING_ATTRIBUTE: return "missing-attribute";
    case PWIRE_BGP_BAD_ATTRIBUTE_FLAGS: return "bad-attribute-flags";
    case PWIRE_BGP_BAD_ATTRIBUTE_LENGTH: return "bad-attribute-length";
    case PWIRE_BGP_INVALID_ORIGIN: return "invalid-origin";
    case PWIRE_BGP_INVALID_NEXT_HOP: return "invalid-next-hop";
    case PWIRE_BGP_BAD_OPTIONAL_ATTRIBUTE: return "bad-optional-attribute";
    case PWIRE_BGP_INVALID_NETWORK: return "invalid-network";
    case PWIRE_BGP_MALFORMED_AS_PATH: return "malformed-as-path";
    case PWIRE_BGP_HOLD_TIMER_EXPIRED: return "hold-timer-expired";
    case PWIRE_BGP_FSM_ERROR: return "fsm-error";
    case PWIRE_BGP_UNEXPECTED_IN_OPEN_SENT: return "unexpected-in-open-sent";
    case PWIRE_BGP_UNEXPECTED_IN_OPEN_CONFIRM: return "unexpected-in-open-confirm";
    case PWIRE_BGP_UNEXPECTED_IN_ESTABLISHED: return "unexpected-in-established";
    case PWIRE_BGP_CEASE: return "cease";
    case PWIRE_BGP_TOO_MANY_ROUTES: return "too-many-routes";
    case PWIRE_BGP_SHUTDOWN: return "shutdown";
    case PWIRE_BGP_PEER_REMOVED: return "peer-removed";
    case PWIRE_BGP_RESET: return "reset";
    case PWIRE_BGP_CONNECTION_REJECTED: return "connection-rejected";
    case PWIRE_BGP_CONFIGURATION_CHANGED: return "configuration-changed";
    case PWIRE_BGP_COLLISION: return "collision";
    case PWIRE_BGP_OUT_OF_RESOURCES: return "out-of-resources";
    default: return "unknown";
    }
}

const char *pwire_bgp_outcome_name(uint32_t outcome)
{
    switch (outcome) {
    case PWIRE_BGP_ACCEPT: return "accept";
    case PWIRE_BGP_ATTRIBUTE_DISCARDED: return "attribute-discarded";
    case PWIRE_BGP_TREAT_AS_WITHDRAW: return "treat-as-withdraw";
    default: return "unknown";
    }
}
