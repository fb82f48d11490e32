/* RFC 4385 4, Y.1415 8.3.3: sequence numbers run from 1 to 65535 and round again. */
#include <pwire/sequence.h>

#define WINDOW 32768u

uint16_t pwire_sequence_next(uint16_t number)
{
    return number == UINT16_MAX ? PWIRE_SEQUENCE_FIRST : (uint16_t)(number + 1);
}

bool pwire_sequence_accept(uint16_t *expected, uint16_t received, uint16_t *lost)
{
    if (lost)
        *lost = 0;
    if (received == 0)
        return true;

    /* Counted round the wrap, the distance leaves out 0, and the two rules become one. */
    const uint16_t skipped = (uint16_t)(received - *expected - (received < *expected));
    if (skipped >= WINDOW)
        return false;
    if (lost)
        *lost = skipped;
    *expected = pwire_sequence_next(received);
    return true;
}
