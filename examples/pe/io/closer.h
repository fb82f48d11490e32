/*
 * Closing a TAP device or a packet socket waits for every processor to pass a quiet moment, which
 * takes some 15 ms. Threads do that waiting, many at once.
 */
#ifndef PE_CLOSER_H
#define PE_CLOSER_H

#include <stdbool.h>

/* Takes over a descriptor, if it is one. */
void closer_add(int fd);

/* Tells whether all are closed. If not, it has waited a moment. */
bool closer_wait(void);

#endif
