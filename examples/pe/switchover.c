#include "pe/switchover.h"

#include <string.h>
#include <time.h>

#include "pe/run.h"
#include "pe/text.h"

#define WAITING "waiting for " /* the start of an answer, before the name of a member */
#define LOOK_AGAIN_NS 10000000
#define MOST_LOOKS 1000 /* which outlast a request and one to an alternate */

/* The running PE */

static const pw_statement *find_member(const edge *e, const char *name,
                                       pwire_redundancy_state *state, FILE *out)
{
    char shown[200];
    const statement *s = config_find(e->config, "pw %s", name);
    const pw_statement *pw = (const pw_statement *)s;
    *state = (pwire_redundancy_state){.size = sizeof *state};
    if (pw && pw->primary && s->object && pwire_pe_pw_get_redundancy(s->object->pw, state) == 0)
        return pw;
    fprintf(out, "'%s': expected the name of a pw that is a backup, or has one",
            escape(bytes_of(name), shown, sizeof shown));
    return NULL;
}

static bool try_switch(const pw_statement *pw, FILE *out)
{
    const bool begun = pw->head.object && pwire_pe_pw_switch_to(pw->head.object->pw) == 0;
    if (begun)
        fprintf(out, WAITING "%s", pw->name);
    return begun;
}

static void explain_refusal(const pw_statement *pw, bool is_active, FILE *out)
{
    pwire_pe_pw_state state = {.size = sizeof state};
    pwire_pe_pw_get_state(pw->head.object->pw, &state);
    if (pw->primary->set.mode == PWIRE_REDUNDANCY_SLAVE)
        fprintf(out, "pw %s is a slave, so switch at its master", pw->name);
    else if (pw->circuit && pw->circuit->oam.standby)
        fprintf(out, "the circuit of pw %s is standby", pw->name);
    else if (is_active)
        fprintf(out, "pw %s is the only one of its set that works", pw->name);
    else
        fprintf(out, "pw %s is down: %s", pw->name, pwire_reason_name(state.reason));
}

void switchover_start(const edge *e, const char *name, FILE *out)
{
    pwire_redundancy_state state;
    const pw_statement *named = find_member(e, name, &state, out);
    if (!named)
        return;
    const bool is_active = state.active == named->head.object;
    for (const pw_statement *pw = named->primary; pw; pw = pw->next_member)
        if ((pw == named) != is_active && try_switch(pw, out))
            return;
    explain_refusal(named, is_active, out);
}

void switchover_tell(const edge *e, const char *name, FILE *out)
{
    pwire_redundancy_state state;
    const pw_statement *pw = find_member(e, name, &state, out);
    if (!pw || state.active == pw->head.object)
        return;
    if (state.requested == pw->head.object)
        fprintf(out, WAITING "%s", pw->name);
    else
        fprintf(out, "pw %s has not become active: it failed, or its peer keeps it standby",
                pw->name);
}

/* The command */

bool switchover(const char *control, const char *name)
{
    problem answer, waiting = {""};
    bool answered = run_ask(control, REQUEST_SWITCHOVER, name, &answer);
    for (unsigned left = MOST_LOOKS;
         answered && left > 0 && strncmp(answer.text, WAITING, strlen(WAITING)) == 0; left--) {
        waiting = answer;
        nanosleep(&(struct timespec){.tv_nsec = LOOK_AGAIN_NS}, NULL);
        answered = run_ask(control, REQUEST_SWITCHED, waiting.text + strlen(WAITING), &answer);
    }
    if (answer.text[0])
        fprintf(stderr, "%s\n", answer.text);
    else if (answered)
        printf("pw %s is active\n", waiting.text + strlen(WAITING));
    return answered && !answer.text[0];
}
