/*
 * A second taker of the stream, as plain as can be, which shares no code with the forwarder. It
 * requires each change to be safe to apply, and forwards raw Ethernet by its own tables.
 */
#ifndef TEST_FORWARD_NAIVE_H
#define TEST_FORWARD_NAIVE_H

#include <pwire/offload.h>

#include "support/test.h"

enum {
    NAIVE_ENTRIES = 96,
    NAIVE_ADDRESSES = 64,
    OUTPUT_OCTETS = 128
};

/* What has left by a circuit, or toward a peer. */
typedef struct output {
    const void *circuit;
    uint8_t peer; /* the last octet of its address */
    size_t length;
    uint8_t octets[OUTPUT_OCTETS];
} output;

typedef struct outputs {
    size_t count;
    output all[NAIVE_ENTRIES];
} outputs;

void outputs_add(outputs *out, const void *circuit, uint8_t peer, pwire_bytes octets);

/* In any order. */
void outputs_require_same(const outputs *a, const outputs *b);

typedef struct naive_entry {
    uint32_t kind; /* 0 while it is free */
    const void *context;
    uint32_t tunnel, circuit, bridge;
    uint32_t in_label, out_label; /* a tunnel has only the second, and may have none */
    uint32_t send, receive;
    uint32_t max_addresses;
    uint16_t vlan;
    uint8_t peer;
    bool open, mesh, takes_control_frames, shares_place;
} naive_entry;

typedef struct naive_address {
    uint32_t port; /* 0 while it is free */
    uint8_t mac[6];
    bool is_static;
} naive_address;

typedef struct naive {
    naive_entry entries[NAIVE_ENTRIES]; /* by ID */
    naive_address addresses[NAIVE_ADDRESSES];
    uint32_t refuses;            /* a bit for each pwire_change_kind */
    const void *refuses_context; /* if set, it refuses the pseudowire with that one */
    void (*after_change)(void);  /* may be NULL */
    bool takes_over; /* a new entry that it has already keeps its ID, as after a restart */
    size_t changes;  /* that have made a difference */
    size_t completions;
    size_t seen[PWIRE_STREAM_COMPLETE + 1];
} naive;

/* Has it take the stream of a forwarder. */
void naive_follow(naive *table, pwire_forwarder *forwarder);

size_t naive_size(const naive *table);

/* Has each entry keep its ID and nothing else, until a replay sets it. */
void naive_reset(naive *table);

void naive_frame(naive *table, const void *circuit, pwire_bytes frame, outputs *out);
void naive_packet(naive *table, uint8_t from, pwire_bytes packet, outputs *out);

#endif
