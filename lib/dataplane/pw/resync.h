/*
 * Noticing that the peer's sequence numbers have started again under the same label, as they do
 * when either end of a static pseudowire restarts. RFC 4385 4.2 alone would drop up to 32,767.
 */
#ifndef PWIRE_DATAPLANE_PW_RESYNC_H
#define PWIRE_DATAPLANE_PW_RESYNC_H

#include <pwire/core.h>

/* A run of packets that are behind the window, but in order among themselves. */
typedef struct pwire_resync {
    uint16_t expected; /* by the receiver. A packet in order moves that on, and so ends the run. */
    uint16_t next;     /* what would follow the run */
    uint8_t length;    /* 0 while there is none */
} pwire_resync;

/*
 * Takes the number of a packet that is out of order, and tells whether to accept it all the same.
 * Saying so changes nothing, so that the packet can be offered again: the caller ends the run.
 */
bool pwire_resync_due(pwire_resync *run, uint16_t expected, uint16_t received);

#endif
