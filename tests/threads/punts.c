/* Workers queue messages of the associated channel while control takes them. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>

#include <pwire/pe_forwarder.h>
#include <pwire/pe_oam.h>
#include <pwire/worker.h>

#include "require.h"

enum {
    WORKERS = 2,
    MESSAGES = 20000,
    HEADERS = 8,
    LONGEST = 200
};

static const pwire_address peer = {PWIRE_IPV4, {192, 0, 2, 2}};
static pwire_worker *workers[WORKERS];
static atomic_uint finished;
static uint32_t last[WORKERS], taken;

/* A message has its number, its worker, and then the low octet of its number throughout. */
static uint32_t length_of(uint32_t number)
{
    return 5 + number % (LONGEST - 5);
}

static void to_host(void *user, void *context, const pwire_packet *packet)
{
    (void)user, (void)context;
    uint32_t number;
    memcpy(&number, packet->data, sizeof number);
    const uint8_t sender = packet->data[4];
    REQUIRE(sender < WORKERS && number > last[sender] && packet->length == length_of(number));
    for (size_t i = 5; i < packet->length; i++)
        REQUIRE(packet->data[i] == (uint8_t)number);
    last[sender] = number;
    taken++;
}

static void *work(void *which)
{
    pwire_worker **worker = which;
    for (uint32_t number = 1; number <= MESSAGES; number++) {
        uint8_t octets[HEADERS + LONGEST] = {0x00, 0x01, 0x01, 0xff, 0x10, 0x00, 0x7f, 0xf8};
        memset(octets + HEADERS, (uint8_t)number, LONGEST);
        memcpy(octets + HEADERS, &number, sizeof number);
        octets[HEADERS + 4] = (uint8_t)(worker - workers);
        pwire_packet packet = {.data = octets, .length = HEADERS + length_of(number)};
        pwire_worker_receive_packets(*worker, &peer, &packet, 1);
        REQUIRE(packet.verdict == PWIRE_HELD);
        if (number % 256 == 0)
            sched_yield();
    }
    finished++;
    return NULL;
}

static pwire_pe *make_pe(void)
{
    const pwire_pe_config config = {.size = sizeof config, .router_id = 1, .to_host = to_host};
    const pwire_worker_config plain = {.size = sizeof plain};
    const pwire_pe_oam_config oam = {.size = sizeof oam, .queue_octets = 8192};
    const pwire_pe_neighbor_config far = {
        .size = sizeof far, .address = peer, .protocol = PWIRE_PE_STATIC};
    const pwire_binding binding = {.size = sizeof binding,
                                   .local_label = 16,
                                   .remote_label = 17,
                                   .receive = PWIRE_CONTROL_WORD,
                                   .channel_types = PWIRE_CHANNEL_CONTROL_WORD};
    const pwire_pe_pw_config settings = {.size = sizeof settings, .binding = &binding};
    pwire_pe *pe;
    pwire_pe_neighbor *neighbor;
    pwire_pe_pw *pw;
    REQUIRE(pwire_pe_new(pwire_libc_allocator(), &config, &pe) == 0);
    for (size_t i = 0; i < WORKERS; i++)
        REQUIRE(pwire_worker_add(pwire_pe_forwarder(pe), &plain, &workers[i]) == 0);
    REQUIRE(pwire_pe_enable_oam(pe, &oam) == 0 && pwire_pe_neighbor_add(pe, &far, &neighbor) == 0);
    REQUIRE(pwire_pe_pw_add(neighbor, &settings, &pw) == 0 && pwire_pe_tick(pe, 0) == 0);
    return pe;
}

int main(void)
{
    pwire_pe *pe = make_pe();
    pwire_pe_oam_counters counters = {.size = sizeof counters};
    pthread_t threads[WORKERS];
    for (size_t i = 0; i < WORKERS; i++)
        REQUIRE(pthread_create(&threads[i], NULL, work, &workers[i]) == 0);
    for (bool last_round = false; !last_round; sched_yield()) {
        last_round = finished == WORKERS;
        REQUIRE(pwire_pe_tick(pe, 0) == 0 && pwire_pe_get_oam_counters(pe, &counters) == 0);
    }
    for (size_t i = 0; i < WORKERS; i++)
        REQUIRE(pthread_join(threads[i], NULL) == 0 && last[i] > 0);
    REQUIRE(taken + counters.overruns == (uint64_t)WORKERS * MESSAGES);
    pwire_pe_free(pe);
    return 0;
}
