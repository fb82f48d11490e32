/* What is to leave a worker, kept until the end of its burst so that each exit is used once. */
#ifndef PWIRE_FORWARD_WORKER_GATHER_H
#define PWIRE_FORWARD_WORKER_GATHER_H

#include "forward/state.h"

#define FWD_GATHER 64u

typedef struct fwd_run {
    pwire_packet *packets;
    size_t count;
    struct fwd_run *next; /* with the same exit */
} fwd_run;

typedef struct fwd_group {
    fwd_exit exit;
    fwd_run *first;
    fwd_run *last;
} fwd_group;

typedef struct fwd_gathering {
    size_t run_count;
    size_t group_count;
    fwd_run runs[FWD_GATHER];
    fwd_group groups[FWD_GATHER];
    pwire_packet side_by_side[FWD_GATHER];
} fwd_gathering;

void pwire_gather(fwd_gathering *gathering, pwire_worker *worker, const fwd_exit *exit,
                  pwire_packet *packets, size_t count);

void pwire_gather_send(fwd_gathering *gathering, const pwire_worker_config *host);

#endif
