/* The process around a router: signals, the control socket and the main loop. */
#include "pe/run.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "pe/io/control.h"
#include "pe/io/links.h"
#include "pe/router.h"

typedef struct process {
    const run_options *options;
    router router;
    control control;
    report_source status;
    watch signals, links;
    bool stopping;
} process;

static bool load(process *p, problem *why)
{
    config *next = config_read(p->options->file, why);
    return next && router_load(&p->router, next, why);
}

static void reload(process *p)
{
    const config *before = p->router.host.edge.config;
    problem *why = &p->status.reload_error;
    *why = (problem){""};
    p->status.reloads++;
    if (load(p, why)) {
        log_line("reloaded");
        return;
    }
    log_line("%s", why->text);
    log_line(p->router.host.edge.config == before ? "the running configuration stays"
                                                  : "reloaded in part");
}

static void signal_arrived(void *owner, uint32_t events)
{
    (void)events;
    process *p = owner;
    struct signalfd_siginfo signal;
    if (read(p->signals.fd, &signal, sizeof signal) != (ssize_t)sizeof signal)
        return;
    if (signal.ssi_signo == SIGHUP)
        reload(p);
    else
        p->stopping = true;
}

static void links_changed(void *owner, uint32_t events)
{
    (void)events;
    process *p = owner;
    links_drain(p->links.fd);
    router_refresh(&p->router);
}

static int open_signals(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGHUP);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    sigprocmask(SIG_BLOCK, &set, NULL);
    /* A log or a capture that can no longer be written is no reason to stop forwarding. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    return signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
}

/* Each circuit and each session takes a descriptor. */
static void allow_many_files(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static bool open_host(process *p)
{
    host *h = &p->router.host;
    allow_many_files();
    h->ioctls = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    return (loop_open(&h->loop) && h->ioctls >= 0 && burst_open(&h->burst) &&
            loop_add(&h->loop, &p->signals, (watch){open_signals(), signal_arrived, p}) &&
            loop_add(&h->loop, &p->links, (watch){links_subscribe(), links_changed, p})) ||
           log_errno("cannot start");
}

/* The capture comes last, so that a start that fails does not empty an earlier one. */
static bool start(process *p)
{
    const run_options *options = p->options;
    host *h = &p->router.host;
    problem why;
    if (!open_host(p))
        return false;
    if (!load(p, &why)) {
        fprintf(stderr, "%s\n", why.text);
        return false;
    }
    if (options->control && !control_open(&p->control, &h->loop, options->control, &p->status))
        return log_errno(options->control);
    return !options->pcap || capture_open(&h->capture, options->pcap) || log_errno(options->pcap);
}

static bool stop(process *p)
{
    host *h = &p->router.host;
    control_close(&p->control);
    router_stop(&p->router);
    loop_remove(&h->loop, &p->signals);
    loop_remove(&h->loop, &p->links);
    loop_close(&h->loop);
    burst_close(&h->burst);
    give_up(h->ioctls);
    return capture_close(&h->capture);
}

bool run(const run_options *options)
{
    process p = {.options = options, .router.journal.unlimited = options->verbose};
    p.status = (report_source){.edge = &p.router.host.edge, .underlay = &p.router.underlay};
    const bool started = start(&p);
    if (started)
        log_line("ready");
    while (started && !p.stopping)
        loop_turn(&p.router.host.loop, router_tick(&p.router));
    return stop(&p) && started;
}
