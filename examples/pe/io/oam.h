/* The I/O of the PE's OAM, which runs on control: what it sends, and the replies to our pings. */
#ifndef PE_OAM_H
#define PE_OAM_H

#include <pwire/pe_oam.h>

#include "pe/io/underlay.h"

/* Is told of each echo reply. `length` is that of its message. */
typedef void reply_handler(void *user, const pwire_address *from, const pwire_echo *reply,
                           size_t length);

typedef struct echo_socket {
    watch watch;
    struct oam *oam;
    socket_address address;
} echo_socket;

typedef struct oam {
    host *host;
    underlay *underlay;
    /* Where the packets in control's burst are to go: a peer or, with none, a next hop. */
    pwire_address peer;
    uint32_t hop_id;
    pwire_time kept_up_at;
    echo_socket sockets[2]; /* by family_index(), each opened when it is first needed */
    reply_handler *reply;
    void *user;
    uint64_t send_errors; /* of echo replies in UDP */
} oam;

/* Has a packet leave with others that go the same way, by oam_flush() at the latest. */
void oam_queue(oam *o, const pwire_address *to, uint32_t hop_id, const pwire_packet *packet);
void oam_flush(oam *o);

/* Runs OAM amid long work of control's: if that is `urgent`, or a millisecond has passed. */
void oam_keep_up(oam *o, bool urgent);

/* Opens the port of LSP ping at one of our addresses. On failure the cause is in errno. */
bool oam_listen(oam *o, const pwire_address *ours);
void oam_send_echo_reply(oam *o, const pwire_udp *datagram);

/* In NTP's format. */
uint64_t oam_time_of_day(void);

void oam_close(oam *o);

#endif
