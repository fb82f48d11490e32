/* What signalling must know about the pseudowire types of RFC 4446 3.2. */
#include "signal/ldp/engine.h"

#define TYPE(name) (1u << PWIRE_PW_##name)

static bool among(uint16_t type, uint32_t types)
{
    return type < 32 && (types >> type & 1);
}

/* Their encapsulations keep flags or timing in it. For an unassigned type, the host says. */
bool pwire_pw_type_needs_control_word(uint16_t type)
{
    const uint32_t frame_relay = TYPE(FRAME_RELAY) | TYPE(FRAME_RELAY_MARTINI);
    const uint32_t atm = TYPE(ATM_AAL5_SDU) | TYPE(ATM_AAL5_PDU) | TYPE(ATM_ONE_TO_ONE_VCC) |
                         TYPE(ATM_ONE_TO_ONE_VPC);
    const uint32_t tdm = TYPE(CEP) | TYPE(SATOP_E1) | TYPE(SATOP_T1) | TYPE(SATOP_E3) |
                         TYPE(SATOP_T3) | TYPE(CESOPSN) | TYPE(CESOPSN_CAS) | TYPE(TDMOIP_AAL1) |
                         TYPE(TDMOIP_AAL2);
    return among(type, frame_relay | atm | tdm);
}

/* RFC 8077 6.4: these must state an MTU. */
bool pwire_pw_type_carries_packets(uint16_t type)
{
    return among(type, TYPE(ETHERNET) | TYPE(ETHERNET_TAGGED) | TYPE(FRAME_RELAY) |
                           TYPE(FRAME_RELAY_MARTINI) | TYPE(FRAME_RELAY_PORT) | TYPE(HDLC) |
                           TYPE(PPP) | TYPE(IP) | TYPE(ATM_AAL5_SDU) | TYPE(ATM_AAL5_PDU));
}
