/*
 * Route distinguishers (RFC 4364 4.2) and route targets (RFC 4360 4, RFC 5668) as text. The two
 * differ only in how their first two octets state the type of the other six.
 */
#include "wire/bgp/bgp.h"

enum {
    TWO_OCTET_AS = 0,
    IPV4_ADDRESS = 1,
    FOUR_OCTET_AS = 2,
    NO_TYPE = 3
};

#define OCTETS 8u

static const char hex_digits[] = "0123456789abcdef";

static bool scan_char(const char **text, char wanted)
{
    if (**text != wanted)
        return false;
    ++*text;
    return true;
}

static bool scan_number(const char **text, uint32_t most, uint32_t *number)
{
    const char *const start = *text;
    for (*number = 0; **text >= '0' && **text <= '9'; ++*text) {
        const uint32_t digit = (uint32_t)(**text - '0');
        if (*number > (most - digit) / 10)
            return false;
        *number = *number * 10 + digit;
    }
    return *text != start;
}

/* Reads what stands before the colon, and returns the type that it implies. */
static unsigned scan_administrator(const char **text, uint32_t *value)
{
    if (!scan_number(text, UINT32_MAX, value))
        return NO_TYPE;
    if (**text != '.')
        return scan_char(text, 'L') || *value > UINT16_MAX ? FOUR_OCTET_AS : TWO_OCTET_AS;
    if (*value > UINT8_MAX)
        return NO_TYPE;
    for (unsigned i = 1; i < 4; i++) {
        uint32_t octet;
        if (!scan_char(text, '.') || !scan_number(text, UINT8_MAX, &octet))
            return NO_TYPE;
        *value = *value << 8 | octet;
    }
    return IPV4_ADDRESS;
}

/* Stores the last six octets, and returns their type. */
static unsigned scan_value(const char *text, uint8_t octets[OCTETS])
{
    uint32_t administrator, number;
    const unsigned type = scan_administrator(&text, &administrator);
    const uint32_t most = type == TWO_OCTET_AS ? UINT32_MAX : UINT16_MAX;
    if (type == NO_TYPE || !scan_char(&text, ':') || !scan_number(&text, most, &number) || *text)
        return NO_TYPE;
    if (type == TWO_OCTET_AS) {
        pwire_store16(&octets[2], (uint16_t)administrator);
        pwire_store32(&octets[4], number);
    } else {
        pwire_store32(&octets[2], administrator);
        pwire_store16(&octets[6], (uint16_t)number);
    }
    return type;
}

static bool scan_hex(const char *text, uint8_t octets[OCTETS])
{
    if (!scan_char(&text, '0') || !scan_char(&text, 'x'))
        return false;
    for (unsigned i = 0; i < 2 * OCTETS; i++) {
        unsigned digit = 0;
        while (!scan_char(&text, hex_digits[digit]) && !scan_char(&text, "0123456789ABCDEF"[digit]))
            if (++digit == 16)
                return false;
        octets[i / 2] = (uint8_t)((unsigned)octets[i / 2] << 4 | digit);
    }
    return *text == '\0';
}

int pwire_rd_from_text(const char *text, pwire_rd *rd)
{
    pwire_rd scanned = {{0}};
    const unsigned type = scan_value(text, scanned.octets);
    if (type != NO_TYPE)
        pwire_store16(scanned.octets, (uint16_t)type);
    else if (!scan_hex(text, scanned.octets))
        return PWIRE_E_INVALID;
    *rd = scanned;
    return 0;
}

int pwire_route_target_from_text(const char *text, pwire_route_target *target)
{
    const unsigned type = scan_value(text, target->octets);
    if (type == NO_TYPE)
        return PWIRE_E_INVALID;
    pwire_store16(target->octets, (uint16_t)(type << 8 | PWIRE_COMMUNITY_ROUTE_TARGET));
    return 0;
}

int pwire_vpls_id_from_text(const char *text, pwire_vpls_id *id)
{
    pwire_vpls_id scanned = {{0}};
    const unsigned type = scan_value(text, scanned.octets);
    pwire_store16(scanned.octets, (uint16_t)(type << 8 | PWIRE_COMMUNITY_VPLS_ID));
    if (!pwire_is_vpls_id(scanned.octets))
        return PWIRE_E_INVALID;
    *id = scanned;
    return 0;
}

static void print_number(pwire_writer *out, uint32_t number)
{
    uint32_t place = 1;
    while (number / place >= 10)
        place *= 10;
    for (; place > 0; place /= 10)
        pwire_write8(out, (uint8_t)('0' + number / place % 10));
}

static void print_administrator(pwire_writer *out, unsigned type, const uint8_t value[4])
{
    if (type == IPV4_ADDRESS) {
        for (unsigned i = 0; i < 4; i++) {
            print_number(out, value[i]);
            pwire_write8(out, i < 3 ? '.' : ':');
        }
        return;
    }
    const uint32_t as = type == TWO_OCTET_AS ? pwire_load16(value) : pwire_load32(value);
    print_number(out, as);
    if (type == FOUR_OCTET_AS && as <= UINT16_MAX)
        pwire_write8(out, 'L');
    pwire_write8(out, ':');
}

static const char *print(unsigned type, const uint8_t octets[OCTETS], char text[PWIRE_RD_TEXT])
{
    pwire_writer out = {.data = (uint8_t *)text, .capacity = PWIRE_RD_TEXT};
    if (type < NO_TYPE) {
        print_administrator(&out, type, &octets[2]);
        print_number(&out,
                     type == TWO_OCTET_AS ? pwire_load32(&octets[4]) : pwire_load16(&octets[6]));
    } else {
        pwire_write16(&out, '0' << 8 | 'x');
        for (unsigned i = 0; i < OCTETS; i++) {
            pwire_write8(&out, (uint8_t)hex_digits[octets[i] >> 4]);
            pwire_write8(&out, (uint8_t)hex_digits[octets[i] & 0xf]);
        }
    }
    pwire_write8(&out, '\0');
    return text;
}

const char *pwire_rd_to_text(const pwire_rd *rd, char text[PWIRE_RD_TEXT])
{
    return print(pwire_load16(rd->octets), rd->octets, text);
}

const char *pwire_route_target_to_text(const pwire_route_target *target, char text[PWIRE_RD_TEXT])
{
    const uint8_t *octets = target->octets;
    return print(pwire_is_route_target(octets) ? octets[0] : NO_TYPE, octets, text);
}

const char *pwire_vpls_id_to_text(const pwire_vpls_id *id, char text[PWIRE_RD_TEXT])
{
    return print(pwire_is_vpls_id(id->octets) ? id->octets[0] : NO_TYPE, id->octets, text);
}
