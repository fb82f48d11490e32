/* The interface parameters of both ends, kept as they go on the wire. */
#include "signal/ldp/engine.h"

static bool fits_inline(size_t length)
{
    return length <= sizeof(((ldp_parameters *)NULL)->octets);
}

pwire_bytes pwire_ldp_parameters_of(const pwire_ldp_pw *pw, ldp_side side)
{
    const ldp_parameters *stored = side == LDP_OURS ? &pw->our_parameters : &pw->their_parameters;
    const size_t length =
        side == LDP_OURS ? pw->our_parameters_length : pw->their_parameters_length;
    return (pwire_bytes){fits_inline(length) ? stored->octets : stored->block, length};
}

/* Takes at most 255 octets. Storing none, or those that are there, cannot fail. */
int pwire_ldp_parameters_store(pwire_ldp_pw *pw, ldp_side side, pwire_bytes encoded)
{
    if (pwire_bytes_equal(encoded, pwire_ldp_parameters_of(pw, side)))
        return 0;
    const pwire_allocator *allocator = &ldp_engine_of(pw)->allocator;
    ldp_parameters copy = {0};
    uint8_t *octets = copy.octets;
    if (!fits_inline(encoded.length))
        octets = copy.block = pwire_allocate(allocator, encoded.length);
    if (!octets)
        return PWIRE_E_NO_MEMORY;
    pwire_bytes_copy(octets, encoded);

    ldp_parameters *stored = side == LDP_OURS ? &pw->our_parameters : &pw->their_parameters;
    uint8_t *length = side == LDP_OURS ? &pw->our_parameters_length : &pw->their_parameters_length;
    if (!fits_inline(*length))
        pwire_release(allocator, stored->block, *length);
    *stored = copy;
    *length = (uint8_t)encoded.length;
    return 0;
}

void pwire_ldp_parameters_read(const pwire_ldp_pw *pw, ldp_side side, pwire_pw_parameters *read)
{
    pwire_reader in = pwire_reader_of(pwire_ldp_parameters_of(pw, side));
    pwire_pw_parameters_read(&in, read, NULL);
}
