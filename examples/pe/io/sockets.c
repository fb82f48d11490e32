#include "pe/io/sockets.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/sock_diag.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "pe/log.h"

#define DATA_BUFFER (4 << 20)
#define SHARE_OF_FILES 8

socket_address socket_address_of(const pwire_address *address, uint16_t port)
{
    socket_address s;
    memset(&s, 0, sizeof s);
    if (address->family == PWIRE_IPV6) {
        s.ipv6.sin6_family = AF_INET6;
        s.ipv6.sin6_port = htons(port);
        memcpy(&s.ipv6.sin6_addr, address->octets, sizeof s.ipv6.sin6_addr);
    } else {
        s.ipv4.sin_family = AF_INET;
        s.ipv4.sin_port = htons(port);
        memcpy(&s.ipv4.sin_addr, address->octets, sizeof s.ipv4.sin_addr);
    }
    return s;
}

socklen_t socket_address_length(const socket_address *s)
{
    switch (s->any.sa_family) {
    case AF_INET: return sizeof s->ipv4;
    case AF_INET6: return sizeof s->ipv6;
    default: return sizeof s->link;
    }
}

pwire_address address_of(const socket_address *s)
{
    pwire_address address = {.family = s->any.sa_family == AF_INET6 ? PWIRE_IPV6 : PWIRE_IPV4};
    if (address.family == PWIRE_IPV6)
        memcpy(address.octets, &s->ipv6.sin6_addr, sizeof s->ipv6.sin6_addr);
    else
        memcpy(address.octets, &s->ipv4.sin_addr, sizeof s->ipv4.sin_addr);
    return address;
}

uint16_t port_of(const socket_address *s)
{
    return ntohs(s->any.sa_family == AF_INET6 ? s->ipv6.sin6_port : s->ipv4.sin_port);
}

int give_up(int fd)
{
    const int cause = errno;
    if (fd >= 0)
        close(fd);
    errno = cause;
    return -1;
}

bool set_option(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

/* `reuse` is SO_REUSEADDR, SO_REUSEPORT or 0. */
static int open_at(int type, const socket_address *local, int reuse)
{
    const int fd =
        socket(local->any.sa_family, type | NONBLOCKING, type == SOCK_RAW ? IPPROTO_GRE : 0);
    if (fd < 0)
        return -1;
    if (reuse)
        set_option(fd, SOL_SOCKET, reuse, 1);
    if (local->any.sa_family == AF_INET6) {
        set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
        /* A new address cannot be bound otherwise until duplicate address detection is over. */
        set_option(fd, IPPROTO_IPV6, IPV6_FREEBIND, 1);
    }
    return bind(fd, &local->any, socket_address_length(local)) == 0 ? fd : give_up(fd);
}

int bound_socket(int type, const pwire_address *address, uint16_t port)
{
    const socket_address local = socket_address_of(address, port);
    return open_at(type, &local, type == SOCK_STREAM && port ? SO_REUSEADDR : 0);
}

int socket_beside(const socket_address *local)
{
    return open_at(SOCK_DGRAM, local, SO_REUSEPORT);
}

/* Connected to port 0, a socket is the best match for any datagram from that address. */
int socket_hearing(const socket_address *local, const pwire_address *from)
{
    const socket_address peer = socket_address_of(from, 0);
    const int fd = socket_beside(local);
    return fd >= 0 && connect(fd, &peer.any, socket_address_length(&peer)) == 0 ? fd : give_up(fd);
}

void report_errors(int fd, uint16_t family)
{
    const bool ipv6 = family == PWIRE_IPV6;
    set_option(fd, ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, ipv6 ? IPV6_RECVERR : IP_RECVERR, 1);
}

void allow_fragments(int fd, uint16_t family, bool allowed)
{
    if (family == PWIRE_IPV6)
        set_option(fd, IPPROTO_IPV6, IPV6_MTU_DISCOVER,
                   allowed ? IPV6_PMTUDISC_WANT : IPV6_PMTUDISC_DO);
    else
        set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, allowed ? IP_PMTUDISC_DONT : IP_PMTUDISC_DO);
}

uint32_t socket_aim(int fd, const pwire_address *to, uint16_t port)
{
    const socket_address peer = socket_address_of(to, port);
    const bool ipv6 = to->family == PWIRE_IPV6;
    uint32_t mtu = 0;
    socklen_t length = sizeof mtu;
    if (connect(fd, &peer.any, socket_address_length(&peer)) == 0)
        getsockopt(fd, ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, ipv6 ? IPV6_MTU : IP_MTU, &mtu, &length);
    return mtu;
}

/* Without a descriptor to ask with, we hope for the best. */
bool has_route(const pwire_address *from, const pwire_address *to)
{
    const int fd = bound_socket(SOCK_DGRAM, from, 0);
    const bool routed = fd < 0 || socket_aim(fd, to, MPLS_UDP_PORT) != 0;
    give_up(fd);
    return routed;
}

uint64_t socket_overruns(int fd)
{
    uint32_t values[SK_MEMINFO_VARS] = {0};
    socklen_t length = sizeof values;
    getsockopt(fd, SOL_SOCKET, SO_MEMINFO, values, &length);
    return values[SK_MEMINFO_DROPS];
}

int bound_index(int fd)
{
    socket_address bound = {.link.sll_ifindex = -1};
    socklen_t length = sizeof bound;
    getsockname(fd, &bound.any, &length);
    return bound.link.sll_ifindex;
}

/* Only a privileged process may pass the system's limit. */
void deepen_buffers(int fd)
{
    if (!set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, DATA_BUFFER))
        set_option(fd, SOL_SOCKET, SO_RCVBUF, DATA_BUFFER);
    if (!set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, DATA_BUFFER))
        set_option(fd, SOL_SOCKET, SO_SNDBUF, DATA_BUFFER);
}

bool budget_allows(socket_budget *budget, size_t most, const char *what)
{
    struct rlimit files;
    if (budget->open < most && getrlimit(RLIMIT_NOFILE, &files) == 0 &&
        budget->open < files.rlim_cur / SHARE_OF_FILES)
        return true;
    if (!budget->warned)
        log_warning("peers beyond the first %zu share one buffer for %s", budget->open, what);
    budget->warned = true;
    return false;
}

int accept_or_shed(int listener, socket_address *from)
{
    static int spare = -1;
    if (spare < 0)
        spare = fcntl(listener, F_DUPFD_CLOEXEC, 0);
    socklen_t length = sizeof *from;
    const int fd = accept4(listener, &from->any, &length, NONBLOCKING);
    if (fd < 0 && (errno == EMFILE || errno == ENFILE)) {
        const int cause = errno;
        give_up(spare);
        give_up(accept(listener, NULL, NULL));
        spare = fcntl(listener, F_DUPFD_CLOEXEC, 0);
        errno = cause;
    }
    return fd;
}
