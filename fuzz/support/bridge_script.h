/*
 * Runs a script of frames, host calls, time steps and allocation failures against a bridge and
 * against a naive one, an array with a cell for every address, and asserts that they agree.
 */
#ifndef FUZZ_BRIDGE_SCRIPT_H
#define FUZZ_BRIDGE_SCRIPT_H

#include <pwire/bridge.h>

#include "fuzz.h"

enum {
    PORTS = 12,
    HOSTS = 256,
    VLANS = 3,
    LONGEST_BURST = 40,
    FRAME_LENGTH = 18
};
enum {
    ZERO_HOST = 0,
    GROUP_HOST = 255
};

typedef struct naive_port {
    pwire_bridge_port *real; /* NULL while there is no such port */
    pwire_bridge_port_config config;
    uint32_t addresses;
} naive_port;

typedef struct naive_address {
    naive_port *port;
    pwire_time seen;
} naive_address;

typedef struct naive_bridge {
    pwire_bytes script;
    test_heap heap;
    pwire_bridge *real;
    pwire_bridge_config config;
    pwire_bridge_counters counters;
    pwire_time now;
    uint32_t addresses;
    naive_port ports[PORTS];
    naive_address table[VLANS][HOSTS];
} naive_bridge;

typedef struct naive_frame {
    uint8_t source, destination, vlan, priority;
    bool tagged;
} naive_frame;

static void put_mac(uint8_t *mac, uint8_t host)
{
    const uint8_t octets[6] = {host == GROUP_HOST, 0, host & 0xf0, 0, 0, host & 0x0f};
    memcpy(mac, octets, sizeof octets);
}

static naive_address *cell(naive_bridge *b, unsigned vlan, uint8_t host)
{
    return &b->table[b->config.qualified ? vlan : 0][host];
}

static void unlearn(naive_bridge *b, naive_address *address)
{
    if (!address->port)
        return;
    address->port->addresses--;
    b->addresses--;
    address->port = NULL;
}

static void unlearn_port(naive_bridge *b, const naive_port *port)
{
    for (unsigned vlan = 0; vlan < VLANS && port->addresses > 0; vlan++)
        for (unsigned host = 0; host < HOSTS; host++)
            if (b->table[vlan][host].port == port)
                unlearn(b, &b->table[vlan][host]);
}

static pwire_bridge_state real_state(const naive_bridge *b)
{
    pwire_bridge_state state = {.size = sizeof state};
    FUZZ_ASSERT(pwire_bridge_get_state(b->real, &state) == 0);
    FUZZ_ASSERT(state.addresses <= state.room && state.room <= b->config.max_addresses);
    return state;
}

static void learn(naive_bridge *b, naive_port *in, naive_address *address)
{
    const naive_port *former = address->port;
    unlearn(b, address);
    if (b->addresses == real_state(b).room || in->addresses == in->config.max_addresses) {
        b->counters.refused++;
        return;
    }
    *address = (naive_address){in, b->now};
    in->addresses++;
    b->addresses++;
    b->counters.learnt += !former;
    b->counters.moved += former && former != in;
}

static bool may_pass(const naive_port *in, const naive_port *out)
{
    return out->real && out != in && !in->config.blocked && !out->config.blocked &&
           !(in->config.split_horizon && out->config.split_horizon);
}

/* Returns the reason to drop a frame, or 0 and its port, which is NULL for flooding. */
static uint8_t decide(naive_bridge *b, naive_port *in, const naive_frame *frame, uint32_t length,
                      naive_port **out)
{
    const bool reads_tag = frame->tagged && (b->config.qualified || b->config.map_priority);
    if (in->config.blocked)
        return PWIRE_DROP_PORT_BLOCKED;
    if (length < (reads_tag ? 18 : 14))
        return PWIRE_DROP_TRUNCATED;
    if (frame->source == ZERO_HOST || frame->source == GROUP_HOST)
        return PWIRE_DROP_BAD_SOURCE;
    learn(b, in, cell(b, frame->vlan, frame->source));
    *out = cell(b, frame->vlan, frame->destination)->port;
    if (*out && !may_pass(in, *out))
        return *out == in ? PWIRE_DROP_FILTERED : PWIRE_DROP_SPLIT_HORIZON;
    return 0;
}

static void compare_verdict(naive_bridge *b, naive_port *in, const naive_frame *frame,
                            const pwire_packet *packet)
{
    naive_port *out = NULL;
    const uint8_t reason = decide(b, in, frame, packet->length, &out);
    FUZZ_ASSERT(packet->reason == reason && packet->context == (reason ? NULL : out));
    if (reason) {
        FUZZ_ASSERT(packet->verdict == PWIRE_DROP);
        b->counters.drops[reason]++;
        return;
    }
    FUZZ_ASSERT(packet->verdict == (out ? PWIRE_DELIVER : PWIRE_FLOOD));
    b->counters.delivered += out != NULL;
    b->counters.flooded += out == NULL;
    const bool mapped = b->config.map_priority && frame->tagged;
    FUZZ_ASSERT(packet->marks == (mapped ? PWIRE_MARK_CLASS : 0));
    FUZZ_ASSERT(!mapped || packet->traffic_class == b->config.priority_map[frame->priority]);
}

/* The frame gets a block of exactly its length, so that a sanitizer sees an over-read. */
static pwire_packet read_frame(pwire_bytes *script, naive_frame *frame)
{
    const uint8_t shape = fuzz_u8(script);
    frame->source = fuzz_u8(script);
    frame->destination = fuzz_u8(script);
    frame->tagged = shape % 4 != 3;
    frame->vlan = frame->tagged ? shape % 4 : 0;
    frame->priority = shape / 4 % 8;

    uint8_t octets[FRAME_LENGTH] = {[12] = frame->tagged ? 0x81 : 0x08};
    put_mac(octets, frame->destination);
    put_mac(octets + 6, frame->source);
    octets[14] = (uint8_t)(frame->priority << 5);
    octets[15] = shape % 4;
    const uint32_t length = shape < 240 ? FRAME_LENGTH : 1 + fuzz_u8(script) % FRAME_LENGTH;
    uint8_t *data = malloc(length);
    FUZZ_ASSERT(data);
    return (pwire_packet){.data = memcpy(data, octets, length), .length = length, .context = data};
}

static void send_burst(naive_bridge *b, naive_port *in)
{
    pwire_packet packets[LONGEST_BURST];
    naive_frame frames[LONGEST_BURST];
    const size_t count = fuzz_u8(&b->script) % LONGEST_BURST;
    for (size_t i = 0; i < count; i++)
        packets[i] = read_frame(&b->script, &frames[i]);

    const size_t allocations = b->heap.calls;
    pwire_bridge_burst(b->real, in->real, packets, count, b->now);
    FUZZ_ASSERT(b->heap.calls == allocations);
    for (size_t i = 0; i < count; i++) {
        compare_verdict(b, in, &frames[i], &packets[i]);
        free(packets[i].data);
    }
}

static void compare_flooding(naive_bridge *b, const naive_port *in)
{
    unsigned copies[PORTS] = {0};
    for (pwire_bridge_port *out = NULL; (out = pwire_bridge_flood_next(in->real, out));)
        FUZZ_ASSERT(copies[(naive_port *)pwire_bridge_port_context(out) - b->ports]++ == 0);
    for (unsigned i = 0; i < PORTS; i++)
        FUZZ_ASSERT(copies[i] == may_pass(in, &b->ports[i]));
}

/* An address may go once the ageing time is past, and must go a sixteenth of it later. */
static void compare_table(naive_bridge *b, bool ticked)
{
    const pwire_time latest = b->config.ageing_ms + b->config.ageing_ms / 16;
    pwire_bridge_entry entry = {.size = sizeof entry};
    for (unsigned i = 0; i < VLANS * HOSTS; i++) {
        naive_address *address = &b->table[i / HOSTS][i % HOSTS];
        if (!address->port)
            continue;
        uint8_t mac[6];
        put_mac(mac, (uint8_t)(i % HOSTS));
        if (pwire_bridge_find(b->real, mac, (uint16_t)(i / HOSTS), &entry) == 0) {
            FUZZ_ASSERT(entry.context == address->port && entry.port == address->port->real);
            FUZZ_ASSERT(!ticked || b->now - address->seen < latest);
        } else {
            FUZZ_ASSERT(b->now - address->seen > b->config.ageing_ms);
            unlearn(b, address);
            b->counters.aged++;
        }
    }
    uint32_t walked = 0;
    for (uint64_t cursor = 0; pwire_bridge_walk(b->real, &cursor, &entry) == 0; walked++)
        FUZZ_ASSERT(cell(b, entry.vlan, entry.mac[2] | entry.mac[5])->port == entry.context);
    FUZZ_ASSERT(walked == b->addresses);
}

static void pass_time(naive_bridge *b)
{
    const uint8_t step = fuzz_u8(&b->script);
    b->now += step < 250 ? step / 8 : (pwire_time)b->config.ageing_ms << (step - 250);
    for (unsigned ticks = 0; pwire_bridge_deadline(b->real) <= b->now; ticks++) {
        const size_t failures = b->heap.failures;
        const int error = pwire_bridge_tick(b->real, b->now);
        FUZZ_ASSERT(error == (b->heap.failures > failures ? PWIRE_E_NO_MEMORY : 0) && ticks < 16);
    }
    compare_table(b, true);
}

static void add_port(naive_bridge *b, naive_port *port)
{
    const uint8_t shape = fuzz_u8(&b->script);
    port->config = (pwire_bridge_port_config){.size = sizeof port->config,
                                              .context = port,
                                              .max_addresses = shape < 192 ? 1000 : shape - 191,
                                              .split_horizon = shape & 1,
                                              .blocked = (shape & 14) == 14};
    const size_t failures = b->heap.failures;
    const int error = pwire_bridge_port_add(b->real, &port->config, &port->real);
    FUZZ_ASSERT(error == (b->heap.failures > failures ? PWIRE_E_NO_MEMORY : 0));
}

static void forget(naive_bridge *b, const naive_port *only)
{
    const uint8_t host = fuzz_u8(&b->script);
    const uint8_t vlan = fuzz_u8(&b->script) % (VLANS + 1);
    int expected = PWIRE_E_NOT_FOUND;
    for (unsigned each = 0; each < VLANS; each++) {
        naive_address *address = cell(b, each, host);
        if ((vlan == VLANS || vlan == each) && address->port && (!only || address->port == only)) {
            unlearn(b, address);
            expected = 0;
        }
    }
    uint8_t mac[6];
    put_mac(mac, host);
    FUZZ_ASSERT(pwire_bridge_forget(b->real, mac, vlan == VLANS ? PWIRE_VLAN_ANY : vlan,
                                    only ? only->real : NULL) == expected);
}

static void change_port(naive_bridge *b, naive_port *port)
{
    const uint8_t change = fuzz_u8(&b->script) % 16;
    if (change < 2) {
        const naive_port *except = change ? port : NULL;
        pwire_bridge_flush(b->real, except ? except->real : NULL);
        for (unsigned i = 0; i < PORTS; i++)
            if (&b->ports[i] != except)
                unlearn_port(b, &b->ports[i]);
    } else if (change < 5) {
        FUZZ_ASSERT(pwire_bridge_port_remove(port->real) == 0);
        port->real = NULL;
        unlearn_port(b, port);
    } else if (change < 9) {
        pwire_bridge_port_flush(port->real);
        unlearn_port(b, port);
    } else {
        port->config.blocked = change == 9;
        pwire_bridge_port_set_blocked(port->real, port->config.blocked);
        if (port->config.blocked)
            unlearn_port(b, port);
    }
}

static void run_step(naive_bridge *b)
{
    const uint8_t verb = fuzz_u8(&b->script) % 16;
    naive_port *port = &b->ports[fuzz_u8(&b->script) % PORTS];
    if (!port->real) {
        add_port(b, port);
        return;
    }
    switch (verb) {
    case 0: b->heap.fail_at = b->heap.calls + 1 + fuzz_u8(&b->script) % 2; break;
    case 1:
    case 2: change_port(b, port); break;
    case 3: forget(b, NULL); break;
    case 4: forget(b, port); break;
    case 5: compare_flooding(b, port); break;
    case 6:
    case 7: pass_time(b); break;
    default: send_burst(b, port); break;
    }
}

static void run_bridge_script(pwire_bytes script)
{
    naive_bridge *b = calloc(1, sizeof *b);
    FUZZ_ASSERT(b);
    const uint8_t shape = fuzz_u8(&script);
    b->config = (pwire_bridge_config){.size = sizeof b->config,
                                      .qualified = shape & 1,
                                      .map_priority = shape & 2,
                                      .initial_addresses = shape >> 2 & 7,
                                      .ageing_ms = 16u << (shape >> 5),
                                      .priority_map = {1, 0, 2, 2, 7, 5, 6, 3}};
    b->config.seed = fuzz_u8(&script);
    b->config.max_addresses = 1 + 2u * fuzz_u8(&script);
    b->now = (pwire_time)fuzz_u8(&script) << 48;
    b->script = script;
    FUZZ_ASSERT(pwire_bridge_new(test_heap_init(&b->heap), &b->config, &b->real) == 0);

    while (b->script.length > 0) {
        run_step(b);
        pwire_bridge_counters counters = {.size = sizeof counters};
        FUZZ_ASSERT(pwire_bridge_get_counters(b->real, &counters) == 0);
        FUZZ_ASSERT(memcmp(&counters.delivered, &b->counters.delivered,
                           sizeof counters - offsetof(pwire_bridge_counters, delivered)) == 0);
        FUZZ_ASSERT(real_state(b).addresses == b->addresses);
    }
    compare_table(b, false);
    pwire_bridge_free(b->real);
    FUZZ_ASSERT(b->heap.live == 0);
    free(b);
}

#endif
