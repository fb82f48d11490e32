/* Text for people and scripts: UTF-8, escapes and addresses. */
#ifndef PE_TEXT_H
#define PE_TEXT_H

#include <pwire/core.h>

#define ADDRESS_TEXT 46

typedef struct address_text {
    char text[ADDRESS_TEXT];
} address_text;

pwire_bytes bytes_of(const char *string);

/* Returns the length of the well-formed UTF-8 character that `text` starts with, or 0. */
size_t utf8_decode(pwire_bytes text, uint32_t *character);

/* False for what would steer a terminal, or reorder or hide the text around it. */
bool is_printable(uint32_t character);

/* Copies `text` with \xNN for each octet that is not printable, and "..." if it has to stop. */
const char *escape(pwire_bytes text, char *out, size_t room);

/* Orders two addresses, as strcmp() does strings. */
int address_compare(const pwire_address *a, const pwire_address *b);

bool address_from_text(const char *text, pwire_address *address);

/* Use as `address_to_text(&a).text` within one expression. */
address_text address_to_text(const pwire_address *address);
address_text router_id_to_text(uint32_t id);

#define MAC_TEXT sizeof "00:00:00:00:00:00"
void mac_to_text(const uint8_t mac[6], char text[MAC_TEXT]);

#endif
