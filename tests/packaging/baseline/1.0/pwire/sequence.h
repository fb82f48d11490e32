/**
 * @file
 * The rules for sequence numbers (RFC 4385 4, Y.1415 8.3.3), for hosts with their own data plane.
 */
#ifndef PWIRE_SEQUENCE_H
#define PWIRE_SEQUENCE_H

#include <pwire/core.h>

PWIRE_BEGIN_DECLS

/** The number that a new pseudowire sends first, and expects first. */
#define PWIRE_SEQUENCE_FIRST 1u

/** Returns the number that follows `number`. After 65535 comes 1. */
PWIRE_API uint16_t pwire_sequence_next(uint16_t number);

/**
 * Tells whether a packet is in order, and if it is, moves `expected` past it.
 *
 * A packet numbered 0 is in order and moves nothing.
 *
 * @param expected The receiver's state, which starts as ::PWIRE_SEQUENCE_FIRST.
 * @param received The packet's number.
 * @param lost Gets how many numbers were skipped; 0 for a packet out of order. May be NULL.
 */
PWIRE_API bool pwire_sequence_accept(uint16_t *expected, uint16_t received, uint16_t *lost);

PWIRE_END_DECLS
#endif
