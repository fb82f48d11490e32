#include "dataplane/pw/reassembly.h"

#include <pwire/sequence.h>

#include "base/libc.h"

void pwire_reassembly_abandon(pwire_reassembly *reassembly, pwire_tally *tally)
{
    tally->incomplete += reassembly->length > 0;
    pwire_reassembly_finish(reassembly);
}

pwire_outcome pwire_reassembly_add(pwire_reassembly *reassembly, pwire_tally *tally,
                                   pwire_control_word *word, pwire_bytes *payload)
{
    /* Appendix A: a receiver that does not wait for a missing fragment needs no timer. */
    const bool first = word->fragment == PWIRE_FRAGMENT_FIRST;
    if (first || word->sequence != reassembly->next)
        pwire_reassembly_abandon(reassembly, tally);
    if ((!first && reassembly->length == 0) || word->sequence == 0 || payload->length == 0 ||
        payload->length > reassembly->capacity - reassembly->length)
        return PWIRE_DROPPED(PWIRE_DROP_BAD_FRAGMENT);

    memcpy(reassembly->memory + reassembly->length, payload->data, payload->length);
    word->flags |= reassembly->flags;
    if (word->fragment == PWIRE_FRAGMENT_LAST) {
        *payload = (pwire_bytes){reassembly->memory, reassembly->length + payload->length};
        return PWIRE_DELIVER;
    }
    reassembly->length += (uint32_t)payload->length;
    reassembly->next = pwire_sequence_next(word->sequence);
    reassembly->flags = word->flags;
    tally->fragments++;
    return PWIRE_HELD;
}
