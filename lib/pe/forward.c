/* The path of frames and packets. A run that goes the same way goes as one burst. */
#include "pe/pe.h"

#include "dataplane/ethernet.h"

/* How many packets from the first on share its verdict and its context. */
static size_t run_length(const pwire_packet *packets, size_t count)
{
    size_t length = 1;
    while (length < count && packets[length].verdict == packets->verdict &&
           packets[length].context == packets->context)
        length++;
    return length;
}

static void drop(pwire_pe *pe, pwire_packet *packets, size_t count, uint8_t reason)
{
    pe->drops[reason] += count;
    for (size_t i = 0; i < count; i++) {
        packets[i].verdict = PWIRE_DROP;
        packets[i].reason = reason;
    }
}

static void punt(const pwire_pe *pe, void *context, const pwire_packet *packets, size_t count)
{
    for (size_t i = 0; pe->config.to_host && i < count; i++)
        pe->config.to_host(pe->config.user, context, &packets[i]);
}

static void hand_over_ip(const pwire_pe *pe, const pwire_packet *packets, size_t count)
{
    for (size_t i = 0; i < count; i++)
        pe->config.receive_ip(pe->config.user, &packets[i]);
}

static void send_packets(const pwire_pe_pw *pw, const pwire_packet *packets, size_t count)
{
    const pwire_pe_config *host = &pw->pe->config;
    if (pw->remote->way != PE_HOST_TUNNEL && pw->pe->lsps)
        pw->pe->lsp_calls->send_by_lsp(pw->pe, pw->remote, packets, count);
    else if (host->send_packets)
        host->send_packets(host->user, &pw->remote->address, packets, count);
}

static void send_frames(const pwire_pe_circuit *circuit, const pwire_packet *frames, size_t count)
{
    const pwire_pe_config *host = &circuit->pe->config;
    if (host->send_frames)
        host->send_frames(host->user, circuit->context, frames, count);
}

static void send_fragments(const pwire_pe_pw *pw, pwire_packet *packet)
{
    while (packet->verdict == PWIRE_TO_FRAGMENT) {
        pwire_writer out = {.data = pw->pe->fragment + PWIRE_HEADROOM, .capacity = PE_FRAGMENT_MAX};
        if (pwire_encap_fragment(pw->encap, packet, &out)) {
            drop(pw->pe, packet, 1, PWIRE_DROP_TUNNEL_MTU);
            return;
        }
        const pwire_packet piece = {.data = out.data,
                                    .length = (uint32_t)out.length,
                                    .headroom = PWIRE_HEADROOM,
                                    .flow = packet->flow};
        send_packets(pw, &piece, 1);
    }
    send_packets(pw, packet, 1);
}

/* Acts on the verdicts of a pseudowire's sending half. */
static void send_encapsulated(const pwire_pe_pw *pw, pwire_packet *packets, size_t count)
{
    for (size_t at = 0, run; at < count; at += run) {
        run = run_length(&packets[at], count - at);
        if (packets[at].verdict == PWIRE_DELIVER)
            send_packets(pw, &packets[at], run);
        else if (packets[at].verdict == PWIRE_TO_HOST)
            punt(pw->pe, pw->context, &packets[at], run);
        else if (packets[at].verdict == PWIRE_TO_FRAGMENT)
            for (size_t i = 0; i < run; i++)
                send_fragments(pw, &packets[at + i]);
    }
}

static void encapsulate(const pwire_pe_pw *pw, pwire_packet *frames, size_t count)
{
    if (pwire_encap_burst(pw->encap, frames, count) == count)
        send_packets(pw, frames, count);
    else
        send_encapsulated(pw, frames, count);
}

static void leave_bridge(pe_port *port, pwire_packet *frames, size_t count)
{
    if (port->is_pw)
        encapsulate(PWIRE_OWNER(port, pwire_pe_pw, port), frames, count);
    else if (PWIRE_OWNER(port, pwire_pe_circuit, port)
                 ->up) /* it is blocked only at the next tick */
        send_frames(PWIRE_OWNER(port, pwire_pe_circuit, port), frames, count);
}

/* In tagged mode a pseudowire moves the addresses into the head room, to make way for its tag. */
static void undo_tags(const pe_port *port, const pwire_packet *frames, const pwire_packet *sent,
                      size_t count)
{
    if (!port->is_pw ||
        PWIRE_OWNER(port, pwire_pe_pw, port)->binding.type != PWIRE_PW_ETHERNET_TAGGED)
        return;
    for (size_t i = 0; i < count; i++)
        if (sent[i].verdict == PWIRE_DELIVER)
            memmove(frames[i].data, frames[i].data - PWIRE_VLAN_TAG, PWIRE_ETHERNET_ADDRESSES);
}

/* Only descriptors are copied: each pseudowire writes its own labels into the same head room. */
static void flood(pwire_pe *pe, const pe_port *in, const pwire_packet *frames, size_t count)
{
    for (pwire_bridge_port *out = NULL; (out = pwire_bridge_flood_next(in->port, out));) {
        for (size_t at = 0; at < count; at += PE_FLOOD_BURST) {
            const size_t burst = PWIRE_MIN(count - at, PE_FLOOD_BURST);
            for (size_t i = 0; i < burst; i++) {
                pe->copies[i] = frames[at + i];
                pe->copies[i].verdict = PWIRE_DELIVER;
            }
            leave_bridge(pwire_bridge_port_context(out), pe->copies, burst);
            undo_tags(pwire_bridge_port_context(out), &frames[at], pe->copies, burst);
        }
    }
}

static void bridge(pwire_pe_vpls *vpls, const pe_port *in, pwire_packet *frames, size_t count)
{
    pwire_bridge_burst(vpls->bridge, in->port, frames, count, vpls->pe->clock.now);
    pwire_pe_watch_bridge(vpls);
    for (size_t at = 0, run; at < count; at += run) {
        run = run_length(&frames[at], count - at);
        if (frames[at].verdict == PWIRE_DELIVER)
            leave_bridge(frames[at].context, &frames[at], run);
        else if (frames[at].verdict == PWIRE_FLOOD)
            flood(vpls->pe, in, &frames[at], run);
    }
}

static void deliver(const pwire_pe_pw *pw, pwire_packet *frames, size_t count)
{
    if (pw->circuit)
        send_frames(pw->circuit, frames, count);
    else if (pw->vpls)
        bridge(pw->vpls, &pw->port, frames, count);
    else
        drop(pw->pe, frames, count, PWIRE_DROP_NO_CIRCUIT);
}

/* RFC 4385 4.2: a sequence number that we cannot process may count as a receive fault. */
static void look_for_sequence_fault(pwire_pe_pw *pw, const pwire_packet *dropped, size_t count)
{
    for (size_t i = 0; i < count && !pw->sequence_fault; i++) {
        pw->sequence_fault = dropped[i].reason == PWIRE_DROP_SEQUENCE_FAULT;
        if (pw->sequence_fault)
            pwire_pe_status_changed(pw);
    }
}

int pwire_pe_receive_packets(pwire_pe *pe, const pwire_address *from, pwire_packet *packets,
                             size_t count, pwire_time now)
{
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    pwire_pe_identify_sender(pe, from, packets, count);
    pwire_label_table_burst(pe->labels, packets, count);

    for (size_t at = 0, run; at < count; at += run) {
        run = run_length(&packets[at], count - at);
        pwire_pe_pw *pw = packets[at].context;
        if (packets[at].verdict == PWIRE_DELIVER)
            deliver(pw, &packets[at], run);
        else if (packets[at].verdict == PWIRE_TO_HOST && pw)
            punt(pe, pw->context, &packets[at], run);
        else if (packets[at].verdict == PWIRE_TO_HOST)
            hand_over_ip(pe, &packets[at], run);
        else if (packets[at].verdict == PWIRE_DROP && pw)
            look_for_sequence_fault(pw, &packets[at], run);
    }
    return pwire_pe_leave(pe, 0);
}

static void forward_by_dlci(const pwire_pe_circuit *circuit, pwire_packet *frames, size_t count)
{
    pwire_dlci_table_burst(circuit->dlcis, frames, count);
    for (size_t at = 0, run; at < count; at += run) {
        run = run_length(&frames[at], count - at);
        if (frames[at].context)
            send_encapsulated(frames[at].context, &frames[at], run);
        else if (frames[at].verdict == PWIRE_TO_HOST)
            punt(circuit->pe, circuit->context, &frames[at], run);
    }
}

static pwire_pe_pw *pw_of_tag(const pwire_pe_circuit *circuit, const uint8_t *tag)
{
    pwire_pe_pw *pw = pwire_pe_find_vlan(circuit, pwire_load16(tag + 2) & PWIRE_VLAN_ID);
    if (!pw)
        return NULL;
    const uint16_t tpid = pw->options.vlan_tpid ? pw->options.vlan_tpid : PWIRE_TPID_CUSTOMER;
    return pwire_load16(tag) == tpid ? pw : NULL;
}

static pwire_pe_pw *pw_of_frame(const pwire_pe_circuit *circuit, const pwire_packet *frame)
{
    if (frame->length < PWIRE_ETHERNET_HEADER + PWIRE_VLAN_TAG)
        return circuit->whole;
    pwire_pe_pw *pw = pw_of_tag(circuit, frame->data + PWIRE_ETHERNET_ADDRESSES);
    if (pw)
        return pw;
    if (circuit->whole || pwire_ethernet_is_ordinary(frame->data))
        return circuit->whole;
    /* The link's own control frames have no tag. The oldest pseudowire punts or drops them. */
    return PWIRE_OWNER(pwire_list_first(&circuit->pws), pwire_pe_pw, in_service);
}

static void forward_by_vlan(const pwire_pe_circuit *circuit, pwire_packet *frames, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        frames[i].context = pw_of_frame(circuit, &frames[i]);
        frames[i].verdict = PWIRE_DELIVER;
    }
    for (size_t at = 0, run; at < count; at += run) {
        run = run_length(&frames[at], count - at);
        if (frames[at].context)
            encapsulate(frames[at].context, &frames[at], run);
        else
            drop(circuit->pe, &frames[at], run, PWIRE_DROP_WRONG_VLAN);
    }
}

int pwire_pe_receive_frames(pwire_pe_circuit *circuit, pwire_packet *frames, size_t count,
                            pwire_time now)
{
    pwire_pe *pe = circuit->pe;
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    if (count == 0)
        return pwire_pe_leave(pe, 0);
    if (circuit->vpls && !circuit->up && pwire_linked(&circuit->port.in_stale))
        drop(pe, frames, count, PWIRE_DROP_PORT_BLOCKED);
    else if (circuit->vpls)
        bridge(circuit->vpls, &circuit->port, frames, count);
    else if (circuit->dlcis)
        forward_by_dlci(circuit, frames, count);
    else if (circuit->vlans.count > 0)
        forward_by_vlan(circuit, frames, count);
    else if (circuit->whole)
        encapsulate(circuit->whole, frames, count);
    else
        drop(pe, frames, count, PWIRE_DROP_PW_DOWN);
    return pwire_pe_leave(pe, 0);
}

int pwire_pe_pw_send_channel(pwire_pe_pw *pw, pwire_packet *message, uint16_t channel,
                             pwire_time now)
{
    if (pwire_pe_enter(pw->pe, now))
        return PWIRE_E_BUSY;
    const int error = pwire_encap_channel(pw->encap, message, channel);
    if (!error)
        send_packets(pw, message, 1);
    return pwire_pe_leave(pw->pe, error);
}
