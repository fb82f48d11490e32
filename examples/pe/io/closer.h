/*
 * Closing a TAP device or a packet socket waits for every processor to pass a quiet moment, which
 * takes some 15 ms. Threads do that waiting, many at once.
 */
#ifndef PE_CLOSER_H
#define PE_CLOSER_H

/* Takes over a descriptor, if it is one. */
void closer_add(int fd);

/* Returns when all are closed. */
void closer_wait(void);

#endif
