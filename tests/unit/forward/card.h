/* A forwarder with no signalling, and two workers that take turns on one thread. */
#ifndef TEST_FORWARD_CARD_H
#define TEST_FORWARD_CARD_H

#include <pwire/offload.h>
#include <pwire/worker.h>

#include "support/test.h"

enum {
    MOST = 100,
    ROOM = 512
};

typedef struct burst {
    size_t count;
    pwire_packet packets[MOST];
    uint8_t buffers[MOST][PWIRE_HEADROOM + ROOM];
} burst;

typedef struct line_card {
    test_heap heap;
    pwire_forwarder *forwarder;
    pwire_worker *workers[2];
    uint32_t tunnel, circuit;
    uint32_t lan, ports[3]; /* from card_add_lan() */
    char calls[1024];       /* a word for each callback: where to, and how many */
    burst in, out;
    uint32_t ticket;
    size_t wakes;
    void (*meanwhile)(void); /* runs inside a callback, as control could on another thread */
} line_card;

extern line_card card;
extern const pwire_address card_peer;

#define CARD_ADDRESSES "020000000002 020000000001"

pwire_packet *card_append(burst *b, pwire_bytes octets);
int card_apply(pwire_change change);

/* It may meet the heap's one planned failure. */
uint32_t card_set(pwire_change change);

uint32_t card_set_tunnel(uint32_t id, uint32_t hop_id, uint32_t label, uint32_t mtu);
uint32_t card_add_circuit(char *name, uint32_t bridge, uint32_t max_addresses);

/* On VLAN `vlan` of the circuit, with that number plus 0x100 for both its labels. */
uint32_t card_set_pw(uint32_t id, uint32_t tunnel, uint16_t vlan, uint32_t options);

void card_start_failing_at(size_t allocation);
void card_start(void);
void card_finish(void);
void card_queue_frame(uint8_t to, uint8_t from, uint8_t vlan, size_t length);

/* Runs what is queued through a worker, from a circuit or for 0 from the network. */
const char *card_run(size_t worker, uint32_t circuit);

pwire_bytes card_sent(size_t index);
void card_queue_what_was_sent(void);
const char *card_take_over(size_t worker);
pwire_forward_pw_state card_state_of(uint32_t pw);
pwire_forwarder_counters card_counters(void);
pwire_dataplane_counters card_sent_by(uint32_t pw);
void card_tick(pwire_time now);

/* Port c may learn one address. */
void card_add_lan(void);

#endif
