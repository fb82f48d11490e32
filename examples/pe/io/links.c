#include "pe/io/links.h"

#include <fcntl.h>
#include <linux/if_tun.h>
#include <linux/net_namespace.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "pe/io/netlink.h"
#include "pe/io/sockets.h"
#include "pe/log.h"

#define REQUEST_ROOM 128

static const char *string_of(pwire_bytes value)
{
    return value.length > 0 && value.data[value.length - 1] == 0 ? (const char *)value.data : NULL;
}

static bool is_set(pwire_bytes attributes, uint16_t type)
{
    uint8_t value = 0;
    return netlink_get(attributes, type, &value, sizeof value) && value;
}

static uint16_t tun_flags_of(pwire_bytes info, bool ethernet)
{
    const char *kind = string_of(netlink_find(info, IFLA_INFO_KIND));
    if (!kind || strcmp(kind, "tun") != 0)
        return 0;
    const pwire_bytes data = netlink_find(info, IFLA_INFO_DATA);
    return (uint16_t)((ethernet ? IFF_TAP : IFF_TUN) | (is_set(data, IFLA_TUN_PI) ? 0 : IFF_NO_PI) |
                      (is_set(data, IFLA_TUN_VNET_HDR) ? IFF_VNET_HDR : 0));
}

/* Bridges and radios use these messages too, with another family or with no MTU. */
bool link_event_decode(uint16_t type, pwire_bytes message, link_event *event)
{
    struct ifinfomsg header;
    link_state link = {0};
    if ((type != RTM_NEWLINK && type != RTM_DELLINK) ||
        !netlink_take_header(&message, &header, sizeof header) || header.ifi_family != AF_UNSPEC ||
        !netlink_get(message, IFLA_MTU, &link.mtu, sizeof link.mtu))
        return false;
    struct rtnl_link_stats64 counts = {0};
    netlink_get(message, IFLA_STATS64, &counts, offsetof(struct rtnl_link_stats64, multicast));
    const char *name = string_of(netlink_find(message, IFLA_IFNAME));
    snprintf(link.name, sizeof link.name, "%s", name ? name : "");
    link.index = header.ifi_index;
    link.ethernet = header.ifi_type == ARPHRD_ETHER;
    link.running = header.ifi_flags & IFF_RUNNING;
    link.tun_flags = tun_flags_of(netlink_find(message, IFLA_LINKINFO), link.ethernet);
    link.tx_dropped = counts.tx_dropped;
    *event = (link_event){link.index, type == RTM_NEWLINK ? link : (link_state){0}, message};
    return true;
}

const char *link_event_name(const link_event *event, size_t number)
{
    if (number == 0)
        return string_of(netlink_find(event->attributes, IFLA_IFNAME));
    pwire_bytes list = netlink_find(event->attributes, IFLA_PROP_LIST), value;
    for (uint16_t type; netlink_next(&list, &type, &value);)
        if (type == IFLA_ALT_IFNAME && --number == 0)
            return string_of(value);
    return NULL;
}

bool link_event_concerns(const link_event *event, const char *name, int index, link_state *link)
{
    *link = (link_state){0};
    const char *its;
    for (size_t i = 0; (its = link_event_name(event, i)) != NULL; i++)
        if (strcmp(its, name) == 0)
            *link = event->link;
    return link->index != 0 || event->index == index;
}

static void take_link(void *user, uint16_t type, pwire_bytes message)
{
    link_event event;
    if (link_event_decode(type, message, &event))
        *(link_state *)user = event.link;
}

/* An ioctl would have the kernel run modprobe for a name that is missing. */
static link_state read_at(int fd, int32_t space_id, const char *name)
{
    uint8_t buffer[REQUEST_ROOM];
    netlink_request r = {.out = {.data = buffer, .capacity = sizeof buffer}};
    netlink_begin(&r, RTM_GETLINK, 0, &(struct ifinfomsg){0}, sizeof(struct ifinfomsg));
    netlink_put_string(&r, IFLA_IFNAME, name);
    if (space_id != NETNSA_NSID_NOT_ASSIGNED)
        netlink_put_u32(&r, IFLA_TARGET_NETNSID, (uint32_t)space_id);
    link_state link = {0};
    netlink_ask(fd, &r, take_link, &link);
    return link;
}

link_state link_read(int fd, const char *name)
{
    return read_at(fd, NETNSA_NSID_NOT_ASSIGNED, name);
}

static void take_space_id(void *user, uint16_t type, pwire_bytes message)
{
    struct rtgenmsg header;
    if (type == RTM_NEWNSID && netlink_take_header(&message, &header, sizeof header))
        netlink_get(message, NETNSA_NSID, user, sizeof(int32_t));
}

/* A namespace has an ID in ours once an interface has moved there from here. */
link_state link_read_in(int fd, int space, const char *name)
{
    uint8_t buffer[REQUEST_ROOM];
    netlink_request r = {.out = {.data = buffer, .capacity = sizeof buffer}};
    netlink_begin(&r, RTM_GETNSID, 0, &(struct rtgenmsg){0}, sizeof(struct rtgenmsg));
    netlink_put_u32(&r, NETNSA_FD, (uint32_t)space);
    int32_t id = NETNSA_NSID_NOT_ASSIGNED;
    netlink_ask(fd, &r, take_space_id, &id);
    return id == NETNSA_NSID_NOT_ASSIGNED ? (link_state){0} : read_at(fd, id, name);
}

static bool change(int fd, int index, unsigned flags, uint32_t mtu)
{
    const struct ifinfomsg header = {.ifi_index = index, .ifi_flags = flags, .ifi_change = flags};
    uint8_t buffer[REQUEST_ROOM];
    netlink_request r = {.out = {.data = buffer, .capacity = sizeof buffer}};
    netlink_begin(&r, RTM_SETLINK, 0, &header, sizeof header);
    if (mtu)
        netlink_put_u32(&r, IFLA_MTU, mtu);
    return netlink_ask(fd, &r, NULL, NULL);
}

bool link_set_mtu(int fd, int index, uint32_t mtu)
{
    return change(fd, index, 0, mtu);
}

bool link_set_up(int fd, int index)
{
    return change(fd, index, IFF_UP, 0);
}

void link_set_sysctl(const char *family, const char *interface, const char *name, char value)
{
    char path[80];
    snprintf(path, sizeof path, "/proc/sys/net/%s/conf/%s/%s", family, interface, name);
    const int fd = open(path, O_WRONLY | O_CLOEXEC);
    if (fd >= 0 && write(fd, &value, 1) != 1)
        log_errno(path);
    give_up(fd);
}

int link_open_tun(const char *name, unsigned flags, char given[LINK_NAME_TEXT])
{
    struct ifreq request = {.ifr_flags = (short)flags};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", name);
    const int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0 || ioctl(fd, TUNSETIFF, &request) != 0)
        return give_up(fd);
    if (given)
        memcpy(given, request.ifr_name, LINK_NAME_TEXT);
    return fd;
}

int links_subscribe(void)
{
    return netlink_open(NETLINK_ROUTE, RTMGRP_LINK);
}
