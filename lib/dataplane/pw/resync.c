#include "dataplane/pw/resync.h"

#include <pwire/sequence.h>

#define RUN_LENGTH 8u

bool pwire_resync_due(pwire_resync *run, uint16_t expected, uint16_t received)
{
    if (run->length > 0 && run->expected == expected) {
        uint16_t next = run->next;
        if (pwire_sequence_accept(&next, received, NULL)) {
            if (run->length == RUN_LENGTH - 1)
                return true;
            run->next = next;
            run->length++;
            return false;
        }
        /* A copy, or one that was overtaken, neither adds to the run nor breaks it. */
        if ((uint16_t)(next - received) <= RUN_LENGTH)
            return false;
    }
    *run = (pwire_resync){expected, pwire_sequence_next(received), 1};
    return false;
}
