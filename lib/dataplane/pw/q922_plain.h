/*
 * What the fast paths of Frame Relay share. They take a two-octet address as one number:
 *
 *   DLCI (6)  C/R  0    DLCI (4)  FECN  BECN  DE  1
 */
#ifndef PWIRE_DATAPLANE_PW_Q922_PLAIN_H
#define PWIRE_DATAPLANE_PW_Q922_PLAIN_H

#include "dataplane/pw/circuit.h"
#include "wire/q922.h"

#define PWIRE_Q922_DLCI_BITS 0xfcf0u
#define PWIRE_Q922_EA_BITS 0x0101u
#define PWIRE_Q922_EA_OF_TWO 0x0001u
#define PWIRE_Q922_CR_SHIFT 9
#define PWIRE_Q922_CONGESTION 0xeu /* FECN, BECN and DE, which lie as in a control word's flags */
#define PWIRE_Q922_MARKS (PWIRE_MARK_FECN | PWIRE_MARK_BECN | PWIRE_MARK_DE)
#define PWIRE_Q922_FIRST_USER_DLCI 16u
#define PWIRE_Q922_PROTOCOL_HEADER 2u /* which RFC 8077 6.4 leaves out of the MTU */

/* Whether its frames may take them. Where size matters more than speed, they are left out. */
static inline bool pwire_q922_is_plain(const pwire_circuit *circuit)
{
    const pwire_dataplane_config *config = &circuit->config;
    return PWIRE_FOR_SPEED && pwire_circuit_is_one_dlci(circuit) && circuit->up && circuit->label &&
           !pwire_circuit_has(circuit, PWIRE_FLOW_LABEL) &&
           !pwire_circuit_has(circuit, PWIRE_FRAGMENTS) && !config->fcs_length &&
           !config->length_is_payload && config->address_length <= PWIRE_Q922_SHORTEST &&
           config->dlci < pwire_q922_highest_dlci(PWIRE_Q922_SHORTEST);
}

static inline uint32_t pwire_q922_egress_dlci(const pwire_circuit *circuit)
{
    return circuit->config.dlci ? circuit->config.dlci : PWIRE_Q922_FIRST_USER_DLCI;
}

/* The address of a DLCI, with no flag set. */
static inline uint16_t pwire_q922_plain_address(uint32_t dlci)
{
    return (uint16_t)(dlci >> 4 << 10 | (dlci & 0xf) << 4 | PWIRE_Q922_EA_OF_TWO);
}

/* The most octets that may follow the address. */
static inline uint32_t pwire_q922_longest_information(const pwire_circuit *circuit)
{
    return pwire_circuit_mtu(circuit) + PWIRE_Q922_PROTOCOL_HEADER;
}

/* RFC 4619 7.4: Martini mode has FECN and BECN the other way round. */
static inline uint32_t pwire_q922_reorder(uint32_t flags, bool martini)
{
    return martini ? flags ^ ((flags ^ flags >> 1) & 0x4) * 3 : flags;
}

#endif
