/* RFC 5085 5.1: sending on the associated channel. */
#include "base/writer.h"
#include "dataplane/pw/encap.h"
#include "dataplane/pw/flow_label.h"

/* RFC 5085 7: the lowest type that both ends offer. 0 if there is none. */
static unsigned choose_marking(const pwire_circuit *circuit)
{
    unsigned usable = PWIRE_CHANNEL_ROUTER_ALERT | PWIRE_CHANNEL_TTL_EXPIRY;
    if (pwire_circuit_has(circuit, PWIRE_CONTROL_WORD))
        usable |= PWIRE_CHANNEL_CONTROL_WORD;
    usable &= circuit->channel_types;
    return usable & ~(usable - 1);
}

static void write_header(pwire_writer *out, const pwire_encap *encap, unsigned marking,
                         uint32_t flow, uint16_t channel)
{
    const pwire_circuit *circuit = encap->circuit;
    const pwire_bytes transport = {encap->header, (size_t)encap->transport_labels * PWIRE_WORD};
    pwire_label_entry pw = pwire_label_entry_unpack(pwire_load32(encap->header + transport.length));

    pwire_write_bytes(out, transport);
    if (marking == PWIRE_CHANNEL_ROUTER_ALERT)
        pwire_write32(out, pwire_label_entry_pack((pwire_label_entry){
                               .label = PWIRE_LABEL_ROUTER_ALERT,
                               .traffic_class = pw.traffic_class,
                               .ttl = pw.ttl,
                           }));
    if (marking == PWIRE_CHANNEL_TTL_EXPIRY)
        pw.ttl = 1;
    pwire_write32(out, pwire_label_entry_pack(pw));
    if (pwire_circuit_has(circuit, PWIRE_FLOW_LABEL)) /* RFC 6391 7 */
        pwire_write32(out, pwire_flow_entry(circuit, flow, (pwire_bytes){NULL, 0}));
    if (pwire_circuit_has(circuit, PWIRE_CONTROL_WORD))
        pwire_write32(out, pwire_channel_header_pack((pwire_channel_header){.channel = channel}));
}

int pwire_encap_channel(pwire_encap *encap, pwire_packet *packet, uint16_t channel)
{
    if (!encap->circuit->label)
        return PWIRE_E_STATE;
    const unsigned marking = choose_marking(encap->circuit);
    if (!marking)
        return PWIRE_E_UNSUPPORTED;
    const uint32_t header_length =
        encap->header_length + (marking == PWIRE_CHANNEL_ROUTER_ALERT ? PWIRE_WORD : 0);
    if (packet->length > encap->tunnel_mtu - header_length)
        return PWIRE_E_LIMIT;
    if (packet->headroom < header_length)
        return PWIRE_E_NO_ROOM;

    pwire_packet_place(packet, packet->data - header_length, packet->length + header_length);
    pwire_writer out = {.data = packet->data, .capacity = header_length};
    write_header(&out, encap, marking, packet->flow, channel);
    pwire_settle_delivered(packet);
    encap->tally.channel++;
    return 0;
}
