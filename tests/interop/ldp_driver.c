/*
 * An LDP speaker and engine that take commands from standard input, so that a test can have them
 * send each kind of message to a real peer: ldp_driver OURS PEER CAPABILITIES MAX_RETAINED.
 * OURS must be the higher address, as it only connects. Each event is a line of JSON.
 */
#define _POSIX_C_SOURCE 200809L /* NOLINT: the name is POSIX's */

#include <arpa/inet.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include <pwire/ldp_engine.h>
#include <pwire/ldp_speaker.h>

#define CHECK(call) ((call) == 0 ? (void)0 : fail(#call))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define GROUP 7
#define TURN_MS 20

static const uint8_t bit_rate[] = {0x07, 0x06, 0, 0, 0, 32};
static const uint8_t macs[] = {2, 0, 0, 0, 0, 1};
static char unwanted; /* the context of a pseudowire that refuses the peer's parameters */

static const struct {
    const char *name;
    pwire_ldp_pw_config config;
} kinds[] = {
    {"plain", {0}},
    {"grouped", {.group_id = GROUP}},
    {"avoid", {.control_word_policy = PWIRE_CONTROL_WORD_AVOID}},
    {"require", {.control_word_policy = PWIRE_CONTROL_WORD_REQUIRE}},
    {"tlv-only", {.status_method = PWIRE_STATUS_METHOD_TLV_ONLY}},
    {"refusing", {.context = &unwanted}},
    {"generalized", {.saii = {1, {macs, 4}}, .taii = {1, {bit_rate, 4}}}},
    {"description", {.description = {(const uint8_t *)"port 1", 6}}},
    {"flow-label", {.send = PWIRE_FLOW_LABEL, .receive = PWIRE_FLOW_LABEL}},
    {"fragments", {.receive = PWIRE_SEQUENCING | PWIRE_FRAGMENTS}},
    {"fcs", {.fcs_length = 4}},
    {"vccv", {.channel_types = 3, .check_types = 2}},
    {"requested-vlan", {.type = PWIRE_PW_ETHERNET_TAGGED, .requested_vlan = 10}},
    {"address-length", {.type = PWIRE_PW_FRAME_RELAY, .address_length = 4}},
    {"bit-rate", {.type = PWIRE_PW_SATOP_E1, .sub_tlvs = {bit_rate, sizeof bit_rate}}},
};

enum {
    COMMANDS,
    HELLOS,
    STREAM
};
static struct pollfd inputs[] = {{STDIN_FILENO, POLLIN, 0}, {-1, POLLIN, 0}, {-1, POLLIN, 0}};

static struct sockaddr_in ours, theirs;
static uint32_t capabilities;
static pwire_time now;
static pwire_ldp_speaker *speaker;
static pwire_ldp_neighbor *neighbor;
static pwire_ldp_engine *engine;
static pwire_ldp_peer *peer;
static pwire_ldp_pw *pws[32]; /* by PW ID */

static void fail(const char *what)
{
    fprintf(stderr, "%s failed\n", what);
    exit(1);
}

static void send_datagram(void *user, const pwire_path *path, pwire_bytes datagram)
{
    (void)user, (void)path;
    sendto(inputs[HELLOS].fd, datagram.data, datagram.length, 0, (struct sockaddr *)&theirs,
           sizeof theirs);
}

static void close_stream(void *user, pwire_stream stream)
{
    (void)user, (void)stream;
    close(inputs[STREAM].fd);
    inputs[STREAM].fd = -1;
}

static int connect_stream(void *user, const pwire_path *path, pwire_stream *stream)
{
    (void)path;
    *stream = STREAM;
    inputs[STREAM] = (struct pollfd){socket(AF_INET, SOCK_STREAM, 0), POLLOUT, 0};
    const int result = connect(inputs[STREAM].fd, (struct sockaddr *)&theirs, sizeof theirs);
    if (result != 0)
        close_stream(user, STREAM);
    return result;
}

static size_t write_stream(void *user, pwire_stream stream, pwire_bytes octets)
{
    (void)user, (void)stream;
    return (size_t)send(inputs[STREAM].fd, octets.data, octets.length, MSG_NOSIGNAL);
}

static void print_message(const char *event, const pwire_ldp_message *message)
{
    printf("{\"event\":\"%s\",\"name\":\"%s\",\"status\":%" PRIu32 ",\"fec\":\"", event,
           pwire_ldp_message_name(message->type), message->status.code);
    for (size_t i = 0; i < message->fec.length; i++)
        printf("%02x", message->fec.data[i]);
    puts("\"}");
}

static int message_received(void *user, void *context, const pwire_ldp_message *message)
{
    (void)user, (void)context;
    print_message("received", message);
    return pwire_ldp_peer_receive(peer, message, now);
}

static void session_changed(void *user, void *context, const pwire_ldp_neighbor_state *state)
{
    (void)user, (void)context;
    const bool up = state->session == PWIRE_LDP_OPERATIONAL;
    printf("{\"event\":\"session\",\"up\":%d,\"sessions\":%" PRIu32 ",\"status\":%" PRIu32 "}\n",
           up, state->sessions, state->status_received);
    if (up)
        pwire_ldp_peer_up(peer, capabilities);
    else
        pwire_ldp_peer_down(peer, now);
}

static int send_message(void *user, void *context, pwire_bytes octets, uint32_t *id)
{
    (void)user, (void)context;
    pwire_bytes rest = octets;
    pwire_ldp_message message = {.size = sizeof message};
    CHECK(pwire_ldp_message_decode(&rest, &message, NULL));
    print_message("sent", &message);
    return pwire_ldp_neighbor_send(neighbor, octets, id);
}

static void pw_changed(void *user, const pwire_ldp_pw_state *state, const pwire_binding *binding)
{
    (void)user;
    for (size_t id = 0; id < COUNT(pws); id++)
        if (pws[id] == state->pw)
            printf("{\"event\":\"pw\",\"id\":%zu,\"reason\":\"%s\",\"local_label\":%" PRIu32
                   ",\"remote_label\":%" PRIu32 "}\n",
                   id, pwire_reason_name(state->reason), binding->local_label,
                   binding->remote_label);
}

static void restart_session(void *user, void *context)
{
    (void)user, (void)context;
    puts("{\"event\":\"restart-wanted\"}");
}

static uint32_t check_parameters(void *user, void *context, const pwire_pw_parameters *parameters)
{
    (void)user, (void)parameters;
    return context == &unwanted ? PWIRE_LDP_GENERIC_MISCONFIGURATION : 0;
}

static int add(const char *kind, uint32_t id)
{
    for (size_t i = 0; i < COUNT(kinds); i++) {
        pwire_ldp_pw_config config = kinds[i].config;
        config.size = sizeof config;
        config.pw_id = config.saii.type ? 0 : id;
        if (strcmp(kind, kinds[i].name) == 0)
            return pwire_ldp_pw_add(peer, &config, &pws[id]);
    }
    return PWIRE_E_NOT_FOUND;
}

/* The engine says these only to a peer that requests labels, which some never do. */
static int notify(uint32_t code)
{
    const bool refusal = code != PWIRE_LDP_LABEL_RESOURCES_AVAILABLE;
    uint8_t octets[64];
    pwire_writer out = {.data = octets, .capacity = sizeof octets};
    const pwire_ldp_message message = {
        .size = sizeof message,
        .type = PWIRE_LDP_NOTIFICATION,
        .present = PWIRE_LDP_HAS_STATUS |
                   (code == PWIRE_LDP_REQUEST_ABORTED ? PWIRE_LDP_HAS_REQUEST_ID : 0),
        .request_id = 1,
        .status = {.code = code,
                   .message_id = refusal,
                   .message_type = refusal ? PWIRE_LDP_LABEL_REQUEST : 0}};
    CHECK(pwire_ldp_message_encode(&out, &message));
    return send_message(NULL, NULL, (pwire_bytes){octets, out.length}, NULL);
}

/* A line is a word and a number. The name of a kind adds a pseudowire with that PW ID. */
static int obey(char *line)
{
    char *rest = line + strcspn(line, " ");
    const uint32_t number = (uint32_t)strtoul(rest, NULL, 10) % COUNT(pws);
    *rest = '\0';
    pwire_ldp_pw *pw = pws[number];
    if (strcmp(line, "fault") == 0)
        return pwire_ldp_pw_set_status(pw, PWIRE_STATUS_CIRCUIT_DOWN);
    if (strcmp(line, "group-status") == 0)
        return pwire_ldp_peer_set_group_status(peer, GROUP, number);
    if (strcmp(line, "group-disabled") == 0)
        return pwire_ldp_peer_set_group_disabled(peer, GROUP, number != 0);
    if (strcmp(line, "peer-status") == 0)
        return pwire_ldp_peer_set_status(peer, number);
    if (strcmp(line, "notify") == 0)
        return notify(number);
    if (strcmp(line, "refresh") == 0)
        return pwire_ldp_peer_request_refresh(peer);
    if (strcmp(line, "restart-sequence") == 0)
        return pwire_ldp_pw_restart_sequence(pw);
    if (strcmp(line, "withdraw-mac") == 0)
        return pwire_ldp_pw_withdraw_macs(pw, (pwire_bytes){macs, sizeof macs});
    if (strcmp(line, "withdraw-all-macs") == 0)
        return pwire_ldp_pw_withdraw_macs(pw, (pwire_bytes){0});
    if (strcmp(line, "remove") != 0)
        return add(line, number);
    pws[number] = NULL;
    return pwire_ldp_pw_remove(pw);
}

static pwire_address parse_address(const char *text, struct sockaddr_in *out)
{
    pwire_address address = {.family = PWIRE_IPV4};
    *out = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(PWIRE_LDP_PORT)};
    CHECK(inet_pton(AF_INET, text, &out->sin_addr) - 1);
    memcpy(address.octets, &out->sin_addr, sizeof out->sin_addr);
    return address;
}

static void start(pwire_label_pool *pool, const pwire_address *address, uint32_t max_retained)
{
    static const pwire_transport transport = {sizeof transport, NULL,         send_datagram,
                                              connect_stream,   write_stream, close_stream};
    const pwire_ldp_speaker_config sessions = {.size = sizeof sessions,
                                               .router_id = ntohl(ours.sin_addr.s_addr),
                                               .transport = &transport,
                                               .hello_s = 1,
                                               .backoff_s = 1,
                                               .message = message_received,
                                               .state_changed = session_changed};
    const pwire_ldp_engine_config signalling = {.size = sizeof signalling,
                                                .labels = pwire_label_pool_source(pool),
                                                .timeout_ms = 3000,
                                                .max_retained = max_retained,
                                                .send = send_message,
                                                .pw_changed = pw_changed,
                                                .check_parameters = check_parameters,
                                                .restart_session = restart_session};
    const pwire_ldp_neighbor_config far_end = {.size = sizeof far_end, .address = *address};
    inputs[HELLOS].fd = socket(AF_INET, SOCK_DGRAM, 0);
    CHECK(bind(inputs[HELLOS].fd, (struct sockaddr *)&ours, sizeof ours));
    CHECK(pwire_ldp_speaker_new(pwire_libc_allocator(), &sessions, &speaker));
    CHECK(pwire_ldp_neighbor_add(speaker, &far_end, &neighbor));
    CHECK(pwire_ldp_engine_new(pwire_libc_allocator(), &signalling, &engine));
    CHECK(pwire_ldp_peer_add(engine, NULL, &peer));
}

static void receive(const pwire_address *from)
{
    uint8_t octets[4096];
    ssize_t length;
    if (inputs[HELLOS].revents && (length = read(inputs[HELLOS].fd, octets, sizeof octets)) > 0)
        pwire_ldp_speaker_receive_datagram(speaker, from, (pwire_bytes){octets, (size_t)length},
                                           now);
    if (inputs[STREAM].fd < 0 || !inputs[STREAM].revents)
        return;
    if (inputs[STREAM].events == POLLOUT) {
        inputs[STREAM].events = POLLIN;
        pwire_ldp_speaker_writable(speaker, STREAM);
    } else if ((length = read(inputs[STREAM].fd, octets, sizeof octets)) > 0) {
        pwire_ldp_speaker_read(speaker, STREAM, (pwire_bytes){octets, (size_t)length}, now);
    } else {
        pwire_ldp_speaker_closed(speaker, STREAM, now);
    }
}

int main(int argc, char **argv)
{
    CHECK(argc - 5);
    setvbuf(stdin, NULL, _IONBF, 0);
    setvbuf(stdout, NULL, _IOLBF, 0);
    parse_address(argv[1], &ours);
    const pwire_address address = parse_address(argv[2], &theirs);
    capabilities = (uint32_t)strtoul(argv[3], NULL, 10);
    pwire_label_pool *pool;
    CHECK(pwire_label_pool_new(pwire_libc_allocator(), NULL, &pool));
    start(pool, &address, (uint32_t)strtoul(argv[4], NULL, 10));
    while (poll(inputs, COUNT(inputs), TURN_MS) >= 0) {
        struct timespec clock;
        clock_gettime(CLOCK_MONOTONIC, &clock);
        now = (pwire_time)clock.tv_sec * 1000 + (pwire_time)clock.tv_nsec / 1000000;
        char line[80];
        if (inputs[COMMANDS].revents && !fgets(line, sizeof line, stdin))
            break;
        if (inputs[COMMANDS].revents)
            CHECK(obey(line));
        receive(&address);
        CHECK(pwire_ldp_engine_tick(engine, now));
        CHECK(pwire_ldp_speaker_tick(speaker, now));
    }
    pwire_ldp_speaker_free(speaker);
    pwire_ldp_engine_free(engine);
    pwire_label_pool_free(pool);
    return 0;
}
