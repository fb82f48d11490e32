#include "pe/io/gateways.h"

#include <linux/rtnetlink.h>
#include <stdlib.h>
#include <string.h>

#include "pe/io/netlink.h"

#define PROBE_MS 5000u    /* as often as Link Hellos. A new MAC address is then found in 10 s. */
#define PATIENCE_MS 4000u /* outlasts one round of broadcasts, so that a flush costs no packet */
#define UNWANTED_MS 30000u
#define REQUEST_ROOM 64

#define NUD_HAS_ADDRESS \
    (NUD_REACHABLE | NUD_STALE | NUD_DELAY | NUD_PROBE | NUD_PERMANENT | NUD_NOARP)

typedef struct entry {
    struct ndmsg header;
    mac_address mac;
    bool has_mac;
} entry;

static void take_entry(void *user, uint16_t type, pwire_bytes message)
{
    entry *e = user;
    if (type == RTM_NEWNEIGH && netlink_take_header(&message, &e->header, sizeof e->header))
        e->has_mac = (e->header.ndm_state & NUD_HAS_ADDRESS) &&
                     netlink_get(message, NDA_LLADDR, &e->mac, sizeof e->mac);
}

static entry ask(int fd, const gateway *g, uint16_t type, uint16_t flags, struct ndmsg header)
{
    const pwire_bytes octets = address_octets(&g->address);
    uint8_t buffer[REQUEST_ROOM];
    netlink_request r = {.out = {.data = buffer, .capacity = sizeof buffer}};
    header.ndm_family = kernel_family(&g->address);
    header.ndm_ifindex = g->index;
    netlink_begin(&r, type, flags, &header, sizeof header);
    netlink_put(&r, NDA_DST, octets.data, octets.length);
    entry answer = {0};
    netlink_ask(fd, &r, take_entry, &answer);
    return answer;
}

/* An entry that the operator or another daemon has set is left alone. */
static void stir(int fd, gateway *g, const struct ndmsg *known, pwire_time now)
{
    if (known->ndm_flags & NTF_EXT_LEARNED)
        return;
    if (known->ndm_state == NUD_NONE || known->ndm_state == NUD_FAILED) {
        ask(fd, g, RTM_NEWNEIGH, NLM_F_CREATE, (struct ndmsg){.ndm_flags = NTF_USE});
        g->probed_at = now;
    } else if ((known->ndm_state & (NUD_REACHABLE | NUD_STALE)) && now - g->probed_at >= PROBE_MS) {
        ask(fd, g, RTM_NEWNEIGH, 0,
            (struct ndmsg){.ndm_state = NUD_PROBE, .ndm_flags = known->ndm_flags & NTF_ROUTER});
        g->probed_at = now;
    }
}

/* These two are what the forwarding threads read. */
static void aim(gateway *g, host *h, const core_link *link, mac_address mac)
{
    if (link == g->link && memcmp(&mac, &g->mac, sizeof mac) == 0)
        return;
    forwarding_hold(&h->forwarding);
    g->link = link;
    g->mac = mac;
    forwarding_release(&h->forwarding);
}

static void resolve(gateway *g, host *h, const mpls_ethernet *e)
{
    const pwire_time now = h->loop.now;
    aim(g, h, mpls_ethernet_find(e, g->index), g->mac);
    if (!g->link || !core_link_works(g->link)) {
        g->resolved = false;
        return;
    }
    const entry known = ask(h->netlink, g, RTM_GETNEIGH, 0, (struct ndmsg){0});
    if (known.has_mac) {
        aim(g, h, g->link, known.mac);
        g->answered_at = now;
    }
    g->resolved = known.has_mac || (g->resolved && now - g->answered_at < PROBE_MS + PATIENCE_MS);
    stir(h->netlink, g, &known.header, now);
}

static uint32_t free_place(gateways *all)
{
    for (uint32_t i = 0; i < all->count; i++)
        if (all->places[i].index == 0)
            return i;
    gateway *more = reallocarray(all->places, (size_t)all->count + 1, sizeof *more);
    if (!more)
        return NO_GATEWAY;
    all->places = more;
    return all->count++;
}

uint32_t gateways_find(gateways *all, host *h, const mpls_ethernet *e, int index,
                       const pwire_address *address)
{
    uint32_t i = 0;
    while (i < all->count && !(all->places[i].index == index &&
                               pwire_address_equal(&all->places[i].address, address)))
        i++;
    if (i == all->count) {
        forwarding_hold(&h->forwarding);
        if ((i = free_place(all)) != NO_GATEWAY)
            all->places[i] = (gateway){.index = index, .address = *address};
        forwarding_release(&h->forwarding);
        if (i == NO_GATEWAY)
            return i;
        resolve(&all->places[i], h, e);
    }
    all->places[i].wanted_at = h->loop.now;
    return i;
}

pwire_time gateways_survey(gateways *all, host *h, const mpls_ethernet *e)
{
    pwire_time next = PWIRE_NEVER;
    for (gateway *g = all->places; g && g < all->places + all->count; g++) {
        if (g->index && h->loop.now - g->wanted_at >= UNWANTED_MS) {
            aim(g, h, NULL, g->mac);
            g->index = 0;
        }
        if (g->index == 0)
            continue;
        resolve(g, h, e);
        next = h->loop.now + PROBE_MS;
    }
    return next;
}

void gateways_follow_links(gateways *all, const mpls_ethernet *e)
{
    for (uint32_t i = 0; i < all->count; i++)
        if (all->places[i].link)
            all->places[i].link = mpls_ethernet_find(e, all->places[i].index);
}

void gateways_close(gateways *all)
{
    free(all->places);
}
