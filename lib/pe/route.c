#include "pe/route.h"

#include <pwire/mpls.h>

#include "base/address_index.h"
#include "base/octets.h"
#include "base/sized.h"
#include "dataplane/pw/encap.h"

#define RETRY_MS 1000u
#define GOLDEN_RATIO 0x9e3779b1u

/* While a remote has one, the prefix engine watches its address. */
typedef struct pe_route {
    uint8_t capacity;
    uint8_t count;
    uint8_t usable_count;
    uint8_t usable[PWIRE_PE_NEXT_HOPS]; /* indices of `hops` */
    pwire_next_hop hops[];
} pe_route;

static size_t route_size(size_t capacity)
{
    return sizeof(pe_route) + capacity * sizeof(pwire_next_hop);
}

/* Finding next hops */

/* Leaves out implicit nulls. A pseudowire must still have the least MTU under the rest. */
static bool tidy_labels(pwire_next_hop *hop)
{
    pwire_tunnel tunnel = {.label_count = hop->label_count};
    _Static_assert(sizeof tunnel.labels == sizeof hop->labels, "the two hold as many labels");
    memcpy(tunnel.labels, hop->labels, sizeof tunnel.labels);
    if (!pwire_tunnel_is_valid(&tunnel))
        return false;
    hop->label_count = 0;
    for (uint32_t i = 0; i < tunnel.label_count; i++)
        if (tunnel.labels[i] != PWIRE_LABEL_IMPLICIT_NULL)
            hop->labels[hop->label_count++] = tunnel.labels[i];
    return !hop->mtu || hop->mtu >= PWIRE_TUNNEL_MTU_MIN + hop->label_count * PWIRE_WORD;
}

/* RFC 7552 8: a link-local address may be in use on several links, so its Hellos tell whose it is.
 */
static void add_label(const pwire_pe *pe, const pwire_address *to, pwire_next_hop *hop)
{
    const pwire_pe_neighbor *neighbor = NULL;
    if (pe->links && hop->interface_context && pwire_address_is_link_local(&hop->address)) {
        neighbor = pe->link_calls->neighbor_on_link(pe, hop->interface_context, &hop->address);
        if (!neighbor || !neighbor->prefix_peer) {
            hop->state = PWIRE_NEXT_HOP_NO_PEER;
            return;
        }
    }
    pwire_prefix_engine_find_tunnel(pe->lsps->engine, to, neighbor ? neighbor->prefix_peer : NULL,
                                    hop);
}

static bool ask_for_hop(const pwire_pe *pe, const pwire_address *to, uint32_t index,
                        pwire_next_hop *hop)
{
    *hop = (pwire_next_hop){.size = sizeof *hop};
    if (!pe->lsps->config.find_next_hop(pe->config.user, to, index, hop))
        return false;
    hop->size = sizeof *hop;
    PWIRE_DEFAULT(hop->ttl, UINT8_MAX);
    if (hop->state == PWIRE_NEXT_HOP_USABLE && !hop->own_labels)
        add_label(pe, to, hop);
    if (hop->state == PWIRE_NEXT_HOP_USABLE && !tidy_labels(hop))
        hop->state = PWIRE_NEXT_HOP_INVALID;
    hop->label_count = PWIRE_MIN(hop->label_count, PWIRE_NEXT_HOP_LABELS);
    return true;
}

bool pwire_pe_has_lsp(const pwire_pe *pe, const pwire_address *to)
{
    pwire_next_hop hop;
    for (uint32_t i = 0; i < PWIRE_PE_NEXT_HOPS && ask_for_hop(pe, to, i, &hop); i++)
        if (hop.state == PWIRE_NEXT_HOP_USABLE)
            return true;
    return false;
}

/* Keeping them */

static void replace_route(pwire_pe *pe, pe_remote *remote, pe_route *route)
{
    pe_route *former = remote->route;
    remote->route = route;
    if (former)
        pwire_release(&pe->allocator, former, route_size(former->capacity));
}

void pwire_pe_drop_route(pwire_pe *pe, pe_remote *remote)
{
    pwire_prefix_engine_unwatch(pe->lsps->engine, &remote->address);
    replace_route(pe, remote, NULL);
}

static bool make_room(pwire_pe *pe, pe_remote *remote, uint8_t count)
{
    if (remote->route && remote->route->capacity >= count)
        return true;
    const uint8_t capacity = PWIRE_MAX(count, 1);
    pe_route *made = pwire_allocate(&pe->allocator, route_size(capacity));
    if (!made)
        return false;
    made->capacity = capacity;
    if (!remote->route &&
        pwire_prefix_engine_watch(pe->lsps->engine, &remote->address) == PWIRE_E_NO_MEMORY) {
        pwire_release(&pe->allocator, made, route_size(capacity));
        return false;
    }
    replace_route(pe, remote, made);
    return true;
}

/* The pseudowires get the MTU that suits every next hop, less its labels. */
static void keep_hops(pe_remote *remote, const pwire_next_hop *hops, uint8_t count)
{
    pe_route *route = remote->route;
    route->count = PWIRE_MIN(count, route->capacity);
    route->usable_count = 0;
    for (uint8_t i = 0; i < route->count; i++) {
        route->hops[i] = hops[i];
        if (hops[i].state != PWIRE_NEXT_HOP_USABLE)
            continue;
        route->usable[route->usable_count++] = i;
        const uint32_t mtu = hops[i].mtu - hops[i].label_count * PWIRE_WORD;
        if (hops[i].mtu && (!remote->tunnel.mtu || mtu < remote->tunnel.mtu))
            remote->tunnel.mtu = mtu;
    }
}

/* Without memory, as many next hops are used as there was room for. */
void pwire_pe_follow_route(pwire_pe *pe, pe_remote *remote)
{
    pe_lsps *lsps = pe->lsps;
    uint8_t count = 0;
    while (count < PWIRE_PE_NEXT_HOPS &&
           ask_for_hop(pe, &remote->address, count, &lsps->asked[count]))
        count++;
    if (!make_room(pe, remote, count))
        lsps->review_at = PWIRE_MIN(lsps->review_at, pwire_after(pe->clock.now, RETRY_MS));
    if (remote->route)
        keep_hops(remote, lsps->asked, count);
    if (!remote->route || remote->route->usable_count == 0)
        remote->way = PE_NO_TUNNEL;
}

int pwire_pe_get_next_hop(const pwire_pe *pe, const pwire_address *to, uint32_t index,
                          pwire_next_hop *next_hop)
{
    if (!to)
        return PWIRE_E_INVALID;
    const pe_remote *remote = pwire_pe_find_remote(pe, to);
    if (!remote || !remote->route || index >= remote->route->count)
        return PWIRE_E_NOT_FOUND;
    return PWIRE_EXPORT(next_hop, &remote->route->hops[index]);
}

/* Sending */

/* By the bottom label, which is the flow label if there is one, and otherwise the pseudowire's. */
static uint32_t choose_hop(const pe_route *route, const pwire_packet *packet)
{
    pwire_label_entry entry = {0};
    for (const uint8_t *at = packet->data; !entry.bottom; at += PWIRE_WORD)
        entry = pwire_label_entry_unpack(pwire_load32(at));
    return (uint32_t)((uint64_t)(uint32_t)(entry.label * GOLDEN_RATIO) * route->usable_count >> 32);
}

/* The transport labels take the traffic class of the label under them. */
static void push_labels(const pwire_next_hop *hop, pwire_packet *packet)
{
    pwire_label_entry entry = pwire_label_entry_unpack(pwire_load32(packet->data));
    const uint32_t length = hop->label_count * PWIRE_WORD;
    pwire_packet_place(packet, packet->data - length, packet->length + length);
    entry.bottom = false;
    entry.ttl = hop->ttl;
    for (size_t i = 0; i < hop->label_count; i++) {
        entry.label = hop->labels[i];
        pwire_store32(packet->data + i * PWIRE_WORD, pwire_label_entry_pack(entry));
    }
}

/* Only descriptors are copied, so that a flooded frame can take other labels next. */
static void send_share(pwire_pe *pe, const pe_remote *remote, uint32_t share,
                       const pwire_packet *packets, size_t count)
{
    const pe_route *route = remote->route;
    const pwire_next_hop *hop = &route->hops[route->usable[share]];
    pwire_packet *labelled = pe->lsps->labelled;
    size_t gathered = 0;
    for (size_t i = 0; i < count; i++) {
        if (route->usable_count > 1 && choose_hop(route, &packets[i]) != share)
            continue;
        if (packets[i].headroom < hop->label_count * PWIRE_WORD) {
            pe->drops[PWIRE_DROP_NO_ROOM]++;
            continue;
        }
        labelled[gathered] = packets[i];
        push_labels(hop, &labelled[gathered++]);
    }
    if (gathered > 0)
        pe->lsps->config.send_packets(pe->config.user, &remote->address, hop->id, labelled,
                                      gathered);
}

void pwire_pe_send_by_lsp(pwire_pe *pe, const pe_remote *remote, const pwire_packet *packets,
                          size_t count)
{
    if (remote->way != PE_LSP) { /* its pseudowires go down at the next tick */
        pe->drops[PWIRE_DROP_PW_DOWN] += count;
        return;
    }
    for (size_t at = 0; at < count; at += PE_LSP_BURST)
        for (uint32_t share = 0; share < remote->route->usable_count; share++)
            send_share(pe, remote, share, &packets[at], PWIRE_MIN(count - at, PE_LSP_BURST));
}
