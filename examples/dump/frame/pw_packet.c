/* A packet of a pseudowire, read as its label's meaning says, and never by its looks. */
#include <pwire/frame_relay.h>

#include "dump/state/labels.h"

#define CONTROL_WORD_LENGTH 4
#define ETHERNET_HEADER 14

static bool is_ethernet(uint16_t type)
{
    return type == PWIRE_PW_ETHERNET || type == PWIRE_PW_ETHERNET_TAGGED;
}

static bool is_one_dlci(uint16_t type)
{
    return type == PWIRE_PW_FRAME_RELAY || type == PWIRE_PW_FRAME_RELAY_MARTINI;
}

/* The other types lay their control word out in their own ways, but for its sequence number. */
static bool uses_length(uint16_t type)
{
    return is_one_dlci(type) || type == PWIRE_PW_FRAME_RELAY_PORT || type == PWIRE_PW_HDLC ||
           type == PWIRE_PW_PPP || type == PWIRE_PW_IP;
}

static void print_ethernet(output *out, pwire_bytes frame)
{
    if (frame.length < ETHERNET_HEADER)
        return;
    begin_object(out, "ethernet");
    put_mac(out, "destination", take(&frame, MAC_LENGTH));
    put_mac(out, "source", take(&frame, MAC_LENGTH));
    uint16_t type = take16(&frame);
    if (is_vlan_tag(type)) {
        begin_list(out, "vlans");
        for (; is_vlan_tag(type) && frame.length >= 4; type = take16(&frame))
            put_number(out, NULL, take16(&frame) & 0x0fff);
        end_list(out);
    }
    put_code(out, "type", type);
    end_object(out);
}

static void print_payload(output *out, uint16_t type, pwire_bytes payload)
{
    pwire_q922 address;
    if (is_ethernet(type))
        print_ethernet(out, payload);
    else if (type == PWIRE_PW_PPP && payload.length >= 2)
        put_code(out, "ppp_protocol", peek8(payload) & 1 ? take8(&payload) : take16(&payload));
    else if (type == PWIRE_PW_FRAME_RELAY_PORT && pwire_q922_decode(&payload, &address, NULL) == 0)
        put_number(out, "dlci", address.dlci);
}

/* RFC 4619 7.3 has F B D C, and 7.4 has B F D C. */
static void print_frame_relay_flags(output *out, uint16_t type, uint8_t flags)
{
    const bool martini = type == PWIRE_PW_FRAME_RELAY_MARTINI;
    put_bool(out, "fecn", flags & (martini ? 4 : 8));
    put_bool(out, "becn", flags & (martini ? 8 : 4));
    put_bool(out, "de", flags & 2);
    put_bool(out, "cr", flags & 1);
}

/* Takes padding off `*length`. Frame Relay peers differ on whether Length counts the word. */
static const char *apply_length(uint16_t type, const pwire_control_word *word, size_t *length)
{
    if (!uses_length(type) || word->length == 0 || (is_one_dlci(type) && word->length == *length))
        return NULL;
    if (word->length < CONTROL_WORD_LENGTH || word->length > *length + CONTROL_WORD_LENGTH)
        return "bad-length";
    *length = (size_t)word->length - CONTROL_WORD_LENGTH;
    return NULL;
}

/* Returns the cause of any damage. */
static const char *print_data(output *out, packet *p, uint16_t type, const pwire_control_word *word)
{
    size_t length = p->rest.length + p->missing;
    const char *damage = NULL;
    if (word) {
        damage = apply_length(type, word, &length);
        put_number(out, "sequence", word->sequence);
        put_nonzero(out, "flags", word->flags);
        put_nonzero(out, "fragment", word->fragment);
        put_nonzero(out, "length", word->length);
        if (is_one_dlci(type))
            print_frame_relay_flags(out, type, word->flags);
    } else {
        put_number(out, "sequence", 0);
    }
    put_number(out, "payload_length", length);
    /* RFC 4623 fragments are numbered. Some senders set these bits for no reason. */
    const bool fragment = word && word->sequence && word->fragment != PWIRE_FRAGMENT_WHOLE;
    if (!fragment || word->fragment == PWIRE_FRAGMENT_FIRST)
        print_payload(out, type, take(&p->rest, length));
    return !fragment && is_ethernet(type) && length < ETHERNET_HEADER ? "runt" : damage;
}

static void print_channel(output *out, const packet *p, const pwire_channel_header *header)
{
    put_number(out, "sequence", 0);
    put_number(out, "payload_length", p->rest.length + p->missing);
    put_bool(out, "associated_channel", true);
    if (header) {
        put_code(out, "channel_type", header->channel);
        put_nonzero(out, "channel_version", header->version);
    }
}

void print_pw_packet(dump *d, packet *p, const label_stack *stack, size_t place,
                     const label_meaning *meaning)
{
    pwire_control_word word;
    pwire_channel_header header;
    const bool has_word =
        meaning->control_word && !pwire_control_word_decode(&p->rest, &word, NULL);
    const bool has_header =
        meaning->control_word && !has_word && !pwire_channel_header_decode(&p->rest, &header, NULL);
    if (meaning->control_word && !has_word && !has_header) {
        report_damage(d, "pw", p->rest.length < 4 ? "cut-short" : "bad-control-word");
        return;
    }

    output *out = &d->out;
    start_line(d, "pw");
    put_number(out, "label", stack->entries[place].label);
    begin_list(out, "stack");
    for (size_t i = 0; i < stack->depth; i++)
        put_number(out, NULL, stack->entries[i].label);
    end_list(out);
    put_number(out, "pw_type", meaning->pw_type);
    put_word(out, "pw_type_name", pwire_pw_type_name(meaning->pw_type));
    put_bool(out, "control_word", meaning->control_word);

    const char *damage = NULL;
    if (has_header || (place > 0 && stack->entries[place - 1].label == PWIRE_LABEL_ROUTER_ALERT))
        print_channel(out, p, has_header ? &header : NULL);
    else
        damage = print_data(out, p, meaning->pw_type, has_word ? &word : NULL);
    end_line(out);
    if (damage)
        report_damage(d, "pw", damage);
}
