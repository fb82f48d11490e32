/* Timing for benchmarks: interleaved runs on the thread's CPU time, and their medians. */
#ifndef BENCH_H
#define BENCH_H

#include <stddef.h>

/* Something to time. `run` does the same work `rounds` times, and checks its results. */
typedef struct bench_work {
    void (*run)(void *user, size_t rounds);
    void *user;
} bench_work;

#define BENCH_MOST_WORKS 8

/* Runs the works in turn, again and again. Gives each one's median nanoseconds for a round. */
void bench_measure(const bench_work *works, size_t count, double *ns_per_round);

/* Prints one row. With NULL for its name there is no peer. */
void bench_row(const char *name, double ours, double peer, const char *unit, const char *peer_name);

/* Measures two works that do `items` things a round, and prints nanoseconds for one thing. */
void bench_compare(const char *name, bench_work ours, bench_work peer, const char *peer_name,
                   size_t items);

/* The thread's CPU time in nanoseconds. */
double bench_now(void);

/* Sorts the values. */
double bench_median(double *values, size_t count);

#define BENCH_REQUIRE(condition) \
    ((condition) ? (void)0 : bench_fail(__FILE__, __LINE__, #condition))

_Noreturn void bench_fail(const char *file, int line, const char *condition);

/* Makes the compiler finish its stores, and forget what it knows of memory and `pointer`. */
static inline void bench_barrier(const void *pointer)
{
    __asm__ volatile("" : : "r"(pointer) : "memory");
}

#endif
