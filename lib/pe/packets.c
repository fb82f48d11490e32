/* The calls that take frames and packets. They are the forwarder's built-in worker. */
#include "forward/from_circuit.h"
#include "forward/from_network.h"
#include "forward/send.h"
#include "pe/work.h"

int pwire_pe_receive_packets(pwire_pe *pe, const pwire_address *from, pwire_packet *packets,
                             size_t count, pwire_time now)
{
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    pwire_forward_packets(&pe->worker, from, packets, count);
    return pwire_pe_leave(pe, 0);
}

int pwire_pe_receive_frames(pwire_pe_circuit *circuit, pwire_packet *frames, size_t count,
                            pwire_time now)
{
    pwire_pe *pe = circuit->pe;
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    pwire_forward_frames(&pe->worker, pe_circuit_entry(circuit), frames, count);
    return pwire_pe_leave(pe, 0);
}

int pwire_pe_pw_send_channel(pwire_pe_pw *pw, pwire_packet *message, uint16_t channel,
                             pwire_time now)
{
    pwire_pe *pe = pw->pe;
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    return pwire_pe_leave(
        pe, pwire_forward_send_channel(&pe->worker, pe_pw_entry(pw), message, channel));
}
