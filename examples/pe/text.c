#include "pe/text.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

pwire_bytes bytes_of(const char *string)
{
    return (pwire_bytes){(const uint8_t *)string, string ? strlen(string) : 0};
}

size_t utf8_decode(pwire_bytes text, uint32_t *character)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text.length == 0)
        return 0;
    const uint8_t lead = text.data[0];
    *character = lead;
    if (lead < 0x80)
        return 1;
    const size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc0 || lead > 0xf4 || length > text.length)
        return 0;
    uint32_t value = lead & (0x7fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text.data[i] & 0xc0) != 0x80)
            return 0;
        value = value << 6 | (text.data[i] & 0x3fu);
    }
    *character = value;
    const bool surrogate = value >= 0xd800 && value <= 0xdfff;
    return value < least[length] || value > 0x10ffff || surrogate ? 0 : length;
}

bool is_printable(uint32_t c)
{
    const bool control = c < 0x20 || (c >= 0x7f && c <= 0x9f);
    const bool layout = c == 0x200b || c == 0x200e || c == 0x200f || c == 0xfeff ||
                        (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);
    return !control && !layout;
}

const char *escape(pwire_bytes text, char *out, size_t room)
{
    size_t used = 0;
    while (text.length > 0 && used + sizeof "\\xff..." <= room) {
        uint32_t character = 0;
        size_t length = utf8_decode(text, &character);
        if (length > 0 && is_printable(character)) {
            memcpy(out + used, text.data, length);
            used += length;
        } else {
            length = 1;
            used += (size_t)snprintf(out + used, room - used, "\\x%02x", text.data[0]);
        }
        text = (pwire_bytes){text.data + length, text.length - length};
    }
    snprintf(out + used, room - used, "%s", text.length > 0 ? "..." : "");
    return out;
}

int address_compare(const pwire_address *a, const pwire_address *b)
{
    if (a->family != b->family)
        return a->family - b->family;
    return memcmp(a->octets, b->octets, a->family == PWIRE_IPV6 ? 16 : 4);
}

bool address_from_text(const char *text, pwire_address *address)
{
    const bool ipv6 = strchr(text, ':') != NULL;
    *address = (pwire_address){.family = ipv6 ? PWIRE_IPV6 : PWIRE_IPV4};
    return inet_pton(ipv6 ? AF_INET6 : AF_INET, text, address->octets) == 1;
}

address_text address_to_text(const pwire_address *address)
{
    address_text result = {""};
    if (address->family)
        inet_ntop(address->family == PWIRE_IPV6 ? AF_INET6 : AF_INET, address->octets, result.text,
                  sizeof result.text);
    return result;
}

address_text router_id_to_text(uint32_t id)
{
    return address_to_text(&(pwire_address){
        PWIRE_IPV4, {(uint8_t)(id >> 24), (uint8_t)(id >> 16), (uint8_t)(id >> 8), (uint8_t)id}});
}

void mac_to_text(const uint8_t mac[6], char text[MAC_TEXT])
{
    snprintf(text, MAC_TEXT, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2], mac[3],
             mac[4], mac[5]);
}
