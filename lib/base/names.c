/* The names of the constants that every part shares. */
#include "base/names.h"

#include <pwire/binding.h>
#include <pwire/next_hop.h>
#include <pwire/packet.h>

const char *pwire_name_in(const pwire_name *names, size_t count, uint32_t value)
{
    for (size_t i = 0; i < count; i++)
        if (names[i].value == value)
            return names[i].text;
    return "unknown";
}

const char *pwire_version(void)
{
    return PWIRE_VERSION;
}

const char *pwire_error_name(int error)
{
    switch (error) {
    case PWIRE_OK: return "ok";
    case PWIRE_E_INVALID: return "invalid";
    case PWIRE_E_NO_MEMORY: return "no-memory";
    case PWIRE_E_NO_ROOM: return "no-room";
    case PWIRE_E_TRUNCATED: return "truncated";
    case PWIRE_E_MALFORMED: return "malformed";
    case PWIRE_E_UNSUPPORTED: return "unsupported";
    case PWIRE_E_EXISTS: return "exists";
    case PWIRE_E_NOT_FOUND: return "not-found";
    case PWIRE_E_LIMIT: return "limit";
    case PWIRE_E_NO_LABEL: return "no-label";
    case PWIRE_E_AGAIN: return "again";
    case PWIRE_E_BUSY: return "busy";
    case PWIRE_E_STATE: return "state";
    case PWIRE_E_NOT_ELIGIBLE: return "not-eligible";
    default: return "unknown";
    }
}

const char *pwire_pw_type_name(uint32_t type)
{
    switch (type) {
    case PWIRE_PW_FRAME_RELAY_MARTINI: return "frame-relay-martini";
    case PWIRE_PW_ATM_AAL5_SDU: return "atm-aal5-sdu";
    case PWIRE_PW_ATM_TRANSPARENT: return "atm-transparent";
    case PWIRE_PW_ETHERNET_TAGGED: return "ethernet-tagged";
    case PWIRE_PW_ETHERNET: return "ethernet";
    case PWIRE_PW_HDLC: return "hdlc";
    case PWIRE_PW_PPP: return "ppp";
    case PWIRE_PW_CEM: return "cem";
    case PWIRE_PW_ATM_N_TO_ONE_VCC: return "atm-n-to-one-vcc";
    case PWIRE_PW_ATM_N_TO_ONE_VPC: return "atm-n-to-one-vpc";
    case PWIRE_PW_IP: return "ip";
    case PWIRE_PW_ATM_ONE_TO_ONE_VCC: return "atm-one-to-one-vcc";
    case PWIRE_PW_ATM_ONE_TO_ONE_VPC: return "atm-one-to-one-vpc";
    case PWIRE_PW_ATM_AAL5_PDU: return "atm-aal5-pdu";
    case PWIRE_PW_FRAME_RELAY_PORT: return "frame-relay-port";
    case PWIRE_PW_CEP: return "cep";
    case PWIRE_PW_SATOP_E1: return "satop-e1";
    case PWIRE_PW_SATOP_T1: return "satop-t1";
    case PWIRE_PW_SATOP_E3: return "satop-e3";
    case PWIRE_PW_SATOP_T3: return "satop-t3";
    case PWIRE_PW_CESOPSN: return "cesopsn";
    case PWIRE_PW_TDMOIP_AAL1: return "tdmoip-aal1";
    case PWIRE_PW_CESOPSN_CAS: return "cesopsn-cas";
    case PWIRE_PW_TDMOIP_AAL2: return "tdmoip-aal2";
    case PWIRE_PW_FRAME_RELAY: return "frame-relay";
    default: return "unknown";
    }
}

const char *pwire_reason_name(uint32_t reason)
{
    switch (reason) {
    case PWIRE_UP: return "up";
    case PWIRE_DOWN_DISABLED: return "disabled";
    case PWIRE_DOWN_NO_SESSION: return "no-session";
    case PWIRE_DOWN_NO_LOCAL_LABEL: return "no-local-label";
    case PWIRE_DOWN_NO_REMOTE_LABEL: return "no-remote-label";
    case PWIRE_DOWN_RELEASED: return "released";
    case PWIRE_DOWN_REFUSED: return "refused";
    case PWIRE_DOWN_TYPE_MISMATCH: return "type-mismatch";
    case PWIRE_DOWN_MTU_MISMATCH: return "mtu-mismatch";
    case PWIRE_DOWN_CONTROL_WORD_MISMATCH: return "control-word-mismatch";
    case PWIRE_DOWN_ILLEGAL_C_BIT: return "illegal-c-bit";
    case PWIRE_DOWN_STATUS_METHOD: return "status-method";
    case PWIRE_DOWN_PARAMETER_MISMATCH: return "parameter-mismatch";
    case PWIRE_DOWN_RENEGOTIATING: return "renegotiating";
    case PWIRE_DOWN_LOCAL_FAULT: return "local-fault";
    case PWIRE_DOWN_REMOTE_FAULT: return "remote-fault";
    case PWIRE_DOWN_DUPLICATE_VE_ID: return "duplicate-ve-id";
    case PWIRE_DOWN_BAD_LABEL_BLOCK: return "bad-label-block";
    case PWIRE_DOWN_STANDBY: return "standby";
    case PWIRE_DOWN_NO_MEMORY: return "no-memory";
    case PWIRE_DOWN_LIMIT: return "limit";
    case PWIRE_DOWN_REMOVED: return "removed";
    case PWIRE_DOWN_NO_TUNNEL: return "no-tunnel";
    case PWIRE_DOWN_NOT_OFFLOADED: return "not-offloaded";
    case PWIRE_DOWN_BFD: return "bfd-down";
    default: return "unknown";
    }
}

const char *pwire_next_hop_state_name(uint32_t state)
{
    switch (state) {
    case PWIRE_NEXT_HOP_USABLE: return "usable";
    case PWIRE_NEXT_HOP_UNRESOLVED: return "unresolved";
    case PWIRE_NEXT_HOP_NO_PEER: return "no-peer";
    case PWIRE_NEXT_HOP_NO_LABEL: return "no-label";
    case PWIRE_NEXT_HOP_INVALID: return "invalid";
    default: return "unknown";
    }
}

const char *pwire_drop_name(uint32_t reason)
{
    switch (reason) {
    case PWIRE_DROP_NO_ROOM: return "no-room";
    case PWIRE_DROP_PW_DOWN: return "pw-down";
    case PWIRE_DROP_TRUNCATED: return "truncated";
    case PWIRE_DROP_RUNT: return "runt";
    case PWIRE_DROP_BAD_FCS: return "bad-fcs";
    case PWIRE_DROP_CIRCUIT_MTU: return "circuit-mtu";
    case PWIRE_DROP_TUNNEL_MTU: return "tunnel-mtu";
    case PWIRE_DROP_UNKNOWN_LABEL: return "unknown-label";
    case PWIRE_DROP_BAD_LABEL_STACK: return "bad-label-stack";
    case PWIRE_DROP_WRONG_PEER: return "wrong-peer";
    case PWIRE_DROP_BAD_CONTROL_WORD: return "bad-control-word";
    case PWIRE_DROP_OUT_OF_ORDER: return "out-of-order";
    case PWIRE_DROP_SEQUENCE_FAULT: return "sequence-fault";
    case PWIRE_DROP_CONTROL_FRAME: return "control-frame";
    case PWIRE_DROP_WRONG_VLAN: return "wrong-vlan";
    case PWIRE_DROP_BAD_HEADER: return "bad-header";
    case PWIRE_DROP_UNKNOWN_DLCI: return "unknown-dlci";
    case PWIRE_DROP_BAD_FRAGMENT: return "bad-fragment";
    case PWIRE_DROP_BAD_SOURCE: return "bad-source";
    case PWIRE_DROP_FILTERED: return "filtered";
    case PWIRE_DROP_SPLIT_HORIZON: return "split-horizon";
    case PWIRE_DROP_NO_CIRCUIT: return "no-circuit";
    case PWIRE_DROP_WRONG_WORKER: return "wrong-worker";
    case PWIRE_DROP_NOT_AGREED: return "not-agreed";
    case PWIRE_DROP_PORT_BLOCKED: return "port-blocked";
    default: return "unknown";
    }
}

const char *pwire_punt_name(uint32_t reason)
{
    switch (reason) {
    case PWIRE_PUNT_CHANNEL: return "channel";
    case PWIRE_PUNT_CONTROL_FRAME: return "control-frame";
    case PWIRE_PUNT_LINK_MANAGEMENT: return "link-management";
    case PWIRE_PUNT_IP: return "ip";
    default: return "unknown";
    }
}
