#include "pe/log.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include "pe/edge.h"
#include "pe/io/spool.h"
#include "pe/text.h"

#define WINDOW_MS 1000
#define LINES_A_WINDOW 20
#define LINE_TEXT 8704 /* room for the longest message in hex */
#define QUEUE_OCTETS ((size_t)4 << 20)

static spool *queue;
static pthread_mutex_t counting = PTHREAD_MUTEX_INITIALIZER; /* forwarding threads warn too */
static _Atomic uint64_t dropped;
static uint64_t confessed;

bool log_open(void)
{
    const int fd = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    queue = fd < 0 ? NULL : spool_open(fd, NULL, QUEUE_OCTETS);
    return queue != NULL;
}

void log_close(void)
{
    if (queue)
        spool_close(queue);
    queue = NULL;
}

uint64_t log_drops(void)
{
    return dropped;
}

/* The first line that fits again says how many are missing before it. */
static void enqueue(const char *text)
{
    char gap[80] = "";
    pthread_mutex_lock(&counting);
    if (dropped > confessed)
        snprintf(gap, sizeof gap, "pwire-pe: %" PRIu64 " lines of the log were dropped\n",
                 dropped - confessed);
    const pwire_bytes parts[] = {bytes_of(gap), bytes_of("pwire-pe: "), bytes_of(text),
                                 bytes_of("\n")};
    if (spool_put(queue, parts, COUNT(parts)))
        confessed = dropped;
    else
        dropped++;
    pthread_mutex_unlock(&counting);
    spool_flush(queue);
}

void log_line(const char *format, ...)
{
    char line[LINE_TEXT];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (queue)
        enqueue(line);
    else
        fprintf(stderr, "pwire-pe: %s\n", line);
}

bool log_errno(const char *path)
{
    const char *cause = strerror(errno);
    char shown[1024];
    log_line("%s: %s", escape(bytes_of(path), shown, sizeof shown), cause);
    return false;
}

pwire_time journal_deadline(const journal *j)
{
    return j->untold ? j->window_end : PWIRE_NEVER;
}

void journal_tick(journal *j, pwire_time now)
{
    if (now < j->window_end)
        return;
    if (j->untold)
        log_line("and %" PRIu64 " more %s", j->untold, j->surplus);
    j->told = 0;
    j->untold = 0;
}

bool journal_has_room(journal *j, pwire_time now)
{
    journal_tick(j, now);
    if (j->told == 0)
        j->window_end = now + WINDOW_MS;
    const bool room = j->unlimited || j->told < LINES_A_WINDOW;
    j->told += room;
    j->untold += !room;
    return room;
}

static bool is_news(object *o, uint32_t state)
{
    const bool news = o->logged != state;
    o->logged = state;
    return news;
}

static const char *down_unless_up(uint32_t reason)
{
    return reason == PWIRE_UP ? "" : "down: ";
}

void journal_pw(journal *j, const pwire_pe_pw_state *state, pwire_time now)
{
    object *pw = state->context;
    const object *vpls = state->vpls_context;
    if ((pw && !is_news(pw, state->reason)) || !journal_has_room(j, now))
        return;
    const char *down = state->reason == PWIRE_DOWN_STANDBY ? "" : down_unless_up(state->reason);
    const char *reason = pwire_reason_name(state->reason);
    if (pw)
        log_line("%s is %s%s", pw->statement->key, down, reason);
    else if (!state->remote_ve_id)
        log_line("%s: the pseudowire to %s is %s%s", vpls->statement->key,
                 address_to_text(&state->address).text, down, reason);
    else
        log_line("%s: the pseudowire to VE %u at %s is %s%s", vpls->statement->key,
                 state->remote_ve_id, address_to_text(&state->address).text, down, reason);
}

/* Sessions are few, so each change is told, whatever else is going on. */
void journal_neighbor(const pwire_pe_neighbor_state *state)
{
    object *neighbor = state->context;
    const bool was_up = neighbor->logged == true;
    if (is_news(neighbor, state->up) && (state->up || was_up))
        log_line("%s is %s", neighbor->statement->key, state->up ? "up" : "down");
}

void journal_circuit(journal *j, object *circuit, const pwire_pe_circuit_state *state,
                     pwire_time now)
{
    if (is_news(circuit, state->reason) && journal_has_room(j, now))
        log_line("%s is %s%s", circuit->statement->key, down_unless_up(state->reason),
                 pwire_reason_name(state->reason));
}
