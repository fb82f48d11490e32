#include "session/connection.h"

#include "base/hash.h"
#include "base/memory.h"
#include "base/reader.h"

/* Holds any protocol's opening messages. */
#define RESTING_OUTPUT ((size_t)512)

static uint32_t hash_of(const pwire_streams *streams, pwire_stream name)
{
    return pwire_hash_number(streams->seed, (uint64_t)name);
}

static void release_buffers(pwire_streams *streams, pwire_connection *connection)
{
    pwire_release(&streams->allocator, connection->partial, PWIRE_LONGEST_UNIT);
    pwire_queue_clear(&connection->output, &streams->allocator);
    pwire_queue_clear(&connection->held, &streams->allocator);
    *connection = (pwire_connection){0};
}

int pwire_connection_prepare(pwire_streams *streams, pwire_connection *connection)
{
    connection->partial = pwire_allocate(&streams->allocator, PWIRE_LONGEST_UNIT);
    if (connection->partial &&
        pwire_queue_reserve(&connection->output, &streams->allocator, RESTING_OUTPUT) == 0)
        return 0;
    release_buffers(streams, connection);
    return PWIRE_E_NO_MEMORY;
}

void pwire_connection_name(pwire_streams *streams, pwire_connection *connection, pwire_stream name)
{
    connection->name = name;
    pwire_table_insert(&streams->by_name, &streams->allocator, &connection->entry,
                       hash_of(streams, name));
}

bool pwire_connection_dial(pwire_streams *streams, pwire_connection *connection,
                           const pwire_path *path)
{
    if (pwire_connection_prepare(streams, connection))
        return false;
    pwire_stream name = 0;
    streams->in_transport = true;
    const int result = streams->transport.connect(streams->transport.user, path, &name);
    streams->in_transport = false;
    const bool started = result == 0 || (result > 0 && result == name); /* "return fd" */
    if (!started || pwire_connection_find(streams, name)) {
        release_buffers(streams, connection);
        return false;
    }
    pwire_connection_name(streams, connection, name);
    connection->blocked = true;
    return true;
}

pwire_connection *pwire_connection_find(const pwire_streams *streams, pwire_stream name)
{
    pwire_entry *entry = pwire_table_find(&streams->by_name, hash_of(streams, name));
    while (entry && PWIRE_OWNER(entry, pwire_connection, entry)->name != name)
        entry = pwire_table_find_next(entry);
    return entry ? PWIRE_OWNER(entry, pwire_connection, entry) : NULL;
}

/* Completes the unit that was kept. Returns how many octets of `input` that used. */
static size_t complete_partial(pwire_connection *connection, pwire_bytes input,
                               pwire_unit_taker *take)
{
    const size_t kept = connection->partial_length;
    const size_t added = PWIRE_MIN(input.length, PWIRE_LONGEST_UNIT - kept);
    memcpy(connection->partial + kept, input.data, added);
    connection->partial_length += added;
    const size_t taken = take(connection, (pwire_bytes){connection->partial, kept + added});
    if (taken == 0)
        return added;
    connection->partial_length = 0;
    return taken - kept;
}

void pwire_connection_read(pwire_connection *connection, pwire_bytes input, pwire_unit_taker *take)
{
    pwire_reader in = pwire_reader_of(input);
    if (connection->partial_length > 0 && pwire_read_more(&in))
        pwire_read_bytes(&in, complete_partial(connection, in.rest, take));

    size_t taken = 1;
    while (taken > 0 && pwire_read_more(&in) && pwire_connection_is_open(connection)) {
        taken = take(connection, in.rest);
        pwire_read_bytes(&in, taken);
    }
    /* A taker refuses an overlong unit at its header, so what is left fits. */
    if (pwire_read_more(&in) && pwire_connection_is_open(connection)) {
        connection->partial_length = PWIRE_MIN(in.rest.length, PWIRE_LONGEST_UNIT);
        pwire_read_into(&in, connection->partial, connection->partial_length);
    }
}

pwire_writer pwire_connection_space(pwire_streams *streams, pwire_connection *connection,
                                    size_t length)
{
    pwire_queue *queue = &connection->output;
    const int error = pwire_queue_reserve(queue, &streams->allocator, length);
    const size_t end = queue->start + queue->length;
    return (pwire_writer){queue->data + end, queue->capacity - end, 0, error};
}

static size_t write_some(pwire_streams *streams, pwire_connection *connection, pwire_bytes octets)
{
    if (connection->blocked || octets.length == 0)
        return 0;
    streams->in_transport = true;
    const size_t taken =
        streams->transport.write(streams->transport.user, connection->name, octets);
    streams->in_transport = false;
    connection->blocked = taken != octets.length;
    return taken <= octets.length ? taken : 0; /* a host may pass on the -1 of write() */
}

bool pwire_connection_flush(pwire_streams *streams, pwire_connection *connection)
{
    const size_t taken = write_some(streams, connection, pwire_queue_peek(&connection->output));
    pwire_queue_consume(&connection->output, taken);
    return taken > 0;
}

void pwire_connection_trim(pwire_streams *streams, pwire_connection *connection)
{
    pwire_queue small = {0};
    if (connection->output.length > 0 || connection->output.capacity <= RESTING_OUTPUT ||
        pwire_queue_reserve(&small, &streams->allocator, RESTING_OUTPUT))
        return;
    pwire_queue_clear(&connection->output, &streams->allocator);
    connection->output = small;
}

void pwire_connection_say_last(pwire_streams *streams, pwire_connection *connection,
                               pwire_bytes last_words)
{
    pwire_connection_flush(streams, connection);
    write_some(streams, connection, last_words);
}

void pwire_connection_close(pwire_streams *streams, pwire_connection *connection)
{
    const pwire_stream name = connection->name;
    pwire_connection_forget(streams, connection);
    streams->in_transport = true;
    streams->transport.close(streams->transport.user, name);
    streams->in_transport = false;
}

void pwire_connection_forget(pwire_streams *streams, pwire_connection *connection)
{
    pwire_table_remove(&streams->by_name, &streams->allocator, &connection->entry);
    release_buffers(streams, connection);
}
