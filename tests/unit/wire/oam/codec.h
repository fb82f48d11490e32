/* What the tests of the OAM codecs and machines share. */
#ifndef TEST_WIRE_OAM_CODEC_H
#define TEST_WIRE_OAM_CODEC_H

#include "support/test.h"

/* An empty writer. All share one buffer. */
static inline pwire_writer room_for(size_t capacity)
{
    static uint8_t buffer[70000];
    REQUIRE(capacity <= sizeof buffer);
    return (pwire_writer){buffer, capacity, 0, 0};
}

static inline pwire_bytes written(pwire_writer out)
{
    return (pwire_bytes){out.data, out.length};
}

/* `encode` writes to `out`. It must give these octets, and leave nothing in any smaller room. */
#define REQUIRE_ENCODES(encode, digits)                                    \
    for (size_t all = hex(digits).length, room = 0; room <= all; room++) { \
        pwire_writer out = room_for(room);                                 \
        REQUIRE_EQ(encode, room < all ? PWIRE_E_NO_ROOM : 0);              \
        REQUIRE_HEX(written(out), room < all ? "" : (digits));             \
    }

#define REQUIRE_REFUSED(encode)              \
    do {                                     \
        pwire_writer out = room_for(70000);  \
        REQUIRE_EQ(encode, PWIRE_E_INVALID); \
        REQUIRE_EQ(out.length, 0);           \
    } while (0)

/* `decode` reads from `in`. Each prefix shorter than `below` must fail, and take nothing. */
#define REQUIRE_PREFIXES_FAIL(decode, digits, below, error) \
    for (size_t cut = 0; cut < (below); cut++) {            \
        pwire_bytes in = {hex(digits).data, cut};           \
        REQUIRE_EQ(decode, error);                          \
        REQUIRE_EQ(in.length, cut);                         \
    }

#define REQUIRE_NAME(call, name) REQUIRE(strcmp(call, name) == 0)

typedef struct bad_input {
    const char *digits;
    int error;
    size_t offset;
} bad_input;

/* `decode` reads from `in`, and fills in `fault`. */
#define REQUIRE_FAULT(decode, bad)                       \
    do {                                                 \
        pwire_bytes in = hex((bad).digits);              \
        pwire_fault fault = {999, 999};                  \
        REQUIRE_EQ(decode, (bad).error);                 \
        REQUIRE_EQ(fault.offset, (bad).offset);          \
        REQUIRE_EQ(fault.status, 0);                     \
        REQUIRE_EQ(in.length, hex((bad).digits).length); \
    } while (0)

#endif
