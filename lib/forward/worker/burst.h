/* What runs on a worker's own thread. These are the fwd_worker_calls of like names. */
#ifndef PWIRE_FORWARD_WORKER_BURST_H
#define PWIRE_FORWARD_WORKER_BURST_H

#include "forward/state.h"

void pwire_worker_gather(pwire_worker *worker, const fwd_exit *exit, pwire_packet *packets,
                         size_t count);
void pwire_worker_send_gathered(pwire_worker *worker);
void pwire_worker_bridge(pwire_worker *worker, const fwd_port *in, pwire_packet *frames,
                         size_t count);
void pwire_worker_post(pwire_worker *worker, fwd_news news, const fwd_port *port, uint64_t key);

#endif
