/*
 * Runs two LDP engines through every kind of message that they send, with PWid or Generalized
 * pseudowires: ldp_messages 128|129. Prints "SOURCE DESTINATION HEX" for each message.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pwire/ldp_engine.h>

#define CHECK(call) ((call) == 0 ? (void)0 : fail(#call))

typedef struct router {
    const char *address;
    struct router *other;
    pwire_ldp_engine *engine;
    pwire_ldp_peer *peer;
} router;

static router a, b;
static bool generalized;

static void fail(const char *call)
{
    fprintf(stderr, "%s failed\n", call);
    exit(1);
}

static int send(void *user, void *peer_context, pwire_bytes octets, uint32_t *id)
{
    const router *self = user;
    (void)peer_context, (void)id;
    printf("%s %s ", self->address, self->other->address);
    for (size_t i = 0; i < octets.length; i++)
        printf("%02x", octets.data[i]);
    putchar('\n');
    pwire_ldp_message message = {.size = sizeof message};
    CHECK(pwire_ldp_message_decode(&octets, &message, NULL));
    pwire_ldp_peer_receive(self->other->peer, &message, 0);
    return 0;
}

static void settle(void)
{
    while (!pwire_ldp_engine_deadline(a.engine) || !pwire_ldp_engine_deadline(b.engine)) {
        CHECK(pwire_ldp_engine_tick(a.engine, 0));
        CHECK(pwire_ldp_engine_tick(b.engine, 0));
    }
}

static void start(router *self, const char *address, router *other, pwire_label_pool *pool)
{
    const pwire_ldp_engine_config config = {
        .size = sizeof config, .labels = pwire_label_pool_source(pool), .user = self, .send = send};
    *self = (router){.address = address, .other = other};
    CHECK(pwire_ldp_engine_new(pwire_libc_allocator(), &config, &self->engine));
    CHECK(pwire_ldp_peer_add(self->engine, NULL, &self->peer));
    CHECK(pwire_ldp_peer_up(self->peer,
                            PWIRE_LDP_CAN_TYPED_WILDCARD | PWIRE_LDP_CAN_WILDCARD_STATUS));
}

static pwire_ldp_pw *add(router *self, uint32_t number, pwire_ldp_pw_config config)
{
    uint8_t agi[8], at_a[12], at_b[4];
    const pwire_attachment_id ends[] = {
        pwire_aii_type2(at_a, 65000, PWIRE_ROUTER_ID(10, 0, 0, 1), number),
        pwire_aii_type1(at_b, number)};
    config.size = sizeof config;
    if (generalized) {
        config.agi = pwire_agi_type1(agi, (uint64_t)65000 << 32 | 100);
        config.saii = ends[self == &b];
        config.taii = ends[self == &a];
    } else {
        config.pw_id = number;
    }
    pwire_ldp_pw *pw;
    CHECK(pwire_ldp_pw_add(self->peer, &config, &pw));
    return pw;
}

static void signal_parameters(void)
{
    static const uint8_t bit_rate[] = {0x07, 0x06, 0, 0, 0, 32};
    add(&a, 1,
        (pwire_ldp_pw_config){.group_id = 3,
                              .mtu = 9000,
                              .send = PWIRE_FLOW_LABEL,
                              .receive = PWIRE_FRAGMENTS,
                              .fcs_length = 4,
                              .channel_types = 3,
                              .check_types = 2,
                              .description = {(const uint8_t *)"port 1", 6}});
    add(&a, 2, (pwire_ldp_pw_config){.type = PWIRE_PW_ETHERNET_TAGGED, .requested_vlan = 10});
    add(&a, 3, (pwire_ldp_pw_config){.type = PWIRE_PW_FRAME_RELAY, .address_length = 4});
    add(&a, 4,
        (pwire_ldp_pw_config){.type = PWIRE_PW_SATOP_E1, .sub_tlvs = {bit_rate, sizeof bit_rate}});
    settle();
}

static void signal_disagreements(void)
{
    const pwire_ldp_pw_config avoid = {.control_word_policy = PWIRE_CONTROL_WORD_AVOID};
    add(&a, 5, (pwire_ldp_pw_config){0});
    add(&b, 5, avoid);
    add(&a, 6, (pwire_ldp_pw_config){.control_word_policy = PWIRE_CONTROL_WORD_REQUIRE});
    add(&b, 6, avoid);
    add(&a, 7, (pwire_ldp_pw_config){.status_method = PWIRE_STATUS_METHOD_TLV_ONLY});
    add(&b, 7, (pwire_ldp_pw_config){.status_method = PWIRE_STATUS_METHOD_WITHDRAW_ONLY});
    settle();
}

static void signal_changes(void)
{
    static const uint8_t mac[] = {2, 0, 0, 0, 0, 1};
    const pwire_ldp_pw_config grouped = {.group_id = 7};
    pwire_ldp_pw *ours = add(&a, 8, grouped);
    pwire_ldp_pw *theirs = add(&b, 8, grouped);
    add(&a, 9, grouped);
    add(&b, 9, grouped);
    settle();
    for (uint32_t on = 2; on-- > 0; settle())
        CHECK(pwire_ldp_pw_set_status(ours, on));
    for (uint32_t on = 2; on-- > 0; settle())
        CHECK(pwire_ldp_peer_set_group_status(a.peer, 7, on));
    for (uint32_t on = 2; on-- > 0; settle())
        CHECK(pwire_ldp_peer_set_status(a.peer, on));
    for (uint32_t on = 2; on-- > 0; settle())
        CHECK(pwire_ldp_peer_set_group_disabled(a.peer, 7, on));
    CHECK(pwire_ldp_pw_withdraw_macs(ours, (pwire_bytes){mac, sizeof mac}));
    CHECK(pwire_ldp_pw_withdraw_macs(ours, (pwire_bytes){NULL, 0}));
    CHECK(pwire_ldp_pw_restart_sequence(theirs));
    settle();
    CHECK(pwire_ldp_peer_request_refresh(a.peer));
    settle();
}

int main(int argc, char **argv)
{
    generalized = argc > 1 && strcmp(argv[1], "129") == 0;
    pwire_label_pool *pool;
    CHECK(pwire_label_pool_new(pwire_libc_allocator(), NULL, &pool));
    start(&a, "10.0.0.1", &b, pool);
    start(&b, "10.0.0.2", &a, pool);
    signal_changes();
    signal_parameters();
    signal_disagreements();
    pwire_ldp_engine_free(a.engine);
    pwire_ldp_engine_free(b.engine);
    pwire_label_pool_free(pool);
    return 0;
}
