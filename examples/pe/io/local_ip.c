#include "pe/io/local_ip.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <string.h>
#include <unistd.h>

#include "pe/io/links.h"
#include "pe/io/netlink.h"
#include "pe/io/routes.h"
#include "pe/log.h"

#define IPV4_DESTINATION 16
#define IPV6_DESTINATION 24

/* Of the filter for all interfaces and that for one, the higher number rules. */
static bool reverse_path_is_filtered(void)
{
    char mode = '0';
    const int fd = open("/proc/sys/net/ipv4/conf/all/rp_filter", O_RDONLY | O_CLOEXEC);
    const bool known = fd >= 0 && read(fd, &mode, 1) == 1;
    give_up(fd);
    return known && mode != '0';
}

/* No route leads out of the device. Even the loose filter needs it to have an address. */
static bool make_device(local_ip *l, int netlink, const config *c)
{
    char name[LINK_NAME_TEXT];
    l->fd = link_open_tun("pwire-ip%d", IFF_TUN | IFF_NO_PI, name);
    if (l->fd < 0)
        return false;
    const int index = link_read(netlink, name).index;
    const bool filtered = reverse_path_is_filtered();
    link_set_sysctl("ipv4", name, "rp_filter", filtered ? '2' : '0');
    link_set_sysctl("ipv6", name, "accept_ra", '0');
    link_set_sysctl("ipv6", name, "addr_gen_mode", '1');
    link_set_sysctl("ipv6", name, "disable_ipv6", '0');
    if (filtered)
        address_add_local(netlink, index, &c->ipv4);
    if (!link_set_up(netlink, index))
        return give_up(l->fd) >= 0;
    log_line("IP that arrives under a label reaches this host by %s", name);
    return true;
}

/* The library has checked that there is a whole header. */
static bool is_for_us(const config *c, pwire_bytes packet)
{
    const bool ipv6 = packet.data[0] >> 4 == 6;
    const pwire_address *ours = ipv6 ? &c->ipv6 : &c->ipv4;
    return ours->family && memcmp(packet.data + (ipv6 ? IPV6_DESTINATION : IPV4_DESTINATION),
                                  ours->octets, address_octets(ours).length) == 0;
}

/* With a netlink socket of its own, since control may be using the host's. */
static void open_once(local_ip *l, const config *c)
{
    static pthread_mutex_t opening = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&opening);
    if (l->state == LOCAL_IP_UNUSED) {
        const int netlink = netlink_open(NETLINK_ROUTE, 0);
        const bool made = netlink >= 0 && make_device(l, netlink, c);
        if (!made)
            log_warning("IP that arrives under a label is dropped, for want of a TUN device: %s",
                        strerror(errno));
        give_up(netlink);
        l->state = made ? LOCAL_IP_OPEN : LOCAL_IP_FAILED;
    }
    pthread_mutex_unlock(&opening);
}

void local_ip_deliver(local_ip *l, const config *c, pwire_bytes packet)
{
    const bool wanted = c && is_for_us(c, packet);
    if (wanted && l->state == LOCAL_IP_UNUSED)
        open_once(l, c);
    if (wanted && l->state == LOCAL_IP_OPEN && write(l->fd, packet.data, packet.length) > 0)
        l->delivered++;
    else
        l->dropped++;
}

void local_ip_close(local_ip *l)
{
    if (l->state == LOCAL_IP_OPEN)
        give_up(l->fd);
}
