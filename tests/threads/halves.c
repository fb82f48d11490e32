/*
 * The two halves of one pseudowire, each on its own thread.
 *
 * Passing packets between them would order their work and so hide a race. Instead the receiver
 * takes packets that were made beforehand, and the threads meet only at the end.
 */
#include <pthread.h>
#include <string.h>

#include <pwire/dataplane.h>

#include "require.h"

#define FRAMES 20000u
#define FRAME_LENGTH 100u
#define LABEL 100u

typedef struct traffic {
    uint8_t buffers[FRAMES][PWIRE_HEADROOM + FRAME_LENGTH + PWIRE_TAILROOM];
    pwire_packet packets[FRAMES];
} traffic;

static const pwire_binding binding = {
    .size = sizeof binding,
    .local_label = LABEL,
    .remote_label = LABEL,
    .send = PWIRE_CONTROL_WORD | PWIRE_SEQUENCING,
    .receive = PWIRE_CONTROL_WORD | PWIRE_SEQUENCING,
};

/* The threads switch between these, which take the fast path and the general one. */
static pwire_dataplane_config configs[2];

static traffic sent, received;

static void send_all(pwire_encap *encap, traffic *out)
{
    for (size_t i = 0; i < FRAMES; i++) {
        pwire_packet *packet = &out->packets[i];
        *packet = (pwire_packet){.data = out->buffers[i] + PWIRE_HEADROOM,
                                 .length = FRAME_LENGTH,
                                 .headroom = PWIRE_HEADROOM,
                                 .tailroom = PWIRE_TAILROOM};
        memset(packet->data, 2, FRAME_LENGTH);
        REQUIRE(pwire_encap_update(encap, &configs[i % 2]) == 0);
        REQUIRE(pwire_encap_bind(encap, &binding) == 0);
        REQUIRE(pwire_encap_burst(encap, packet, 1) == 1);
    }
}

static void *run_sender(void *encap)
{
    send_all(encap, &sent);
    pwire_dataplane_counters counters = {.size = sizeof counters};
    REQUIRE(pwire_encap_get_counters(encap, &counters) == 0 && counters.frames == FRAMES);
    return NULL;
}

static void *run_receiver(void *decap)
{
    pwire_label_table *table;
    REQUIRE(pwire_label_table_new(pwire_libc_allocator(), &table) == 0);
    REQUIRE(pwire_label_table_insert(table, LABEL, decap) == 0);
    for (size_t i = 0; i < FRAMES; i++) {
        REQUIRE(pwire_decap_update(decap, &configs[i % 2]) == 0);
        REQUIRE(pwire_decap_bind(decap, &binding) == 0);
        REQUIRE(pwire_label_table_burst(table, &received.packets[i], 1) == 1);
    }
    pwire_dataplane_counters counters = {.size = sizeof counters};
    REQUIRE(pwire_decap_get_counters(decap, &counters) == 0 && counters.lost == 0);
    pwire_label_table_free(table);
    return NULL;
}

int main(void)
{
    const pwire_allocator *allocator = pwire_libc_allocator();
    configs[0] = (pwire_dataplane_config){.size = sizeof *configs};
    configs[1] = (pwire_dataplane_config){.size = sizeof *configs,
                                          .fcs_length = 4,
                                          .fcs_trusted = true,
                                          .cpu_features = pwire_cpu_features()};
    pwire_encap *far_end, *encap;
    pwire_decap *decap;
    REQUIRE(pwire_encap_new(allocator, &binding, NULL, &far_end) == 0);
    REQUIRE(pwire_encap_new(allocator, &binding, NULL, &encap) == 0);
    REQUIRE(pwire_decap_new(allocator, &binding, NULL, &decap) == 0);
    send_all(far_end, &received);

    pthread_t sender, receiver;
    REQUIRE(pthread_create(&sender, NULL, run_sender, encap) == 0);
    REQUIRE(pthread_create(&receiver, NULL, run_receiver, decap) == 0);
    REQUIRE(pthread_join(sender, NULL) == 0 && pthread_join(receiver, NULL) == 0);
    pwire_encap_free(far_end);
    pwire_encap_free(encap);
    pwire_decap_free(decap);
    return 0;
}
