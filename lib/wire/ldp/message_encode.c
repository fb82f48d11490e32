/* RFC 5036 3.5: from a message to octets. */
#include "base/address.h"
#include "base/sized.h"
#include "wire/ldp/ldp.h"
#include "wire/ldp/tlv_types.h"

static void write_tlv(pwire_writer *out, uint16_t type, pwire_bytes value)
{
    const size_t opened = pwire_ldp_tlv_open(out, type);
    pwire_write_bytes(out, value);
    pwire_close16(out, opened);
}

static void write_tlv8(pwire_writer *out, uint16_t type, uint8_t value)
{
    write_tlv(out, type, (pwire_bytes){&value, sizeof value});
}

static void write_tlv32(pwire_writer *out, uint16_t type, uint32_t value)
{
    pwire_write16(out, type);
    pwire_write16(out, sizeof value);
    pwire_write32(out, value);
}

static void require(pwire_writer *out, bool valid)
{
    if (!valid)
        pwire_write_fail(out, PWIRE_E_INVALID);
}

/* 3.4.6: outside a Notification it carries the U bit, and its F bit follows that of the code. */
static void write_status(pwire_writer *out, const pwire_ldp_message *message)
{
    const pwire_ldp_status *status = &message->status;
    const unsigned flags = (message->type == PWIRE_LDP_NOTIFICATION ? 0 : PWIRE_LDP_U_BIT) |
                           (status->forward ? PWIRE_LDP_F_BIT : 0);
    require(out, status->code <= STATUS_CODE_MASK);
    const size_t opened = pwire_ldp_tlv_open(out, (uint16_t)(TLV_STATUS | flags));
    pwire_write32(out, status->code | (status->fatal ? STATUS_FATAL : 0) |
                           (status->forward ? STATUS_FORWARD : 0));
    pwire_write32(out, status->message_id);
    pwire_write16(out, status->message_type);
    pwire_close16(out, opened);
}

static void write_hello(pwire_writer *out, const pwire_ldp_hello *hello)
{
    require(out, hello->other_flags <= HELLO_OTHER_FLAGS);
    write_tlv32(out, TLV_HELLO,
                (uint32_t)hello->hold_s << 16 | (hello->targeted ? HELLO_TARGETED : 0) |
                    (hello->request_targeted ? HELLO_REQUEST_TARGETED : 0) | hello->other_flags);
}

static void write_session(pwire_writer *out, const pwire_ldp_session_parameters *session)
{
    const size_t opened = pwire_ldp_tlv_open(out, TLV_SESSION);
    pwire_write16(out, session->version);
    pwire_write16(out, session->keepalive_s);
    pwire_write8(out, (uint8_t)((session->on_demand ? SESSION_ON_DEMAND : 0) |
                                (session->loop_detection ? SESSION_LOOP_DETECTION : 0)));
    pwire_write8(out, session->path_vector_limit);
    pwire_write16(out, session->max_pdu_length);
    pwire_ldp_id_write(out, session->receiver);
    pwire_close16(out, opened);
}

static void write_addresses(pwire_writer *out, const pwire_ldp_message *message)
{
    const size_t opened = pwire_ldp_tlv_open(out, TLV_ADDRESS_LIST);
    pwire_write16(out, message->address_family);
    pwire_write_bytes(out, message->addresses);
    pwire_close16(out, opened);
}

static void write_transport(pwire_writer *out, uint16_t type, uint16_t family,
                            const pwire_address *address)
{
    require(out, address->family == family);
    write_tlv(out, type, pwire_address_bytes(address));
}

static void write_member(pwire_writer *out, const pwire_ldp_message *m, uint32_t member)
{
    switch (member) {
    case PWIRE_LDP_HAS_FEC: write_tlv(out, TLV_FEC, m->fec); break;
    case PWIRE_LDP_HAS_LABEL:
        require(out, m->label <= PWIRE_LABEL_MAX);
        write_tlv32(out, TLV_GENERIC_LABEL, m->label);
        break;
    case PWIRE_LDP_HAS_REQUEST_ID: write_tlv32(out, TLV_REQUEST_ID, m->request_id); break;
    case PWIRE_LDP_HAS_STATUS: write_status(out, m); break;
    case PWIRE_LDP_HAS_EXTENDED_STATUS:
        write_tlv32(out, TLV_EXTENDED_STATUS, m->extended_status);
        break;
    case PWIRE_LDP_HAS_PW_STATUS: /* without the U bit, older peers close the session */
        write_tlv32(out, TLV_PW_STATUS | PWIRE_LDP_U_BIT, m->pw_status);
        break;
    case PWIRE_LDP_HAS_PW_PARAMETERS: write_tlv(out, TLV_PW_PARAMETERS, m->pw_parameters); break;
    case PWIRE_LDP_HAS_PW_GROUP_ID: write_tlv32(out, TLV_PW_GROUP_ID, m->pw_group_id); break;
    case PWIRE_LDP_HAS_HOP_COUNT: write_tlv8(out, TLV_HOP_COUNT, m->hop_count); break;
    case PWIRE_LDP_HAS_PATH_VECTOR: write_tlv(out, TLV_PATH_VECTOR, m->path_vector); break;
    case PWIRE_LDP_HAS_ADDRESSES: write_addresses(out, m); break;
    case PWIRE_LDP_HAS_MACS: write_tlv(out, TLV_MAC_LIST | PWIRE_LDP_U_BIT, m->macs); break;
    case PWIRE_LDP_HAS_HELLO: write_hello(out, &m->hello); break;
    case PWIRE_LDP_HAS_IPV4_TRANSPORT:
        write_transport(out, TLV_IPV4_TRANSPORT, PWIRE_IPV4, &m->ipv4_transport);
        break;
    case PWIRE_LDP_HAS_CONFIG_SEQUENCE:
        write_tlv32(out, TLV_CONFIG_SEQUENCE, m->config_sequence);
        break;
    case PWIRE_LDP_HAS_IPV6_TRANSPORT:
        write_transport(out, TLV_IPV6_TRANSPORT, PWIRE_IPV6, &m->ipv6_transport);
        break;
    case PWIRE_LDP_HAS_SESSION: write_session(out, &m->session); break;
    case PWIRE_LDP_HAS_TYPED_WILDCARD:
        write_tlv8(out, TLV_TYPED_WILDCARD | PWIRE_LDP_U_BIT,
                   m->typed_wildcard ? CAPABILITY_STATE : 0);
        break;
    default: require(out, false);
    }
}

/* Writes those of `members` that are still pending, lowest bit first. */
static void write_members(pwire_writer *out, const pwire_ldp_message *message, uint32_t *pending,
                          uint32_t members)
{
    for (uint32_t left = *pending & members; left; left &= left - 1)
        write_member(out, message, left & (0u - left));
    *pending &= ~members;
}

static void write_other_tlvs(pwire_writer *out, pwire_bytes tlvs)
{
    pwire_ldp_tlv tlv;
    while (tlvs.length > 0 && pwire_ldp_tlv_decode(&tlvs, &tlv, NULL) == 0)
        if (!pwire_ldp_tlv_presence(tlv.type))
            pwire_ldp_tlv_encode(out, &tlv);
    require(out, tlvs.length == 0);
}

/* The TLVs that must come before the FEC, in the order of their bits. */
static uint32_t leading_tlvs(uint16_t type)
{
    switch (type) {
    case PWIRE_LDP_NOTIFICATION: /* RFC 8077 6.3.2 */
        return PWIRE_LDP_HAS_STATUS | PWIRE_LDP_HAS_PW_STATUS;
    case PWIRE_LDP_HELLO: return PWIRE_LDP_HAS_HELLO;
    case PWIRE_LDP_INITIALIZATION: return PWIRE_LDP_HAS_SESSION;
    default: return PWIRE_LDP_HAS_ADDRESSES;
    }
}

void pwire_ldp_message_write(pwire_writer *out, const pwire_ldp_message *message)
{
    require(out, message->type < PWIRE_LDP_U_BIT);
    pwire_write16(out,
                  (uint16_t)(message->type | (message->ignore_if_unknown ? PWIRE_LDP_U_BIT : 0)));
    const size_t body = pwire_open16(out);
    pwire_write32(out, message->id);

    /* The caller's TLVs go before those of loop detection, for a CR-LDP LSPID is mandatory. */
    const uint32_t trailing = PWIRE_LDP_HAS_HOP_COUNT | PWIRE_LDP_HAS_PATH_VECTOR;
    uint32_t pending = message->present;
    write_members(out, message, &pending, leading_tlvs(message->type));
    write_members(out, message, &pending, ~(trailing | PWIRE_LDP_HAS_PW_STATUS));
    write_members(out, message, &pending, PWIRE_LDP_HAS_PW_STATUS); /* RFC 8077 6.3.3 */
    if (pwire_ldp_message_type_known(message->type))
        write_other_tlvs(out, message->tlvs);
    else
        pwire_write_bytes(out, message->tlvs);
    write_members(out, message, &pending, trailing);
    pwire_close16(out, body);
}

int pwire_ldp_message_encode(pwire_writer *out, const pwire_ldp_message *message)
{
    const size_t start = out->length;
    pwire_ldp_message ours;
    const int error = PWIRE_IMPORT(&ours, message);
    if (error)
        return pwire_write_fail(out, error);
    pwire_ldp_message_write(out, &ours);
    return pwire_write_finish(out, start);
}
