/* How LSPs end: Release, Withdraw, Abort, lost sessions and links, and peers that say nothing. */
#include "signal/crldp/network.h"
#include "support/test.h"

#define LSP_1 "0821 0008 0000 0001 0a000001"
#define LAST_SENT(net) \
    ((pwire_bytes){(net)->parcels[(net)->sent - 1].octets, (net)->parcels[(net)->sent - 1].length})

static pwire_crldp_lsp *across(network *net)
{
    return NET_LSP(net, A, NULL, END(B, A, 1), END(C, B, 1), END(D, C, 1));
}

static void tick(network *net, uint32_t n)
{
    REQUIRE_OK(pwire_crldp_engine_tick(net->routers[n].engine, net->now));
}

/* Lets so many messages arrive. */
static void step(network *net, int messages)
{
    while (messages-- > 0) {
        for (uint32_t n = A; n <= D; n++)
            tick(net, n);
        if (net->delivered < net->sent)
            REQUIRE_OK(net_deliver(net));
    }
}

enum {
    REMOVE,
    PREEMPT,
    LOSE_SESSION,
    LOSE_LINK,
    EVENTS
};

TEST_LOOP(any_event_at_any_moment_leaves_nothing, EVENTS * 8)
{
    network *net = net_new(NULL);
    router *b = &net->routers[B], *c = &net->routers[C];
    pwire_crldp_lsp *lsp = across(net);
    step(net, _i % 8);
    const int event = _i / 8;
    if (event == REMOVE) {
        REQUIRE_OK(pwire_crldp_lsp_remove(lsp));
    } else if (event == PREEMPT) {
        c->refusal = PWIRE_LDP_LSP_PREEMPTED;
        REQUIRE_EQ(pwire_crldp_engine_preempt(c->engine, net_state(lsp).id),
                   _i % 8 < 2 ? PWIRE_E_NOT_FOUND : 0);
    } else if (event == LOSE_SESSION) {
        REQUIRE_OK(pwire_crldp_peer_down(b->peers[C], 0));
        REQUIRE_OK(pwire_crldp_peer_down(c->peers[B], 0));
    } else {
        REQUIRE_OK(pwire_crldp_link_remove(c->links[B][1]));
    }
    net_run(net);
    REQUIRE(net_clean(net, event != REMOVE));
    if (event == PREEMPT)
        REQUIRE_EQ(net_state(lsp).status, PWIRE_LDP_LSP_PREEMPTED);
    else if (event != REMOVE)
        REQUIRE(net_state(lsp).reason != PWIRE_LSP_UP && net_state(lsp).status != 0);
    for (uint32_t n = B; n <= D; n++)
        REQUIRE(pwire_crldp_engine_deadline(net->routers[n].engine) == PWIRE_NEVER);
    net_free(net);
}

TEST(abort_is_acknowledged)
{
    network *net = net_new(NULL);
    pwire_crldp_lsp *lsp = across(net);
    step(net, 1);
    REQUIRE_OK(pwire_crldp_lsp_remove(lsp));
    tick(net, A);
    REQUIRE_HEX(LAST_SENT(net), "0404 001d 00000002  0100 0001 04  0600 0004 00000001" LSP_1);
    REQUIRE(net->routers[A].last.reason == PWIRE_LSP_REMOVED);
    REQUIRE_OK(net_deliver(net));
    tick(net, B);
    REQUIRE_HEX(LAST_SENT(net),
                "0001 0026 00000001  0300 000a 00000015 00000001 0401  0600 0004 00000001" LSP_1);
    REQUIRE(net->sent == 3 && net_clean(net, 0));
    net_free(net);
}

static void silence_c(parcel *message)
{
    if (message->to == C)
        message->to = 0;
}

TEST(silence_after_a_request_times_out)
{
    network *net = net_new(NULL);
    net->tamper = silence_c;
    pwire_crldp_lsp *lsp = across(net);
    net_run(net);
    net_wait(net, 29999);
    REQUIRE_EQ(net_state(lsp).reason, PWIRE_LSP_PENDING);
    net_wait(net, 1);
    REQUIRE(net_state(lsp).reason == PWIRE_LSP_TIMED_OUT && net_clean(net, 1));
    REQUIRE_EQ(net_counters(net, A).timeouts, 1);
    net->tamper = NULL;
    net_wait(net, 30000);
    REQUIRE_EQ(net_state(lsp).reason, PWIRE_LSP_UP);
    net_free(net);
}

TEST(withdrawn_label_stays_taken_until_its_release_or_the_deadline)
{
    network *net = net_new(NULL);
    pwire_crldp_lsp *lsp = across(net);
    net_run(net);
    net->tamper = silence_c;
    REQUIRE_OK(pwire_crldp_engine_preempt(net->routers[D].engine, net_state(lsp).id));
    net_run(net);
    REQUIRE_HEX(LAST_SENT(net), "0402 002b 00000002  0100 0001 04  0200 0004 00004000"
                                "c300 000a 44000007 00000000 0000" LSP_1);
    REQUIRE_EQ(pwire_label_pool_used(net->routers[D].labels), 1);
    net_wait(net, 30000);
    REQUIRE_EQ(pwire_label_pool_used(net->routers[D].labels), 0);
    net_free(net);
}

/* Each is sent to B, which has given label 0x2000 to A, and has label 0x3000 from C. */
static const struct {
    uint32_t from;
    const char *message;
    int result;
    bool ends;
} forms[] = {
    {C, "0402 0011 00000063  0100 0001 04  0200 0004 00003000", 0, true},
    {C, "0402 0015 00000063  0100 0001 04" LSP_1, 0, true},
    {C, "0402 0009 00000063  0100 0001 04", 0, true},
    {C, "0402 000b 00000063  0100 0003 050400", 0, true},
    {C, "0402 0009 00000063  0100 0001 01", PWIRE_E_NOT_FOUND, true},
    {C, "0001 001e 00000063  4300 000a 44000007 00000000 0000" LSP_1, 0, true},
    {A, "0403 0011 00000063  0100 0001 04  0200 0004 00002000", 0, true},
    {A, "0403 0015 00000063  0100 0001 04" LSP_1, 0, true},
    {A, "0403 0009 00000063  0100 0001 01", PWIRE_E_NOT_FOUND, true},
    /* Another label, another LSP, the wrong side, or a stranger. */
    {C, "0402 001d 00000063  0100 0001 04  0200 0004 00000003" LSP_1, 0, false},
    {C, "0402 001d 00000063  0100 0001 04  0200 0004 00003000 0821 0008 0000 0002 0a000001", 0,
     false},
    {C, "0403 0015 00000063  0100 0001 04" LSP_1, 0, false},
    {A, "0402 0009 00000063  0100 0001 01", PWIRE_E_NOT_FOUND, false},
    {D, "0403 0011 00000063  0100 0001 04  0200 0004 00002000", 0, false},
    {D, "0402 0015 00000063  0100 0001 04" LSP_1, 0, false},
    {D, "0401 0015 00000063  0100 0001 04" LSP_1, 0, false},
    /* Too late, a repeat, or no error. */
    {A, "0404 0011 00000063  0100 0001 04  0600 0004 00000001", 0, false},
    {C, "0400 0011 00000063  0100 0001 04  0200 0004 00003000", 0, false},
    {C, "0400 001d 00000063  0100 0001 04  0200 0004 00003000" LSP_1, 0, false},
    {C, "0400 001d 00000063  0100 0001 04  0200 0004 00003077" LSP_1, 0, false},
    {C, "0400 0011 00000063  0100 0001 04  0201 0004 00010020", 0, false},
    {C, "0001 001e 00000063  0300 000a 00000000 00000000 0000" LSP_1, 0, false},
    /* Not ours. */
    {C, "0001 0012 00000063  0300 000a 0000000d 00000001 0401", PWIRE_E_NOT_FOUND, false},
    {C, "0001 0012 00000063  0300 000a 0000000f 00000000 0000", PWIRE_E_NOT_FOUND, false},
    {C, "0402 0010 00000063  0100 0008 02 0001 20 0a000004", PWIRE_E_NOT_FOUND, false},
    {C, "0401 0009 00000063  0100 0001 01", PWIRE_E_NOT_FOUND, false},
    {C, "0402 0009 00000063  0100 0001 77", PWIRE_E_NOT_FOUND, false},
    {C, "0402 000d 00000063  0100 0001 01  3f00 0000", PWIRE_E_NOT_FOUND, false},
    {C, "0201 0004 00000063", PWIRE_E_NOT_FOUND, false},
    {C, "0402 000d 00000063  0100 0001 04  0821 0000", PWIRE_E_MALFORMED, false},
};

TEST_LOOP(peer_may_name_an_lsp_in_any_form_but_only_its_own, COUNT(forms))
{
    network *net = net_new(NULL);
    across(net);
    net_run(net);
    REQUIRE_EQ(net_inject(net, forms[_i].from, B, hex(forms[_i].message)), forms[_i].result);
    REQUIRE_EQ(net->routers[B].installed_count, !forms[_i].ends);
    net_free(net);
}

TEST(withdraw_and_mapping_for_nothing_are_released)
{
    network *net = net_new(NULL);
    REQUIRE_OK(net_inject(net, C, B, hex("0402 0009 00000063  0100 0001 04")));
    tick(net, B);
    REQUIRE_HEX(LAST_SENT(net), "0403 0009 00000001  0100 0001 04");
    REQUIRE_OK(net_inject(
        net, C, B,
        hex("0400 0025 00000064  0100 0001 04  0200 0004 00000099 0600 0004 00000005" LSP_1)));
    tick(net, B);
    REQUIRE_HEX(LAST_SENT(net), "0403 001d 00000002  0100 0001 04  0200 0004 00000099" LSP_1);
    net_free(net);
}

TEST(repeated_mapping_of_a_null_label_is_not_released)
{
    network *net = net_new(NULL);
    pwire_crldp_lsp *lsp = NET_LSP(net, A, NULL, NODE(B));
    tick(net, A);
    const pwire_bytes mapping =
        hex("0400 0019 00000063  0100 0001 04  0200 0004 00000003  0600 0004 00000001");
    for (int i = 0; i < 2; i++)
        REQUIRE_OK(net_inject(net, B, A, mapping));
    tick(net, A);
    REQUIRE(net_state(lsp).reason == PWIRE_LSP_UP && net->sent == 1);

    /* Another LSP's is, by name, so that the peer keeps ours. */
    REQUIRE_OK(net_inject(net, B, A,
                          hex("0400 001d 00000064  0100 0001 04  0200 0004 00000003"
                              "0821 0008 0000 0002 0a000001")));
    tick(net, A);
    REQUIRE_HEX(LAST_SENT(net), "0403 001d 00000002  0100 0001 04  0200 0004 00000003"
                                "0821 0008 0000 0002 0a000001");
    net_free(net);
}

TEST(repeated_mapping_that_shows_a_loop_ends_the_lsp)
{
    network *net = net_new(NULL);
    pwire_crldp_lsp *lsp = NET_LSP(net, A, NULL, NODE(B));
    net_run(net);
    REQUIRE_OK(net_inject(net, B, A,
                          hex("0400 001d 00000063  0100 0001 04  0200 0004 00002000"
                              "0104 0008 0a000001 0a000002")));
    tick(net, A);
    REQUIRE_EQ(net_state(lsp).status, PWIRE_LDP_LOOP_DETECTED);
    REQUIRE_HEX(LAST_SENT(net), "0403 002b 00000002  0100 0001 04  0200 0004 00002000"
                                "c300 000a 4000000b 00000000 0000" LSP_1);
    net_free(net);
}

TEST(release_for_an_lspid_of_zero_is_no_wildcard)
{
    network *net = net_new(NULL);
    REQUIRE_OK(net_inject(net, C, B,
                          hex("0402 0015 00000063  0100 0001 04 0821 0008 0000 0005 00000000")));
    tick(net, B);
    REQUIRE_HEX(LAST_SENT(net), "0403 0015 00000001  0100 0001 04  0821 0008 0000 0005 00000000");
    net_free(net);
}

TEST(new_request_from_the_same_upstream_replaces_the_lsp)
{
    network *net = net_new(NULL);
    NET_LSP(net, A, NULL, NODE(B), NODE(C));
    net_run(net);
    REQUIRE_OK(net_inject(net, A, B, hex("0401 0015 00000063  0100 0001 04" LSP_1)));
    const router *b = &net->routers[B];
    REQUIRE(b->installed_count == 1 && b->installed[0].downstream == 0);
    net_run(net); /* A, which never asked, lets go of both labels */
    REQUIRE(net_clean(net, 1));
    net_free(net);
}

TEST_LOOP(no_label_resources_bars_requests_for_a_time, 2)
{
    network *net = net_new(NULL);
    net->tamper = silence_c;
    pwire_crldp_lsp *first = NET_LSP(net, B, NULL, NODE(C));
    net_run(net);
    REQUIRE_OK(net_inject(net, C, B, hex("0001 0012 00000063  0300 000a 0000000e 00000001 0401")));
    REQUIRE_EQ(net_state(first).status, PWIRE_LDP_RESOURCE_UNAVAILABLE);
    net->tamper = NULL;
    pwire_crldp_lsp *second = NET_LSP(net, B, NULL, NODE(C));
    net_run(net);
    REQUIRE_EQ(net->sent, 1);
    if (_i)
        REQUIRE_OK(
            net_inject(net, C, B, hex("0001 0012 00000064 0300 000a 0000000f 00000000 0000")));
    net_wait(net, _i ? 0 : 30000);
    REQUIRE_EQ(net_state(second).reason, PWIRE_LSP_UP);
    REQUIRE_EQ(net_state(first).reason, PWIRE_LSP_UP);
    net_free(net);
}

TEST(withdraw_of_a_mapping_that_is_not_yet_sent_becomes_a_refusal)
{
    network *net = net_new(NULL);
    net->routers[B].send_result[A] = PWIRE_E_AGAIN;
    pwire_crldp_lsp *lsp = across(net);
    net_run(net);
    REQUIRE_OK(net_inject(net, C, B, hex("0402 0015 00000063  0100 0001 04" LSP_1)));
    net->routers[B].send_result[A] = 0;
    REQUIRE_OK(pwire_crldp_peer_writable(net->routers[B].peers[A]));
    net_run(net);
    REQUIRE(net_state(lsp).status == PWIRE_LDP_NO_ROUTE && net_clean(net, 1));
    net_free(net);
}

TEST(head_end_takes_a_parallel_link_at_once_if_its_route_allows)
{
    network *net = net_new(NULL);
    pwire_crldp_lsp *lsp = NET_LSP(net, A, NULL, NODE(B));
    net_run(net);
    REQUIRE_OK(pwire_crldp_link_remove(net->routers[A].links[B][1]));
    REQUIRE_EQ(net_state(lsp).reason, PWIRE_LSP_LINK_LOST);
    net_run(net);
    REQUIRE(net_state(lsp).reason == PWIRE_LSP_UP && net_state(lsp).out_link == LINK(A, B, 2));
    net_free(net);
}
