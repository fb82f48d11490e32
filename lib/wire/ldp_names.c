/* The names of LDP's constants. */
#include <pwire/ldp.h>

const char *pwire_ldp_message_name(uint32_t type)
{
    switch (type) {
    case PWIRE_LDP_NOTIFICATION: return "notification";
    case PWIRE_LDP_HELLO: return "hello";
    case PWIRE_LDP_INITIALIZATION: return "initialization";
    case PWIRE_LDP_KEEPALIVE: return "keepalive";
    case PWIRE_LDP_CAPABILITY: return "capability";
    case PWIRE_LDP_ADDRESS: return "address";
    case PWIRE_LDP_ADDRESS_WITHDRAW: return "address-withdraw";
    case PWIRE_LDP_LABEL_MAPPING: return "label-mapping";
    case PWIRE_LDP_LABEL_REQUEST: return "label-request";
    case PWIRE_LDP_LABEL_WITHDRAW: return "label-withdraw";
    case PWIRE_LDP_LABEL_RELEASE: return "label-release";
    case PWIRE_LDP_LABEL_ABORT: return "label-abort";
    default: return "unknown";
    }
}

const char *pwire_ldp_status_name(uint32_t code)
{
    switch (code) {
    case PWIRE_LDP_SUCCESS: return "success";
    case PWIRE_LDP_BAD_IDENTIFIER: return "bad-identifier";
    case PWIRE_LDP_BAD_VERSION: return "bad-version";
    case PWIRE_LDP_BAD_PDU_LENGTH: return "bad-pdu-length";
    case PWIRE_LDP_UNKNOWN_MESSAGE: return "unknown-message";
    case PWIRE_LDP_BAD_MESSAGE_LENGTH: return "bad-message-length";
    case PWIRE_LDP_UNKNOWN_TLV: return "unknown-tlv";
    case PWIRE_LDP_BAD_TLV_LENGTH: return "bad-tlv-length";
    case PWIRE_LDP_MALFORMED_TLV: return "malformed-tlv";
    case PWIRE_LDP_HOLD_TIMER_EXPIRED: return "hold-timer-expired";
    case PWIRE_LDP_SHUTDOWN: return "shutdown";
    case PWIRE_LDP_LOOP_DETECTED: return "loop-detected";
    case PWIRE_LDP_UNKNOWN_FEC: return "unknown-fec";
    case PWIRE_LDP_NO_ROUTE: return "no-route";
    case PWIRE_LDP_NO_LABEL_RESOURCES: return "no-label-resources";
    case PWIRE_LDP_LABEL_RESOURCES_AVAILABLE: return "label-resources-available";
    case PWIRE_LDP_REJECTED_NO_HELLO: return "rejected-no-hello";
    case PWIRE_LDP_REJECTED_ADVERTISEMENT_MODE: return "rejected-advertisement-mode";
    case PWIRE_LDP_REJECTED_MAX_PDU_LENGTH: return "rejected-max-pdu-length";
    case PWIRE_LDP_REJECTED_LABEL_RANGE: return "rejected-label-range";
    case PWIRE_LDP_KEEPALIVE_EXPIRED: return "keepalive-expired";
    case PWIRE_LDP_REQUEST_ABORTED: return "request-aborted";
    case PWIRE_LDP_MISSING_PARAMETERS: return "missing-parameters";
    case PWIRE_LDP_UNSUPPORTED_FAMILY: return "unsupported-family";
    case PWIRE_LDP_REJECTED_KEEPALIVE_TIME: return "rejected-keepalive-time";
    case PWIRE_LDP_INTERNAL_ERROR: return "internal-error";
    case PWIRE_LDP_ILLEGAL_C_BIT: return "illegal-c-bit";
    case PWIRE_LDP_WRONG_C_BIT: return "wrong-c-bit";
    case PWIRE_LDP_INCOMPATIBLE_BIT_RATE: return "incompatible-bit-rate";
    case PWIRE_LDP_CEP_TDM_MISCONFIGURATION: return "cep-tdm-misconfiguration";
    case PWIRE_LDP_PW_STATUS: return "pw-status";
    case PWIRE_LDP_UNRECOGNIZED_TAI: return "unrecognized-tai";
    case PWIRE_LDP_GENERIC_MISCONFIGURATION: return "generic-misconfiguration";
    case PWIRE_LDP_WITHDRAW_METHOD_UNSUPPORTED: return "withdraw-method-unsupported";
    case PWIRE_LDP_UNSUPPORTED_CAPABILITY: return "unsupported-capability";
    case PWIRE_LDP_END_OF_LIB: return "end-of-lib";
    case PWIRE_LDP_TRANSPORT_MISMATCH: return "transport-mismatch";
    case PWIRE_LDP_DUAL_STACK_NONCOMPLIANCE: return "dual-stack-noncompliance";
    case PWIRE_LDP_BAD_EXPLICIT_ROUTE: return "bad-explicit-route";
    case PWIRE_LDP_BAD_STRICT_NODE: return "bad-strict-node";
    case PWIRE_LDP_BAD_LOOSE_NODE: return "bad-loose-node";
    case PWIRE_LDP_BAD_INITIAL_HOP: return "bad-initial-hop";
    case PWIRE_LDP_RESOURCE_UNAVAILABLE: return "resource-unavailable";
    case PWIRE_LDP_TRAFFIC_UNAVAILABLE: return "traffic-unavailable";
    case PWIRE_LDP_LSP_PREEMPTED: return "lsp-preempted";
    case PWIRE_LDP_MODIFY_UNSUPPORTED: return "modify-unsupported";
    default: return "unknown";
    }
}

const char *pwire_ldp_fec_name(uint32_t kind)
{
    switch (kind) {
    case PWIRE_FEC_WILDCARD: return "wildcard";
    case PWIRE_FEC_PREFIX: return "prefix";
    case PWIRE_FEC_CR_LSP: return "cr-lsp";
    case PWIRE_FEC_TYPED_WILDCARD: return "typed-wildcard";
    case PWIRE_FEC_PWID: return "pwid";
    case PWIRE_FEC_GENERALIZED: return "generalized";
    default: return "unknown";
    }
}
