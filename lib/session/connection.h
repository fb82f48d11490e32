/* One TCP stream: its name, its queue of output, and the reassembly of its input. */
#ifndef PWIRE_SESSION_CONNECTION_H
#define PWIRE_SESSION_CONNECTION_H

#include <pwire/transport.h>

#include "base/queue.h"
#include "base/release.h"
#include "base/table.h"

/* The longest LDP PDU, with the four octets that its length field leaves out. BGP's are shorter. */
#define PWIRE_LONGEST_UNIT ((size_t)4100)

/* What the connections of one speaker share. */
typedef struct pwire_streams {
    pwire_allocator allocator;
    pwire_transport transport;
    size_t path_size; /* as its maker knows a pwire_path */
    uint64_t seed;
    pwire_table by_name;
    bool in_transport; /* one of its callbacks is running, perhaps with a view of a queue */
} pwire_streams;

/* A zeroed connection is closed. */
typedef struct pwire_connection {
    pwire_entry entry;
    pwire_stream name;
    bool blocked;     /* until the host says that it is writable */
    uint8_t *partial; /* PWIRE_LONGEST_UNIT octets, for a unit that came in pieces */
    size_t partial_length;
    pwire_queue output;
    pwire_queue held; /* LDP: messages that came before the Hello */
} pwire_connection;

/* Handles the unit at the front of `input` and returns its length, or 0 if it is not all there. */
typedef size_t pwire_unit_taker(pwire_connection *connection, pwire_bytes input);

static inline bool pwire_connection_is_open(const pwire_connection *connection)
{
    return connection->partial != NULL;
}

/* Allocates all that reading, opening and keeping alive will need, so that none can fail. */
int pwire_connection_prepare(pwire_streams *streams, pwire_connection *connection);

/* Makes a prepared connection known by a name that is not in use. */
void pwire_connection_name(pwire_streams *streams, pwire_connection *connection, pwire_stream name);

/* Prepares and names a connection to `path`, which stays blocked until it completes. */
bool pwire_connection_dial(pwire_streams *streams, pwire_connection *connection,
                           const pwire_path *path);

pwire_connection *pwire_connection_find(const pwire_streams *streams, pwire_stream name);

/* Gives each whole unit to `take`, which may close the connection, and keeps the remainder. */
void pwire_connection_read(pwire_connection *connection, pwire_bytes input, pwire_unit_taker *take);

/* A writer over at least `length` free octets after the output. Its error tells of a failure. */
pwire_writer pwire_connection_space(pwire_streams *streams, pwire_connection *connection,
                                    size_t length);

/* Writes what the host will take, and tells whether that was anything. */
bool pwire_connection_flush(pwire_streams *streams, pwire_connection *connection);

/* Gives back the memory of a burst, once it has been written. */
void pwire_connection_trim(pwire_streams *streams, pwire_connection *connection);

/* Writes the queue and then `last_words` if the host takes them now. Needs no memory. */
void pwire_connection_say_last(pwire_streams *streams, pwire_connection *connection,
                               pwire_bytes last_words);

void pwire_connection_close(pwire_streams *streams, pwire_connection *connection);

/* Like closing, for a stream that the host has closed already. */
void pwire_connection_forget(pwire_streams *streams, pwire_connection *connection);

#endif
