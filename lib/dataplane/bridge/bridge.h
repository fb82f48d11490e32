/*
 * The inside of a bridge.
 *
 * The table maps a key (address and VLAN) to a value of three fields:
 *
 *     generation (10 bits) | stamp (6 bits) | slot (16 bits)
 *
 * The slot names the port, and the stamp the ageing period in which the address was last seen.
 * Flushing a port moves its slot on to the next generation, which makes its entries stale where
 * they lie. Look-ups ignore stale entries, learning overwrites them, and ageing sweeps them out.
 */
#ifndef PWIRE_DATAPLANE_BRIDGE_BRIDGE_H
#define PWIRE_DATAPLANE_BRIDGE_BRIDGE_H

#include <pwire/bridge.h>

#include "base/clock.h"
#include "base/list.h"
#include "dataplane/bridge/table.h"

#define PWIRE_BRIDGE_SLOT_MASK 0x0000ffffu
#define PWIRE_BRIDGE_STAMP_MASK 0x003f0000u
#define PWIRE_BRIDGE_STAMP_UNIT 0x00010000u
#define PWIRE_BRIDGE_GENERATION_UNIT 0x00400000u

/* What forwarding needs to know of a port. Slot 0 is no port's, so a value of 0 is stale. */
typedef struct pwire_bridge_slot {
    void *context;
    pwire_bridge_port *port; /* NULL while the slot is free */
    uint32_t owner;          /* the value of its live entries, less their stamp */
    uint16_t horizon;        /* frames pass between slots that differ in this; 0 for the mesh */
    uint16_t next_free;
    uint32_t sweeps; /* the bridge's count when the generation last changed its top bit */
} pwire_bridge_slot;

struct pwire_bridge_port {
    pwire_bridge *bridge;
    pwire_link flooding; /* in `circuits` or `mesh`, unless it is blocked */
    pwire_link learning; /* in `learners`, if it has learnt since its last flush */
    uint32_t addresses;
    uint32_t max_addresses;
    uint16_t slot;
    bool split_horizon;
};

struct pwire_bridge {
    pwire_mac_table table;
    pwire_bridge_slot *slots;
    pwire_clock clock;
    pwire_time period_start;
    uint32_t period_ms;
    uint32_t stamp; /* of the present period, shifted into place */
    pwire_bridge_config config;
    pwire_bridge_counters counters;

    uint32_t addresses; /* live entries in both tables */
    uint32_t room;
    uint16_t highest_vlan;     /* that any key has had */
    pwire_mac_table old_table; /* while a resizing empties it */
    uint32_t old_buckets_left;
    uint32_t sweep_at;
    uint32_t sweep_left;  /* buckets */
    uint32_t sweeps;      /* finished ones */
    pwire_time needed_at; /* when the table was last seen to need its size */
    bool starved;         /* resizing failed in this period */

    pwire_list circuits;
    pwire_list mesh;
    pwire_list learners;
    uint32_t ports;
    uint32_t slot_count;
    uint16_t first_free; /* 0 for none */
    pwire_allocator allocator;
};

static inline pwire_bridge_slot *pwire_bridge_slot_of(pwire_bridge_slot *slots, uint32_t value)
{
    return &slots[value & PWIRE_BRIDGE_SLOT_MASK];
}

static inline bool pwire_bridge_slot_owns(const pwire_bridge_slot *slot, uint32_t value)
{
    return slot->owner == (value & ~PWIRE_BRIDGE_STAMP_MASK);
}

/* The port of a live entry, or NULL for a stale one. */
static inline pwire_bridge_port *pwire_bridge_port_of(const pwire_bridge *bridge, uint32_t value)
{
    const pwire_bridge_slot *slot = pwire_bridge_slot_of(bridge->slots, value);
    return pwire_bridge_slot_owns(slot, value) ? slot->port : NULL;
}

/* How many periods have begun since an entry was stamped. */
static inline uint32_t pwire_bridge_age(const pwire_bridge *bridge, uint32_t value)
{
    return ((bridge->stamp - (value & PWIRE_BRIDGE_STAMP_MASK)) & PWIRE_BRIDGE_STAMP_MASK) /
           PWIRE_BRIDGE_STAMP_UNIT;
}

/* addresses.c */

/* The key's value, which may be stale, or 0. */
uint32_t pwire_bridge_value(const pwire_bridge *bridge, uint64_t key);
bool pwire_bridge_insert(pwire_bridge *bridge, uint64_t key, uint32_t value);
void pwire_bridge_learn(pwire_bridge_port *port, uint64_t key);

/* Accounts for one live entry that goes. */
void pwire_bridge_disown(pwire_bridge_port *port);

/* ageing.c */

void pwire_bridge_catch_up(pwire_bridge *bridge, pwire_time host_now);

/* Leaves no stale entry, however long that takes. */
void pwire_bridge_sweep_all(pwire_bridge *bridge);

/* port.c */

int pwire_bridge_grow_slots(pwire_bridge *bridge);
void pwire_bridge_free_ports(pwire_bridge *bridge);

#endif
