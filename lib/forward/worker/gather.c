#include "forward/worker/gather.h"

#include "forward/exit.h"

static bool host_takes(const pwire_worker_config *host, const fwd_exit *exit)
{
    switch (exit->kind) {
    case FWD_TO_CIRCUIT: return host->send_frames;
    case FWD_TO_PEER: return host->send_packets;
    case FWD_TO_NEXT_HOP: return host->send_to_next_hop;
    case FWD_TO_HOST: return host->to_host;
    default: return true;
    }
}

static fwd_group *find_group(fwd_gathering *gathering, const fwd_exit *exit)
{
    for (fwd_group *group = gathering->groups + gathering->group_count;
         group-- != gathering->groups;)
        if (group->exit.target == exit->target && group->exit.number == exit->number &&
            group->exit.kind == exit->kind)
            return group;
    return NULL;
}

void pwire_gather(fwd_gathering *gathering, pwire_worker *worker, const fwd_exit *exit,
                  pwire_packet *packets, size_t count)
{
    if (!host_takes(&worker->config, exit)) { /* the verdict must not say that it has the buffer */
        pwire_forward_drop(worker, packets, count, PWIRE_DROP_NO_CIRCUIT);
        return;
    }
    if (gathering->run_count == FWD_GATHER)
        pwire_gather_send(gathering, &worker->config);
    fwd_group *group = find_group(gathering, exit);
    if (group && group->last->packets + group->last->count == packets) {
        group->last->count += count;
        return;
    }
    fwd_run *run = &gathering->runs[gathering->run_count++];
    *run = (fwd_run){packets, count, NULL};
    if (group) {
        group->last->next = run;
        group->last = run;
    } else {
        gathering->groups[gathering->group_count++] = (fwd_group){*exit, run, run};
    }
}

static void send_scattered(fwd_gathering *gathering, const fwd_group *group,
                           const pwire_worker_config *host)
{
    size_t count = 0;
    for (const fwd_run *run = group->first; run; run = run->next) {
        for (size_t i = 0; i < run->count; i++) {
            if (count == FWD_GATHER) {
                pwire_forward_call(host, &group->exit, gathering->side_by_side, count);
                count = 0;
            }
            gathering->side_by_side[count++] = run->packets[i];
        }
    }
    pwire_forward_call(host, &group->exit, gathering->side_by_side, count);
}

void pwire_gather_send(fwd_gathering *gathering, const pwire_worker_config *host)
{
    for (size_t i = 0; i < gathering->group_count; i++) {
        const fwd_group *group = &gathering->groups[i];
        if (group->first == group->last && group->first->count <= FWD_GATHER)
            pwire_forward_call(host, &group->exit, group->first->packets, group->first->count);
        else
            send_scattered(gathering, group, host);
    }
    gathering->run_count = gathering->group_count = 0;
}
