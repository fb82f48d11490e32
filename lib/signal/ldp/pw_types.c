#include "signal/ldp/pw_types.h"

#define TYPE(name) (1u << PWIRE_PW_##name)

static bool among(uint16_t type, uint32_t types)
{
    return type < 32 && (types >> type & 1);
}

/* RFC 4619 7.3; RFC 4717 9.1, 10.1 and 11.1; RFC 4842 12; RFC 5287 2. */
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

bool pwire_pw_type_carries_packets(uint16_t type)
{
    return among(type, TYPE(ETHERNET) | TYPE(ETHERNET_TAGGED) | TYPE(FRAME_RELAY) |
                           TYPE(FRAME_RELAY_MARTINI) | TYPE(FRAME_RELAY_PORT) | TYPE(HDLC) |
                           TYPE(PPP) | TYPE(IP) | TYPE(ATM_AAL5_SDU) | TYPE(ATM_AAL5_PDU));
}
