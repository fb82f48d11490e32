/* What the data plane needs to know of Q.922 addresses beyond <pwire/frame_relay.h>. */
#ifndef PWIRE_WIRE_Q922_H
#define PWIRE_WIRE_Q922_H

#include <pwire/frame_relay.h>

#define PWIRE_Q922_SHORTEST 2u
#define PWIRE_Q922_LONGEST 4u

/* The highest DLCI in an address of 2, 3 or 4 octets that holds no DL-CORE control. */
static inline uint32_t pwire_q922_highest_dlci(unsigned length)
{
    return length == 2 ? 0x3ffu : length == 3 ? 0xffffu : PWIRE_DLCI_MAX;
}

#endif
