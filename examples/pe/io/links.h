/* Network interfaces: their state, and word that it may have changed. */
#ifndef PE_LINKS_H
#define PE_LINKS_H

#include "pe/io/host.h"

typedef struct link_state {
    int index; /* 0 if there is no such interface */
    uint32_t mtu;
    bool ethernet;
    bool running; /* it is up, and has a carrier */
} link_state;

link_state link_read(const host *h, const char *name);

/* These two return false with the cause in errno. */
bool link_set_mtu(const host *h, const char *name, uint32_t mtu);
bool link_set_up(const host *h, const char *name);

/* Returns a netlink socket that turns readable when any interface changes, or -1. */
int links_subscribe(void);

/* Empties it. What the messages say does not matter, and so neither does losing some. */
void links_drain(int fd);

#endif
