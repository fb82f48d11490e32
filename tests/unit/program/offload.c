/* What pwire-pe does in place of a network card. The interop tests have Linux and tshark judge it.
 */
#include "pe/offload/checksum.h"
#include "pe/offload/segments.h"
#include "support/test.h"

TEST(the_sum_is_that_of_rfc_1071_section_3_at_any_length)
{
    const pwire_bytes example = hex("0001 f203 f4f5 f6f7");
    REQUIRE_EQ(checksum_add(0, example.data, example.length), 0xddf2);

    uint8_t octets[101];
    uint32_t sum = 0;
    for (size_t i = 0; i + 1 < sizeof octets; i++) {
        octets[1 + i] = (uint8_t)(251 - 7 * i);
        sum += i % 2 ? octets[1 + i] : (uint32_t)octets[1 + i] << 8;
        sum = (sum & 0xffff) + (sum >> 16);
        REQUIRE_EQ(checksum_add(0, octets + 1, i + 1), sum);
    }
}

TEST(an_unfinished_checksum_is_finished_by_the_rule_of_its_protocol)
{
    uint8_t sctp[32] = {0}; /* the first example of RFC 3720 B.4 */
    REQUIRE(checksum_finish(sctp, sizeof sctp, 0, 8));
    REQUIRE_HEX(((pwire_bytes){sctp + 8, 4}), "aa36918a");

    uint8_t udp[8] = {0xff, 0xff}; /* RFC 768: a checksum of zero is sent as all ones */
    REQUIRE(checksum_finish(udp, sizeof udp, 0, UDP_CHECKSUM_OFFSET));
    REQUIRE_EQ(load16(udp + UDP_CHECKSUM_OFFSET), 0xffff);
    REQUIRE(!checksum_finish(udp, sizeof udp, 1, UDP_CHECKSUM_OFFSET));
}

#define HEADERS 54
#define SEGMENTS 4

typedef struct run {
    uint8_t octets[SEGMENTS][128];
    pwire_packet frames[SEGMENTS];
} run;

/* Three segments of 8 octets and one of 3, whose IP ID and sequence number wrap. */
static void cut_run(run *r)
{
    const pwire_bytes frame = hex("020000000002 020000000001 0800"
                                  "45000043 fffe4000 40060000 0a000001 0a000002"
                                  "03e807d0 fffffff0 00000001 5018ffff 00000000"
                                  "0102030405060708 1112131415161718 2122232425262728 313233");
    layout l;
    REQUIRE(layout_find(frame, true, &l));
    for (size_t i = 0; i < SEGMENTS; i++)
        r->frames[i] = (pwire_packet){
            .data = r->octets[i], .length = (uint32_t)segment_cut(frame, &l, 8, i, r->octets[i])};
    REQUIRE_EQ(r->frames[3].length, HEADERS + 3);
    REQUIRE_EQ(segment_cut(frame, &l, 8, SEGMENTS, NULL), 0);
}

TEST(a_run_of_segments_merges_whole)
{
    run r;
    merged m;
    cut_run(&r);
    REQUIRE_EQ(segments_merge(r.frames, SEGMENTS, true, &m), SEGMENTS);
    REQUIRE_EQ(m.segment_size, 8);
    REQUIRE_HEX(((pwire_bytes){m.headers + 14, 8}), "45000043 fffe4000");
    REQUIRE_HEX(((pwire_bytes){m.headers + 34, 18}), "03e807d0 fffffff0 00000001 5018ffff 1438");
}

TEST(a_segment_with_any_bit_changed_is_not_merged)
{
    run r;
    merged m;
    cut_run(&r);
    for (size_t bit = 0; bit < (size_t)8 * (HEADERS + 8); bit++) {
        r.octets[2][bit / 8] ^= (uint8_t)(1 << bit % 8);
        REQUIRE_EQ(segments_merge(r.frames, SEGMENTS, true, &m), 2);
        r.octets[2][bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
    r.frames[3].length += 3; /* padding */
    REQUIRE_EQ(segments_merge(r.frames, SEGMENTS, true, &m), 3);
    r.frames[1] = r.frames[2]; /* a gap */
    REQUIRE_EQ(segments_merge(r.frames, SEGMENTS, true, &m), 1);
}

TEST(headers_that_are_cut_short_are_not_found)
{
    const pwire_bytes frame = hex("020000000002 020000000001 88a80001 81000002 86dd"
                                  "60000000 00200040 00000000000000000000000000000001"
                                  "00000000000000000000000000000002 06000000 00000000"
                                  "03e807d0 00000001 00000001 6010ffff 00000000 01010101");
    layout l;
    REQUIRE(layout_find(frame, true, &l));
    REQUIRE(l.ipv6 && l.ip == 22 && l.transport == 70 && l.payload == 94);
    for (size_t length = 0; length < frame.length; length++)
        REQUIRE(!layout_find((pwire_bytes){frame.data, length}, true, &l));
}
