/* Both halves of one pseudowire, joined back to back, and packets for them. */
#ifndef TEST_PSEUDOWIRE_H
#define TEST_PSEUDOWIRE_H

#include <pwire/dataplane.h>

#include "support/test.h"

#define CW PWIRE_CONTROL_WORD
#define NUMBERED (PWIRE_CONTROL_WORD | PWIRE_SEQUENCING)
#define IN_PIECES (NUMBERED | PWIRE_FRAGMENTS)

#define LABEL 0x12345u
#define PW "123451ff "                    /* its stack entry, at the bottom */
#define MACS "020000000002 020000000001 " /* destination, source */
#define FRAME MACS "0800 c0ffee"

typedef struct test_pw {
    test_heap heap;
    pwire_binding binding;
    pwire_encap *encap;
    pwire_decap *decap;
} test_pw;

/* The binding's size and labels are filled in, and it receives what it sends. */
pwire_binding test_binding(pwire_binding binding);

/* Makes both halves, and frees them with a check for leaks. */
void test_open(test_pw *pw, pwire_binding binding, pwire_dataplane_config config);
void test_close(test_pw *pw);

/* Gives both halves `pw->binding` again. */
void test_rebind(test_pw *pw);

/* A packet in a block of exactly this much room, which lasts until the test ends. */
pwire_packet test_packet_with_room(pwire_bytes bytes, uint32_t headroom, uint32_t tailroom);

/* With PWIRE_HEADROOM and PWIRE_TAILROOM: these hex digits, then 0xaa up to `length` octets. */
pwire_packet test_packet_filled(const char *digits, size_t length);

static inline pwire_packet test_packet(const char *digits)
{
    return test_packet_filled(digits, 0);
}

static inline pwire_bytes bytes_of(const pwire_packet *packet)
{
    return (pwire_bytes){packet->data, packet->length};
}

/* Each runs a packet through one half. A drop must leave it as it was. */
pwire_packet test_encap(const test_pw *pw, pwire_packet packet);
pwire_packet test_decap(const test_pw *pw, pwire_packet packet);

#define ENCAP(pw, digits) test_encap(pw, test_packet(digits))
#define DECAP(pw, digits) test_decap(pw, test_packet(digits))

pwire_dataplane_counters test_sent(const test_pw *pw);
pwire_dataplane_counters test_received(const test_pw *pw);

void test_outcome(const char *file, int line, pwire_packet packet, int verdict, int reason,
                  const char *digits);

/* With NULL for the digits, any content will do. */
#define REQUIRE_DELIVERED(packet, digits) \
    test_outcome(__FILE__, __LINE__, packet, PWIRE_DELIVER, 0, digits)
#define REQUIRE_DROPPED(packet, reason) \
    test_outcome(__FILE__, __LINE__, packet, PWIRE_DROP, PWIRE_DROP_##reason, NULL)
#define REQUIRE_PUNTED(packet, reason, digits) \
    test_outcome(__FILE__, __LINE__, packet, PWIRE_TO_HOST, PWIRE_PUNT_##reason, digits)
#define REQUIRE_HELD(packet) test_outcome(__FILE__, __LINE__, packet, PWIRE_HELD, 0, NULL)

#endif
