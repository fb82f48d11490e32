/* What the harnesses of both speakers share: a transport that checks how it is used. */
#ifndef FUZZ_SPEAKER_HOST_H
#define FUZZ_SPEAKER_HOST_H

#include <pwire/transport.h>

#include "fuzz.h"

#define STREAMS 8
#define NEIGHBORS 2
#define HIGH_WATER 2000

typedef struct fuzz_stream {
    bool open;
    bool blocked;
    size_t window;
    /* What was written and is not yet a whole PDU or message. */
    uint8_t pending[2 * 4096];
    size_t length;
} fuzz_stream;

typedef struct fuzz_host {
    test_heap heap;
    pwire_transport transport;
    pwire_time now;
    fuzz_stream streams[STREAMS];
    bool up[NEIGHBORS];
    bool present[NEIGHBORS];
    bool refuse_connect;
    bool may_call_back; /* the running call takes the time */
    /* Checks the unit at the front of the output and takes it off, if it is all there. */
    bool (*check_output)(pwire_bytes *output);
} fuzz_host;

static fuzz_host host;

/* A neighbour's context is its flag in `up`. Removed ones are never named. */
static inline bool *host_up(void *context)
{
    bool *up = context;
    FUZZ_ASSERT(host.may_call_back && host.present[up - host.up]);
    return up;
}

/* Returns the lowest free name, or STREAMS. */
static inline pwire_stream host_open(bool blocked)
{
    pwire_stream name = 0;
    while (name < STREAMS && host.streams[name].open)
        name++;
    if (name < STREAMS)
        host.streams[name] = (fuzz_stream){.open = true, .blocked = blocked, .window = SIZE_MAX};
    return name;
}

static inline int host_connect(void *user, const pwire_path *path, pwire_stream *stream)
{
    (void)user;
    host_up(path->context);
    *stream = host.refuse_connect ? STREAMS : host_open(true);
    return *stream < STREAMS ? 0 : -1;
}

static inline size_t host_write(void *user, pwire_stream name, pwire_bytes octets)
{
    (void)user;
    fuzz_stream *stream = &host.streams[name];
    FUZZ_ASSERT(host.may_call_back && stream->open && !stream->blocked);
    pwire_bytes taken = fuzz_bytes(&octets, stream->window);
    const size_t count = taken.length;
    stream->window -= count;
    stream->blocked = octets.length > 0;
    while (taken.length > 0) {
        const pwire_bytes piece = fuzz_bytes(&taken, sizeof stream->pending - stream->length);
        memcpy(stream->pending + stream->length, piece.data, piece.length);
        pwire_bytes output = {stream->pending, stream->length + piece.length};
        while (output.length > 0 && host.check_output(&output))
            continue;
        FUZZ_ASSERT(output.length < 4096);
        memmove(stream->pending, output.data, output.length);
        stream->length = output.length;
    }
    return count;
}

static inline void host_close(void *user, pwire_stream name)
{
    (void)user;
    FUZZ_ASSERT(host.streams[name].open);
    host.streams[name].open = false;
}

static inline void host_start(bool (*check_output)(pwire_bytes *output))
{
    memset(&host, 0, sizeof host);
    host.transport = (pwire_transport){sizeof host.transport, .connect = host_connect,
                                       .write = host_write, .close = host_close};
    host.now = UINT64_MAX / 2;
    host.check_output = check_output;
    test_heap_init(&host.heap);
}

static inline void host_finish(void)
{
    FUZZ_ASSERT(host.heap.live == 0);
    for (size_t i = 0; i < STREAMS; i++)
        FUZZ_ASSERT(!host.streams[i].open);
}

/* The steps of a script, each an octet. Its high four bits choose the neighbour or the stream. */
enum {
    STEP_TICK, /* one octet follows: its square, in tens of milliseconds, passes first */
    STEP_ACCEPT,
    STEP_READ,     /* two octets of length follow, and the data */
    STEP_WRITABLE, /* one octet follows: its square is what the stream will take */
    STEP_CLOSED,
    STEP_SHUTDOWN,
    STEP_DATAGRAM,      /* as STEP_READ */
    STEP_ADD_OR_REMOVE, /* from here on, steps may make no callback */
    STEP_RESTART,
    STEP_SEND,    /* one octet of count follows, and data as for STEP_READ */
    STEP_FAIL,    /* one octet follows: which allocation to fail, and whether to refuse connects */
    STEP_VERDICT, /* one octet follows: the error that callbacks return */
    STEPS
};

typedef struct fuzz_step {
    uint8_t kind;
    uint8_t neighbor;
    pwire_stream stream;
    int expected; /* of a call that names the stream */
    uint8_t number;
    pwire_bytes data;
} fuzz_step;

/* Takes a step off the script, and does the host's own part of it. */
static inline fuzz_step host_next_step(pwire_bytes *script)
{
    const uint8_t octet = fuzz_u8(script);
    fuzz_step step = {(octet & 15) % STEPS, (octet >> 4) % NEIGHBORS,
                      .stream = (octet >> 4) % STREAMS};
    fuzz_stream *stream = &host.streams[step.stream];
    const uint8_t kind = step.kind;
    step.expected = stream->open ? 0 : PWIRE_E_NOT_FOUND;
    if (kind == STEP_TICK || kind == STEP_WRITABLE || kind >= STEP_SEND)
        step.number = fuzz_u8(script);
    if (kind == STEP_READ || kind == STEP_DATAGRAM || kind == STEP_SEND)
        step.data = fuzz_bytes(script, fuzz_u16(script));
    host.may_call_back = kind < STEP_ADD_OR_REMOVE && kind != STEP_WRITABLE;

    const size_t square = (size_t)step.number * step.number;
    if (kind == STEP_TICK) {
        host.now += 10 * square;
    } else if (kind == STEP_WRITABLE) {
        stream->blocked = false;
        stream->window = square;
    } else if (kind == STEP_READ && stream->window == SIZE_MAX) {
        stream->blocked = false; /* octets show that a connection has completed */
    } else if (kind == STEP_CLOSED) {
        stream->open = false;
    } else if (kind == STEP_ACCEPT) {
        step.stream = host_open(false);
    } else if (kind == STEP_FAIL) {
        host.heap.fail_at = host.heap.calls + step.number / 2;
        host.refuse_connect = step.number % 2;
    }
    return step;
}

/* Two neighbours, one on each side of our 192.0.2.2. */
static inline pwire_address host_address(uint8_t neighbor)
{
    return (pwire_address){PWIRE_IPV4, {192, 0, 2, neighbor ? 3 : 1}};
}

#endif
