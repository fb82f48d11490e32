/* The CR-LDP codec as the rest of the library calls it. */
#ifndef PWIRE_WIRE_CRLDP_CRLDP_H
#define PWIRE_WIRE_CRLDP_CRLDP_H

#include <pwire/crldp.h>

#include "wire/ldp/ldp.h"

static inline pwire_crldp_link_end pwire_crldp_link_end_read(pwire_reader *in)
{
    const uint32_t router_id = pwire_read32(in);
    return (pwire_crldp_link_end){router_id, pwire_read32(in)};
}

static inline void pwire_crldp_link_end_write(pwire_writer *out, pwire_crldp_link_end end)
{
    pwire_write32(out, end.router_id);
    pwire_write32(out, end.interface_id);
}

/* The ::pwire_crldp_presence bit of a TLV type, or 0. */
uint32_t pwire_crldp_tlv_presence(uint16_t type);

/* False if the channel is malformed. */
bool pwire_crldp_channel_read(pwire_reader *in, pwire_crldp_channel *channel);

#endif
