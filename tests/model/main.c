/* The scenarios, and the command line: model shallow|deep|BOUND [SCENARIO]... */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

#define HIGHEST_BOUND 15

#define PREFERENCE (BIT(PREFER) | BIT(AVOID))
#define METHOD (BIT(NEGOTIATE_STATUS) | BIT(TLV_ONLY) | BIT(WITHDRAW_ONLY))
#define TIME (BIT(EARLY_TIMEOUT) | BIT(PAUSE))
#define GROUP (BIT(GROUP_FAULT) | BIT(GROUP_DISABLE) | BIT(TUNNEL_FAULT) | BIT(OTHER_GROUP))
#define SHORTAGE (BIT(LABELS_RUN_OUT) | BIT(TICK_BLOCKED) | BIT(TICK_FAILING))
#define LIFE (BIT(ADD_OR_REMOVE) | BIT(DISABLE))
#define DAILY (PREFERENCE | LIFE | BIT(CIRCUIT_FAULT) | BIT(LOSE_SESSION) | BIT(RESTART_SEQUENCE))
#define EVERYTHING (BIT(ACTIONS) - BIT(FIRST_INPUT))
#define FOR_ONE (EVERYTHING & ~GROUP)

#define FRR                                                                              \
    (FOREIGN | MAPS_AFTER_RELEASE | CARELESS_C_BIT | BARE_ANSWER | IGNORES_UNKNOWN_PWS | \
     JUDGES_BY_PREFERENCE)
#define ROUTER (FOREIGN | BARE_WITHDRAW)
#define LITERAL (FOREIGN | SILENT_ON_WRONG_C_BIT)

#define FEC128 .kind = PWIRE_FEC_PWID
#define FEC129 .kind = PWIRE_FEC_GENERALIZED

static const scenario scenarios[] = {
    {"everything-128", 2, 3, FEC128, .pws = 1, .inputs = FOR_ONE},
    {"everything-129", 2, 3, FEC129, .pws = 1, .inputs = FOR_ONE},
    {"slow-hosts-128", 1, 2, FEC128, .pws = 1, .inputs = FOR_ONE, .slow_hosts = true},
    {"slow-hosts-129", 1, 2, FEC129, .pws = 1, .inputs = FOR_ONE, .slow_hosts = true},
    {"preference", 3, 5, FEC128, .pws = 1, .inputs = PREFERENCE | BIT(REQUIRE)},
    {"life-128", 3, 4, FEC128, .pws = 1, .inputs = PREFERENCE | LIFE | TIME},
    {"life-129", 2, 4, FEC129, .pws = 1, .inputs = PREFERENCE | LIFE | TIME},
    {"status", 3, 5, FEC128, .pws = 1, .inputs = METHOD | BIT(CIRCUIT_FAULT)},
    {"mtu", 3, 4, FEC128, .pws = 1, .inputs = METHOD | BIT(OTHER_MTU) | BIT(ADD_OR_REMOVE)},
    {"shortage", 2, 3, FEC128, .pws = 1, .inputs = PREFERENCE | SHORTAGE | BIT(RESTART_SEQUENCE),
     .slow_hosts = true},
    {"single-sided", 2, 4, FEC129, .pws = 1, .inputs = DAILY | TIME, .accepts = true},
    {"groups-128", 2, 3, FEC128, .pws = 2,
     .inputs = GROUP | LIFE | BIT(EARLY_TIMEOUT) | BIT(REFRESH)},
    {"groups-129", 2, 3, FEC129, .pws = 2,
     .inputs = GROUP | LIFE | BIT(EARLY_TIMEOUT) | BIT(REFRESH)},
    {"wildcards-rejected", 2, 3, FEC128, .pws = 2, .inputs = GROUP | LIFE | BIT(REFRESH),
     .wildcards = REJECTS_WILDCARDS},
    {"wildcards-ignored", 2, 3, FEC129, .pws = 2, .inputs = GROUP | LIFE,
     .wildcards = IGNORES_WILDCARD_WITHDRAWS},
    {"frr", 3, 5, FEC128, .pws = 1, .inputs = DAILY | TIME, .quirks = FRR},
    {"frr-forgetful", 2, 4, FEC128, .pws = 1, .inputs = DAILY | TIME,
     .quirks = FRR | DROPS_MAPPINGS},
    {"router", 2, 4, FEC128, .pws = 1, .inputs = DAILY | TIME, .quirks = ROUTER},
    {"literal", 2, 4, FEC128, .pws = 1, .inputs = DAILY | TIME, .quirks = LITERAL},
    {"deaf", 2, 4, FEC128, .pws = 1, .inputs = DAILY | TIME, .quirks = ROUTER | IGNORES_REQUESTS},
    {"refusing", 2, 4, FEC128, .pws = 1, .inputs = DAILY | TIME,
     .quirks = ROUTER | REFUSES_REQUESTS},
    {"short-of-labels", 3, 4, FEC128, .pws = 1, .inputs = DAILY | BIT(LABELS_RUN_OUT),
     .quirks = ROUTER},
    {"slow", 2, 4, FEC128, .pws = 1, .inputs = DAILY | TIME, .quirks = ROUTER | ANSWERS_SLOWLY},
    {"repeating", 2, 4, FEC128, .pws = 1, .inputs = DAILY | BIT(REPEAT_MAPPING), .quirks = ROUTER},
};

static bool chosen(const scenario *what, char **names)
{
    for (char **name = names; *name; name++)
        if (strcmp(*name, what->name) == 0)
            return true;
    return !*names;
}

static unsigned long bound_for(const scenario *what, const char *word)
{
    if (strcmp(word, "shallow") == 0)
        return what->shallow;
    if (strcmp(word, "deep") == 0)
        return what->deep;
    char *rest;
    const unsigned long bound = strtoul(word, &rest, 10);
    return rest == word || *rest ? HIGHEST_BOUND + 1 : bound;
}

int main(int argc, char **argv)
{
    size_t total = 0;
    for (const scenario *what = scenarios; argc > 1 && what < scenarios + COUNT(scenarios);
         what++) {
        const unsigned long bound = bound_for(what, argv[1]);
        if (!chosen(what, argv + 2) || bound > HIGHEST_BOUND)
            continue;
        /* Lower bounds cost little, and find a violation with the fewest inputs. */
        size_t states = 0;
        for (unsigned inputs = 0; inputs <= bound; inputs++)
            states = explore(what, inputs);
        printf("%-18s %2lu inputs %10zu states\n", what->name, bound, states);
        fflush(stdout);
        total += states;
    }
    if (total == 0) {
        fprintf(stderr, "usage: model shallow|deep|0..%d [SCENARIO]...\n", HIGHEST_BOUND);
        return 2;
    }
    printf("every property holds in all %zu states\n", total);
    return 0;
}
