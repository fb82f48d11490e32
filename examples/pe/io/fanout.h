/* Packet sockets that share what arrives on one interface, one for each forwarding thread. */
#ifndef PE_FANOUT_H
#define PE_FANOUT_H

#include "pe/io/forwarding.h"

typedef struct fanout {
    int (*open_socket)(int index); /* returns one that is not bound yet, or -1 */
    int index;
    uint16_t protocol; /* ETH_P_MPLS_UC is shared out by its bottom label, and the rest by flow */
} fanout;

/* Opens at least one, or returns false with the cause in errno. */
bool fanout_open(forwarding *f, inlet *in, fanout how, inlet_reader *read, void *owner);

#endif
