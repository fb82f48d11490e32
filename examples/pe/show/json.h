/* A writer of JSON. A key is NULL for the top value and for the items of an array. */
#ifndef PE_JSON_H
#define PE_JSON_H

#include <stdio.h>

#include <pwire/core.h>

typedef struct json {
    FILE *out;
    bool needs_comma;
} json;

void json_open(json *j, const char *key, char bracket);
void json_close(json *j, char bracket);

void json_bool(json *j, const char *key, bool value);
void json_number(json *j, const char *key, uint64_t value);

/* These write null for 0, NULL and no octets. Octets that are not UTF-8 become U+FFFD. */
void json_optional(json *j, const char *key, uint64_t value);
void json_string(json *j, const char *key, const char *text);
void json_text(json *j, const char *key, pwire_bytes text);

#endif
