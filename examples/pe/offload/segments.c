#include "pe/offload/segments.h"

#include <string.h>

#include "pe/offload/checksum.h"

#define TYPE_OFFSET 12
#define TAG_LENGTH 4
#define IPV4_HEADER 20
#define IPV6_HEADER 40
#define IPV4_ID 4
#define IPV4_FRAGMENT_BITS 0x3fff
#define IPV6_HOP_BY_HOP 0
#define IPV6_DESTINATION_OPTIONS 60
#define TCP_HEADER 20
#define TCP_SEQUENCE 4
#define TCP_FLAGS 13
#define UDP_HEADER 8
#define UDP_LENGTH 4

static bool find_ip(pwire_bytes frame, layout *l)
{
    for (size_t at = TYPE_OFFSET; at + 2 < frame.length; at += TAG_LENGTH) {
        const uint16_t type = load16(frame.data + at);
        if (type != 0x8100 && type != 0x88a8) {
            l->ip = at + 2;
            return type == (frame.data[l->ip] >> 4 == 6 ? 0x86dd : 0x0800);
        }
    }
    return false;
}

static bool find_transport(pwire_bytes frame, layout *l)
{
    if (l->ip + IPV4_HEADER > frame.length)
        return false;
    const uint8_t *ip = frame.data + l->ip;
    l->ipv6 = ip[0] >> 4 == 6;
    if (!l->ipv6) {
        l->protocol = ip[9];
        l->transport = l->ip + (size_t)(ip[0] & 0xf) * 4;
        return ip[0] >= 0x45 && ip[0] <= 0x4f && (load16(ip + 6) & IPV4_FRAGMENT_BITS) == 0;
    }
    l->protocol = ip[6];
    l->transport = l->ip + IPV6_HEADER;
    while ((l->protocol == IPV6_HOP_BY_HOP || l->protocol == IPV6_DESTINATION_OPTIONS) &&
           l->transport + 2 <= frame.length) {
        l->protocol = frame.data[l->transport];
        l->transport += ((size_t)frame.data[l->transport + 1] + 1) * 8;
    }
    return true;
}

bool layout_find(pwire_bytes frame, bool ethernet, layout *l)
{
    *l = (layout){0};
    if ((ethernet && !find_ip(frame, l)) || !find_transport(frame, l))
        return false;
    if (l->protocol == PROTOCOL_UDP) {
        l->payload = l->transport + UDP_HEADER;
        return l->payload <= frame.length;
    }
    if (l->protocol != PROTOCOL_TCP || l->transport + TCP_HEADER > frame.length)
        return false;
    l->payload = l->transport + (size_t)(frame.data[l->transport + 12] >> 4) * 4;
    return l->payload >= l->transport + TCP_HEADER && l->payload <= frame.length;
}

static size_t checksum_offset(const layout *l)
{
    return l->protocol == PROTOCOL_TCP ? TCP_CHECKSUM_OFFSET : UDP_CHECKSUM_OFFSET;
}

/* Makes headers fit a frame of this length, and leaves its transport checksum unfinished. */
static void set_lengths(uint8_t *headers, const layout *l, size_t length)
{
    uint8_t *ip = headers + l->ip, *transport = headers + l->transport;
    ip_set_length(ip, length - l->ip);
    if (l->protocol == PROTOCOL_UDP)
        store16(transport + UDP_LENGTH, length - l->transport);
    store16(transport + checksum_offset(l),
            checksum_pseudo(ip, l->protocol, length - l->transport));
}

/* Turns the headers of a run's first segment into those of a later one, but for the flags. */
static void advance(uint8_t *headers, const layout *l, size_t segment_size, size_t index)
{
    uint8_t *id = headers + l->ip + IPV4_ID, *sequence = headers + l->transport + TCP_SEQUENCE;
    if (!l->ipv6)
        store16(id, load16(id) + index);
    if (l->protocol == PROTOCOL_TCP)
        store32(sequence, load32(sequence) + (uint32_t)(index * segment_size));
}

size_t segment_cut(pwire_bytes frame, const layout *l, size_t segment_size, size_t index,
                   uint8_t *out)
{
    const size_t from = l->payload + index * segment_size;
    if (segment_size == 0 || from >= frame.length)
        return 0;
    const bool last = frame.length - from <= segment_size;
    const size_t length = l->payload + (last ? frame.length - from : segment_size);
    memcpy(out, frame.data, l->payload);
    memcpy(out + l->payload, frame.data + from, length - l->payload);
    advance(out, l, segment_size, index);
    if (l->protocol == PROTOCOL_TCP)
        out[l->transport + TCP_FLAGS] &=
            (uint8_t) ~((index > 0 ? TCP_CWR : 0) | (last ? 0 : TCP_FIN | TCP_PSH));
    set_lengths(out, l, length);
    checksum_finish(out, length, l->transport, checksum_offset(l));
    return length;
}

/* The host will not check a merged frame, so a damaged segment has to reach it by itself. */
static bool is_intact(const pwire_packet *frame, const layout *l)
{
    const size_t length = frame->length - l->transport;
    const uint16_t pseudo = checksum_pseudo(frame->data + l->ip, PROTOCOL_TCP, length);
    return checksum_add(pseudo, frame->data + l->transport, length) == 0xffff;
}

/* Tells whether a frame is exactly what cutting the run that `first` begins would give. */
static bool is_segment(const pwire_packet *first, const merged *m, size_t index,
                       const pwire_packet *frame)
{
    const layout *l = &m->layout;
    if (frame->length <= l->payload || frame->length > first->length)
        return false;
    uint8_t expected[MERGED_HEADERS_MAX];
    const size_t flags = l->transport + TCP_FLAGS, checksum = l->transport + TCP_CHECKSUM_OFFSET;
    memcpy(expected, first->data, l->payload);
    advance(expected, l, m->segment_size, index);
    ip_set_length(expected + l->ip, frame->length - l->ip);
    expected[flags] = TCP_ACK | (frame->data[flags] & TCP_PSH);
    memcpy(expected + checksum, frame->data + checksum, 2);
    return memcmp(expected, frame->data, l->payload) == 0 && is_intact(frame, l);
}

size_t segments_merge(const pwire_packet *frames, size_t count, bool ethernet, merged *m)
{
    const layout *l = &m->layout;
    if (count < 2 ||
        !layout_find((pwire_bytes){frames->data, frames->length}, ethernet, &m->layout) ||
        l->protocol != PROTOCOL_TCP || l->payload > sizeof m->headers)
        return 1;
    m->segment_size = frames->length - l->payload;

    size_t run = 0, length = l->payload;
    uint8_t flags = TCP_ACK;
    while (run < count && run < MERGED_FRAMES_MAX && flags == TCP_ACK &&
           length == l->payload + run * m->segment_size && length + m->segment_size <= UINT16_MAX &&
           is_segment(frames, m, run, &frames[run])) {
        flags = frames[run].data[l->transport + TCP_FLAGS];
        length += frames[run++].length - l->payload;
    }
    if (run < 2)
        return 1;
    memcpy(m->headers, frames->data, l->payload);
    m->headers[l->transport + TCP_FLAGS] = flags;
    set_lengths(m->headers, l, length);
    return run;
}
