/*
 * One line for each thing decoded, as JSON or as text. Both forms have the same fields, and both
 * are plain ASCII whatever the capture holds. Inside a list, the name of a field is NULL.
 */
#ifndef DUMP_OUTPUT_H
#define DUMP_OUTPUT_H

#include <stdio.h>

#include <pwire/core.h>

typedef struct output {
    FILE *file;
    bool json;
    bool first; /* nothing has been put in the innermost list or object */
} output;

typedef struct address_text {
    char text[48];
} address_text;

address_text text_of_address(const pwire_address *address);

/* Writes text that cannot be trusted, with all but printable ASCII as \xNN. */
void write_escaped(FILE *file, pwire_bytes text);
pwire_bytes bytes_of_string(const char *string);

/* `source` and `destination` are left out if their family is 0. */
void begin_line(output *out, uint64_t frame, const char *protocol, const pwire_address *source,
                const pwire_address *destination);
void end_line(output *out);
void begin_list(output *out, const char *name);
void end_list(output *out);
void begin_object(output *out, const char *name);
void end_object(output *out);

void put_number(output *out, const char *name, uint64_t value);
void put_code(output *out, const char *name, uint32_t value); /* in hex in text */
void put_float(output *out, const char *name, uint32_t bits);
void put_bool(output *out, const char *name, bool value);
void put_word(output *out, const char *name, const char *word); /* our own, and safe as it is */
void put_text(output *out, const char *name, pwire_bytes text); /* anyone's */
void put_hex(output *out, const char *name, pwire_bytes octets);
void put_mac(output *out, const char *name, pwire_bytes octets);
void put_address(output *out, const char *name, const pwire_address *address);
void put_prefix(output *out, const char *name, const pwire_address *address, uint8_t length);
void put_router_id(output *out, const char *name, uint32_t router_id);
void put_router_ids(output *out, const char *name, pwire_bytes list);

/* The type of a message and its name. Text has the bare name, if there is one. */
void put_type(output *out, uint16_t type, const char *name);

/* These leave the field out if it is zero or false. */
void put_nonzero(output *out, const char *name, uint64_t value);
void put_flag(output *out, const char *name, bool value);

#endif
