/*
 * The way of a frame through a bridge (RFC 4761 4.2).
 *
 * A burst takes two passes. The first reads the headers and starts fetching their buckets. The
 * second decides the usual frame, whose source is known and whose destination is at home behind a
 * port that it may leave by, with no write to the table. Any other frame takes a longer way.
 */
#include "dataplane/bridge/bridge.h"

#include "base/octets.h"
#include "dataplane/ethernet.h"

#define BATCH 16u

#define SOURCE_AT 6u
#define TYPE_AT 12u
#define TAG_CONTROL_AT 14u
#define HEADER_LENGTH 14u
#define TAGGED_HEADER_LENGTH 18u
#define CUSTOMER_TAG 0x8100u
#define SERVICE_TAG 0x88a8u
#define PRIORITY_SHIFT 13

/* The key of a frame that is truncated or is MAC Control. No address makes it. */
#define NO_KEY UINT64_MAX

/* 01:80:C2:00:00:01, as load_mac() gives it */
#define PAUSE_ADDRESS UINT64_C(0x010000c28001)

typedef struct probe {
    uint64_t key;
    const pwire_mac_bucket *home;
} probe;

typedef struct frame {
    probe source;
    probe destination;
} frame;

/* Reads two octets too many, which lets the compiler make it one load. */
static inline uint64_t load_mac(const uint8_t *at)
{
    const uint64_t word = (uint64_t)at[0] | (uint64_t)at[1] << 8 | (uint64_t)at[2] << 16 |
                          (uint64_t)at[3] << 24 | (uint64_t)at[4] << 32 | (uint64_t)at[5] << 40 |
                          (uint64_t)at[6] << 48 | (uint64_t)at[7] << 56;
    return word & PWIRE_BRIDGE_MAC_MASK;
}

/* Maps the outer tag's priority (4.2.7), and returns its part of the keys (4.2.6) or NO_KEY. */
static inline uint64_t read_tag(const pwire_bridge_config *config, pwire_packet *packet)
{
    const uint16_t type = pwire_load16(packet->data + TYPE_AT);
    if (config->map_priority)
        packet->marks &= (uint16_t)~PWIRE_MARK_CLASS;
    if (type != CUSTOMER_TAG && type != SERVICE_TAG)
        return 0;
    if (packet->length < TAGGED_HEADER_LENGTH)
        return NO_KEY;

    const uint16_t control = pwire_load16(packet->data + TAG_CONTROL_AT);
    if (config->map_priority) {
        packet->marks |= PWIRE_MARK_CLASS;
        packet->traffic_class = config->priority_map[control >> PRIORITY_SHIFT];
    }
    const uint64_t vlan = config->qualified ? control & PWIRE_BRIDGE_VLAN_MAX : 0;
    return vlan << PWIRE_BRIDGE_VLAN_SHIFT;
}

static inline probe start_probe(const pwire_mac_table *table, uint64_t key)
{
    const probe started = {key, pwire_mac_table_home(table, key)};
    PWIRE_PREFETCH(started.home);
    return started;
}

static void read_headers(const pwire_bridge *bridge, pwire_packet *packets, frame *frames,
                         size_t count)
{
    const pwire_mac_table table = bridge->table;
    const bool reads_tags = bridge->config.qualified || bridge->config.map_priority;
    for (size_t i = 0; i < count; i++) {
        uint64_t source = NO_KEY;
        uint64_t destination = NO_KEY;
        if (PWIRE_LIKELY(packets[i].length >= HEADER_LENGTH) &&
            PWIRE_LIKELY(!pwire_is_mac_control(packets[i].data + TYPE_AT))) {
            source = load_mac(packets[i].data + SOURCE_AT);
            destination = load_mac(packets[i].data);
            if (reads_tags) {
                const uint64_t vlan = read_tag(&bridge->config, &packets[i]);
                source |= vlan;
                destination |= vlan;
            }
        }
        frames[i].source = start_probe(&table, source);
        frames[i].destination = start_probe(&table, destination);
    }
}

static inline void set_verdict(pwire_packet *packet, uint8_t verdict, uint8_t reason, void *context)
{
    packet->verdict = verdict;
    packet->reason = reason;
    packet->context = context;
}

static void drop(pwire_bridge *bridge, pwire_packet *packet, uint8_t reason)
{
    set_verdict(packet, PWIRE_DROP, reason, NULL);
    bridge->counters.drops[reason]++;
}

/* MAC Control belongs to one link, whatever its addresses (RFC 4448 4.4.5). */
static uint8_t why_no_key(const pwire_packet *packet)
{
    return packet->length >= HEADER_LENGTH && pwire_is_mac_control(packet->data + TYPE_AT)
               ? PWIRE_DROP_CONTROL_FRAME
               : PWIRE_DROP_TRUNCATED;
}

/* Learns the source (4.2.1), or drops the frame and returns false. */
static PWIRE_NOINLINE bool admit(pwire_bridge_port *in, pwire_packet *packet, uint64_t source)
{
    if (source & PWIRE_BRIDGE_GROUP_BIT || (source & PWIRE_BRIDGE_MAC_MASK) == 0) {
        drop(in->bridge, packet, source == NO_KEY ? why_no_key(packet) : PWIRE_DROP_BAD_SOURCE);
        return false;
    }
    pwire_bridge_learn(in, source);
    return true;
}

/* Floods (4.2.3, 4.2.4), filters or keeps the split horizon (4.2.5), or else delivers. */
static PWIRE_NOINLINE void decide(const pwire_bridge_port *in, pwire_packet *packet,
                                  uint64_t destination)
{
    pwire_bridge *bridge = in->bridge;
    const pwire_bridge_port *out = NULL;
    if (!(destination & PWIRE_BRIDGE_GROUP_BIT))
        out = pwire_bridge_port_of(bridge, pwire_bridge_value(bridge, destination));

    if ((destination & PWIRE_BRIDGE_MAC_MASK) == PAUSE_ADDRESS) {
        drop(bridge, packet, PWIRE_DROP_CONTROL_FRAME);
    } else if (!out) {
        set_verdict(packet, PWIRE_FLOOD, 0, NULL);
        bridge->counters.flooded++;
    } else if (out == in) {
        drop(bridge, packet, PWIRE_DROP_FILTERED);
    } else if (out->split_horizon && in->split_horizon) {
        drop(bridge, packet, PWIRE_DROP_SPLIT_HORIZON);
    } else {
        set_verdict(packet, PWIRE_DELIVER, 0, bridge->slots[out->slot].context);
        bridge->counters.delivered++;
    }
}

static void forward(pwire_bridge_port *in, pwire_packet *packets, const frame *frames, size_t count)
{
    pwire_bridge *bridge = in->bridge;
    pwire_bridge_slot *slots = bridge->slots;
    const uint32_t fresh = slots[in->slot].owner | bridge->stamp;
    const uint16_t horizon = slots[in->slot].horizon;
    size_t delivered = 0;
    for (size_t i = 0; i < count; i++) {
        const probe *source = &frames[i].source;
        if (PWIRE_UNLIKELY(pwire_mac_bucket_match(source->home, source->key) != fresh) &&
            !admit(in, &packets[i], source->key))
            continue;

        const probe *destination = &frames[i].destination;
        const uint32_t value = pwire_mac_bucket_match(destination->home, destination->key);
        const pwire_bridge_slot *out = pwire_bridge_slot_of(slots, value);
        if (PWIRE_LIKELY(pwire_bridge_slot_owns(out, value) && out->horizon != horizon)) {
            set_verdict(&packets[i], PWIRE_DELIVER, 0, out->context);
            delivered++;
        } else {
            decide(in, &packets[i], destination->key);
        }
    }
    bridge->counters.delivered += delivered;
}

size_t pwire_bridge_burst(pwire_bridge *bridge, pwire_bridge_port *in, pwire_packet *packets,
                          size_t count, pwire_time now)
{
    if (in->bridge != bridge || !pwire_linked(&in->flooding)) {
        for (size_t i = 0; i < count; i++)
            drop(bridge, &packets[i], PWIRE_DROP_PORT_BLOCKED);
        return 0;
    }
    const uint64_t delivered_before = bridge->counters.delivered;
    pwire_bridge_catch_up(bridge, now);
    for (size_t done = 0; done < count; done += BATCH) {
        frame frames[BATCH];
        const size_t batch = PWIRE_MIN(count - done, BATCH);
        read_headers(bridge, packets + done, frames, batch);
        forward(in, packets + done, frames, batch);
    }
    return (size_t)(bridge->counters.delivered - delivered_before);
}
