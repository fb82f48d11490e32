/**
 * @file
 * The address field that begins a Frame Relay frame (ITU-T Q.922).
 */
#ifndef PWIRE_FRAME_RELAY_H
#define PWIRE_FRAME_RELAY_H

#include <pwire/core.h>

PWIRE_BEGIN_DECLS

#define PWIRE_DLCI_MAX 0x7fffffu /**< The highest DLCI, which needs an address of four octets. */

/** A Q.922 address. */
typedef struct pwire_q922 {
    uint32_t dlci;    /**< 10, 16 or 23 bits for 2, 3 or 4 octets; 6 fewer with `has_control`. */
    uint8_t length;   /**< In octets: 2, 3 or 4. */
    bool cr;          /**< Command or response. */
    bool fecn;        /**< Forward explicit congestion notification. */
    bool becn;        /**< Backward explicit congestion notification. */
    bool de;          /**< Discard eligibility. */
    bool has_control; /**< The D/C bit: a third or fourth and last octet holds `control`. */
    uint8_t control;  /**< 6 bits of DL-CORE control, or 0. */
} pwire_q922;

/**
 * Takes an address off `in`. A fault's `status` is 0.
 * @return ::PWIRE_E_TRUNCATED, or ::PWIRE_E_MALFORMED if its extension bits end it after one octet
 *         or not after four.
 */
PWIRE_API int pwire_q922_decode(pwire_bytes *in, pwire_q922 *address, pwire_fault *fault);

/** Appends an address. ::PWIRE_E_INVALID if a member does not fit its field. */
PWIRE_API int pwire_q922_encode(pwire_writer *out, const pwire_q922 *address);

/** Tells whether the DLCI is one that link management uses: all zeros, or all ones. */
PWIRE_API bool pwire_q922_is_management(const pwire_q922 *address);

PWIRE_END_DECLS
#endif
