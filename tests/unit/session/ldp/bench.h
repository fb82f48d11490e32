/*
 * An LDP speaker with one neighbour, whose part the tests play in hex. As 192.0.2.1 the speaker is
 * passive and its peer is 192.0.2.2; as 192.0.2.2 it is the other way round.
 */
#ifndef TEST_SESSION_LDP_BENCH_H
#define TEST_SESSION_LDP_BENCH_H

#include <pwire/ldp_speaker.h>

#include "session/host.h"

/* FRR 8.4 as 192.0.2.2, captured. */
#define FRR_HELLO \
    "00010026c000020200000100001c0000000204000004002dc00004010004c0000202040200040000000a"
#define FRR_INITIALIZATION                                                     \
    "0001002fc0000202000002000025000000030500000e000100b400000000c00002010000" \
    "8506000180850b0001808603000180"
#define FRR_KEEPALIVE_AND_ADDRESS \
    "0001000ec00002020000020100040000000400010018c000020200000300000e00000005010100060001c0000202"
#define FRR_PW_MAPPING \
    "040000280000000701000010808005080000000000000064010405dc0200000400000010896a000400000000"
#define FRR_MAPPINGS \
    "0001004dc0000202000004000017000000060100000702000118c000020200000400000003" FRR_PW_MAPPING
#define FRR_PW_STATUS                                                          \
    "00010034c000020200000001002a000000080300000a00000028000000000000896a0004" \
    "000000010100000c800005040000000000000064"

#define LDP_KEEPALIVE "0201 0004 00000004"

typedef struct ldp_bench {
    test_host host;
    pwire_ldp_speaker_config config; /* may be changed between ldp_prepare() and ldp_start() */
    pwire_ldp_speaker *speaker;
    pwire_ldp_neighbor *neighbor;
    pwire_address peer;
    pwire_stream stream;

    pwire_ldp_neighbor_state reported;
    char history[64]; /* the session state of each report, a digit each */
    size_t messages;
    uint16_t types[16]; /* of the first messages */
    size_t writables;
    int verdict;               /* what `message` returns */
    void (*on_callback)(void); /* runs inside each */
} ldp_bench;

extern ldp_bench ldp;

void ldp_prepare(bool active);
void ldp_start(void);
void ldp_finish(void);

/* Ticks at each deadline until `ms` have passed. */
void ldp_wait(uint32_t ms);

/* Hex digits of a PDU or message around others. `host` is the last octet of 192.0.2.x. */
const char *ldp_pdu(uint8_t host, const char *messages);
const char *ldp_message(uint16_t type, uint32_t id, const char *tlvs);
/* RFC 5036 3.5.1: our Notification, alone in a PDU. */
const char *ldp_notification(uint32_t id, uint32_t status, uint32_t about_id, uint16_t about_type);
/* The peer's Initialization, with these first eight octets of its session parameters. */
const char *ldp_initialization(const char *parameters);

/* The peer sends a Hello with these TLVs, or these messages in one PDU, or these octets. */
int ldp_hello(uint32_t id, const char *tlvs);
void ldp_say(const char *messages);
void ldp_feed(const char *digits);

/* Makes an adjacency and a connection, in either role. */
void ldp_connect(void);
/* The same, and goes on to an operational session. We have then used Message IDs 1 to 3. */
void ldp_open(const char *parameters);
/* Everything from ldp_prepare() to an operational session with default parameters. */
void ldp_operational(bool active);

#define LDP_DEFAULTS "0001 00b4 00 00 0000"
#define LDP_TARGETED "0400 0004 002d c000"

void ldp_writable(void);
void ldp_lose_stream(void);
pwire_bytes ldp_written(void);
pwire_ldp_neighbor_state ldp_state(void);
pwire_ldp_speaker_counters ldp_counters(void);

#endif
