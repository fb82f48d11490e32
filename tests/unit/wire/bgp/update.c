/* UPDATE, and what RFC 7606 makes of a malformed one. */
#include <pwire/bgp.h>

#include "support/test.h"

#define MARKER "ffffffffffffffffffffffffffffffff"

/* The attributes of an announcement that ExaBGP 4.2 sent. */
#define NLRI "0011 0001c00002020064 0005 0001 0008 029ce1"
#define ORIGIN "400101 00"
#define AS_PATH "400200"
#define LOCAL_PREF "400504 00000064"
#define COMMUNITIES "c01010 0002fde800000064 800a130205dc0000"
#define REACH "800e1c 001941 04 c0000202 00" NLRI
#define UNREACH "800f16 001941" NLRI
#define GOOD REACH ORIGIN AS_PATH

static uint8_t buffer[2 * PWIRE_BGP_MAX_MESSAGE];

static pwire_bytes framed(const char *withdrawn, const char *attributes, const char *nlri)
{
    static uint8_t message[512];
    const pwire_bytes parts[] = {hex(withdrawn), hex(attributes), hex(nlri)};
    size_t length = PWIRE_BGP_HEADER;
    memset(message, 0xff, 16);
    for (size_t i = 0; i < COUNT(parts); i++) {
        if (i < 2) {
            message[length++] = 0;
            message[length++] = (uint8_t)parts[i].length;
        }
        for (size_t k = 0; k < parts[i].length; k++)
            message[length++] = parts[i].data[k];
    }
    memcpy(&message[16], (uint8_t[]){0, (uint8_t)length, PWIRE_BGP_UPDATE}, 3);
    return (pwire_bytes){message, length};
}

static pwire_bgp_update decoded(pwire_bytes in)
{
    pwire_bgp_update update = {.size = sizeof update};
    REQUIRE_OK(pwire_bgp_update_decode(&in, &update, NULL));
    REQUIRE_EQ(in.length, 0);
    return update;
}

static pwire_bytes encoded(const pwire_bgp_update *update)
{
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    REQUIRE_OK(pwire_bgp_update_encode(&out, update));
    return (pwire_bytes){buffer, out.length};
}

static pwire_bytes encoded_attributes(const pwire_bgp_update *update)
{
    return (pwire_bytes){buffer + 23, encoded(update).length - 23};
}

TEST(updates_of_exabgp_decode)
{
    pwire_bgp_update update =
        decoded(hex(MARKER "0057 02 0000 0040" ORIGIN AS_PATH LOCAL_PREF COMMUNITIES REACH));
    REQUIRE(update.outcome == PWIRE_BGP_ACCEPT && !update.end_of_rib && !update.withdrawn.length);
    REQUIRE_HEX(update.announced, NLRI);
    pwire_vpls_route route = {.size = sizeof route};
    REQUIRE_OK(pwire_bgp_update_get_route(&update, &route));
    REQUIRE(pwire_address_equal(&route.next_hop, &(pwire_address){PWIRE_IPV4, {192, 0, 2, 2}}));
    REQUIRE(route.layer2.encapsulation == 19 && route.layer2.flags == 2);
    REQUIRE(route.layer2.mtu == 1500 && route.local_preference == 100);

    update = decoded(hex(MARKER "003e 02 0000 0027" ORIGIN AS_PATH LOCAL_PREF UNREACH));
    REQUIRE(update.outcome == PWIRE_BGP_ACCEPT && !update.end_of_rib && !update.announced.length);
    REQUIRE_HEX(update.withdrawn, NLRI);
    REQUIRE(decoded(hex(MARKER "001e 02 0000 0007 900f0003 001941")).end_of_rib);
}

TEST(our_update_has_the_attributes_of_exabgp_with_the_nlri_first)
{
    const pwire_vpls_route route = {.size = sizeof route,
                                    .next_hop = {PWIRE_IPV4, {192, 0, 2, 2}},
                                    .layer2 = {19, PWIRE_LAYER2_CONTROL_WORD, 1500, 0},
                                    .targets = hex("0002fde800000064")};
    pwire_bgp_update update = {.size = sizeof update, .announced = hex(NLRI)};
    REQUIRE_OK(pwire_bgp_update_set_route(&update, &route));
    REQUIRE_HEX(encoded(&update), MARKER "0057 02 0000 0040" GOOD LOCAL_PREF COMMUNITIES);
    update = (pwire_bgp_update){.size = sizeof update, .withdrawn = hex(NLRI)};
    REQUIRE_HEX(encoded(&update), MARKER "0030 02 0000 0019" UNREACH);
    update = (pwire_bgp_update){.size = sizeof update, .end_of_rib = true};
    REQUIRE_HEX(encoded(&update), MARKER "001d 02 0000 0006 800f03 001941");
}

#define REFLECTED                                                                          \
    "800e28 001941 10 20010db8000000000000000000000001 00" NLRI "400101 02"                \
    "400206 0201 00010000 800404 00000007 400504 00000000 c00804 fde80001 800904 0a000001" \
    "800a08 0a000002 0a000003 c00c01 aa c01010 4300000000000001 800a130205dc0000 e0ff02 beef"

TEST(every_attribute_survives_known_or_not)
{
    pwire_bgp_update update = decoded(framed("", REFLECTED, ""));
    pwire_vpls_route route = {.size = sizeof route};
    REQUIRE_OK(pwire_bgp_update_get_route(&update, &route));
    REQUIRE(route.next_hop.family == PWIRE_IPV6 && route.next_hop.octets[15] == 1);
    REQUIRE(route.origin == PWIRE_BGP_ORIGIN_INCOMPLETE && route.med == 7 && route.zero_preference);
    REQUIRE(route.router_id == 0x0a000001 && route.cluster_count == 2);
    REQUIRE_OK(pwire_bgp_update_set_route(&update, &route));
    REQUIRE_HEX(encoded_attributes(&update), REFLECTED);

    pwire_bgp_attribute last = {0};
    while (pwire_bgp_attribute_decode(&update.attributes, &last, NULL) == 0)
        continue;
    REQUIRE(last.type == 255 && last.flags == 0xe0 && update.attributes.length == 0);
    REQUIRE_HEX(last.value, "beef");
}

TEST(external_update_gains_our_as_and_loses_what_is_internal)
{
    pwire_bgp_update update = decoded(framed("", REFLECTED, ""));
    update.next_hop = (pwire_address){PWIRE_IPV4, {192, 0, 2, 2}};
    update.external = true;
    update.prepend_as = 65000;
    update.has_med = false;
    update.attributes.length = 0;
    update.layer2 = (pwire_layer2_info){0};
    REQUIRE_HEX(encoded_attributes(&update), REACH "400101 02 40020a 0202 0000fde8 00010000");
    update.two_octet_as = true;
    REQUIRE_HEX(encoded_attributes(&update),
                REACH "400101 02 400206 0202 fde8 5ba0 c0110a 0202 0000fde8 00010000");
    update.as_path.segments = hex("0101 00000007");
    REQUIRE_HEX(encoded_attributes(&update), REACH "400101 02 400208 0201 fde8 0101 0007");
    update.as_path.segments = hex("0301 00000007");
    update.prepend_as = 0x10000;
    REQUIRE_HEX(encoded_attributes(&update),
                REACH "400101 02 400208 0201 5ba0 0301 0007 c01106 0201 00010000");
}

TEST(full_as_sequence_gets_a_new_segment_in_front)
{
    static uint8_t full[2 + 255 * 4] = {2, 255};
    pwire_bgp_update update = decoded(framed("", GOOD, ""));
    update.as_path.segments = (pwire_bytes){full, sizeof full};
    update.prepend_as = 9;
    update = decoded(encoded(&update));
    REQUIRE_HEX(((pwire_bytes){update.as_path.segments.data, 8}), "0201 00000009 02ff");
    REQUIRE_EQ(pwire_as_path_length(&update.as_path), 256);
}

TEST(many_nlris_share_one_update)
{
    static uint8_t nlris[200 * PWIRE_VPLS_NLRI_LENGTH];
    pwire_writer list = {.data = nlris, .capacity = sizeof nlris};
    for (uint16_t ve_id = 0; ve_id < 200; ve_id++)
        REQUIRE_OK(pwire_vpls_nlri_encode(&list, &(pwire_vpls_nlri){.ve_id = ve_id}));
    pwire_bgp_update update = {.size = sizeof update, .withdrawn = {nlris, sizeof nlris}};
    const pwire_bytes message = encoded(&update);
    REQUIRE_HEX(((pwire_bytes){message.data + 23, 9}), "900f 0edb 001941 0011");

    for (size_t capacity = 0; capacity < message.length; capacity += capacity < 40 ? 1 : 27) {
        pwire_writer out = {.data = buffer + PWIRE_BGP_MAX_MESSAGE, .capacity = capacity};
        REQUIRE_EQ(pwire_bgp_update_encode(&out, &update), PWIRE_E_NO_ROOM);
        REQUIRE_EQ(out.length, 0);
    }
    update = decoded(message);
    REQUIRE(update.withdrawn.length == sizeof nlris);
    REQUIRE(memcmp(update.withdrawn.data, nlris, sizeof nlris) == 0);
}

TEST_LOOP(update_that_may_not_be_sent_is_refused, 11)
{
    pwire_bgp_update update = decoded(framed("", GOOD, ""));
    switch (_i) {
    case 0: update.withdrawn = hex(NLRI); break;
    case 1: update.end_of_rib = true; break;
    case 2: update.announced.length = 0; break;
    case 3: update.announced.length--; break;
    case 4: update.next_hop.family = 0; break;
    case 5: update.origin = 3; break;
    case 6: update.as_path.segments = hex("02"); break;
    case 7: update.cluster_list = hex("00"); break;
    case 8: update.communities = hex("00"); break;
    case 9: update.attributes = hex("c0ff01"); break;
    default: update.size = 0;
    }
    pwire_writer out = {.data = buffer, .capacity = sizeof buffer};
    REQUIRE_EQ(pwire_bgp_update_encode(&out, &update), PWIRE_E_INVALID);
    REQUIRE_EQ(out.length, 0);
}

TEST(update_without_a_size_is_refused)
{
    pwire_bytes in = framed("", GOOD, "");
    pwire_bgp_update update = {0};
    pwire_vpls_route route = {.size = sizeof route};
    REQUIRE_EQ(pwire_bgp_update_decode(&in, &update, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bgp_update_decode(&in, NULL, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bgp_update_get_route(&update, &route), PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_bgp_update_set_route(&update, &route), PWIRE_E_INVALID);
    update.size = sizeof update;
    REQUIRE_EQ(pwire_bgp_update_set_route(&update, NULL), PWIRE_E_INVALID);
    in.length--;
    REQUIRE_EQ(pwire_bgp_update_decode(&in, &update, NULL), PWIRE_E_TRUNCATED);
}

enum {
    ACCEPT,
    DISCARD,
    WITHDRAW,
    RESET
};
enum {
    INTERNAL,
    EXTERNAL,
    TWO_OCTET
};

static const struct {
    const char *attributes;
    uint8_t session, approach;
    uint16_t status;
} cases[] = {
    /* 3 c, d, g and h */
    {REACH "c00101 00" AS_PATH, INTERNAL, WITHDRAW, 0x0304},
    {GOOD "c00404 00000000", INTERNAL, WITHDRAW, 0x0304},
    {REACH ORIGIN, INTERNAL, WITHDRAW, 0x0303},
    {REACH AS_PATH, INTERNAL, WITHDRAW, 0x0303},
    {GOOD "400101 07", INTERNAL, DISCARD, 0x0301},
    {GOOD "c0ff00 c0ff00", INTERNAL, DISCARD, 0x0301},
    {GOOD REACH, INTERNAL, RESET, 0x0301},
    {UNREACH UNREACH, INTERNAL, RESET, 0x0301},
    {GOOD "400601 00 800400 400601 00", INTERNAL, WITHDRAW, 0x0305},
    {GOOD "40ff00", INTERNAL, RESET, 0x0302},
    {GOOD "400b00", INTERNAL, RESET, 0x0302},
    /* 4 */
    {GOOD "c0ff05 00", INTERNAL, WITHDRAW, 0x0301},
    {GOOD "d0ff00", INTERNAL, WITHDRAW, 0x0301},
    {GOOD "800f09 001941", INTERNAL, RESET, 0x0301},
    {ORIGIN "4002ff" REACH, INTERNAL, RESET, 0x0301},
    /* 5.1 to 5.3 */
    {ORIGIN UNREACH AS_PATH REACH, INTERNAL, ACCEPT, 0},
    {ORIGIN AS_PATH, INTERNAL, ACCEPT, 0},
    {UNREACH "400101 07", INTERNAL, RESET, 0x0306},
    {UNREACH "400601 00", INTERNAL, DISCARD, 0x0305},
    {"c00f03 001941", INTERNAL, RESET, 0x0304},
    {"800f02 0019", INTERNAL, RESET, 0x0305},
    {"800e04 00194100", INTERNAL, RESET, 0x0305},
    {"800f05 001941 0011", INTERNAL, RESET, 0x0309},
    {"800e0b 001941 04 c0000202 00 0000" ORIGIN AS_PATH, INTERNAL, RESET, 0x0309},
    {"800f05 001946 0011", INTERNAL, ACCEPT, 0},
    {"800e07 000141 01 aa 00 bb" ORIGIN AS_PATH, INTERNAL, ACCEPT, 0},
    /* 7.1 to 7.10 */
    {REACH "400102 0000" AS_PATH, INTERNAL, WITHDRAW, 0x0305},
    {REACH "400101 03" AS_PATH, INTERNAL, WITHDRAW, 0x0306},
    {REACH ORIGIN "400206 0501 00000001", INTERNAL, WITHDRAW, 0x030b},
    {REACH ORIGIN "400206 0001 00000001", INTERNAL, WITHDRAW, 0x030b},
    {REACH ORIGIN "400204 0201 0001", INTERNAL, WITHDRAW, 0x030b},
    {REACH ORIGIN "400204 0201 0001", TWO_OCTET, ACCEPT, 0},
    {REACH ORIGIN "400207 0201 00000001 02", INTERNAL, WITHDRAW, 0x030b},
    {REACH ORIGIN "400202 0200", INTERNAL, WITHDRAW, 0x030b},
    {GOOD "400303 000000", INTERNAL, WITHDRAW, 0x0305},
    {GOOD "800403 000000", INTERNAL, WITHDRAW, 0x0305},
    {GOOD "400503 000000", INTERNAL, WITHDRAW, 0x0305},
    {GOOD "400503 000000", EXTERNAL, DISCARD, 0x0301},
    {GOOD "400504 000000c8", EXTERNAL, DISCARD, 0x0301},
    {GOOD "400600 c00708 0000fde8 0a000001", INTERNAL, ACCEPT, 0},
    {GOOD "c00706 fde8 0a000001", INTERNAL, DISCARD, 0x0305},
    {GOOD "c00708 0000fde8 0a000001", TWO_OCTET, DISCARD, 0x0305},
    {GOOD "c00800", INTERNAL, WITHDRAW, 0x0305},
    {GOOD "c00805 0000000000", INTERNAL, WITHDRAW, 0x0305},
    {GOOD "800903 000000", INTERNAL, WITHDRAW, 0x0305},
    {GOOD "800904 0a000001", EXTERNAL, DISCARD, 0x0301},
    {GOOD "800a02 0000", INTERNAL, WITHDRAW, 0x0305},
    {GOOD "800a04 0a000001", EXTERNAL, DISCARD, 0x0301},
    /* 7.11, 7.14 and 7.15 */
    {"800e1b 001941 03 c00002 00" NLRI ORIGIN AS_PATH, INTERNAL, RESET, 0x0309},
    {"800e05 001941 04 00" ORIGIN AS_PATH, INTERNAL, RESET, 0x0309},
    {"800e38 001941 20" MARKER MARKER "00" NLRI ORIGIN AS_PATH, INTERNAL, ACCEPT, 0},
    {GOOD "c01004 00000000", INTERNAL, WITHDRAW, 0x0305},
    {GOOD "c01008 7f7f000000000000", INTERNAL, ACCEPT, 0},
    {GOOD "c01908 0000000000000000", INTERNAL, WITHDRAW, 0x0305},
    /* RFC 6793 6 */
    {GOOD "c01106 0201 00010000", INTERNAL, DISCARD, 0x0301},
    {GOOD "c01208 00010000 0a000001", INTERNAL, DISCARD, 0x0301},
    {GOOD "c01106 0202 00010000", TWO_OCTET, DISCARD, 0x0309},
    {GOOD "c01204 00010000", TWO_OCTET, DISCARD, 0x0305},
};

TEST_LOOP(malformed_update_costs_what_rfc7606_says, COUNT(cases))
{
    pwire_bytes in = framed("", cases[_i].attributes, "");
    pwire_bgp_update update = {.size = sizeof update,
                               .external = cases[_i].session == EXTERNAL,
                               .two_octet_as = cases[_i].session == TWO_OCTET};
    pwire_fault fault;
    const int error = pwire_bgp_update_decode(&in, &update, &fault);
    REQUIRE_EQ(error == PWIRE_E_MALFORMED ? RESET : update.outcome, cases[_i].approach);
    REQUIRE_EQ(fault.status, cases[_i].status);
    if (error)
        return;
    REQUIRE(!update.end_of_rib && in.length == 0);
    REQUIRE_HEX(update.announced, strstr(cases[_i].attributes, "00" NLRI) ? NLRI : "");
    if (cases[_i].approach == DISCARD) {
        REQUIRE(update.origin == 0 && update.local_preference == 100 && !update.originator_id);
        REQUIRE(update.cluster_list.length == 0 && update.as_path.as4_segments.length == 0);
    }
}

static uint32_t status_of(pwire_bytes in)
{
    pwire_bgp_update update = {.size = sizeof update};
    pwire_fault fault;
    pwire_bgp_update_decode(&in, &update, &fault);
    return fault.status;
}

TEST(ipv4_fields_of_an_update_are_checked)
{
    REQUIRE_EQ(status_of(hex(MARKER "0017 02 0003 0000")), 0x0301);
    REQUIRE_EQ(status_of(hex(MARKER "0017 02 0000 0001")), 0x0301);
    REQUIRE_EQ(status_of(framed("21 0a00000000", GOOD, "")), 0x030a);
    REQUIRE_EQ(status_of(framed("", GOOD, "18 0a00")), 0x030a);
    REQUIRE_EQ(status_of(framed("", GOOD, "08 0a")), 0x0303);
    REQUIRE_EQ(status_of(framed("00", GOOD "400304 0a000001", "09 0a00")), 0);
    REQUIRE(!decoded(framed("", "", "")).end_of_rib);
    REQUIRE(!decoded(framed("00", "800f03 001941", "")).end_of_rib);
    REQUIRE(!decoded(framed("", "800f03 001941", "00")).end_of_rib);
    REQUIRE(!decoded(framed("", "800f03 001941" ORIGIN, "")).end_of_rib);
}

TEST(notification_quotes_the_faulty_attribute)
{
    pwire_bytes in = framed("", ORIGIN "800f05 001941 0011" AS_PATH, "");
    pwire_bgp_update update = {.size = sizeof update};
    pwire_fault fault;
    REQUIRE_EQ(pwire_bgp_update_decode(&in, &update, &fault), PWIRE_E_MALFORMED);
    REQUIRE_EQ(fault.offset, 27);
    REQUIRE_HEX(pwire_bgp_notification_for(in, &fault).data, "800f05 001941 0011");
}

TEST_LOOP(as4_path_is_ignored_after_an_old_speaker_aggregated, 2)
{
#define AGGREGATED REACH ORIGIN "400204 0201 5ba0 c01106 0201 00010000 c01208 00010000 0a000001"
    pwire_bytes in =
        framed("", _i ? AGGREGATED "c00706 fde8 0a000001" : AGGREGATED "c00706 5ba0 0a000001", "");
    pwire_bgp_update update = {.size = sizeof update, .two_octet_as = true};
    REQUIRE_OK(pwire_bgp_update_decode(&in, &update, NULL));
    REQUIRE_EQ(pwire_as_path_first(&update.as_path), _i ? PWIRE_BGP_AS_TRANS : 0x10000);
}
