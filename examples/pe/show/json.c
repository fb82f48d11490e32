#include "pe/show/json.h"

#include <inttypes.h>

#include "pe/text.h"

#define REPLACEMENT 0xfffdu

/* A report of many pseudowires is millions of small pieces, and forwarding waits for it. */
static void put(json *j, const char *text)
{
    for (; *text; text++)
        putc_unlocked(*text, j->out);
}

static void begin(json *j, const char *key)
{
    put(j, j->needs_comma ? "," : "");
    j->needs_comma = true;
    if (key) {
        put(j, "\"");
        put(j, key);
        put(j, "\":");
    }
}

void json_open(json *j, const char *key, char bracket)
{
    begin(j, key);
    putc_unlocked(bracket, j->out);
    j->needs_comma = false;
}

void json_close(json *j, char bracket)
{
    putc_unlocked(bracket, j->out);
    j->needs_comma = true;
}

void json_bool(json *j, const char *key, bool value)
{
    begin(j, key);
    put(j, value ? "true" : "false");
}

void json_number(json *j, const char *key, uint64_t value)
{
    char digits[sizeof "18446744073709551615"] = "";
    char *first = &digits[sizeof digits - 1];
    do
        *--first = (char)('0' + value % 10);
    while ((value /= 10) != 0);
    begin(j, key);
    put(j, first);
}

void json_optional(json *j, const char *key, uint64_t value)
{
    if (value)
        json_number(j, key, value);
    else
        json_string(j, key, NULL);
}

void json_string(json *j, const char *key, const char *text)
{
    json_text(j, key, bytes_of(text));
}

void json_text(json *j, const char *key, pwire_bytes text)
{
    begin(j, key);
    if (text.length == 0) {
        put(j, "null");
        return;
    }
    put(j, "\"");
    while (text.length > 0) {
        uint32_t c = 0;
        const size_t length = utf8_decode(text, &c);
        if (length == 0 || !is_printable(c) || c == '"' || c == '\\')
            fprintf(j->out, "\\u%04" PRIx32, length ? c : REPLACEMENT);
        else
            for (size_t i = 0; i < length; i++)
                putc_unlocked(text.data[i], j->out);
        const size_t taken = length ? length : 1;
        text = (pwire_bytes){text.data + taken, text.length - taken};
    }
    put(j, "\"");
}
