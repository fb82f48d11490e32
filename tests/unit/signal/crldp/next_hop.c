/* Next-hop selection alone, at router 10.0.0.2, which has link 5 to 10.0.0.3, and 6 to 10.0.0.1. */
#include <pwire/crldp_route.h>

#include "support/test.h"

#define ID(n) PWIRE_ROUTER_ID(10, 0, 0, n)
#define STRICT(n) "0801 0008 00000020 0a00000" #n " "
#define LOOSE(n) "0801 0008 80000020 0a00000" #n " "
#define GROUP "0801 0008 0000001e 0a000000 "    /* 10.0.0.0/30 */
#define EVERYONE "0801 0008 00000018 0a000000 " /* 10.0.0.0/24 */
#define LINK(n, id) "0837 000c 00000000 0a00000" #n " 0000000" #id " "
#define LOOSE_LINK(n, id) "0837 000c 80000000 0a00000" #n " 0000000" #id " "

static bool find_link(void *user, const pwire_crldp_hop *hop, pwire_crldp_link_info *link)
{
    (void)user;
    const pwire_crldp_link_info links[] = {{sizeof *link, ID(3), 5, 8, false, false},
                                           {sizeof *link, ID(1), 6, 9, false, false}};
    for (size_t i = 0; i < COUNT(links); i++) {
        *link = links[i];
        const pwire_crldp_link_end end = hop->link;
        if ((end.router_id == ID(2) && end.interface_id == link->local_id) ||
            (end.router_id == link->neighbor && end.interface_id == link->remote_id) ||
            (hop->prefix_length == 32 && ID(hop->prefix.octets[3]) == link->neighbor))
            return true;
    }
    return false;
}

static bool route(void *user, const pwire_crldp_query *query, uint32_t *neighbor, uint32_t *link)
{
    REQUIRE(query->toward && query->request);
    *neighbor = *(const uint32_t *)user;
    *link = 0;
    return true;
}

static const struct {
    const char *received;
    uint32_t routed; /* the host's answer */
    uint32_t status;
    uint32_t downstream;
    uint32_t out_link;
    const char *sent;
} cases[] = {
    /* Step 1. */
    {"", 0, PWIRE_LDP_BAD_EXPLICIT_ROUTE, 0, 0, ""},
    {STRICT(3), 0, PWIRE_LDP_BAD_INITIAL_HOP, 0, 0, ""},
    {LOOSE(7) STRICT(8), ID(4), 0, ID(4), 0, LOOSE(7) STRICT(8)},
    {LOOSE(7), ID(2), PWIRE_LDP_BAD_LOOSE_NODE, 0, 0, ""},
    /* Steps 2 and 3. */
    {STRICT(2), 0, 0, 0, 0, ""},
    {GROUP STRICT(2) LINK(2, 5), 0, 0, 0, 0, ""},
    /* Step 4, as at LSR2 in appendix A.1. */
    {STRICT(2) STRICT(3) STRICT(4), 0, 0, ID(3), 5, STRICT(3) STRICT(4)},
    /* The host's way beats a direct link, unless the route forbids it or it leads back. */
    {STRICT(2) LOOSE(3), ID(4), 0, ID(4), 0, STRICT(4) LOOSE(3)},
    {LOOSE(3), ID(4), 0, ID(4), 0, LOOSE(3)},
    {EVERYONE STRICT(3), ID(4), 0, ID(4), 0, EVERYONE STRICT(3)},
    {STRICT(2) STRICT(3), ID(4), 0, ID(3), 5, STRICT(3)},
    {STRICT(2) LOOSE(3), ID(1), 0, ID(3), 5, LOOSE(3)},
    {STRICT(2) LOOSE(3), 0, 0, ID(3), 5, LOOSE(3)},
    /* Step 5, as in appendix A.2; then 5.a, and 5.b with 6. */
    {GROUP STRICT(7), ID(3), 0, ID(3), 0, GROUP STRICT(7)},
    {GROUP STRICT(7), ID(4), PWIRE_LDP_BAD_STRICT_NODE, 0, 0, ""},
    {STRICT(2) LOOSE(7), ID(4), 0, ID(4), 0, STRICT(4) LOOSE(7)},
    {STRICT(2) LOOSE(7), 0, PWIRE_LDP_BAD_LOOSE_NODE, 0, 0, ""},
    /* RFC 3480 4.2: both the router ID and the identifier must be ours. */
    {LINK(2, 6) LINK(3, 8), 0, 0, ID(3), 5, LINK(3, 8)},
    {LINK(2, 7), 0, PWIRE_LDP_BAD_INITIAL_HOP, 0, 0, ""},
    {LINK(2, 9), 0, PWIRE_LDP_BAD_INITIAL_HOP, 0, 0, ""},
    {LINK(1, 6), 0, PWIRE_LDP_BAD_INITIAL_HOP, 0, 0, ""},
    {LOOSE_LINK(2, 7), ID(3), PWIRE_LDP_BAD_LOOSE_NODE, 0, 0, ""},
    /* A link of ours is the way out, unless it leads back, elsewhere, or is itself loose. */
    {LINK(2, 5) LOOSE(7), ID(4), 0, ID(3), 5, STRICT(3) LOOSE(7)},
    {LINK(2, 6) LOOSE(7), ID(4), 0, ID(4), 0, STRICT(4) LOOSE(7)},
    {LINK(2, 5) STRICT(4), ID(4), 0, ID(4), 0, STRICT(4)},
    {LOOSE_LINK(2, 5) LOOSE(7), ID(4), 0, ID(4), 0, STRICT(4) LOOSE(7)},
};

TEST_LOOP(selection_follows_the_steps_of_the_standard, COUNT(cases))
{
    uint32_t routed = cases[_i].routed;
    const pwire_crldp_topology topology = {sizeof topology, ID(2), &routed, find_link,
                                           .route = routed ? route : NULL};
    const pwire_crldp_tlvs request = {
        sizeof request, PWIRE_CRLDP_HAS_ROUTE | PWIRE_CRLDP_HAS_INTERFACE,
        .route = hex(cases[_i].received),
        .interface_id.channels = hex("0001 0008 0a000001  0003 000c 0a000001 00000009")};
    pwire_crldp_selection result = {.size = sizeof result};
    uint8_t octets[64];
    pwire_writer out = {.data = octets, .capacity = sizeof octets};
    REQUIRE_OK(pwire_crldp_select_next_hop(&topology, ID(1), &request, &result, &out));
    REQUIRE_EQ(result.status, cases[_i].status);
    REQUIRE_EQ(result.in_link, result.status ? 0 : 6);
    REQUIRE_EQ(result.downstream, cases[_i].downstream);
    REQUIRE_EQ(result.out_link, cases[_i].out_link);
    REQUIRE_HEX(((pwire_bytes){octets, out.length}), cases[_i].sent);
}

TEST(selection_checks_its_arguments)
{
    const pwire_crldp_topology good = {sizeof good, ID(2), .find_link = find_link};
    const pwire_crldp_tlvs request = {sizeof request, PWIRE_CRLDP_HAS_ROUTE,
                                      .route = hex(STRICT(3))};
    pwire_crldp_selection result = {.size = sizeof result};
    uint8_t octets[12];
    pwire_writer out = {.data = octets, .capacity = 11};
    const pwire_crldp_topology bad[] = {
        {0}, {sizeof good, .router_id = ID(2)}, {sizeof good, .find_link = find_link}};
    for (size_t i = 0; i < COUNT(bad); i++)
        REQUIRE_EQ(pwire_crldp_select_next_hop(&bad[i], 0, &request, &result, &out),
                   PWIRE_E_INVALID);
    REQUIRE_EQ(pwire_crldp_select_next_hop(&good, 0, &request, &result, &out), PWIRE_E_NO_ROOM);
    out = (pwire_writer){.data = octets, .capacity = 12};
    REQUIRE_EQ(pwire_crldp_select_next_hop(&good, 0, &request, NULL, &out), PWIRE_E_INVALID);
    REQUIRE_EQ(out.length, 0);
}
