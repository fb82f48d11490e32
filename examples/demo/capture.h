/* Writes what crosses the simulated network as a pcap file of Ethernet frames. */
#ifndef DEMO_CAPTURE_H
#define DEMO_CAPTURE_H

#include <stdio.h>

#include <pwire/core.h>

enum {
    TCP_FIN = 0x01,
    TCP_SYN = 0x02,
    TCP_PUSH = 0x08,
    TCP_ACK = 0x10
};

/* One end of an exchange over IPv4. */
typedef struct endpoint {
    pwire_address address;
    uint16_t port;
    uint32_t sequence; /* TCP: of the next octet that it sends */
} endpoint;

/* Returns NULL on failure. The other functions accept NULL, and then write nothing. */
FILE *capture_open(const char *path);

void capture_udp(FILE *file, pwire_time now, const endpoint *from, const endpoint *to,
                 pwire_bytes payload);

/* Advances the sender's sequence number. */
void capture_tcp(FILE *file, pwire_time now, endpoint *from, const endpoint *to, uint8_t flags,
                 pwire_bytes payload);

void capture_mpls(FILE *file, pwire_time now, const pwire_address *from, const pwire_address *to,
                  pwire_bytes packet);

#endif
