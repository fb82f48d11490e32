/* Learning (RFC 4761 4.2.1), and the host's view of what has been learnt. */
#include "dataplane/bridge/bridge.h"

#include "base/address.h"
#include "base/sized.h"
#include "dataplane/bridge/vlan_index.h"

/* An entry that is stale in any generation, but keeps its place until it is swept. */
#define FORGOTTEN 0u

pwire_bridge_port *pwire_bridge_port_of(const pwire_bridge *bridge, uint32_t value)
{
    const pwire_bridge_slot *slot = pwire_bridge_slot_of(bridge->slots, value);
    return pwire_bridge_is_live(slot->owner, value) ? slot->port : NULL;
}

/* A key is in one of the two tables at most. */
uint32_t *pwire_bridge_entry_of(const pwire_bridge *bridge, uint64_t key)
{
    uint32_t *value = pwire_mac_table_find(&bridge->table, key);
    return value ? value : pwire_mac_table_find(&bridge->old_table, key);
}

uint32_t pwire_bridge_value(const pwire_bridge *bridge, uint64_t key)
{
    const uint32_t *value = pwire_bridge_entry_of(bridge, key);
    return value ? *value : FORGOTTEN;
}

static bool is_stale(const void *bridge, uint32_t value)
{
    return !pwire_bridge_port_of(bridge, value);
}

bool pwire_bridge_insert(pwire_bridge *bridge, uint64_t key, uint32_t value)
{
    return pwire_mac_table_insert(&bridge->table, key, value, is_stale, bridge);
}

void pwire_bridge_disown(pwire_bridge_port *port, uint32_t value)
{
    *(pwire_bridge_is_static(value) ? &port->static_addresses : &port->addresses) -= 1;
    port->bridge->addresses--;
}

static void tell(const pwire_bridge_port *port, uint64_t key, uint32_t value,
                 pwire_bridge_event event)
{
    if (port->bridge->observe)
        port->bridge->observe(port, key, value, event);
}

void pwire_bridge_expire(pwire_bridge_port *port, uint64_t key, uint32_t value)
{
    pwire_bridge_disown(port, value);
    port->bridge->counters.aged++;
    tell(port, key, value, PWIRE_BRIDGE_AGED);
}

bool pwire_bridge_learn(pwire_bridge_port *port, uint64_t key, uint32_t held)
{
    pwire_bridge *bridge = port->bridge;
    const uint32_t value = bridge->slots[port->slot].owner | (held ? held : bridge->stamp);
    uint32_t *entry = pwire_bridge_entry_of(bridge, key);
    const uint32_t old = entry ? *entry : FORGOTTEN;
    pwire_bridge_port *former = pwire_bridge_port_of(bridge, old);
    if (former == port || pwire_bridge_is_static(old)) {
        if (old != value && !(old & PWIRE_BRIDGE_HELD))
            pwire_announce(entry, value);
        return former == port;
    }
    /* The address has left its former port, even if the new one has no room for it. */
    if (former)
        pwire_bridge_disown(former, old);
    const bool fits = bridge->addresses < bridge->room && port->addresses < port->max_addresses &&
                      (entry || pwire_bridge_insert(bridge, key, value));
    if (entry)
        pwire_announce(entry, fits ? value : FORGOTTEN);
    if (!fits) {
        bridge->counters.refused++;
        if (former)
            tell(former, key, old, PWIRE_BRIDGE_AGED);
        return false;
    }
    const uint16_t vlan = (uint16_t)(key >> PWIRE_BRIDGE_VLAN_SHIFT);
    bridge->highest_vlan = PWIRE_MAX(bridge->highest_vlan, vlan);
    bridge->addresses++;
    port->addresses++;
    pwire_list_append_once(&bridge->learners, &port->learning);
    *(former ? &bridge->counters.moved : &bridge->counters.learnt) += 1;
    tell(port, key, value, former ? PWIRE_BRIDGE_MOVED : PWIRE_BRIDGE_LEARNT);
    return true;
}

uint64_t pwire_bridge_key(const pwire_bridge *bridge, const uint8_t *mac, uint16_t vlan)
{
    uint64_t key = bridge->config.qualified ? vlan : 0;
    for (unsigned i = PWIRE_MAC_LENGTH; i > 0; i--)
        key = key << 8 | mac[i - 1];
    return key;
}

/* One call's request to forget an address. */
typedef struct withdrawal {
    pwire_bridge *bridge;
    uint64_t address;
    const pwire_bridge_port *only; /* or NULL for any port */
    bool found;
} withdrawal;

/* Tells whether an entry is to go, and accounts for it if it was live. */
static bool withdraw(void *user, uint64_t key, uint32_t value)
{
    withdrawal *w = user;
    pwire_bridge_port *port = pwire_bridge_port_of(w->bridge, value);
    if (!port)
        return true; /* or each later call would meet it again */
    if ((key & PWIRE_BRIDGE_MAC_MASK) != w->address || (w->only && port != w->only) ||
        pwire_bridge_is_static(value))
        return false;
    pwire_bridge_disown(port, value);
    w->found = true;
    return true;
}

static void withdraw_key(withdrawal *w, uint64_t key)
{
    uint32_t *entry = pwire_bridge_entry_of(w->bridge, key);
    if (entry && withdraw(w, key, *entry))
        pwire_announce(entry, FORGOTTEN);
}

/* Most bridges never need the index. Without the memory for it, each VLAN is tried in turn. */
static void withdraw_from_every_vlan(withdrawal *w)
{
    pwire_bridge *bridge = w->bridge;
    if (bridge->highest_vlan > 0 && !pwire_vlan_index_build(&bridge->table, &bridge->allocator) &&
        !pwire_vlan_index_build(&bridge->old_table, &bridge->allocator)) {
        pwire_vlan_index_visit(&bridge->table, w->address, withdraw, w);
        pwire_vlan_index_visit(&bridge->old_table, w->address, withdraw, w);
        return;
    }
    for (uint64_t vlan = 0; vlan <= bridge->highest_vlan; vlan++)
        withdraw_key(w, vlan << PWIRE_BRIDGE_VLAN_SHIFT | w->address);
}

int pwire_bridge_forget(pwire_bridge *bridge, const uint8_t mac[6], uint16_t vlan,
                        const pwire_bridge_port *port)
{
    if (!mac || (vlan > PWIRE_BRIDGE_VLAN_MAX && vlan != PWIRE_VLAN_ANY))
        return PWIRE_E_INVALID;
    withdrawal w = {.bridge = bridge, .address = pwire_bridge_key(bridge, mac, 0), .only = port};
    if (vlan == PWIRE_VLAN_ANY)
        withdraw_from_every_vlan(&w);
    else
        withdraw_key(&w, pwire_bridge_key(bridge, mac, vlan));
    return w.found ? 0 : PWIRE_E_NOT_FOUND;
}

uint16_t pwire_bridge_split_key(uint64_t key, uint8_t *mac)
{
    for (unsigned i = 0; i < PWIRE_MAC_LENGTH; i++, key >>= 8)
        mac[i] = (uint8_t)key;
    return (uint16_t)key;
}

uint32_t pwire_bridge_age_ms(const pwire_bridge *bridge, uint32_t value)
{
    const uint64_t age_ms = (uint64_t)pwire_bridge_age(bridge, value) * bridge->period_ms;
    return (uint32_t)PWIRE_MIN(age_ms, UINT32_MAX);
}

static int export_entry(const pwire_bridge *bridge, uint64_t key, uint32_t value,
                        pwire_bridge_entry *entry)
{
    pwire_bridge_port *port = pwire_bridge_port_of(bridge, value);
    if (!port)
        return PWIRE_E_NOT_FOUND;
    pwire_bridge_entry ours;
    memset(&ours, 0, sizeof ours);
    ours.port = port;
    ours.context = pwire_bridge_port_context(port);
    ours.age_ms = pwire_bridge_age_ms(bridge, value);
    ours.vlan = pwire_bridge_split_key(key, ours.mac);
    return PWIRE_EXPORT(entry, &ours);
}

int pwire_bridge_find(const pwire_bridge *bridge, const uint8_t mac[6], uint16_t vlan,
                      pwire_bridge_entry *entry)
{
    if (!mac || vlan > PWIRE_BRIDGE_VLAN_MAX)
        return PWIRE_E_INVALID;
    const uint64_t key = pwire_bridge_key(bridge, mac, vlan);
    const uint32_t *value = pwire_bridge_entry_of(bridge, key);
    return value ? export_entry(bridge, key, *value, entry) : PWIRE_E_NOT_FOUND;
}

/* Numbers the buckets of both tables in one run. Returns NULL past its end. */
static const pwire_mac_bucket *nth_bucket(const pwire_bridge *bridge, uint64_t number)
{
    if (number < bridge->table.bucket_count)
        return &bridge->table.buckets[number];
    number -= bridge->table.bucket_count;
    return number < bridge->old_table.bucket_count ? &bridge->old_table.buckets[number] : NULL;
}

bool pwire_bridge_next_entry(const pwire_bridge *bridge, uint64_t *cursor, uint64_t *key,
                             uint32_t *value)
{
    const unsigned stride = 8; /* of the cursor in a bucket: a power of two, to spare a division */
    const pwire_mac_bucket *bucket;
    for (uint64_t at = *cursor; (bucket = nth_bucket(bridge, at / stride)); at++) {
        const unsigned way = (unsigned)(at % stride);
        if (way >= PWIRE_MAC_WAYS || is_stale(bridge, bucket->values[way]))
            continue;
        *key = pwire_mac_key(bucket, way);
        *value = bucket->values[way];
        *cursor = at + 1;
        return true;
    }
    return false;
}

int pwire_bridge_walk(const pwire_bridge *bridge, uint64_t *cursor, pwire_bridge_entry *entry)
{
    if (!cursor)
        return PWIRE_E_INVALID;
    uint64_t next = *cursor;
    uint64_t key;
    uint32_t value;
    const int error = pwire_bridge_next_entry(bridge, &next, &key, &value)
                          ? export_entry(bridge, key, value, entry)
                          : PWIRE_E_NOT_FOUND;
    if (!error)
        *cursor = next;
    return error;
}
