/* RFC 4623: one frame being put together, from fragments that arrive in order with none missing. */
#ifndef PWIRE_DATAPLANE_PW_REASSEMBLY_H
#define PWIRE_DATAPLANE_PW_REASSEMBLY_H

#include "dataplane/outcome.h"
#include "wire/mpls.h"

typedef struct pwire_reassembly {
    uint8_t *memory;
    uint32_t capacity;
    uint32_t length; /* 0 while no frame is begun */
    uint16_t next;   /* the number of the fragment that must follow */
    uint8_t flags;   /* of all its fragments together, so that no congestion mark is lost */
} pwire_reassembly;

static inline void pwire_reassembly_finish(pwire_reassembly *reassembly)
{
    reassembly->length = 0;
    reassembly->flags = 0;
}

/* Gives up the frame that is begun, if there is one. */
void pwire_reassembly_abandon(pwire_reassembly *reassembly, pwire_tally *tally);

/*
 * Takes a fragment: PWIRE_HELD, a drop, or for the last one PWIRE_DELIVER, with `payload` and the
 * word's flags now the whole frame's. That changes no state, so the last can be offered again.
 */
pwire_outcome pwire_reassembly_add(pwire_reassembly *reassembly, pwire_tally *tally,
                                   pwire_control_word *word, pwire_bytes *payload);

#endif
