/* Threads for the system calls that can take long, which the main loop must not wait for. */
#ifndef PE_THREAD_H
#define PE_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/* Starts a thread with a small stack, which no signal reaches. On failure the cause is in errno. */
bool thread_start(pthread_t *thread, void *(*work)(void *), void *argument);

#endif
