/* Each type of value, from a word and back. */
#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "pe/config/grammar.h"
#include "pe/text.h"

#define IDENTIFIER_MAX 249

/* Reads the decimal digits from `text` up to `end`. */
static bool read_number(const char *text, const char *end, uint32_t min, uint32_t max,
                        uint32_t *number)
{
    uint64_t sum = 0;
    if (text == end)
        return false;
    for (; text < end; text++) {
        if (!isdigit((unsigned char)*text))
            return false;
        sum = 10 * sum + (uint64_t)(*text - '0');
        if (sum > max)
            return false;
    }
    *number = (uint32_t)sum;
    return sum >= min;
}

static bool read_hex_octet(const char *text, uint8_t *octet)
{
    *octet = 0;
    for (int i = 0; i < 2; i++) {
        const int digit = tolower((unsigned char)text[i]);
        if (!isxdigit(digit))
            return false;
        *octet = (uint8_t)(*octet << 4 | (isdigit(digit) ? digit - '0' : digit - 'a' + 10));
    }
    return true;
}

static bool parse_number(const option *o, const char *word, void *value, store *memory)
{
    (void)memory;
    return read_number(word, word + strlen(word), o->min, o->max, value);
}

static void format_number(const option *o, const void *value, char text[VALUE_TEXT])
{
    (void)o;
    snprintf(text, VALUE_TEXT, "%" PRIu32, *(const uint32_t *)value);
}

const value_type number_value = {sizeof(uint32_t), NULL, parse_number, format_number};

static bool parse_delay(const option *o, const char *word, void *value, store *memory)
{
    *(uint32_t *)value = NEVER_REVERT;
    return strcasecmp(word, "never") == 0 || parse_number(o, word, value, memory);
}

static void format_delay(const option *o, const void *value, char text[VALUE_TEXT])
{
    if (*(const uint32_t *)value == NEVER_REVERT)
        snprintf(text, VALUE_TEXT, "never");
    else
        format_number(o, value, text);
}

const value_type delay_value = {sizeof(uint32_t), "never, or seconds from 0 to 86400", parse_delay,
                                format_delay};

static bool parse_choice(const option *o, const char *word, void *value, store *memory)
{
    (void)memory;
    const choice *c = o->choices;
    while (c->word && strcasecmp(c->word, word) != 0)
        c++;
    *(uint32_t *)value = c->value;
    return c->word != NULL;
}

static void format_choice(const option *o, const void *value, char text[VALUE_TEXT])
{
    const choice *c = o->choices;
    while (c[1].word && c->value != *(const uint32_t *)value)
        c++;
    snprintf(text, VALUE_TEXT, "%s", c->word);
}

const value_type choice_value = {sizeof(uint32_t), NULL, parse_choice, format_choice};

static bool keep_string(const char *word, const char **value, store *memory)
{
    *value = store_copy(memory, word, strlen(word) + 1);
    return *value != NULL;
}

static bool parse_text(const option *o, const char *word, void *value, store *memory)
{
    return strlen(word) >= o->min && strlen(word) <= o->max && keep_string(word, value, memory);
}

static void format_text(const option *o, const void *value, char text[VALUE_TEXT])
{
    (void)o;
    snprintf(text, VALUE_TEXT, "%s", *(const char *const *)value);
}

const value_type name_value = {sizeof(char *), "a name", parse_text, format_text};
const value_type text_value = {sizeof(char *), "a text", parse_text, format_text};
const value_type password_value = {sizeof(char *), "a password", parse_text, format_text};

/* The kernel refuses the others, or takes % for a pattern. */
static bool is_interface_name(const char *word)
{
    for (const char *c = word; *c; c++)
        if (*c <= ' ' || *c > '~' || strchr("/:%", *c))
            return false;
    return *word && strlen(word) <= INTERFACE_NAME_MAX && strcmp(word, ".") != 0 &&
           strcmp(word, "..") != 0;
}

static bool parse_interface(const option *o, const char *word, void *value, store *memory)
{
    (void)o;
    return is_interface_name(word) && keep_string(word, value, memory);
}

const value_type interface_value = {sizeof(char *), "an interface name of at most 15 characters",
                                    parse_interface, format_text};

static bool is_link_local(const pwire_address *address)
{
    return address->family == PWIRE_IPV6 && address->octets[0] == 0xfe &&
           (address->octets[1] & 0xc0) == 0x80;
}

static bool is_unicast(const pwire_address *address)
{
    static const uint8_t zeros[16];
    const uint8_t *octets = address->octets;
    if (address->family == PWIRE_IPV4)
        return octets[0] != 0 && octets[0] < 224;
    const bool mapped = memcmp(octets, zeros, 10) == 0 && octets[10] == 0xff && octets[11] == 0xff;
    return octets[0] != 0xff && !is_link_local(address) && !mapped &&
           memcmp(octets, zeros, 16) != 0;
}

static bool parse_address(const option *o, const char *word, void *value, store *memory)
{
    (void)o, (void)memory;
    return address_from_text(word, value) && is_unicast(value);
}

static void format_address(const option *o, const void *value, char text[VALUE_TEXT])
{
    (void)o;
    snprintf(text, VALUE_TEXT, "%s", address_to_text(value).text);
}

const value_type address_value = {sizeof(pwire_address),
                                  "a unicast IPv4 address, or a global IPv6 address", parse_address,
                                  format_address};

static bool parse_gateway(const option *o, const char *word, void *value, store *memory)
{
    (void)o, (void)memory;
    return address_from_text(word, value) && (is_unicast(value) || is_link_local(value));
}

const value_type gateway_value = {sizeof(pwire_address), "a unicast address", parse_gateway,
                                  format_address};

static bool parse_router_id(const option *o, const char *word, void *value, store *memory)
{
    return parse_address(o, word, value, memory) && ((pwire_address *)value)->family == PWIRE_IPV4;
}

const value_type router_id_value = {sizeof(pwire_address), "a unicast IPv4 address",
                                    parse_router_id, format_address};

static bool parse_mac(const option *o, const char *word, void *value, store *memory)
{
    (void)o, (void)memory;
    uint8_t *octets = ((mac_address *)value)->octets;
    for (size_t i = 0; i < 6; i++, word += 3)
        if (!read_hex_octet(word, &octets[i]) ||
            (i < 5 ? word[2] != ':' && word[2] != '-' : word[2]))
            return false;
    return (octets[0] & 1) == 0;
}

static void format_mac(const option *o, const void *value, char text[VALUE_TEXT])
{
    (void)o;
    mac_to_text(((const mac_address *)value)->octets, text);
}

const value_type mac_value = {sizeof(mac_address), "a unicast MAC address, as in 02:00:00:00:00:01",
                              parse_mac, format_mac};

/* PORT:ADDRESS:PORT, where an IPv6 address may stand in brackets. */
static bool read_udp_endpoint(const char *text, endpoint *e)
{
    const char *first = strchr(text, ':');
    const char *last = strrchr(text, ':');
    uint32_t local = 0, remote = 0;
    if (!first || first == last || !read_number(text, first, 1, UINT16_MAX, &local) ||
        !read_number(last + 1, last + strlen(last), 1, UINT16_MAX, &remote))
        return false;
    e->local_port = (uint16_t)local;
    e->remote_port = (uint16_t)remote;

    const int brackets = first[1] == '[' && last[-1] == ']';
    const int length = (int)(last - first) - 1 - 2 * brackets;
    char address[ADDRESS_TEXT];
    return snprintf(address, sizeof address, "%.*s", length, first + 1 + brackets) < ADDRESS_TEXT &&
           address_from_text(address, &e->remote) && is_unicast(&e->remote);
}

static const char *const prefixes[] = {
    [SPELT_BARE] = "", [SPELT_INTERFACE] = "interface:", [SPELT_TAP] = "tap:"};

static bool parse_endpoint(const option *o, const char *word, void *value, store *memory)
{
    endpoint *e = value;
    if (strncasecmp(word, "udp:", 4) == 0)
        return read_udp_endpoint(word + 4, e);
    for (enum spelling s = SPELT_BARE; s <= SPELT_TAP; s++)
        if (strncasecmp(word, prefixes[s], strlen(prefixes[s])) == 0)
            e->spelling = s;
    return parse_interface(o, word + strlen(prefixes[e->spelling]), &e->interface, memory);
}

static void format_endpoint(const option *o, const void *value, char text[VALUE_TEXT])
{
    (void)o;
    const endpoint *e = value;
    const bool ipv6 = e->remote.family == PWIRE_IPV6;
    if (e->interface)
        snprintf(text, VALUE_TEXT, "%s%s", prefixes[e->spelling], e->interface);
    else
        snprintf(text, VALUE_TEXT, "udp:%u:%s%s%s:%u", e->local_port, ipv6 ? "[" : "",
                 address_to_text(&e->remote).text, ipv6 ? "]" : "", e->remote_port);
}

const value_type endpoint_value = {sizeof(endpoint),
                                   "an interface name of at most 15 characters, alone or after "
                                   "interface: or tap:, or udp:PORT:ADDRESS:PORT",
                                   parse_endpoint, format_endpoint};

static bool parse_identifier(const option *o, const char *word, void *value, store *memory)
{
    (void)o;
    const char *colon = strchr(word, ':');
    uint32_t type = 0;
    if (!colon || !read_number(word, colon, 0, UINT8_MAX, &type))
        return false;
    uint8_t octets[IDENTIFIER_MAX];
    size_t length = 0;
    for (const char *digits = colon + 1; *digits; digits += 2)
        if (length == sizeof octets || !read_hex_octet(digits, &octets[length++]))
            return false;
    const uint8_t *copy = store_copy(memory, octets, length);
    *(pwire_attachment_id *)value = (pwire_attachment_id){(uint8_t)type, {copy, length}};
    return copy != NULL;
}

static void format_identifier(const option *o, const void *value, char text[VALUE_TEXT])
{
    (void)o;
    const pwire_attachment_id *id = value;
    size_t used = (size_t)snprintf(text, VALUE_TEXT, "%u:", id->type);
    for (size_t i = 0; i < id->value.length; i++)
        used += (size_t)snprintf(text + used, VALUE_TEXT - used, "%02x", id->value.data[i]);
}

const value_type identifier_value = {sizeof(pwire_attachment_id),
                                     "a type, a colon and pairs of hex digits, as in 1:c0000201",
                                     parse_identifier, format_identifier};

static bool parse_rd(const option *o, const char *word, void *value, store *memory)
{
    (void)o, (void)memory;
    return pwire_rd_from_text(word, value) == 0;
}

static void format_rd(const option *o, const void *value, char text[VALUE_TEXT])
{
    (void)o;
    pwire_rd_to_text(value, text);
}

const value_type rd_value = {sizeof(pwire_rd),
                             "a route distinguisher, as in 65000:100 or 192.0.2.1:100", parse_rd,
                             format_rd};

static bool parse_target(const option *o, const char *word, void *value, store *memory)
{
    (void)o, (void)memory;
    return pwire_route_target_from_text(word, value) == 0;
}

static void format_target(const option *o, const void *value, char text[VALUE_TEXT])
{
    (void)o;
    pwire_route_target_to_text(value, text);
}

const value_type target_value = {sizeof(pwire_route_target),
                                 "a route target, as in 65000:100 or 192.0.2.1:100", parse_target,
                                 format_target};

static bool parse_vpls_id(const option *o, const char *word, void *value, store *memory)
{
    (void)o, (void)memory;
    return pwire_vpls_id_from_text(word, value) == 0;
}

static void format_vpls_id(const option *o, const void *value, char text[VALUE_TEXT])
{
    (void)o;
    pwire_vpls_id_to_text(value, text);
}

const value_type vpls_id_value = {
    sizeof(pwire_vpls_id), "a VPLS-id, as in 65000:100 or 192.0.2.1:100, with an AS below 65536",
    parse_vpls_id, format_vpls_id};
