/* The networks that are searched, and with how many events. */
#include <stdlib.h>
#include <string.h>

#include "world.h"

static const scenario scenarios[] = {
    {"revert at once", "AB AB", {AT_ONCE, AT_ONCE}, BEST | PROMPT, {2, 3}},
    {"revert later", "AB AB", {DELAYED, DELAYED}, BEST | PROMPT, {2, 2}},
    {"never revert", "AB AB", {NEVER, NEVER}, PROMPT, {2, 2}},
    {"mixed", "AB AB", {AT_ONCE, NEVER}, PROMPT, {1, 2}},
    {"mixed the other way", "AB AB", {NEVER, DELAYED}, PROMPT, {1, 2}},
    {"opposite, at once", "AB AB", {AT_ONCE, AT_ONCE}, OPPOSITE | PROMPT, {2, 2}},
    {"opposite, later", "AB AB", {DELAYED, DELAYED}, OPPOSITE | PROMPT, {1, 2}},
    {"opposite, never", "AB AB", {NEVER, NEVER}, OPPOSITE | PROMPT, {1, 2}},
    {"opposite, mixed", "AB AB", {AT_ONCE, NEVER}, OPPOSITE | PROMPT, {1, 2}},
    {"cold", "AB AB", {AT_ONCE, DELAYED}, COLD | BEST, {1, 1}},
    {"cold, opposite", "AB AB", {NEVER, AT_ONCE}, COLD | OPPOSITE, {0, 1}},
    {"cold", "AB AB AB", {DELAYED, DELAYED}, COLD | BEST, {0, 0}},
    {"revert later", "AB AB AB", {DELAYED, DELAYED}, BEST, {1, 2}},
    {"revert at once", "AB AB AB", {AT_ONCE, AT_ONCE}, BEST, {1, 2}},
    {"never revert", "AB AB AB", {NEVER, NEVER}, 0, {1, 2}},
    {"opposite, mixed", "AB AB AB", {DELAYED, AT_ONCE}, OPPOSITE | PROMPT, {1, 1}},
    {"master", "AB AB", {DELAYED, DELAYED}, MASTER | BEST | PROMPT, {2, 3}},
    {"master, opposite, never", "AB AB", {NEVER, AT_ONCE}, MASTER | OPPOSITE | PROMPT, {2, 2}},
    {"master, opposite", "AB AB AB", {AT_ONCE, NEVER}, MASTER | OPPOSITE | BEST | PROMPT, {2, 2}},
    {"plain peers", "AB AC", {DELAYED, PLAIN, PLAIN}, BEST | PROMPT, {2, 3}},
    {"plain peers, never", "AB AC", {NEVER, PLAIN, PLAIN}, PROMPT, {2, 3}},
    {"plain peers, master", "AB AC", {DELAYED, PLAIN, PLAIN}, MASTER | BEST | PROMPT, {2, 3}},
    {"a set and a plain peer", "AB AB AC", {DELAYED, DELAYED, PLAIN}, BEST, {1, 2}},
    {"a set and a plain peer", "AC AB AB", {AT_ONCE, AT_ONCE, PLAIN}, BEST, {1, 2}},
    {"the same, cold", "AC AB AB", {DELAYED, DELAYED, PLAIN}, COLD | BEST, {0, 0}},
    {"the same, opposite", "AB AC AB", {NEVER, AT_ONCE, PLAIN}, OPPOSITE, {1, 2}},
    {"the same, from the higher end", "CB CB CA", {PLAIN, AT_ONCE, DELAYED}, BEST, {1, 2}},
    {"the same, master", "AB AB AC", {DELAYED, NEVER, PLAIN}, MASTER | BEST | PROMPT, {2, 2}},
    {"RFC 6870 A.2", "AC AD BC BD", {AT_ONCE, AT_ONCE, AT_ONCE, AT_ONCE}, PAIRED | PROMPT, {1, 2}},
    {"requests ignored", "AB AB", {DELAYED, PLAIN}, BEST, {1, 2}},
    {"requests ignored, opposite", "AB AB AB", {AT_ONCE, PLAIN}, OPPOSITE, {1, 2}},
    {"requests ignored by the lower end", "AB AB AB", {PLAIN, DELAYED}, OPPOSITE, {1, 2}},
    {"no status", "AB AB AB", {DELAYED, AT_ONCE}, NO_STATUS | BEST, {2, 3}},
    {"no status, cold", "AB AB AB", {DELAYED, AT_ONCE}, NO_STATUS | COLD | BEST, {0, 1}},
};

/* It takes "deep" for wider bounds, or the number of one scenario and that of its events. */
int main(int argc, char **argv)
{
    const bool deep = argc == 2 && strcmp(argv[1], "deep") == 0;
    if (argc == 3) {
        const unsigned long number = strtoul(argv[1], NULL, 10);
        if (number >= COUNT(scenarios))
            return 2;
        check_scenario(&scenarios[number], (uint8_t)strtoul(argv[2], NULL, 10));
        return 0;
    }
    for (const scenario *plan = scenarios; plan < scenarios + COUNT(scenarios); plan++)
        check_scenario(plan, plan->events[deep]);
    return 0;
}
