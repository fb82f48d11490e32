/* RFC 8077 5.1: IP layer 2 transport. The circuit's own header is the host's to remove and add. */
#include "base/octets.h"
#include "dataplane/pw/edit.h"

#define IPV4_HEADER 20u
#define IPV6_HEADER 40u

/* The packet's own length field removes padding, which works without a control word too. */
pwire_outcome pwire_ip_check(pwire_edit *edit, const pwire_circuit *circuit)
{
    const pwire_bytes packet = edit->frame;
    if (packet.length < IPV4_HEADER)
        return PWIRE_DROPPED(PWIRE_DROP_RUNT);

    const unsigned version = packet.data[0] >> 4;
    const size_t stated = version == 4   ? pwire_load16(packet.data + 2)
                          : version == 6 ? IPV6_HEADER + pwire_load16(packet.data + 4)
                                         : 0;
    if (stated < IPV4_HEADER || stated > packet.length)
        return PWIRE_DROPPED(PWIRE_DROP_BAD_HEADER);
    edit->frame.length = stated;
    return pwire_check_mtu(circuit, stated);
}
