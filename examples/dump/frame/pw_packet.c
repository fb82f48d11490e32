/* A packet of a pseudowire, read as its label's meaning says, and never by its looks. */
#include "dump/frame/pw_packet.h"

#include <pwire/frame_relay.h>

#include "dump/frame/layers.h"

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
static const char *print_data(output *out, packet *p, const label_meaning *meaning,
                              const pwire_control_word *word)
{
    const uint16_t type = meaning->pw_type;
    size_t length = p->rest.length + p->missing;
    const char *damage = NULL;
    if (word) {
        damage = apply_length(type, word, &length);
        put_number(out, "sequence", word->sequence);
        put_nonzero(out, "flags", word->flags);
        put_nonzero(out, "fragment", word->fragment);
        if (word->fragment && meaning->source != FROM_HINT)
            put_bool(out, "fragment_agreed", meaning->reassembles);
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

void put_labels(output *out, const pw_stack *stack)
{
    put_number(out, "label", stack->labels.entries[stack->place].label);
    begin_list(out, "stack");
    for (size_t i = 0; i < stack->whole.depth; i++)
        put_number(out, NULL, stack->whole.entries[i].label);
    end_list(out);
}

void report_label(dump *d, const char *layer_name, const char *cause, uint32_t label)
{
    begin_damage(d, layer_name, cause);
    put_number(&d->out, "label", label);
    end_line(&d->out);
}

/* RFC 5085 5.1.2 and 5.1.3. */
static bool labels_mark_channel(const pw_stack *stack)
{
    const pwire_label_entry *entries = stack->labels.entries;
    return (stack->place > 0 && entries[stack->place - 1].label == PWIRE_LABEL_ROUTER_ALERT) ||
           (stack->meaning.ttl_channel && entries[stack->place].ttl == 1);
}

void print_pw_packet(dump *d, packet *p, const pw_stack *stack)
{
    const label_meaning *meaning = &stack->meaning;
    const uint32_t label = stack->labels.entries[stack->place].label;
    const bool gal = stack->labels.entries[stack->labels.depth - 1].label == PWIRE_LABEL_GAL;
    const bool needs_word = meaning->control_word || gal;
    pwire_control_word word;
    pwire_channel_header header;
    const bool has_header = needs_word && !pwire_channel_header_decode(&p->rest, &header, NULL);
    const bool has_word =
        needs_word && !has_header && !gal && !pwire_control_word_decode(&p->rest, &word, NULL);
    if (needs_word && !has_word && !has_header) {
        report_label(d, "pw", p->rest.length < 4 ? "cut-short" : "bad-control-word", label);
        return;
    }

    output *out = &d->out;
    start_line(d, "pw");
    put_labels(out, stack);
    put_number(out, "pw_type", meaning->pw_type);
    put_word(out, "pw_type_name", pwire_pw_type_name(meaning->pw_type));
    put_bool(out, "control_word", meaning->control_word);
    const char *damage = NULL;
    if (has_header || labels_mark_channel(stack))
        print_channel(out, p, has_header ? &header : NULL);
    else
        damage = print_data(out, p, meaning, has_word ? &word : NULL);
    end_line(out);
    if (damage)
        report_label(d, "pw", damage, label);
}
