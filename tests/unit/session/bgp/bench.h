/* A BGP speaker, 192.0.2.1 in AS 65000, whose neighbour 192.0.2.2 the tests play in hex. */
#ifndef TEST_SESSION_BGP_BENCH_H
#define TEST_SESSION_BGP_BENCH_H

#include <pwire/bgp_speaker.h>

#include "session/host.h"

#define BGP_MARKER "ffffffffffffffffffffffffffffffff"
#define BGP_KEEPALIVE BGP_MARKER "0013 04"

/* ExaBGP 4.2, captured. */
#define EXABGP_OPEN BGP_MARKER "00310104fde800b4c0000202140206010400190041020641040000fde802020600"
#define EXABGP_END_OF_RIB BGP_MARKER "001e0200000007900f0003001941"
#define EXABGP_ANNOUNCEMENT                                                                       \
    BGP_MARKER "005702000000404001010040020040050400000064c010100002fde800000064800a130205dc0000" \
               "800e1c00194104c00002020000110001c00002020064000500010008029ce1"
#define EXABGP_WITHDRAWAL                                                                         \
    BGP_MARKER "003e02000000274001010040020040050400000064800f1600194100110001c00002020064000500" \
               "010008029ce1"

/* The parts of that announcement, and of an OPEN. */
#define BGP_NLRI "0011 0001c00002020064 0005 0001 0008 029ce1"
#define BGP_REACH "800e1c 0019 41 04 c0000202 00" BGP_NLRI
#define BGP_ORIGIN "400101 00"
#define BGP_EMPTY_PATH "400200"
#define BGP_PREFERENCE "400504 00000064"
#define BGP_COMMUNITIES "c01010 0002fde800000064 800a130205dc0000"
#define BGP_CAN_VPLS "0104 0019 00 41"

typedef struct bgp_bench {
    test_host host;
    pwire_bgp_speaker_config config; /* these two may be changed before bgp_start() */
    pwire_bgp_neighbor_config peer;
    pwire_bgp_speaker *speaker;
    pwire_bgp_neighbor *neighbor;
    pwire_stream stream;

    pwire_bgp_neighbor_state reported;
    /* A character for each callback: a state's digit, or Announce, Withdraw, End, Refresh, '+'. */
    char history[64];
    pwire_vpls_route route; /* the latest; its views are not kept */
    pwire_vpls_nlri withdrawn;
    int verdict;               /* what `announce` returns */
    void (*on_callback)(void); /* runs inside each */
} bgp_bench;

extern bgp_bench bgp;

void bgp_prepare(void);
void bgp_start(void);
void bgp_finish(void);
void bgp_wait(uint32_t ms);

/* Hex digits of whole messages. */
const char *bgp_message(uint8_t type, const char *body);
const char *bgp_open(uint16_t as, uint16_t hold_s, uint32_t id, const char *capabilities);
const char *bgp_update(const char *attributes);

void bgp_feed(const char *digits);
void bgp_writable(void);
void bgp_lose_stream(void);
/* The peer connects, and that becomes `stream`. */
void bgp_accept(void);
/* Completes our connection, takes this OPEN and a KEEPALIVE, and clears output and history. */
void bgp_establish(const char *open);
/* Everything from bgp_prepare() to an iBGP session with ExaBGP. */
void bgp_established(void);

pwire_bytes bgp_written(void);
pwire_bgp_neighbor_state bgp_state(void);
pwire_bgp_speaker_counters bgp_counters(void);

#endif
