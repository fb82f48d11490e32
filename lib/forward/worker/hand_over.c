#include "forward/worker/hand_over.h"

#include "forward/exit.h"

/* The associated channel has no sequence numbers, and whole frames no part in reassembly. */
static bool needs_order(const pwire_circuit *half, const pwire_stack_walk *found,
                        const pwire_packet *packet)
{
    const size_t word_at =
        found->offset + (size_t)(pwire_circuit_has(half, PWIRE_FLOW_LABEL) ? 2 : 1) * PWIRE_WORD;
    if (!(half->options & (PWIRE_SEQUENCING | PWIRE_FRAGMENTS)) || found->alert ||
        packet->length < word_at + PWIRE_WORD ||
        pwire_label_entry_unpack(pwire_load32(packet->data + found->offset)).ttl <= 1)
        return false;
    const uint32_t word = pwire_load32(packet->data + word_at);
    return !(word & PWIRE_WORD_NIBBLE) &&
           (pwire_circuit_has(half, PWIRE_SEQUENCING) || word & PWIRE_WORD_FRAGMENT);
}

bool pwire_worker_set_aside(const pwire_circuit *half, const pwire_stack_walk *found,
                            pwire_packet *packet)
{
    if (!needs_order(half, found, packet))
        return false;
    pwire_packet_place(packet, packet->data + found->offset,
                       packet->length - (uint32_t)found->offset);
    packet->verdict = PWIRE_HANDED_OVER;
    return true;
}

void pwire_worker_hand_over(pwire_worker *worker, const fwd_pw *pw, fwd_direction way,
                            pwire_packet *packets, size_t count)
{
    const fwd_exit exit = {.kind = FWD_TO_WORKER,
                           .worker = pw->workers[way],
                           .number = pw->port.entry.id * FWD_DIRECTIONS + way};
    if (worker->config.hand_over)
        pwire_forward_exit(worker, &exit, packets, count);
    else
        pwire_forward_drop(worker, packets, count, PWIRE_DROP_WRONG_WORKER);
}
