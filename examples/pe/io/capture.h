/*
 * --pcap: what passes between PEs, as a capture file. The kernel makes the real IP, UDP and TCP
 * headers, so those in the file are made up to match.
 */
#ifndef PE_CAPTURE_H
#define PE_CAPTURE_H

#include "pe/io/sockets.h"
#include "pe/io/spool.h"

typedef struct capture {
    spool *spool;             /* NULL when nothing is recorded */
    _Atomic uint64_t dropped; /* packets that the reader was too slow for */
    bool failed;
} capture;

/* One end of a TCP connection. */
typedef struct tcp_end {
    socket_address address;
    uint32_t sent;
} tcp_end;

/* On failure the cause is in errno. */
bool capture_open(capture *c, const char *path);

/* Returns false after a failure, when it is to be closed. */
bool capture_flush(const capture *c);

/* Returns false if writing has failed. */
bool capture_close(capture *c);

void capture_udp(capture *c, const socket_address *from, const socket_address *to,
                 pwire_bytes payload);
void capture_tcp(capture *c, tcp_end *from, const tcp_end *to, pwire_bytes octets);

void capture_gre(capture *c, const pwire_address *from, const pwire_address *to, pwire_bytes header,
                 pwire_bytes packet);

/* MPLS over Ethernet. Our own MAC address is given as NULL. */
void capture_mpls(capture *c, const uint8_t *from, const uint8_t *to, pwire_bytes packet);

#endif
