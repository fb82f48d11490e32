/*
 * IP that came under a label of ours, on its way to the host's own stack. It enters by a TUN
 * device, so that a firewall sees it as coming from outside. The device is made for the first
 * packet.
 */
#ifndef PE_LOCAL_IP_H
#define PE_LOCAL_IP_H

#include "pe/io/host.h"

enum local_ip_state {
    LOCAL_IP_UNUSED,
    LOCAL_IP_OPEN,
    LOCAL_IP_FAILED
};

typedef struct local_ip {
    _Atomic enum local_ip_state state;
    int fd;
    _Atomic uint64_t delivered, dropped;
} local_ip;

/* Takes only what is for a transport address, since we route for nobody. Any thread may call it. */
void local_ip_deliver(local_ip *l, const config *c, pwire_bytes packet);
void local_ip_close(local_ip *l);

#endif
