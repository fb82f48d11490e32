/* Point-to-point services between two whole PEs. */
#include "pe/lab.h"

#define WEST (&routers[0].port)
#define EAST (&routers[1].port)

static const pwire_pe_pw_config plain = {0};
static pwire_pe_pw *pws[2];

static void both_ends(pwire_ldp_pw_config ldp, const pwire_dataplane_config *options)
{
    for (size_t i = 0; i < 2; i++)
        pws[i] = lab_ldp_pw(i, ldp, (pwire_pe_pw_config){.dataplane = options, .context = &pws[i]});
    network_run(&lab, 100);
}

static void start_red(pwire_pe_config config)
{
    lab_pair(config, PWIRE_PE_LDP);
    both_ends((pwire_ldp_pw_config){.pw_id = 100}, NULL);
}

static void require_works(void)
{
    REQUIRE_EQ(lab_state(pws[0]).reason, PWIRE_UP);
    REQUIRE_EQ(lab_state(pws[1]).reason, PWIRE_UP);
    REQUIRE(lab_crosses(WEST, EAST, lab_frame(2, 1, 1514)));
    REQUIRE(lab_crosses(EAST, WEST, lab_frame(1, 2, 60)));
}

static int update(size_t i, pwire_ldp_pw_config ldp, const pwire_dataplane_config *options)
{
    ldp.size = sizeof ldp;
    const pwire_pe_pw_config config = {.size = sizeof config,
                                       .ldp = &ldp,
                                       .circuit = routers[i].port.circuit,
                                       .dataplane = options};
    return pwire_pe_pw_update(pws[i], &config);
}

TEST(a_circuit_fault_shows_at_the_other_end)
{
    start_red((pwire_pe_config){0});
    require_works();
    REQUIRE_OK(pwire_pe_circuit_set_up(EAST->circuit, false));
    REQUIRE_OK(pwire_pe_pw_set_status(pws[1], PWIRE_STATUS_NOT_FORWARDING));
    network_run(&lab, 0);
    REQUIRE_EQ(lab_state(pws[0]).reason, PWIRE_DOWN_REMOTE_FAULT);
    REQUIRE_EQ(lab_state(pws[0]).remote_status, 0x07);
    REQUIRE_EQ(lab_state(pws[1]).reason, PWIRE_DOWN_LOCAL_FAULT);
    REQUIRE(!lab_crosses(WEST, EAST, lab_frame(2, 1, 60)));

    REQUIRE_OK(pwire_pe_circuit_set_up(EAST->circuit, true));
    REQUIRE_OK(pwire_pe_pw_set_status(pws[1], 0));
    network_run(&lab, 0);
    require_works();
    lab_finish();
}

TEST(a_pw_follows_its_session_through_loss_restart_and_shutdown)
{
    start_red((pwire_pe_config){0});
    const uint32_t first_label = lab_binding(pws[0]).local_label;
    network_cut(&routers[1].node, true);
    network_run(&lab, 100000);
    REQUIRE_EQ(lab_state(pws[0]).reason, PWIRE_DOWN_NO_SESSION);
    REQUIRE_EQ(lab_counters(0).labels, 0);
    network_cut(&routers[1].node, false);
    network_run(&lab, 20000);
    require_works();
    REQUIRE(lab_binding(pws[0]).local_label != first_label);

    REQUIRE_OK(pwire_pe_neighbor_restart(routers[0].neighbors[1]));
    network_run(&lab, 20000);
    require_works();

    REQUIRE_OK(pwire_pe_shutdown(routers[1].node.pe, lab.now));
    network_run(&lab, 0);
    pwire_pe_neighbor_state neighbor = {.size = sizeof neighbor};
    pwire_ldp_neighbor_state session = {.size = sizeof session};
    REQUIRE_OK(pwire_pe_neighbor_get_state(routers[0].neighbors[1], &neighbor));
    REQUIRE_OK(pwire_ldp_neighbor_get_state(neighbor.ldp, &session));
    REQUIRE(!neighbor.up && neighbor.context == &routers[1]);
    REQUIRE_EQ(session.status_received, PWIRE_LDP_SHUTDOWN);
    lab_finish();
}

TEST(a_change_of_preference_keeps_the_session_and_moves_the_data_plane)
{
    const pwire_ldp_pw_config prefer = {
        .pw_id = 1, .send = PWIRE_SEQUENCING, .receive = PWIRE_SEQUENCING};
    pwire_ldp_pw_config avoid = prefer;
    avoid.control_word_policy = PWIRE_CONTROL_WORD_AVOID;
    lab_pair((pwire_pe_config){0}, PWIRE_PE_LDP);
    both_ends(prefer, NULL);
    const size_t streams = lab.end_count;
    for (size_t round = 0; round < 6; round++) {
        require_works();
        REQUIRE_OK(update(round / 2 % 2, round % 2 ? prefer : avoid, NULL));
        network_run(&lab, 0);
        REQUIRE_EQ(lab_binding(pws[0]).send, round % 2 ? PWIRE_CONTROL_WORD | PWIRE_SEQUENCING : 0);
    }
    REQUIRE_EQ(lab.end_count, streams);
    lab_finish();
}

static void send_eastward(size_t frames)
{
    for (size_t i = 0; i < frames; i++)
        REQUIRE(lab_crosses(WEST, EAST, lab_frame(2, 1, 60)));
}

TEST(a_numbered_pw_that_is_removed_and_added_again_loses_no_frame)
{
    const pwire_ldp_pw_config numbered = {
        .pw_id = 1, .send = PWIRE_SEQUENCING, .receive = PWIRE_SEQUENCING};
    lab_pair((pwire_pe_config){0}, PWIRE_PE_LDP);
    both_ends(numbered, NULL);
    for (uint32_t pause_ms = 0; pause_ms <= 5000; pause_ms += 5000) {
        send_eastward(10);
        REQUIRE_OK(pwire_pe_pw_remove(pws[0]));
        if (pause_ms)
            network_run(&lab, pause_ms);
        pws[0] = lab_ldp_pw(0, numbered, plain);
        network_run(&lab, 0);
        require_works();
    }
    lab_finish();
}

TEST(an_end_that_starts_to_check_numbers_loses_no_frame)
{
    lab_pair((pwire_pe_config){0}, PWIRE_PE_LDP);
    both_ends((pwire_ldp_pw_config){.pw_id = 1, .send = PWIRE_SEQUENCING}, NULL);
    send_eastward(33000); /* to where the next number lies behind 1 */
    REQUIRE_OK(update(1, (pwire_ldp_pw_config){.pw_id = 1, .receive = PWIRE_SEQUENCING}, NULL));
    network_run(&lab, 0);
    require_works();
    lab_finish();
}

TEST(a_refused_update_changes_nothing)
{
    start_red((pwire_pe_config){0});
    const pwire_dataplane_config vlan = {.size = sizeof vlan, .vlan = 5};
    const pwire_dataplane_config bad_ttl = {.size = sizeof bad_ttl, .ttl = 1};
    const pwire_dataplane_config with_fcs = {.size = sizeof with_fcs, .fcs_length = 4};
    REQUIRE_EQ(update(0, (pwire_ldp_pw_config){.pw_id = 100}, &vlan), PWIRE_E_INVALID);
    REQUIRE_EQ(update(0, (pwire_ldp_pw_config){.pw_id = 100}, &bad_ttl), PWIRE_E_INVALID);
    REQUIRE_EQ(update(0, (pwire_ldp_pw_config){.pw_id = 101}, &with_fcs), PWIRE_E_INVALID);
    REQUIRE_EQ(update(0, (pwire_ldp_pw_config){.pw_id = 100, .type = PWIRE_PW_PPP}, NULL),
               PWIRE_E_INVALID);
    network_run(&lab, 100);
    require_works();

    REQUIRE_OK(update(0, (pwire_ldp_pw_config){.pw_id = 100, .mtu = 9000}, NULL));
    network_run(&lab, 0);
    REQUIRE_EQ(lab_state(pws[1]).reason, PWIRE_DOWN_MTU_MISMATCH);
    lab_finish();
}

TEST(an_unwanted_sequence_number_is_a_fault_until_the_peer_maps_again)
{
    const pwire_dataplane_config strict = {.size = sizeof strict, .sequence_fault = true};
    lab_pair((pwire_pe_config){0}, PWIRE_PE_LDP);
    both_ends((pwire_ldp_pw_config){.pw_id = 1, .send = PWIRE_SEQUENCING}, &strict);
    REQUIRE(!lab_crosses(WEST, EAST, lab_frame(2, 1, 60)));
    REQUIRE_EQ(lab_state(pws[1]).reason, PWIRE_DOWN_LOCAL_FAULT);
    REQUIRE_EQ(lab_state(pws[0]).remote_status, PWIRE_STATUS_TUNNEL_RECEIVE);

    REQUIRE_OK(update(0, (pwire_ldp_pw_config){.pw_id = 1, .group_id = 2}, NULL));
    network_run(&lab, 0);
    REQUIRE(lab_crosses(WEST, EAST, lab_frame(2, 1, 60)));
    lab_finish();
}

static bool tunnel_up = true;

static bool small_tunnel(void *user, const pwire_address *to, pwire_tunnel *tunnel)
{
    (void)user;
    tunnel->labels[tunnel->label_count++] = 500 + to->octets[3];
    tunnel->mtu = 600;
    return tunnel_up;
}

TEST(frames_cross_a_small_tunnel_in_fragments_under_its_label)
{
    lab_pair((pwire_pe_config){.find_tunnel = small_tunnel}, PWIRE_PE_LDP);
    both_ends(
        (pwire_ldp_pw_config){.pw_id = 1, .send = PWIRE_FRAGMENTS, .receive = PWIRE_FRAGMENTS},
        NULL);
    REQUIRE(!lab_crosses(WEST, EAST, lab_frame(2, 1, 60)));
    REQUIRE_EQ(lab_counters(1).drops[PWIRE_DROP_UNKNOWN_LABEL], 1);
    REQUIRE_OK(pwire_pe_transport_label_add(routers[0].node.pe, 501));
    REQUIRE_OK(pwire_pe_transport_label_add(routers[1].node.pe, 502));
    REQUIRE_EQ(pwire_pe_transport_label_add(routers[1].node.pe, 502), PWIRE_E_EXISTS);
    require_works();
    pwire_dataplane_counters sent = {.size = sizeof sent};
    REQUIRE_OK(pwire_encap_get_counters(lab_state(pws[0]).encap, &sent));
    REQUIRE_EQ(sent.fragments, 3);

    tunnel_up = false;
    REQUIRE_OK(pwire_pe_tunnels_changed(routers[0].node.pe, NULL));
    network_run(&lab, 0);
    REQUIRE_EQ(lab_state(pws[1]).remote_status, PWIRE_STATUS_TUNNEL_SEND);
    tunnel_up = true;
    REQUIRE_OK(pwire_pe_tunnels_changed(routers[0].node.pe, &routers[1].node.address));
    network_run(&lab, 0);
    require_works();

    const uint32_t pw_label = lab_binding(pws[1]).local_label;
    REQUIRE_EQ(pwire_pe_transport_label_add(routers[1].node.pe, pw_label), PWIRE_E_EXISTS);
    REQUIRE_EQ(pwire_pe_transport_label_remove(routers[1].node.pe, pw_label), PWIRE_E_NOT_FOUND);
    REQUIRE_OK(pwire_pe_transport_label_remove(routers[1].node.pe, 502));
    REQUIRE(!lab_crosses(WEST, EAST, lab_frame(2, 1, 60)));
    lab_finish();
}

static pwire_bytes tagged(const char *tag)
{
    static uint8_t frame[64];
    memcpy(frame, lab_frame(2, 1, sizeof frame).data, sizeof frame);
    memcpy(frame + 12, hex(tag).data, 4);
    return (pwire_bytes){frame, sizeof frame};
}

static uint64_t frames_sent(const pwire_pe_pw *pw)
{
    pwire_dataplane_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_encap_get_counters(lab_state(pw).encap, &counters));
    return counters.frames;
}

TEST(the_vlans_of_one_port_go_each_to_their_own_pw)
{
    const pwire_dataplane_config ten = {.size = sizeof ten, .vlan = 10};
    const pwire_dataplane_config twenty = {.size = sizeof twenty, .vlan = 20, .vlan_tpid = 0x88a8};
    lab_pair((pwire_pe_config){0}, PWIRE_PE_LDP);
    both_ends((pwire_ldp_pw_config){.pw_id = 10, .type = PWIRE_PW_ETHERNET_TAGGED}, &ten);
    pwire_pe_pw *first = pws[0];
    both_ends((pwire_ldp_pw_config){.pw_id = 20}, &twenty);
    pwire_pe_pw *second = pws[0];
    REQUIRE(lab_crosses(WEST, EAST, tagged("8100 000a")));
    REQUIRE(lab_crosses(WEST, EAST, tagged("88a8 0014")));
    REQUIRE(!lab_crosses(WEST, EAST, tagged("8100 0014")));
    REQUIRE(!lab_crosses(WEST, EAST, lab_frame(2, 1, 14)));
    REQUIRE_EQ(lab_counters(0).drops[PWIRE_DROP_WRONG_VLAN], 2);

    both_ends((pwire_ldp_pw_config){.pw_id = 30}, NULL);
    REQUIRE(lab_crosses(WEST, EAST, tagged("8100 0014")));
    REQUIRE(frames_sent(first) == 1 && frames_sent(second) == 1 && frames_sent(pws[0]) == 1);
    REQUIRE_OK(pwire_pe_pw_remove(first));
    REQUIRE(lab_crosses(WEST, EAST, tagged("8100 000a")));
    REQUIRE_EQ(frames_sent(pws[0]), 2);
    lab_finish();
}

static struct {
    void *context;
    uint8_t reason;
    uint16_t channel;
    size_t count;
} punted;

static void to_host(void *user, void *context, const pwire_packet *packet)
{
    (void)user;
    punted.context = context;
    punted.reason = packet->reason;
    punted.channel = packet->channel;
    punted.count++;
}

TEST(the_dlcis_of_one_port_go_each_to_their_own_pw_and_management_to_the_host)
{
    lab_pair((pwire_pe_config){.to_host = to_host}, PWIRE_PE_LDP);
    for (uint32_t dlci = 16; dlci < 18; dlci++)
        both_ends((pwire_ldp_pw_config){.pw_id = dlci, .type = PWIRE_PW_FRAME_RELAY},
                  &(pwire_dataplane_config){.size = sizeof(pwire_dataplane_config), .dlci = dlci});
    REQUIRE(lab_crosses(WEST, EAST, hex("0401 03cc 45")));
    REQUIRE(lab_crosses(WEST, EAST, hex("0411 03cc 45")));
    REQUIRE_EQ(frames_sent(pws[0]), 1);
    REQUIRE(!lab_crosses(WEST, EAST, hex("0421 03cc 45")));
    REQUIRE(!lab_crosses(WEST, EAST, hex("0001 0308 0075")));
    REQUIRE(punted.count == 1 && punted.context == WEST &&
            punted.reason == PWIRE_PUNT_LINK_MANAGEMENT);
    lab_finish();
}

TEST(the_channel_and_control_frames_go_to_the_host)
{
    const pwire_dataplane_config spanning_tree = {.size = sizeof spanning_tree,
                                                  .control_to_host = PWIRE_CONTROL_ADDRESS(0)};
    lab_pair((pwire_pe_config){.to_host = to_host}, PWIRE_PE_LDP);
    both_ends((pwire_ldp_pw_config){.pw_id = 1,
                                    .channel_types = PWIRE_CHANNEL_CONTROL_WORD,
                                    .check_types = 2},
              &spanning_tree);
    uint8_t buffer[PWIRE_HEADROOM + 60] = {0};
    pwire_packet message = {
        .data = buffer + PWIRE_HEADROOM, .length = 20, .headroom = PWIRE_HEADROOM};
    REQUIRE_OK(pwire_pe_pw_send_channel(pws[0], &message, 0x0021, lab.now));
    network_run(&lab, 0);
    REQUIRE(punted.context == &pws[1] && punted.reason == PWIRE_PUNT_CHANNEL &&
            punted.channel == 0x21);

    memcpy(buffer, hex("0180c2000000 020000000001 0026").data, 14);
    network_send_frame(&lab, WEST, (pwire_bytes){buffer, 60});
    REQUIRE(punted.context == &pws[0] && punted.reason == PWIRE_PUNT_CONTROL_FRAME);
    REQUIRE_EQ(EAST->frames, 0);
    lab_finish();
}

TEST(a_port_of_vlans_alone_still_hands_its_own_control_frames_to_the_host)
{
    const pwire_dataplane_config options = {
        .size = sizeof options, .vlan = 10, .control_to_host = PWIRE_CONTROL_ADDRESS(0x02)};
    lab_pair((pwire_pe_config){.to_host = to_host}, PWIRE_PE_LDP);
    both_ends((pwire_ldp_pw_config){.pw_id = 10}, &options);
    const size_t before = punted.count;
    REQUIRE(!lab_crosses(WEST, EAST, hex("0180c2000000 020000000001 0026 42420300")));
    REQUIRE_EQ(punted.count, before);
    REQUIRE(!lab_crosses(WEST, EAST, hex("0180c2000002 020000000001 8809 01010114")));
    REQUIRE_EQ(punted.count, before + 1);
    REQUIRE(punted.context == &pws[0] && punted.reason == PWIRE_PUNT_CONTROL_FRAME);
    lab_finish();
}

static int static_pw(size_t i, pwire_binding binding, bool add)
{
    binding.size = sizeof binding;
    const pwire_pe_pw_config config = {
        .size = sizeof config, .binding = &binding, .circuit = routers[i].port.circuit};
    return add ? pwire_pe_pw_add(routers[i].neighbors[!i], &config, &pws[i])
               : pwire_pe_pw_update(pws[i], &config);
}

TEST(a_static_pw_takes_its_label_only_from_its_peer)
{
    lab_pair((pwire_pe_config){0}, PWIRE_PE_STATIC);
    lab_start(2, (pwire_pe_config){0});
    REQUIRE_OK(static_pw(0, (pwire_binding){.local_label = 1025, .remote_label = 200}, true));
    REQUIRE_OK(static_pw(1, (pwire_binding){.local_label = 200, .remote_label = 999}, true));
    REQUIRE_EQ(static_pw(1, (pwire_binding){.local_label = 201, .remote_label = 1025}, false),
               PWIRE_E_INVALID);
    REQUIRE_EQ(static_pw(1, (pwire_binding){.local_label = 200, .remote_label = 3}, false),
               PWIRE_E_INVALID);
    REQUIRE_OK(static_pw(1, (pwire_binding){.local_label = 200, .remote_label = 1025}, false));
    network_run(&lab, 0);
    require_works();
    REQUIRE(lab.end_count == 0 && lab_counters(0).labels == 1);

    uint8_t packet[64] = {0x00, 0x0c, 0x81, 0xff, 2}; /* label 200 */
    network_send_packet(&routers[2].node, &routers[1].node.address,
                        (pwire_bytes){packet, sizeof packet});
    network_run(&lab, 0);
    pwire_dataplane_counters received = {.size = sizeof received};
    REQUIRE_OK(pwire_decap_get_counters(lab_state(pws[1]).decap, &received));
    REQUIRE_EQ(received.drops[PWIRE_DROP_WRONG_PEER], 1);

    REQUIRE_OK(pwire_pe_circuit_set_up(WEST->circuit, false));
    network_run(&lab, 0);
    REQUIRE_EQ(lab_state(pws[0]).reason, PWIRE_DOWN_LOCAL_FAULT);
    REQUIRE_OK(pwire_pe_pw_remove(pws[0]));
    REQUIRE_EQ(lab_counters(0).labels, 0);
    REQUIRE(!lab_crosses(WEST, EAST, lab_frame(2, 1, 60)));
    lab_finish();
}

TEST(a_pw_with_no_circuit_is_up_and_counts_what_it_discards)
{
    lab_pair((pwire_pe_config){0}, PWIRE_PE_LDP);
    const pwire_ldp_pw_config ldp = {.size = sizeof ldp, .pw_id = 1};
    const pwire_pe_pw_config config = {.size = sizeof config, .ldp = &ldp};
    REQUIRE_OK(pwire_pe_pw_add(routers[1].neighbors[0], &config, &pws[1]));
    pws[0] = lab_ldp_pw(0, ldp, plain);
    network_run(&lab, 100);
    REQUIRE_EQ(lab_state(pws[1]).reason, PWIRE_UP);
    REQUIRE(!lab_crosses(WEST, EAST, lab_frame(2, 1, 60)));
    REQUIRE_EQ(lab_counters(1).drops[PWIRE_DROP_NO_CIRCUIT], 1);
    lab_finish();
}
