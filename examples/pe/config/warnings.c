/* What a file may say, since earlier releases took it, though it is probably a mistake. */
#include <inttypes.h>

#include "pe/config/grammar.h"

static void warn_of_core_link(const config *c, const circuit_statement *circuit,
                              warning_handler *warn)
{
    problem what;
    config_refuse(c, &circuit->head, &what,
                  "the %s of line %" PRIu32 " uses this interface too, so the customer can "
                  "reach this host and forge packets of the core; give the circuit a vlan, or an "
                  "interface of its own",
                  grammars[circuit->core->kind].keyword, circuit->core->line);
    warn(what.text);
}

void config_warn(const config *c, warning_handler *warn)
{
    EACH (const circuit_statement, circuit, c, CIRCUIT)
        if (circuit->core && !circuit_is_by_vlan(circuit))
            warn_of_core_link(c, circuit, warn);
}
