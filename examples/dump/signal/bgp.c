/* BGP, from a stream down to its messages. */
#include "dump/signal/stream.h"

/* Only an UPDATE is of protocol "bgp", so that each such line has routes to read. */
static void start_message(dump *d, const stream *s, uint8_t type)
{
    start_line(d, type == PWIRE_BGP_UPDATE ? "bgp" : "bgp-session");
    put_type(&d->out, type, pwire_bgp_message_name(type));
    put_flag(&d->out, "repaired", s->repairing);
}

static void report_message(dump *d, uint8_t type, const pwire_fault *fault)
{
    begin_damage(d, "bgp", pwire_bgp_status_name(fault->status));
    put_number(&d->out, "type", type);
    put_word(&d->out, "name", pwire_bgp_message_name(type));
    put_number(&d->out, "offset", fault->offset);
    end_line(&d->out);
}

/* The form of an UPDATE follows from the two OPENs. Without them, the form that fits is taken. */
static int decode_update(const dump *d, const stream *s, pwire_bytes whole,
                         pwire_bgp_update *update, pwire_fault *fault)
{
    const stream *reverse = stream_reverse(d, &s->key);
    const bool known = s->bgp_as && reverse && reverse->bgp_as;
    pwire_bgp_update form = {.size = sizeof form};
    if (known) {
        form.external = s->bgp_as != reverse->bgp_as;
        form.two_octet_as = !s->bgp_four_octet_as || !reverse->bgp_four_octet_as;
    }
    for (unsigned other = 0; !known && other < 4; other++) {
        *update = (pwire_bgp_update){sizeof form, .external = other & 2, .two_octet_as = other & 1};
        pwire_bytes in = whole;
        if (pwire_bgp_update_decode(&in, update, fault) == 0 && update->outcome == PWIRE_BGP_ACCEPT)
            return 0;
    }
    *update = form;
    return pwire_bgp_update_decode(&whole, update, fault);
}

static int take_update(dump *d, stream *s, pwire_bytes in, pwire_fault *fault)
{
    pwire_bgp_update update;
    const int error = decode_update(d, s, in, &update, fault);
    if (error)
        return error;
    start_message(d, s, PWIRE_BGP_UPDATE);
    print_bgp_update(&d->out, &update);
    end_line(&d->out);
    if (update.outcome != PWIRE_BGP_ACCEPT)
        report_message(d, PWIRE_BGP_UPDATE, fault);
    track_bgp_update(d, &update);
    return 0;
}

static int take_open(dump *d, stream *s, pwire_bytes in, pwire_fault *fault)
{
    pwire_bgp_open open = {.size = sizeof open};
    const int error = pwire_bgp_open_decode(&in, &open, fault);
    if (error)
        return error;
    s->bgp_as = open.as;
    s->bgp_four_octet_as = open.capabilities & PWIRE_BGP_CAN_FOUR_OCTET_AS;
    start_message(d, s, PWIRE_BGP_OPEN);
    print_bgp_open(&d->out, &open);
    end_line(&d->out);
    return 0;
}

/* The header has been checked, and these have nothing else that can be wrong. */
static void take_other(dump *d, const stream *s, pwire_bgp_message message)
{
    output *out = &d->out;
    pwire_bgp_notification notification;
    pwire_bgp_refresh refresh;
    start_message(d, s, message.type);
    if (pwire_bgp_notification_decode(&message.octets, &notification, NULL) == 0) {
        put_code(out, "status", notification.status);
        put_word(out, "status_name", pwire_bgp_status_name(notification.status));
        put_hex(out, "data", notification.data);
    } else if (pwire_bgp_refresh_decode(&message.octets, &refresh, NULL) == 0) {
        put_number(out, "afi", refresh.afi);
        put_number(out, "safi", refresh.safi);
        put_nonzero(out, "subtype", refresh.subtype);
    }
    end_line(out);
}

static int take_message(dump *d, stream *s, pwire_bytes *in)
{
    pwire_bgp_message message;
    pwire_fault fault;
    int error = pwire_bgp_message_decode(in, &message, &fault);
    if (error == PWIRE_E_MALFORMED)
        report_damage(d, "bgp", pwire_bgp_status_name(fault.status));
    if (error)
        return error;

    if (message.type == PWIRE_BGP_UPDATE)
        error = take_update(d, s, message.octets, &fault);
    else if (message.type == PWIRE_BGP_OPEN)
        error = take_open(d, s, message.octets, &fault);
    else
        take_other(d, s, message);
    if (error) {
        report_message(d, message.type, &fault);
        stream_await_repair(s, message.octets, false);
    }
    return 0;
}

static enum resemblance probe(const stream *s, pwire_bytes in)
{
    (void)s;
    pwire_bgp_message message;
    if (peek8(in) != 0xff)
        return NO_UNIT;
    if (in.length < PWIRE_BGP_HEADER)
        return MAYBE_UNIT;
    return pwire_bgp_message_decode(&in, &message, NULL) == PWIRE_E_MALFORMED ? NO_UNIT : UNIT;
}

const stream_protocol bgp_protocol = {.name = "bgp", .probe = probe, .take_unit = take_message};
