/*
 * A static Ethernet pseudowire: no signalling, only a binding and the data plane.
 *
 * One provider edge encapsulates bursts of frames, and the other finds the pseudowire by its label
 * and decapsulates them. A real host would have a network between the two calls.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pwire/dataplane.h>

#define BURST 32
#define BURSTS 100
#define FRAME_LENGTH 60
#define PW_LABEL 200
#define TRANSPORT_LABEL 1000

static void check(int error)
{
    if (error) {
        fprintf(stderr, "static_pw: %s\n", pwire_error_name(error));
        exit(EXIT_FAILURE);
    }
}

static void make_frame(uint8_t *frame, size_t number)
{
    static const uint8_t header[] = {2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0x88, 0xb5};
    memset(frame, (uint8_t)number, FRAME_LENGTH);
    memcpy(frame, header, sizeof header);
}

/* Returns how many of a burst's frames arrived as they were sent. */
static size_t carry_burst(pwire_encap *encap, pwire_label_table *far_end)
{
    static uint8_t buffers[BURST][PWIRE_HEADROOM + FRAME_LENGTH];
    pwire_packet packets[BURST];
    for (size_t i = 0; i < BURST; i++) {
        packets[i] = (pwire_packet){.data = buffers[i] + PWIRE_HEADROOM,
                                    .length = FRAME_LENGTH,
                                    .headroom = PWIRE_HEADROOM};
        make_frame(packets[i].data, i);
    }
    if (pwire_encap_burst(encap, packets, BURST) != BURST)
        return 0;
    pwire_label_table_burst(far_end, packets, BURST);

    size_t intact = 0;
    for (size_t i = 0; i < BURST; i++) {
        uint8_t sent[FRAME_LENGTH];
        make_frame(sent, i);
        if (packets[i].verdict == PWIRE_DROP)
            fprintf(stderr, "dropped: %s\n", pwire_drop_name(packets[i].reason));
        else if (packets[i].length == sizeof sent &&
                 memcmp(packets[i].data, sent, sizeof sent) == 0)
            intact++;
    }
    return intact;
}

int main(void)
{
    const pwire_allocator *allocator = pwire_libc_allocator();
    const uint32_t options = PWIRE_CONTROL_WORD | PWIRE_SEQUENCING;

    const pwire_binding near = {
        .size = sizeof near, .remote_label = PW_LABEL, .send = options, .mtu = 1500};
    const pwire_tunnel tunnel = {
        .size = sizeof tunnel, .labels = {TRANSPORT_LABEL}, .label_count = 1};
    pwire_encap *encap;
    check(pwire_encap_new(allocator, &near, NULL, &encap));
    check(pwire_encap_set_tunnel(encap, &tunnel));

    const pwire_binding far = {
        .size = sizeof far, .local_label = PW_LABEL, .receive = options, .mtu = 1500};
    pwire_decap *decap;
    pwire_label_table *table;
    check(pwire_decap_new(allocator, &far, NULL, &decap));
    check(pwire_label_table_new(allocator, &table));
    check(pwire_label_table_insert(table, PW_LABEL, decap));
    check(pwire_label_table_insert_transport(table, TRANSPORT_LABEL));

    size_t intact = 0;
    for (int i = 0; i < BURSTS; i++)
        intact += carry_burst(encap, table);

    pwire_dataplane_counters counters = {.size = sizeof counters};
    check(pwire_decap_get_counters(decap, &counters));
    printf("%" PRIu64 " frames arrived, %zu intact, %" PRIu64 " lost\n", counters.frames, intact,
           counters.lost);

    pwire_label_table_free(table);
    pwire_decap_free(decap);
    pwire_encap_free(encap);
    return intact == (size_t)BURSTS * BURST ? EXIT_SUCCESS : EXIT_FAILURE;
}
