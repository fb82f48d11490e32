#include "pe/io/link_hellos.h"

#include <netinet/ip.h>
#include <stdlib.h>

typedef struct hello_socket {
    watch watch;
    struct hello_socket *next;
    link_hellos *owner;
    uint16_t family;
    pwire_address source; /* the one LSR that it hears, or none for the socket that hears all */
    bool wanted;          /* during link_hellos_shelter() */
} hello_socket;

static socket_address on_link(const link_hellos *l, const pwire_address *address, uint16_t port)
{
    socket_address scoped = socket_address_of(address, port);
    if (address->family == PWIRE_IPV6)
        scoped.ipv6.sin6_scope_id = (uint32_t)l->index;
    return scoped;
}

static socket_address all_routers(const link_hellos *l, uint16_t family)
{
    static const pwire_address ipv4 = {PWIRE_IPV4, {224, 0, 0, 2}};
    static const pwire_address ipv6 = {PWIRE_IPV6, {0xff, 0x02, [15] = 2}};
    return on_link(l, family == PWIRE_IPV6 ? &ipv6 : &ipv4, PWIRE_LDP_PORT);
}

static hello_socket *find(const link_hellos *l, uint16_t family, const pwire_address *source)
{
    hello_socket *s = l->sockets;
    while (s && !(s->family == family && pwire_address_equal(&s->source, source)))
        s = s->next;
    return s;
}

/* A multicast datagram goes to each socket that matches, so the common one passes some over. */
static void hellos_arrived(void *owner, uint32_t events)
{
    (void)events;
    const hello_socket *s = owner;
    link_hellos *l = s->owner;
    burst *b = &l->host->burst;
    const socket_address group = all_routers(l, s->family);
    const size_t count = burst_receive(b, s->watch.fd, 0);
    for (size_t i = 0; i < count; i++) {
        const pwire_bytes datagram = {burst_input(b, i), b->messages[i].msg_len};
        const pwire_address from = address_of(&b->senders[i]);
        if (!s->source.family && find(l, s->family, &from))
            continue;
        int hop_limit = 0;
        burst_ancillary(b, i, IPPROTO_IPV6, IPV6_HOPLIMIT, &hop_limit, sizeof hop_limit);
        capture_udp(&l->host->capture, &b->senders[i], &group, datagram);
        l->refused += pwire_pe_interface_receive(l->interface, &from, (uint8_t)hop_limit, datagram,
                                                 l->host->loop.now) != 0;
    }
}

static bool join_ipv4(int fd, const socket_address *group, int index)
{
    const struct ip_mreqn request = {.imr_multiaddr = group->ipv4.sin_addr, .imr_ifindex = index};
    return set_option(fd, IPPROTO_IP, IP_MULTICAST_LOOP, 0) &&
           set_option(fd, IPPROTO_IP, IP_MULTICAST_ALL, 0) &&
           set_option(fd, IPPROTO_IP, IP_TOS, IPTOS_CLASS_CS6) &&
           setsockopt(fd, IPPROTO_IP, IP_MULTICAST_IF, &request, sizeof request) == 0 &&
           setsockopt(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, &request, sizeof request) == 0;
}

static bool join_ipv6(int fd, const socket_address *group, int index)
{
    const struct ipv6_mreq request = {group->ipv6.sin6_addr, (unsigned)index};
    return set_option(fd, IPPROTO_IPV6, IPV6_MULTICAST_LOOP, 0) &&
           set_option(fd, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, UINT8_MAX) &&
           set_option(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1) &&
           set_option(fd, IPPROTO_IPV6, IPV6_TCLASS, IPTOS_CLASS_CS6) &&
           setsockopt(fd, IPPROTO_IPV6, IPV6_JOIN_GROUP, &request, sizeof request) == 0;
}

/* Bound to the group, it hears no Targeted Hello, and sends from an address of the interface. */
static int open_socket(const link_hellos *l, uint16_t family, const pwire_address *source)
{
    const socket_address group = all_routers(l, family), lsr = on_link(l, source, 0);
    const int fd = socket(group.any.sa_family, SOCK_DGRAM | NONBLOCKING, 0);
    const bool open = fd >= 0 && set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1) &&
                      set_option(fd, SOL_SOCKET, SO_BINDTOIFINDEX, l->index) &&
                      (family == PWIRE_IPV6 ? join_ipv6 : join_ipv4)(fd, &group, l->index) &&
                      bind(fd, &group.any, socket_address_length(&group)) == 0 &&
                      (!source->family || connect(fd, &lsr.any, socket_address_length(&lsr)) == 0);
    return open ? fd : give_up(fd);
}

static hello_socket *add(link_hellos *l, uint16_t family, const pwire_address *source)
{
    hello_socket *s = malloc(sizeof *s);
    if (s)
        *s = (hello_socket){.next = l->sockets, .owner = l, .family = family, .source = *source};
    if (!s || !loop_add(&l->host->loop, &s->watch,
                        (watch){open_socket(l, family, source), hellos_arrived, s})) {
        free(s);
        return NULL;
    }
    l->budget.open++;
    return l->sockets = s;
}

bool link_hellos_open(link_hellos *l, uint16_t family)
{
    const pwire_address anyone = {0};
    return find(l, family, &anyone) || add(l, family, &anyone);
}

static void close_unwanted(link_hellos *l)
{
    for (hello_socket **place = &l->sockets, *s; (s = *place) != NULL;) {
        if (s->wanted) {
            s->wanted = false;
            place = &s->next;
            continue;
        }
        l->past_overruns += socket_overruns(s->watch.fd);
        loop_remove(&l->host->loop, &s->watch);
        l->budget.open--;
        *place = s->next;
        free(s);
    }
}

static bool has_session(const object *neighbor)
{
    pwire_pe_neighbor_state state = {.size = sizeof state};
    pwire_pe_neighbor_get_state(neighbor->neighbor, &state);
    return state.up;
}

void link_hellos_shelter(link_hellos *l)
{
    for (hello_socket *s = l->sockets; s; s = s->next)
        s->wanted = !s->source.family;
    pwire_ldp_adjacency_state one = {.size = sizeof one};
    for (uint64_t cursor = 0; pwire_pe_interface_walk(l->interface, &cursor, &one) == 0;) {
        hello_socket *s = find(l, one.source.family, &one.source);
        if (!s && has_session(one.neighbor_context) &&
            budget_allows(&l->budget, HEARING_MAX, "Link Hellos"))
            s = add(l, one.source.family, &one.source);
        if (s)
            s->wanted = true;
    }
    close_unwanted(l);
}

void link_hellos_close(link_hellos *l)
{
    close_unwanted(l);
}

bool link_hellos_send(const link_hellos *l, const pwire_address *group, pwire_bytes datagram)
{
    const hello_socket *s = find(l, group->family, &(pwire_address){0});
    const socket_address to = on_link(l, group, PWIRE_LDP_PORT);
    if (!s || sendto(s->watch.fd, datagram.data, datagram.length, 0, &to.any,
                     socket_address_length(&to)) < 0)
        return false;
    const socket_address from =
        socket_address_of(config_ours(l->host->edge.config, group), PWIRE_LDP_PORT);
    capture_udp(&l->host->capture, &from, &to, datagram);
    return true;
}

uint64_t link_hellos_overruns(const link_hellos *l)
{
    uint64_t sum = l->past_overruns;
    for (const hello_socket *s = l->sockets; s; s = s->next)
        sum += socket_overruns(s->watch.fd);
    return sum;
}
