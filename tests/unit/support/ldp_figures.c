#include "support/ldp_figures.h"

#include <ctype.h>
#include <stdio.h>

#include "support/test.h"

#define DEEPEST 4

pwire_bytes ldp_octets(const char *text)
{
    static char digits[8192];
    size_t opened[DEEPEST];
    size_t depth = 0;
    size_t count = 0;
    for (; *text; text++) {
        REQUIRE(count + 5 < sizeof digits);
        if (*text == '[') {
            REQUIRE(depth < DEEPEST);
            opened[depth++] = count += 4;
        } else if (*text == ']') {
            REQUIRE(depth-- > 0);
            char length[5];
            snprintf(length, sizeof length, "%04x", (uint16_t)((count - opened[depth]) / 2));
            memcpy(digits + opened[depth] - 4, length, 4);
        } else if (!isspace((unsigned char)*text)) {
            digits[count++] = *text;
        }
    }
    REQUIRE_EQ(depth, 0);
    digits[count] = '\0';
    return hex(digits);
}

pwire_ldp_message ldp_decoded(const char *text)
{
    pwire_bytes in = ldp_octets(text);
    pwire_ldp_message message = {.size = sizeof message};
    REQUIRE_OK(pwire_ldp_message_decode(&in, &message, NULL));
    REQUIRE_EQ(in.length, 0);
    return message;
}
