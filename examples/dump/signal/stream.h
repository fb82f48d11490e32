/* One direction of a TCP connection, cut into LDP PDUs or BGP messages: its units. */
#ifndef DUMP_STREAM_H
#define DUMP_STREAM_H

#include <pwire/ldp.h>

#include "dump/decoder.h"

#define MAX_REPAIRS 8

typedef struct stream stream;

enum resemblance {
    NO_UNIT,
    MAYBE_UNIT,
    UNIT
};

typedef struct stream_protocol {
    const char *name;
    uint16_t port;
    /* Tells whether a unit begins here, for a stream in which we have lost our place. */
    enum resemblance (*probe)(const stream *s, pwire_bytes in);
    /* Decodes one unit: 0, PWIRE_E_TRUNCATED, or PWIRE_E_MALFORMED once that is reported. */
    int (*take_unit)(dump *d, stream *s, pwire_bytes *in);
    /* Optional: decodes what it can of a unit that will never be whole. */
    void (*salvage)(dump *d, stream *s, pwire_bytes in);
    /* Optional: decodes a part of a unit that was passed to stream_await_repair(). */
    void (*take_part)(dump *d, stream *s, pwire_bytes in);
} stream_protocol;

extern const stream_protocol ldp_protocol;
extern const stream_protocol bgp_protocol;

typedef struct stream_key {
    pwire_address source;
    pwire_address destination;
    uint16_t source_port;
    uint16_t destination_port;
} stream_key;

/* Octets that were damaged or missing, and that a retransmission may yet bring. */
typedef struct repair {
    uint32_t start;
    uint32_t length; /* 0 for none */
    bool part;       /* of a unit, and not whole units */
} repair;

/* What the OPENs have said of the messages that go this way. */
typedef struct bgp_offer {
    uint32_t as; /* 0 until the sender's OPEN is seen */
    bool four_octet_as;
    bool short_only;   /* the receiver takes no extended message (RFC 8654) */
    unsigned sends;    /* the sender can send these update_form bits of path identifiers */
    unsigned receives; /* and receive these */
} bgp_offer;

struct stream {
    record head;
    stream_key key;
    const stream_protocol *protocol;

    /* tcp.c: the order of segments. */
    uint32_t next;  /* the sequence number after `buffer` */
    uint32_t first; /* with `joined_late`: the lowest that we have seen */
    bool joined_late;
    struct segment *held;
    struct segment *last_held;
    size_t held_count;

    /* stream.c: units. */
    uint8_t *buffer;
    size_t length;
    size_t capacity;
    uint64_t last_frame; /* that added to it */
    bool in_step;        /* the buffer begins with a unit */
    bool derailed;       /* if not, it is because of a bad unit at `derailed_at` */
    bool repairing;
    uint32_t derailed_at;
    uint64_t skipped; /* octets, since we lost our place */
    repair repairs[MAX_REPAIRS];
    size_t repair_count;

    /* What its protocol has learnt. */
    bool spoke; /* so that the end of its connection is the end of a session */
    pwire_ldp_id ldp_sender;
    bgp_offer bgp;
};

/* tcp.c */
void streams_init(dump *d, uint64_t seed);
/* The packet begins at the TCP header. */
void decode_tcp(dump *d, packet *p);
void streams_finish(dump *d);
void streams_free(dump *d);
stream *stream_reverse(const dump *d, const stream_key *key);
void stream_end_session(dump *d, stream *s);

/* ldp.c */
void decode_ldp_datagram(dump *d, pwire_bytes datagram);

/* stream.c */
void stream_append(dump *d, stream *s, pwire_bytes octets);
/* What is buffered will not be continued, and so many octets after it are lost. */
void stream_break(dump *d, stream *s, uint32_t lost);
/* Looks in a segment that we have seen before for better copies of what was damaged. */
void stream_repair(dump *d, stream *s, uint32_t start, pwire_bytes octets);
/* Decodes octets that lie before those with which the capture began. */
void stream_prepend(dump *d, stream *s, pwire_bytes octets);
/* `octets` lie in the stream's buffer. Accepts a NULL stream. */
void stream_await_repair(stream *s, pwire_bytes octets, bool part);

#endif
