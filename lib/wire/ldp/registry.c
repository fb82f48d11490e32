/* What the registries of RFC 5036 3.7 and 3.9 say about message types and status codes. */
#include "wire/ldp/ldp.h"

bool pwire_ldp_message_type_known(uint16_t type)
{
    switch (type) {
    case PWIRE_LDP_NOTIFICATION:
    case PWIRE_LDP_HELLO:
    case PWIRE_LDP_INITIALIZATION:
    case PWIRE_LDP_KEEPALIVE:
    case PWIRE_LDP_CAPABILITY:
    case PWIRE_LDP_ADDRESS:
    case PWIRE_LDP_ADDRESS_WITHDRAW:
    case PWIRE_LDP_LABEL_MAPPING:
    case PWIRE_LDP_LABEL_REQUEST:
    case PWIRE_LDP_LABEL_WITHDRAW:
    case PWIRE_LDP_LABEL_RELEASE:
    case PWIRE_LDP_LABEL_ABORT: return true;
    default: return false;
    }
}

bool pwire_ldp_status_is_fatal(uint32_t code)
{
    switch (code) {
    case PWIRE_LDP_BAD_IDENTIFIER:
    case PWIRE_LDP_BAD_VERSION:
    case PWIRE_LDP_BAD_PDU_LENGTH:
    case PWIRE_LDP_BAD_MESSAGE_LENGTH:
    case PWIRE_LDP_BAD_TLV_LENGTH:
    case PWIRE_LDP_MALFORMED_TLV:
    case PWIRE_LDP_HOLD_TIMER_EXPIRED:
    case PWIRE_LDP_SHUTDOWN:
    case PWIRE_LDP_REJECTED_NO_HELLO:
    case PWIRE_LDP_REJECTED_ADVERTISEMENT_MODE:
    case PWIRE_LDP_REJECTED_MAX_PDU_LENGTH:
    case PWIRE_LDP_REJECTED_LABEL_RANGE:
    case PWIRE_LDP_KEEPALIVE_EXPIRED:
    case PWIRE_LDP_REJECTED_KEEPALIVE_TIME:
    case PWIRE_LDP_INTERNAL_ERROR:
    case PWIRE_LDP_TRANSPORT_MISMATCH:
    case PWIRE_LDP_DUAL_STACK_NONCOMPLIANCE: return true;
    default: return false;
    }
}
