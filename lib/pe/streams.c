#include "pe/streams.h"

#include "pe/work.h"

/* A speaker knows a neighbour by our record of it; the host, by its own context. */
static pwire_path host_path(const pwire_path *path)
{
    pwire_path theirs = *path;
    theirs.context = ((const pwire_pe_neighbor *)path->context)->context;
    return theirs;
}

static void send_datagram(void *user, const pwire_path *path, pwire_bytes datagram)
{
    const pwire_transport *host = user;
    const pwire_path theirs = host_path(path);
    host->send_datagram(host->user, &theirs, datagram);
}

static int connect_stream(void *user, const pwire_path *path, pwire_stream *stream)
{
    const pwire_transport *host = user;
    const pwire_path theirs = host_path(path);
    return host->connect(host->user, &theirs, stream);
}

static size_t write_stream(void *user, pwire_stream stream, pwire_bytes octets)
{
    const pwire_transport *host = user;
    return host->write(host->user, stream, octets);
}

static void close_stream(void *user, pwire_stream stream)
{
    const pwire_transport *host = user;
    host->close(host->user, stream);
}

/* What the host lacks stays missing, so that the speaker can refuse it. */
pwire_transport pwire_pe_speaker_transport(pwire_pe *pe)
{
    const pwire_transport *host = &pe->transport;
    return (pwire_transport){
        .size = host->size,
        .user = &pe->transport,
        .send_datagram = host->send_datagram ? send_datagram : NULL,
        .connect = host->connect ? connect_stream : NULL,
        .write = host->write ? write_stream : NULL,
        .close = host->close ? close_stream : NULL,
    };
}

int pwire_pe_receive_datagram(pwire_pe *pe, const pwire_address *from, pwire_bytes datagram,
                              pwire_time now)
{
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    int error = PWIRE_E_NOT_ELIGIBLE;
    if (pe->ldp_speaker)
        error = pwire_ldp_speaker_receive_datagram(pe->ldp_speaker, from, datagram, pe_now(pe));
    return pwire_pe_leave(pe, error);
}

int pwire_pe_accept(pwire_pe *pe, pwire_stream stream, const pwire_address *from, uint16_t port,
                    pwire_time now)
{
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    int error = PWIRE_E_NOT_ELIGIBLE;
    if (port == PWIRE_LDP_PORT && pe->ldp_speaker)
        error = pwire_ldp_speaker_accept(pe->ldp_speaker, stream, from, pe_now(pe));
    else if (port == PWIRE_BGP_PORT && pe->bgp_speaker)
        error = pwire_bgp_speaker_accept(pe->bgp_speaker, stream, from, pe_now(pe));
    return pwire_pe_leave(pe, error);
}

int pwire_pe_read(pwire_pe *pe, pwire_stream stream, pwire_bytes octets, pwire_time now)
{
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    int error = PWIRE_E_NOT_FOUND;
    if (pe->ldp_speaker)
        error = pwire_ldp_speaker_read(pe->ldp_speaker, stream, octets, pe_now(pe));
    if (error == PWIRE_E_NOT_FOUND && pe->bgp_speaker)
        error = pwire_bgp_speaker_read(pe->bgp_speaker, stream, octets, pe_now(pe));
    return pwire_pe_leave(pe, error);
}

int pwire_pe_writable(pwire_pe *pe, pwire_stream stream)
{
    if (pe->forwarder.busy)
        return PWIRE_E_BUSY;
    int error = PWIRE_E_NOT_FOUND;
    if (pe->ldp_speaker)
        error = pwire_ldp_speaker_writable(pe->ldp_speaker, stream);
    if (error == PWIRE_E_NOT_FOUND && pe->bgp_speaker)
        error = pwire_bgp_speaker_writable(pe->bgp_speaker, stream);
    return error;
}

int pwire_pe_closed(pwire_pe *pe, pwire_stream stream, pwire_time now)
{
    if (pwire_pe_enter(pe, now))
        return PWIRE_E_BUSY;
    int error = PWIRE_E_NOT_FOUND;
    if (pe->ldp_speaker)
        error = pwire_ldp_speaker_closed(pe->ldp_speaker, stream, pe_now(pe));
    if (error == PWIRE_E_NOT_FOUND && pe->bgp_speaker)
        error = pwire_bgp_speaker_closed(pe->bgp_speaker, stream, pe_now(pe));
    return pwire_pe_leave(pe, error);
}
