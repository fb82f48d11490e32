#include "pe/ping.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "pe/run.h"
#include "pe/show/json.h"
#include "pe/text.h"

#define MS_PER_S 1000u
#define NS_PER_MS 1000000L
#define US_PER_MS 1000.0

/* What became of one request. */
typedef struct outcome {
    uint32_t sequence;
    uint32_t length;
    char peer[ADDRESS_TEXT];
    bool replied; /* and then it has the rest */
    uint32_t reply_length, code, subcode, time_us;
    char from[ADDRESS_TEXT];
} outcome;

typedef struct totals {
    uint32_t sent, answered, errors;
    uint32_t least_us, most_us;
    uint64_t sum_us;
} totals;

/* Reads a line of the PE's: a keyword, numbers, and an address. */
static bool read_line(const char **text, const char *keyword, uint32_t *const numbers[],
                      char address[ADDRESS_TEXT])
{
    const char *end = strchr(*text, '\n');
    if (!end || strncmp(*text, keyword, strlen(keyword)) != 0)
        return false;
    char *at = (char *)*text + strlen(keyword);
    for (; *numbers; numbers++)
        **numbers = (uint32_t)strtoul(at, &at, 10);
    snprintf(address, ADDRESS_TEXT, "%.*s", (int)(end - at - 1), at + 1);
    *text = end + 1;
    return true;
}

/* Returns false, and has said why, if the request could not be sent. */
static bool ask(const char *path, const ping_options *options, outcome *o)
{
    char request[CONTROL_NAME_MAX + 1], answer[512] = "", shown[200];
    snprintf(request, sizeof request, "%" PRIu32 " %" PRIu32 " %d %s", o->sequence, options->size,
             options->by_udp ? PWIRE_ECHO_BY_UDP : PWIRE_ECHO_BY_CHANNEL, options->pw);
    FILE *out = fmemopen(answer, sizeof answer - 1, "w");
    const bool whole = out && control_ask(path, REQUEST_PING, request, options->timeout_ms, out);
    const int cause = errno;
    if (out)
        fclose(out);
    const char *rest = answer;
    if (read_line(&rest, "sent ", (uint32_t *const[]){&o->length, NULL}, o->peer)) {
        uint32_t *const numbers[] = {&o->reply_length, &o->code, &o->subcode, &o->time_us, NULL};
        o->replied = read_line(&rest, "reply ", numbers, o->from);
        return true;
    }
    errno = cause;
    if (!whole)
        return log_errno(path);
    log_line("'%s': %s", escape(bytes_of(options->pw), shown, sizeof shown), answer);
    return false;
}

static void add_up(totals *t, const outcome *o)
{
    t->sent++;
    t->errors += o->replied && o->code != PWIRE_ECHO_EGRESS;
    if (!o->replied || o->code != PWIRE_ECHO_EGRESS)
        return;
    if (t->answered++ == 0 || o->time_us < t->least_us)
        t->least_us = o->time_us;
    if (o->time_us > t->most_us)
        t->most_us = o->time_us;
    t->sum_us += o->time_us;
}

static void print_outcome(const char *name, const outcome *o)
{
    if (o->sequence == 1)
        printf("PING %s (%s): %" PRIu32 " octets of IP\n", name, o->peer, o->length);
    if (!o->replied)
        printf("no reply: seq=%" PRIu32 "\n", o->sequence);
    else
        printf("reply from %s: seq=%" PRIu32 " code=%" PRIu32 " (%s) time=%.3f ms\n", o->from,
               o->sequence, o->code, pwire_echo_return_code_name(o->code), o->time_us / US_PER_MS);
    fflush(stdout);
}

static void print_totals(const char *name, const totals *t)
{
    printf("\n--- %s ping statistics ---\n%" PRIu32 " sent, %" PRIu32 " received, ", name, t->sent,
           t->answered);
    if (t->errors)
        printf("%" PRIu32 " errors, ", t->errors);
    printf("%.0f%% loss\n", 100.0 * (t->sent - t->answered) / t->sent);
    if (t->answered)
        printf("rtt min/avg/max = %.3f/%.3f/%.3f ms\n", t->least_us / US_PER_MS,
               (double)t->sum_us / t->answered / US_PER_MS, t->most_us / US_PER_MS);
}

static void write_outcome(json *j, const char *name, const outcome *o)
{
    if (o->sequence == 1) {
        json_open(j, NULL, '{');
        json_string(j, "pw", name);
        json_string(j, "neighbor", o->peer);
        json_number(j, "size", o->length);
        json_open(j, "replies", '[');
    }
    if (!o->replied)
        return;
    json_open(j, NULL, '{');
    json_number(j, "sequence", o->sequence);
    json_string(j, "from", o->from);
    json_number(j, "return_code", o->code);
    json_number(j, "return_subcode", o->subcode);
    json_string(j, "result", pwire_echo_return_code_name(o->code));
    json_number(j, "length", o->reply_length);
    json_number(j, "time_us", o->time_us);
    json_close(j, '}');
}

static void write_totals(json *j, const totals *t)
{
    json_close(j, ']');
    json_number(j, "sent", t->sent);
    json_number(j, "received", t->answered);
    json_number(j, "errors", t->errors);
    json_close(j, '}');
    fputc('\n', j->out);
}

/* Waits until `*next`, and moves that on. */
static void keep_pace(struct timespec *next, uint32_t interval_ms)
{
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, next, NULL);
    clock_gettime(CLOCK_MONOTONIC, next);
    const long ns = next->tv_nsec + (long)(interval_ms % MS_PER_S) * NS_PER_MS;
    next->tv_sec += (time_t)(interval_ms / MS_PER_S) + ns / (MS_PER_S * NS_PER_MS);
    next->tv_nsec = ns % (MS_PER_S * NS_PER_MS);
}

bool ping(const char *path, const ping_options *options, bool as_json)
{
    json j = {.out = stdout};
    totals t = {0};
    struct timespec next = {0};
    while (t.sent < options->count) {
        outcome o = {.sequence = t.sent + 1};
        keep_pace(&next, options->interval_ms);
        if (!ask(path, options, &o))
            break;
        add_up(&t, &o);
        if (as_json)
            write_outcome(&j, options->pw, &o);
        else
            print_outcome(options->pw, &o);
    }
    if (t.sent && as_json)
        write_totals(&j, &t);
    else if (t.sent)
        print_totals(options->pw, &t);
    return t.answered == options->count;
}
