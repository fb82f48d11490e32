#include "pe/io/links.h"

#include <errno.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <string.h>
#include <sys/ioctl.h>

static struct ifreq request_for(const char *name)
{
    struct ifreq request;
    memset(&request, 0, sizeof request);
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", name);
    return request;
}

link_state link_read(const host *h, const char *name)
{
    link_state state = {0};
    struct ifreq request = request_for(name);
    if (ioctl(h->ioctls, SIOCGIFINDEX, &request) != 0)
        return state;
    state.index = request.ifr_ifindex;
    if (ioctl(h->ioctls, SIOCGIFMTU, &request) == 0)
        state.mtu = (uint32_t)request.ifr_mtu;
    if (ioctl(h->ioctls, SIOCGIFHWADDR, &request) == 0)
        state.ethernet = request.ifr_hwaddr.sa_family == ARPHRD_ETHER;
    if (ioctl(h->ioctls, SIOCGIFFLAGS, &request) == 0)
        state.running = request.ifr_flags & IFF_RUNNING;
    return state;
}

bool link_set_mtu(const host *h, const char *name, uint32_t mtu)
{
    struct ifreq request = request_for(name);
    request.ifr_mtu = (int)mtu;
    return ioctl(h->ioctls, SIOCSIFMTU, &request) == 0;
}

bool link_set_up(const host *h, const char *name)
{
    struct ifreq request = request_for(name);
    if (ioctl(h->ioctls, SIOCGIFFLAGS, &request) != 0)
        return false;
    request.ifr_flags |= IFF_UP;
    return ioctl(h->ioctls, SIOCSIFFLAGS, &request) == 0;
}

int links_subscribe(void)
{
    const struct sockaddr_nl group = {.nl_family = AF_NETLINK, .nl_groups = RTMGRP_LINK};
    const int fd = socket(AF_NETLINK, SOCK_RAW | NONBLOCKING, NETLINK_ROUTE);
    return fd >= 0 && bind(fd, (const struct sockaddr *)&group, sizeof group) == 0 ? fd
                                                                                   : give_up(fd);
}

void links_drain(int fd)
{
    while (recv(fd, NULL, 0, 0) >= 0 || errno == ENOBUFS)
        continue;
}
