#include "pe/io/closer.h"

#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "pe/io/thread.h"

#define THREADS_MAX 128
#define MOMENT_NS 1000000

typedef struct job {
    struct job *next;
    int fd;
} job;

/* Descriptors belong to the process, and so does this. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static job *jobs;
static unsigned threads;

static void *work(void *unused)
{
    pthread_mutex_lock(&lock);
    while (jobs) {
        job *j = jobs;
        jobs = j->next;
        pthread_mutex_unlock(&lock);
        close(j->fd);
        free(j);
        pthread_mutex_lock(&lock);
    }
    threads--;
    pthread_mutex_unlock(&lock);
    return unused;
}

/* With no thread to be had, closing is only slower. */
static bool enqueue(job *j)
{
    pthread_t thread;
    pthread_mutex_lock(&lock);
    if (threads < THREADS_MAX && thread_start(&thread, work, NULL)) {
        pthread_detach(thread);
        threads++;
    }
    const bool queued = threads > 0;
    if (queued) {
        j->next = jobs;
        jobs = j;
    }
    pthread_mutex_unlock(&lock);
    return queued;
}

void closer_add(int fd)
{
    if (fd < 0)
        return;
    job *j = malloc(sizeof *j);
    if (j)
        j->fd = fd;
    if (!j || !enqueue(j)) {
        free(j);
        close(fd);
    }
}

bool closer_wait(void)
{
    pthread_mutex_lock(&lock);
    const bool done = threads == 0;
    pthread_mutex_unlock(&lock);
    if (!done)
        nanosleep(&(struct timespec){.tv_nsec = MOMENT_NS}, NULL);
    return done;
}
