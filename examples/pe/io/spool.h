/*
 * Output that never blocks: a bounded queue, and a thread that empties it. O_NONBLOCK would not do,
 * as files ignore it, and on standard error it would change a terminal or pipe that others share.
 */
#ifndef PE_SPOOL_H
#define PE_SPOOL_H

#include <pwire/core.h>

typedef struct spool spool;

/*
 * Takes over `fd`, unless it fails. If that is -1, the thread opens `fifo`, which waits for a
 * reader. Returns NULL with the cause in errno.
 */
spool *spool_open(int fd, const char *fifo, size_t capacity);

/* Queues the parts as one record, or returns false and queues none of them. */
bool spool_put(spool *s, const pwire_bytes *parts, size_t count);

/* Has the thread write what is queued. Returns the errno that has ended the output, or 0. */
int spool_flush(spool *s);

/* Gives the reader a moment to take the rest. Returns 0, ETIMEDOUT if it did not, or an errno. */
int spool_close(spool *s);

#endif
