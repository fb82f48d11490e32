#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "pe/ping.h"
#include "pe/run.h"
#include "pe/show/views.h"

#define US_PER_S 1000000u

/* One that BGP has discovered is named as "show" has it: VPLS/VE, or VPLS/ADDRESS. */
static pwire_pe_pw *find_pw(const edge *e, const char *name)
{
    const statement *own = config_find(e->config, "pw %s", name);
    if (own)
        return own->object ? own->object->pw : NULL;
    const char *slash = strrchr(name, '/');
    const statement *vpls =
        slash ? config_find(e->config, "vpls %.*s", (int)(slash - name), name) : NULL;
    for (pwire_pe_pw *pw = NULL; vpls && vpls->object && (pw = pwire_pe_next_pw(e->pe, pw));) {
        pwire_pe_pw_state state = {.size = sizeof state};
        char its[PW_NAME_TEXT] = "";
        pwire_pe_pw_get_state(pw, &state);
        if (state.vpls_context == vpls->object)
            view_pw_name(pw, its);
        if (strcmp(its, name) == 0)
            return pw;
    }
    return NULL;
}

static void explain(int error, const pwire_pe_pw_state *state, FILE *out)
{
    if (error == PWIRE_E_STATE)
        fprintf(out, "it has no label to send on, and is down (%s)",
                pwire_reason_name(state->reason));
    else if (error == PWIRE_E_UNSUPPORTED)
        fputs("its ends have not agreed on LSP ping; see the option vccv", out);
    else if (error == PWIRE_E_LIMIT)
        fputs("the request is too long for its tunnel, or above 9216 octets", out);
    else
        fputs(pwire_error_name(error), out);
}

static uint32_t take_number(const char **text)
{
    const unsigned long number = strtoul(*text, NULL, 10);
    *text += strcspn(*text, " ");
    *text += **text == ' ';
    return (uint32_t)number;
}

/* The request is "SEQUENCE SIZE REPLY-MODE NAME". A random handle keeps out forged replies. */
void ping_serve(router *r, control_client *client, const char *request, FILE *out)
{
    pwire_pe_ping one = {.size = sizeof one, .sequence = take_number(&request)};
    one.length = take_number(&request);
    one.reply_mode = (uint8_t)take_number(&request);
    pwire_pe_pw *pw = find_pw(&r->host.edge, request);
    if (!pw) {
        fputs("expected the name of a pseudowire", out);
        return;
    }
    pwire_pe_pw_state state = {.size = sizeof state};
    pwire_pe_pw_get_state(pw, &state);
    const pwire_address *ours = config_ours(r->host.edge.config, &state.address);
    if (getrandom(&one.handle, sizeof one.handle, 0) < 0 ||
        (one.reply_mode == PWIRE_ECHO_BY_UDP && !oam_listen(&r->oam, ours))) {
        fprintf(out, "cannot wait for a reply: %s", strerror(errno));
        return;
    }
    const int error = pwire_pe_pw_ping(pw, &one, loop_read_clock(&r->host.loop));
    oam_flush(&r->oam);
    if (error) {
        explain(error, &state, out);
        return;
    }
    fprintf(out, "sent %" PRIu32 " %s\n", one.length, address_to_text(&state.address).text);
    control_defer(client, REQUEST_PING, one.handle);
}

/* A reply repeats the time at which its request left. */
void ping_tell_reply(void *user, const pwire_address *from, const pwire_echo *reply, size_t length)
{
    const uint64_t elapsed = oam_time_of_day() - reply->sent;
    const uint64_t us = elapsed >> 40 ? 0 : elapsed * US_PER_S >> 32;
    char text[ADDRESS_TEXT + 80];
    snprintf(text, sizeof text, "reply %zu %u %u %" PRIu64 " %s\n", length, reply->return_code,
             reply->return_subcode, us, address_to_text(from).text);
    control_finish(user, REQUEST_PING, reply->handle, text);
}
