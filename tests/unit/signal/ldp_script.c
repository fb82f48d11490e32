#include "ldp_script.h"

#include "base/octets.h"

#define ID_OFFSET 4
#define USUAL_ID 0x55
#define REQUEST_IDS 0x70u

ldp_rig ldp;

static int record_message(void *user, void *peer_context, pwire_bytes message, uint32_t *id)
{
    REQUIRE(user == &ldp && peer_context == &ldp.peer);
    REQUIRE_EQ(*id, pwire_load32(message.data + ID_OFFSET));
    if (ldp.send_error)
        return ldp.send_error;
    if (pwire_load16(message.data) == PWIRE_LDP_LABEL_REQUEST)
        *id = REQUEST_IDS + ++ldp.requests;
    if (message.length <= sizeof ldp.sent - ldp.sent_length) {
        uint8_t *copy = memcpy(ldp.sent + ldp.sent_length, message.data, message.length);
        pwire_store32(copy + ID_OFFSET, USUAL_ID);
        ldp.sent_length += message.length;
    }
    return 0;
}

static void record_state(void *user, const pwire_ldp_pw_state *state, const pwire_binding *binding)
{
    (void)user;
    ldp.reports++;
    ldp.state = *state;
    ldp.binding = *binding;
}

static void record_restart(void *user, void *peer_context)
{
    (void)user, (void)peer_context;
    ldp.restarts++;
}

void ldp_start(const pwire_ldp_engine_config *config, uint32_t labels)
{
    ldp = (ldp_rig){.now = 1000};
    const pwire_label_pool_config range = {.size = sizeof range,
                                           .last = labels ? PWIRE_LABEL_MIN + labels - 1 : 0};
    REQUIRE_OK(pwire_label_pool_new(pwire_libc_allocator(), &range, &ldp.pool));
    pwire_ldp_engine_config settings = *config;
    settings.size = sizeof settings;
    settings.labels = pwire_label_pool_source(ldp.pool);
    settings.user = &ldp;
    settings.send = record_message;
    settings.pw_changed = config->pw_changed ? config->pw_changed : record_state;
    settings.restart_session = record_restart;
    REQUIRE_OK(pwire_ldp_engine_new(test_heap_init(&ldp.heap), &settings, &ldp.engine));
    const pwire_ldp_peer_config peer = {sizeof peer, &ldp.peer};
    REQUIRE_OK(pwire_ldp_peer_add(ldp.engine, &peer, &ldp.peer));
    REQUIRE_OK(pwire_ldp_peer_up(ldp.peer, PWIRE_LDP_CAN_TYPED_WILDCARD));
}

void ldp_finish(void)
{
    pwire_ldp_engine_free(ldp.engine);
    REQUIRE_EQ(ldp.heap.live, 0);
    LABELS_HELD(0);
    pwire_label_pool_free(ldp.pool);
}

void ldp_add(pwire_ldp_pw_config config)
{
    ldp.config = config;
    ldp.config.size = sizeof config;
    REQUIRE_OK(pwire_ldp_pw_add(ldp.peer, &ldp.config, &ldp.pw));
}

void ldp_tick(void)
{
    if (pwire_ldp_engine_deadline(ldp.engine) <= ldp.now)
        REQUIRE_OK(pwire_ldp_engine_tick(ldp.engine, ldp.now));
    REQUIRE(pwire_ldp_engine_deadline(ldp.engine) > ldp.now);
}

pwire_ldp_engine_counters ldp_counters(void)
{
    pwire_ldp_engine_counters counters = {.size = sizeof counters};
    REQUIRE_OK(pwire_ldp_engine_get_counters(ldp.engine, &counters));
    return counters;
}

int ldp_offer(const char *text)
{
    const pwire_ldp_message message = ldp_decoded(text);
    REQUIRE_EQ(message.unknown, 0);
    return pwire_ldp_peer_receive(ldp.peer, &message, ldp.now);
}

void ldp_expect(const char *file, int line, const char *text)
{
    ldp_tick();
    test_same_bytes(file, line, (pwire_bytes){ldp.sent, ldp.sent_length}, ldp_octets(text));
    ldp.sent_length = 0;
}

pwire_ldp_pw_config ldp_generalized(uint32_t source, uint32_t target)
{
    static uint8_t agi[8], saii[4], taii[4];
    return (pwire_ldp_pw_config){.size = sizeof(pwire_ldp_pw_config),
                                 .agi = pwire_agi_type1(agi, (uint64_t)65000 << 32 | 100),
                                 .saii = pwire_aii_type1(saii, source),
                                 .taii = pwire_aii_type1(taii, target)};
}

void ldp_bring_up(uint8_t control_word)
{
    const bool avoid = control_word == PWIRE_CONTROL_WORD_AVOID;
    ADD(.pw_id = 100, .control_word = control_word);
    WE_SEND(avoid ? PW_MAPPING(C0, 10) : PW_MAPPING(C1, 10));
    PEER_SENDS(avoid ? PW_MAPPING(C0, 80) : PW_MAPPING(C1, 80));
    WE_SEND(NOTHING);
    UP_WITH(0x10, 0x80, avoid ? 0 : PWIRE_CONTROL_WORD);
}
