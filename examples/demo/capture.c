#include "capture.h"

#include <string.h>

enum {
    ETHERNET = 14,
    IPV4 = 20,
    UDP = 8,
    TCP = 20,
    SEGMENT_MAX = 1460
};
enum {
    PROTOCOL_TCP = 6,
    PROTOCOL_UDP = 17,
    TYPE_IPV4 = 0x0800,
    TYPE_MPLS = 0x8847
};

static void put16(uint8_t *at, size_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static void put32(uint8_t *at, uint32_t value)
{
    put16(at, value >> 16);
    put16(at + 2, value & 0xffff);
}

FILE *capture_open(const char *path)
{
    uint8_t header[24] = {0xa1, 0xb2, 0xc3, 0xd4, 0, 2, 0, 4};
    put32(header + 16, 65535); /* the longest frame */
    put32(header + 20, 1);     /* Ethernet */
    FILE *file = fopen(path, "wb");
    if (file)
        fwrite(header, 1, sizeof header, file);
    return file;
}

static bool is_group(const pwire_address *address)
{
    return address->octets[0] == 224;
}

/* A router's MAC address is 02:00 and its IPv4 address. */
static void write_frame(FILE *file, pwire_time now, const pwire_address *from,
                        const pwire_address *to, uint16_t type, pwire_bytes headers,
                        pwire_bytes payload)
{
    uint8_t record[16 + ETHERNET] = {[16] = 2, [22] = 2};
    const uint32_t length = (uint32_t)(ETHERNET + headers.length + payload.length);
    put32(record, (uint32_t)(now / 1000));
    put32(record + 4, (uint32_t)(now % 1000 * 1000));
    put32(record + 8, length);
    put32(record + 12, length);
    memcpy(record + 18, to->octets, 4);
    memcpy(record + 24, from->octets, 4);
    if (is_group(to))
        memcpy(record + 16, (const uint8_t[]){0x01, 0x00, 0x5e}, 3);
    put16(record + 28, type);
    fwrite(record, 1, sizeof record, file);
    fwrite(headers.data, 1, headers.length, file);
    if (payload.length > 0)
        fwrite(payload.data, 1, payload.length, file);
}

static uint32_t sum(const uint8_t *octets, size_t length)
{
    uint32_t total = 0;
    for (size_t i = 0; i < length; i++)
        total += i % 2 ? octets[i] : (uint32_t)octets[i] << 8;
    return total;
}

static uint16_t checksum(uint32_t total)
{
    while (total >> 16)
        total = (total & 0xffff) + (total >> 16);
    return total == 0xffff ? 0xffff : (uint16_t)~total;
}

/* Completes the IPv4 header at the start of `headers`, the ports, and both checksums. */
static void write_ipv4(FILE *file, pwire_time now, const endpoint *from, const endpoint *to,
                       uint8_t protocol, uint8_t *headers, pwire_bytes payload)
{
    const size_t upper = protocol == PROTOCOL_TCP ? TCP : UDP;
    headers[0] = 0x45;
    put16(headers + 2, IPV4 + upper + payload.length);
    headers[8] = is_group(&to->address) ? 1 : 255;
    headers[9] = protocol;
    memcpy(headers + 12, from->address.octets, 4);
    memcpy(headers + 16, to->address.octets, 4);
    put16(headers + 10, checksum(sum(headers, IPV4)));
    put16(headers + IPV4, from->port);
    put16(headers + IPV4 + 2, to->port);
    put16(headers + IPV4 + (protocol == PROTOCOL_TCP ? 16 : 6),
          checksum(sum(headers + 12, 8 + upper) + protocol + (uint32_t)(upper + payload.length) +
                   sum(payload.data, payload.length)));
    write_frame(file, now, &from->address, &to->address, TYPE_IPV4,
                (pwire_bytes){headers, IPV4 + upper}, payload);
}

void capture_udp(FILE *file, pwire_time now, const endpoint *from, const endpoint *to,
                 pwire_bytes payload)
{
    uint8_t headers[IPV4 + UDP] = {0};
    put16(headers + IPV4 + 4, UDP + payload.length);
    if (file)
        write_ipv4(file, now, from, to, PROTOCOL_UDP, headers, payload);
}

void capture_tcp(FILE *file, pwire_time now, endpoint *from, const endpoint *to, uint8_t flags,
                 pwire_bytes payload)
{
    for (size_t at = 0; file && (at == 0 || at < payload.length); at += SEGMENT_MAX) {
        const size_t left = payload.length - at;
        const pwire_bytes segment = {left ? payload.data + at : NULL,
                                     left < SEGMENT_MAX ? left : SEGMENT_MAX};
        uint8_t headers[IPV4 + TCP] = {[IPV4 + 12] = TCP / 4 << 4, [IPV4 + 13] = flags};
        put32(headers + IPV4 + 4, from->sequence);
        put32(headers + IPV4 + 8, flags & TCP_ACK ? to->sequence : 0);
        put16(headers + IPV4 + 14, 65535); /* the window */
        write_ipv4(file, now, from, to, PROTOCOL_TCP, headers, segment);
        from->sequence += (uint32_t)segment.length + ((flags & (TCP_SYN | TCP_FIN)) != 0);
    }
}

void capture_mpls(FILE *file, pwire_time now, const pwire_address *from, const pwire_address *to,
                  pwire_bytes packet)
{
    if (file)
        write_frame(file, now, from, to, TYPE_MPLS, packet, (pwire_bytes){NULL, 0});
}
