#define _POSIX_C_SOURCE 200809L
#include "dump/output.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <math.h>
#include <sys/socket.h>

#include "dump/cursor.h"

#define REPLACEMENT_CHARACTER 0xfffdu

address_text text_of_address(const pwire_address *address)
{
    address_text result = {""};
    inet_ntop(address->family == PWIRE_IPV6 ? AF_INET6 : AF_INET, address->octets, result.text,
              sizeof result.text);
    return result;
}

pwire_bytes bytes_of_string(const char *string)
{
    return (pwire_bytes){(const uint8_t *)string, strlen(string)};
}

static bool printable(uint32_t character)
{
    return character >= ' ' && character <= '~' && character != '"' && character != '\\';
}

void write_escaped(FILE *file, pwire_bytes text)
{
    while (text.length > 0) {
        const uint8_t octet = take8(&text);
        fprintf(file, printable(octet) ? "%c" : "\\x%02x", octet);
    }
}

/* Takes one character of UTF-8. What is not one costs one octet, and is replaced. */
static uint32_t take_character(pwire_bytes *text)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    uint32_t character = take8(text);
    if (character < 0x80)
        return character;
    if (character < 0xc0 || character >= 0xf8)
        return REPLACEMENT_CHARACTER;

    const unsigned more = character >= 0xf0 ? 3 : character >= 0xe0 ? 2 : 1;
    pwire_bytes rest = *text;
    character &= 0x3fu >> more;
    for (unsigned i = 0; i < more; i++) {
        if ((peek8(rest) & 0xc0) != 0x80)
            return REPLACEMENT_CHARACTER;
        character = character << 6 | (take8(&rest) & 0x3fu);
    }
    if (character < least[more] || character > 0x10ffff || (character & ~0x7ffu) == 0xd800)
        return REPLACEMENT_CHARACTER;
    *text = rest;
    return character;
}

static void write_json_text(FILE *file, pwire_bytes text)
{
    while (text.length > 0) {
        const unsigned character = take_character(&text);
        if (character > 0xffff)
            fprintf(file, "\\u%04x\\u%04x", 0xd7c0 + (character >> 10),
                    0xdc00 + (character & 0x3ff));
        else
            fprintf(file, printable(character) ? "%c" : "\\u%04x", character);
    }
}

static void begin_field(output *out, const char *name)
{
    if (!out->first)
        fputc(out->json ? ',' : ' ', out->file);
    out->first = false;
    if (name)
        fprintf(out->file, out->json ? "\"%s\":" : "%s=", name);
}

void begin_line(output *out, uint64_t frame, const char *protocol, const pwire_address *source,
                const pwire_address *destination)
{
    fprintf(out->file, out->json ? "{\"frame\":%" PRIu64 ",\"protocol\":\"%s\"" : "%" PRIu64 " %s",
            frame, protocol);
    out->first = false;
    if (source->family)
        fprintf(out->file, out->json ? ",\"source\":\"%s\",\"destination\":\"%s\"" : " %s > %s",
                text_of_address(source).text, text_of_address(destination).text);
}

void end_line(output *out)
{
    fputs(out->json ? "}\n" : "\n", out->file);
}

static void open_bracket(output *out, const char *name, char bracket)
{
    begin_field(out, name);
    fputc(bracket, out->file);
    out->first = true;
}

static void close_bracket(output *out, char bracket)
{
    fputc(bracket, out->file);
    out->first = false;
}

void begin_list(output *out, const char *name)
{
    open_bracket(out, name, '[');
}

void end_list(output *out)
{
    close_bracket(out, ']');
}

void begin_object(output *out, const char *name)
{
    open_bracket(out, name, '{');
}

void end_object(output *out)
{
    close_bracket(out, '}');
}

void put_number(output *out, const char *name, uint64_t value)
{
    begin_field(out, name);
    fprintf(out->file, "%" PRIu64, value);
}

void put_code(output *out, const char *name, uint32_t value)
{
    begin_field(out, name);
    fprintf(out->file, out->json ? "%" PRIu32 : "0x%" PRIx32, value);
}

/* JSON has no numbers for these. */
void put_float(output *out, const char *name, uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    if (isfinite(value)) {
        begin_field(out, name);
        fprintf(out->file, "%.9g", (double)value);
    } else {
        put_word(out, name, isnan(value) ? "nan" : value > 0 ? "infinity" : "-infinity");
    }
}

void put_bool(output *out, const char *name, bool value)
{
    begin_field(out, name);
    fputs(value ? "true" : "false", out->file);
}

void put_nonzero(output *out, const char *name, uint64_t value)
{
    if (value)
        put_number(out, name, value);
}

void put_flag(output *out, const char *name, bool value)
{
    if (value)
        put_bool(out, name, true);
}

void put_word(output *out, const char *name, const char *word)
{
    begin_field(out, name);
    fprintf(out->file, out->json ? "\"%s\"" : "%s", word);
}

void put_text(output *out, const char *name, pwire_bytes text)
{
    begin_field(out, name);
    fputc('"', out->file);
    (out->json ? write_json_text : write_escaped)(out->file, text);
    fputc('"', out->file);
}

static void put_octets(output *out, const char *name, pwire_bytes octets, const char *between)
{
    const char *quote = out->json ? "\"" : "";
    begin_field(out, name);
    fputs(quote, out->file);
    for (size_t i = 0; i < octets.length; i++)
        fprintf(out->file, "%s%02x", i ? between : "", octets.data[i]);
    fputs(quote, out->file);
}

void put_hex(output *out, const char *name, pwire_bytes octets)
{
    put_octets(out, name, octets, "");
}

void put_mac(output *out, const char *name, pwire_bytes octets)
{
    put_octets(out, name, octets, ":");
}

void put_address(output *out, const char *name, const pwire_address *address)
{
    put_word(out, name, text_of_address(address).text);
}

void put_prefix(output *out, const char *name, const pwire_address *address, uint8_t length)
{
    char text[sizeof(address_text) + sizeof "/128"];
    snprintf(text, sizeof text, "%s/%u", text_of_address(address).text, length);
    put_word(out, name, text);
}

void put_router_id(output *out, const char *name, uint32_t router_id)
{
    const pwire_address address = {PWIRE_IPV4,
                                   {(uint8_t)(router_id >> 24), (uint8_t)(router_id >> 16),
                                    (uint8_t)(router_id >> 8), (uint8_t)router_id}};
    put_address(out, name, &address);
}

void put_router_ids(output *out, const char *name, pwire_bytes list)
{
    begin_list(out, name);
    while (list.length > 0)
        put_router_id(out, NULL, take32(&list));
    end_list(out);
}

void put_type(output *out, uint16_t type, const char *name)
{
    if (out->json || strcmp(name, "unknown") == 0)
        put_code(out, "type", type);
    put_word(out, out->json ? "name" : NULL, name);
}
