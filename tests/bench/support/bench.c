#include "bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define RUNS 51
#define RUN_NS 4e6 /* long beside a reading of the clock, short beside a change in the load */

double bench_now(void)
{
    struct timespec now;
    BENCH_REQUIRE(clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now) == 0);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static int ascending(const void *a, const void *b)
{
    const double difference = *(const double *)a - *(const double *)b;
    return (difference > 0) - (difference < 0);
}

double bench_median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    return values[count / 2];
}

static double time_run(const bench_work *work, size_t rounds)
{
    const double start = bench_now();
    work->run(work->user, rounds);
    return bench_now() - start;
}

/* This also warms the caches. */
static size_t rounds_for(const bench_work *work)
{
    size_t rounds = 1;
    while (time_run(work, rounds) < RUN_NS)
        rounds *= 2;
    return rounds;
}

void bench_measure(const bench_work *works, size_t count, double *ns_per_round)
{
    size_t rounds[BENCH_MOST_WORKS];
    double times[BENCH_MOST_WORKS][RUNS];
    BENCH_REQUIRE(count <= BENCH_MOST_WORKS);
    for (size_t i = 0; i < count; i++)
        rounds[i] = rounds_for(&works[i]);
    for (size_t run = 0; run < RUNS; run++)
        for (size_t i = 0; i < count; i++)
            times[i][run] = time_run(&works[i], rounds[i]) / (double)rounds[i];
    for (size_t i = 0; i < count; i++)
        ns_per_round[i] = bench_median(times[i], RUNS);
}

void bench_row(const char *name, double ours, double peer, const char *unit, const char *peer_name)
{
    if (peer_name)
        printf("%s\t%.4g\t%.4g\t%s\t%s\n", name, ours, peer, unit, peer_name);
    else
        printf("%s\t%.4g\t-\t%s\t-\n", name, ours, unit);
}

void bench_compare(const char *name, bench_work ours, bench_work peer, const char *peer_name,
                   size_t items)
{
    double ns[2];
    bench_measure((const bench_work[]){ours, peer}, 2, ns);
    bench_row(name, ns[0] / (double)items, ns[1] / (double)items, "ns", peer_name);
}

void bench_fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition);
    exit(EXIT_FAILURE);
}
