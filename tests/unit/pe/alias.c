/* Router 0 names router 1 by two addresses, and has a pseudowire to each. */
#include "pe/lab.h"

static const pwire_address second = {PWIRE_IPV4, {192, 0, 2, 22}};
static pwire_pe_neighbor *alias;
static pwire_pe_pw *to_alias, *far_end;
static port ports[2];

/* RFC 5036 3.5.2: a targeted Hello of LSR 192.0.2.2. */
static void hear_second_address(void)
{
    const pwire_bytes hello = hex("0001 0016 c0000202 0000 0100 000c 00000001 0400 0004 002d c000");
    REQUIRE_EQ(pwire_pe_receive_datagram(routers[0].node.pe, &second, hello, lab.now),
               PWIRE_E_EXISTS);
    network_run(&lab, 2000);
}

static pwire_pe_pw_config config_of(const pwire_ldp_pw_config *ldp)
{
    return (pwire_pe_pw_config){
        .size = sizeof(pwire_pe_pw_config), .ldp = ldp, .circuit = ports[0].circuit};
}

static void start(uint32_t pw_id)
{
    lab_pair((pwire_pe_config){0}, PWIRE_PE_LDP);
    memset(ports, 0, sizeof ports);
    for (size_t i = 0; i < 2; i++) {
        lab_ldp_pw(i, (pwire_ldp_pw_config){.pw_id = 1}, (pwire_pe_pw_config){0});
        lab_add_port(i, &ports[i], (pwire_pe_circuit_config){0});
    }
    far_end = lab_ldp_pw(1, (pwire_ldp_pw_config){.pw_id = 2},
                         (pwire_pe_pw_config){.circuit = ports[1].circuit});
    const pwire_pe_neighbor_config neighbor = {.size = sizeof neighbor, .address = second};
    const pwire_ldp_pw_config ldp = {.size = sizeof ldp, .pw_id = pw_id};
    const pwire_pe_pw_config config = config_of(&ldp);
    REQUIRE_OK(pwire_pe_neighbor_add(routers[0].node.pe, &neighbor, &alias));
    REQUIRE_OK(pwire_pe_pw_add(alias, &config, &to_alias));
    network_run(&lab, 2000);
    REQUIRE_EQ(lab_state(to_alias).reason, PWIRE_DOWN_NO_SESSION);
    hear_second_address();
}

TEST(the_pseudowires_of_an_alias_share_the_session)
{
    start(2);
    REQUIRE_EQ(lab_pws_up(0), 2);
    REQUIRE(lab_crosses(&ports[1], &ports[0], lab_frame(1, 2, 60)));

    const pwire_ldp_pw_config ldp = {.size = sizeof ldp, .pw_id = 2, .mtu = 9000};
    const pwire_pe_pw_config config = config_of(&ldp);
    REQUIRE_OK(pwire_pe_pw_update(to_alias, &config));
    network_run(&lab, 0);
    REQUIRE_EQ(lab_state(far_end).reason, PWIRE_DOWN_MTU_MISMATCH);
    REQUIRE_OK(pwire_pe_pw_remove(to_alias));
    network_run(&lab, 0);
    REQUIRE_EQ(lab_state(far_end).reason, PWIRE_DOWN_NO_REMOTE_LABEL);
    lab_finish();
}

TEST_LOOP(an_alias_loses_the_session_with_its_hellos_or_its_holder, 2)
{
    start(2);
    if (_i)
        REQUIRE_OK(pwire_pe_neighbor_remove(routers[0].neighbors[1]));
    network_run(&lab, _i ? 0 : 60000);
    REQUIRE_EQ(lab_state(to_alias).reason, PWIRE_DOWN_NO_SESSION);
    REQUIRE_EQ(lab_pws_up(1), !_i);
    lab_finish();
}

TEST(an_alias_does_not_take_a_name_that_its_holder_has)
{
    start(1);
    REQUIRE_EQ(lab_state(to_alias).reason, PWIRE_DOWN_NO_SESSION);
    REQUIRE_OK(pwire_pe_pw_remove(pwire_pe_next_pw(routers[0].node.pe, NULL)));
    network_run(&lab, 2000);
    REQUIRE_EQ(lab_state(to_alias).reason, PWIRE_UP);
    lab_finish();
}
