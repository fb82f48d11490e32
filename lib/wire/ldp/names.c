/* The names of LDP's constants. */
#include <pwire/ldp.h>

#include "base/names.h"

const char *pwire_ldp_message_name(uint32_t type)
{
    static const pwire_name names[] = {
        {PWIRE_LDP_NOTIFICATION, "notification"},
        {PWIRE_LDP_HELLO, "hello"},
        {PWIRE_LDP_INITIALIZATION, "initialization"},
        {PWIRE_LDP_KEEPALIVE, "keepalive"},
        {PWIRE_LDP_CAPABILITY, "capability"},
        {PWIRE_LDP_ADDRESS, "address"},
        {PWIRE_LDP_ADDRESS_WITHDRAW, "address-withdraw"},
        {PWIRE_LDP_LABEL_MAPPING, "label-mapping"},
        {PWIRE_LDP_LABEL_REQUEST, "label-request"},
        {PWIRE_LDP_LABEL_WITHDRAW, "label-withdraw"},
        {PWIRE_LDP_LABEL_RELEASE, "label-release"},
        {PWIRE_LDP_LABEL_ABORT, "label-abort"},
    };
    return pwire_name_in(names, PWIRE_COUNT(names), type);
}

const char *pwire_ldp_status_name(uint32_t code)
{
    static const pwire_name names[] = {
        {PWIRE_LDP_SUCCESS, "success"},
        {PWIRE_LDP_BAD_IDENTIFIER, "bad-identifier"},
        {PWIRE_LDP_BAD_VERSION, "bad-version"},
        {PWIRE_LDP_BAD_PDU_LENGTH, "bad-pdu-length"},
        {PWIRE_LDP_UNKNOWN_MESSAGE, "unknown-message"},
        {PWIRE_LDP_BAD_MESSAGE_LENGTH, "bad-message-length"},
        {PWIRE_LDP_UNKNOWN_TLV, "unknown-tlv"},
        {PWIRE_LDP_BAD_TLV_LENGTH, "bad-tlv-length"},
        {PWIRE_LDP_MALFORMED_TLV, "malformed-tlv"},
        {PWIRE_LDP_HOLD_TIMER_EXPIRED, "hold-timer-expired"},
        {PWIRE_LDP_SHUTDOWN, "shutdown"},
        {PWIRE_LDP_LOOP_DETECTED, "loop-detected"},
        {PWIRE_LDP_UNKNOWN_FEC, "unknown-fec"},
        {PWIRE_LDP_NO_ROUTE, "no-route"},
        {PWIRE_LDP_NO_LABEL_RESOURCES, "no-label-resources"},
        {PWIRE_LDP_LABEL_RESOURCES_AVAILABLE, "label-resources-available"},
        {PWIRE_LDP_REJECTED_NO_HELLO, "rejected-no-hello"},
        {PWIRE_LDP_REJECTED_ADVERTISEMENT_MODE, "rejected-advertisement-mode"},
        {PWIRE_LDP_REJECTED_MAX_PDU_LENGTH, "rejected-max-pdu-length"},
        {PWIRE_LDP_REJECTED_LABEL_RANGE, "rejected-label-range"},
        {PWIRE_LDP_KEEPALIVE_EXPIRED, "keepalive-expired"},
        {PWIRE_LDP_REQUEST_ABORTED, "request-aborted"},
        {PWIRE_LDP_MISSING_PARAMETERS, "missing-parameters"},
        {PWIRE_LDP_UNSUPPORTED_FAMILY, "unsupported-family"},
        {PWIRE_LDP_REJECTED_KEEPALIVE_TIME, "rejected-keepalive-time"},
        {PWIRE_LDP_INTERNAL_ERROR, "internal-error"},
        {PWIRE_LDP_ILLEGAL_C_BIT, "illegal-c-bit"},
        {PWIRE_LDP_WRONG_C_BIT, "wrong-c-bit"},
        {PWIRE_LDP_INCOMPATIBLE_BIT_RATE, "incompatible-bit-rate"},
        {PWIRE_LDP_CEP_TDM_MISCONFIGURATION, "cep-tdm-misconfiguration"},
        {PWIRE_LDP_PW_STATUS, "pw-status"},
        {PWIRE_LDP_UNRECOGNIZED_TAI, "unrecognized-tai"},
        {PWIRE_LDP_GENERIC_MISCONFIGURATION, "generic-misconfiguration"},
        {PWIRE_LDP_WITHDRAW_METHOD_UNSUPPORTED, "withdraw-method-unsupported"},
        {PWIRE_LDP_UNSUPPORTED_CAPABILITY, "unsupported-capability"},
        {PWIRE_LDP_END_OF_LIB, "end-of-lib"},
        {PWIRE_LDP_TRANSPORT_MISMATCH, "transport-mismatch"},
        {PWIRE_LDP_DUAL_STACK_NONCOMPLIANCE, "dual-stack-noncompliance"},
        {PWIRE_LDP_VCCV_TYPE_ERROR, "vccv-type-error"},
        {PWIRE_LDP_BAD_EXPLICIT_ROUTE, "bad-explicit-route"},
        {PWIRE_LDP_BAD_STRICT_NODE, "bad-strict-node"},
        {PWIRE_LDP_BAD_LOOSE_NODE, "bad-loose-node"},
        {PWIRE_LDP_BAD_INITIAL_HOP, "bad-initial-hop"},
        {PWIRE_LDP_RESOURCE_UNAVAILABLE, "resource-unavailable"},
        {PWIRE_LDP_TRAFFIC_UNAVAILABLE, "traffic-unavailable"},
        {PWIRE_LDP_LSP_PREEMPTED, "lsp-preempted"},
        {PWIRE_LDP_MODIFY_UNSUPPORTED, "modify-unsupported"},
    };
    return pwire_name_in(names, PWIRE_COUNT(names), code);
}

const char *pwire_ldp_fec_name(uint32_t kind)
{
    static const pwire_name names[] = {
        {PWIRE_FEC_WILDCARD, "wildcard"}, {PWIRE_FEC_PREFIX, "prefix"},
        {PWIRE_FEC_CR_LSP, "cr-lsp"},     {PWIRE_FEC_TYPED_WILDCARD, "typed-wildcard"},
        {PWIRE_FEC_PWID, "pwid"},         {PWIRE_FEC_GENERALIZED, "generalized"},
    };
    return pwire_name_in(names, PWIRE_COUNT(names), kind);
}
