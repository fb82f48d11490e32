/* What the harnesses of the OAM machines share. */
#ifndef FUZZ_MACHINE_SCRIPT_H
#define FUZZ_MACHINE_SCRIPT_H

#include "fuzz.h"

/* Takes a length and that many octets, and gives them in a block that a sanitizer guards. */
static inline void fuzz_message(pwire_bytes *script, void (*take)(pwire_bytes message))
{
    const pwire_bytes message = fuzz_bytes(script, fuzz_u8(script));
    uint8_t *copy = malloc(message.length ? message.length : 1);
    FUZZ_ASSERT(copy);
    if (message.length)
        memcpy(copy, message.data, message.length);
    take((pwire_bytes){copy, message.length});
    free(copy);
}

/* From a millisecond to some weeks on, or back to the start. */
static inline pwire_time fuzz_next_time(pwire_bytes *script, pwire_time now)
{
    const uint8_t step = fuzz_u8(script);
    return step ? now + ((pwire_time)(step % 8 + 1) << step / 8) : 0;
}

#endif
