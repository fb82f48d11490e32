#include "dataplane/pw/flow_label.h"

#include "base/reader.h"
#include "dataplane/ethernet.h"

#define ETHERTYPE_IPV4 0x0800u
#define ETHERTYPE_IPV6 0x86ddu
#define IPV4_FRAGMENT 0x3fffu /* More Fragments, and the offset */
#define MOST_TAGS 3u

enum {
    TCP = 6,
    UDP = 17,
    SCTP = 132
};

static uint32_t mix(uint32_t hash, uint32_t word)
{
    hash = (hash ^ word) * 0x9e3779b1u;
    return hash ^ hash >> 15;
}

static uint32_t mix_words(uint32_t hash, pwire_reader *reader, unsigned count)
{
    while (count--)
        hash = mix(hash, pwire_read32(reader));
    return hash;
}

static uint32_t mix_ports(uint32_t hash, pwire_reader *reader, uint8_t protocol)
{
    const bool has_ports = protocol == TCP || protocol == UDP || protocol == SCTP;
    return mix_words(mix(hash, protocol), reader, has_ports);
}

/* Addresses, protocol and ports. Fragments go without ports, as only the first has any. */
static uint32_t mix_ip(uint32_t hash, pwire_reader *reader)
{
    const uint32_t first = pwire_read32(reader);
    const uint32_t second = pwire_read32(reader);
    if (first >> 28 == 6)
        return mix_ports(mix_words(hash, reader, 8), reader, (uint8_t)(second >> 8));

    const size_t header_words = first >> 24 & 0xf;
    const uint8_t protocol = (uint8_t)(pwire_read32(reader) >> 16);
    hash = mix_words(hash, reader, 2);
    if (second & IPV4_FRAGMENT || header_words < 5)
        return hash;
    pwire_read_bytes(reader, (header_words - 5) * 4);
    return mix_ports(hash, reader, protocol);
}

static uint32_t mix_ethernet(uint32_t hash, pwire_reader *reader, uint16_t own_tpid)
{
    hash = mix_words(hash, reader, PWIRE_ETHERNET_ADDRESSES / 4);
    uint16_t type = pwire_read16(reader);
    for (unsigned tags = 0; tags < MOST_TAGS && pwire_is_tpid(own_tpid, type); tags++)
        type = (uint16_t)pwire_read32(reader);
    return type == ETHERTYPE_IPV4 || type == ETHERTYPE_IPV6 ? mix_ip(hash, reader) : hash;
}

/* Serial links promise order, so unless the host knows better each is one flow. */
static uint32_t hash_flow(const pwire_circuit *circuit, uint32_t flow, pwire_bytes payload)
{
    const uint32_t hash = mix(0, circuit->label);
    pwire_reader reader = pwire_reader_of(payload);
    if (pwire_circuit_has(circuit, PWIRE_SEQUENCING)) /* 8: numbered packets keep to one path */
        return hash;
    if (flow)
        return mix(hash, flow);
    if (pwire_circuit_is_ethernet(circuit))
        return mix_ethernet(hash, &reader, circuit->config.vlan_tpid);
    return circuit->type == PWIRE_PW_IP ? mix_ip(hash, &reader) : hash;
}

uint32_t pwire_flow_hash(uint16_t type, pwire_bytes frame)
{
    pwire_reader reader = pwire_reader_of(frame);
    if (type == PWIRE_PW_ETHERNET || type == PWIRE_PW_ETHERNET_TAGGED)
        return mix_ethernet(0, &reader, PWIRE_TPID_CUSTOMER) | 1;
    return type == PWIRE_PW_IP ? mix_ip(0, &reader) | 1 : 0;
}

/* Never a reserved label (3), and with a TTL of 1 and traffic class 0 (1.3). */
uint32_t pwire_flow_entry(const pwire_circuit *circuit, uint32_t flow, pwire_bytes payload)
{
    const uint32_t choices = PWIRE_LABEL_MAX - PWIRE_LABEL_MIN + 1;
    return pwire_label_entry_pack((pwire_label_entry){
        .label = PWIRE_LABEL_MIN + hash_flow(circuit, flow, payload) % choices,
        .bottom = true,
        .ttl = 1,
    });
}
