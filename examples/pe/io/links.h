/* Network interfaces: their state, and word that it has changed. `fd` is a NETLINK_ROUTE socket. */
#ifndef PE_LINKS_H
#define PE_LINKS_H

#include <pwire/core.h>

#define LINK_NAME_TEXT 16

typedef struct link_state {
    int index;                 /* 0 if there is no such interface */
    char name[LINK_NAME_TEXT]; /* its main one */
    uint32_t mtu;
    bool ethernet;
    bool running;       /* it is up, and has a carrier */
    uint16_t tun_flags; /* of a TAP or TUN device: its type, IFF_NO_PI and IFF_VNET_HDR */
    uint64_t tx_dropped;
} link_state;

link_state link_read(int fd, const char *name);

/* Looks in the network namespace that the descriptor `space` stands for. */
link_state link_read_in(int fd, int space, const char *name);

/* These two return false with the cause in errno. */
bool link_set_mtu(int fd, int index, uint32_t mtu);
bool link_set_up(int fd, int index);

/* Sets /proc/sys/net/FAMILY/conf/INTERFACE/NAME, if there is such a file. */
void link_set_sysctl(const char *family, const char *interface, const char *name, char value);

/* Opens a TAP or TUN device, and stores the name that it got unless `given` is NULL. */
int link_open_tun(const char *name, unsigned flags, char given[LINK_NAME_TEXT]);

typedef struct link_event {
    int index;
    link_state link; /* all zero if the interface has been deleted, or has left our namespace */
    pwire_bytes attributes;
} link_event;

/* Returns a socket for netlink_listen() that hears of every change to an interface, or -1. */
int links_subscribe(void);

/* Returns false for a message that is no such change. */
bool link_event_decode(uint16_t type, pwire_bytes message, link_event *event);

/* Returns the interface's name for 0, then each of its alternative names, and then NULL. */
const char *link_event_name(const link_event *event, size_t number);

/*
 * Tells whether the event concerns one who follows `name`, and so far has interface `index` for
 * it. If so, `link` is what goes by that name now.
 */
bool link_event_concerns(const link_event *event, const char *name, int index, link_state *link);

#endif
