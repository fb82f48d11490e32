#include "session/host.h"

#include <stdarg.h>
#include <stdio.h>

#define TEXT_LENGTH 10000

static void send_datagram(void *user, const pwire_path *path, pwire_bytes datagram)
{
    test_host *host = user;
    REQUIRE(datagram.length <= sizeof host->datagram);
    memcpy(host->datagram, datagram.data, datagram.length);
    host->datagram_length = datagram.length;
    host->datagram_path = *path;
    host->datagrams++;
    if (host->on_datagram)
        host->on_datagram();
}

static int connect_stream(void *user, const pwire_path *path, pwire_stream *stream)
{
    test_host *host = user;
    host->connects++;
    host->connected_at = host->now;
    host->connect_path = *path;
    if (host->connect_error)
        return host->connect_error;
    *stream = host_open(host);
    host->streams[*stream].family = path->remote.family;
    return 0;
}

static size_t write_stream(void *user, pwire_stream name, pwire_bytes octets)
{
    test_host *host = user;
    host_stream *stream = &host->streams[name];
    REQUIRE(stream->open && !stream->blocked && octets.length > 0);
    if (host->on_write)
        host->on_write();
    const size_t taken = octets.length < stream->window ? octets.length : stream->window;
    if (stream->length + taken >= stream->capacity) {
        stream->capacity = 2 * (stream->length + taken) + 1;
        uint8_t *grown = realloc(stream->written, stream->capacity);
        REQUIRE(grown);
        stream->written = grown;
    }
    memcpy(stream->written + stream->length, octets.data, taken);
    stream->length += taken;
    stream->window -= stream->window == SIZE_MAX ? 0 : taken;
    stream->blocked = taken < octets.length;
    return taken;
}

static void close_stream(void *user, pwire_stream name)
{
    test_host *host = user;
    REQUIRE(host->streams[name].open);
    host->streams[name].open = false;
}

void host_init(test_host *host)
{
    *host = (test_host){
        .transport = {sizeof host->transport, host, send_datagram, connect_stream, write_stream,
                      close_stream},
        .now = 1000,
    };
    test_heap_init(&host->heap);
}

void host_finish(test_host *host)
{
    REQUIRE_EQ(host->heap.live, 0);
    for (size_t i = 0; i < HOST_STREAMS; i++) {
        REQUIRE(!host->streams[i].open);
        free(host->streams[i].written);
        host->streams[i] = (host_stream){0};
    }
}

void host_advance(test_host *host, pwire_time due)
{
    if (due > host->now)
        host->now = due;
}

pwire_stream host_open(test_host *host)
{
    do
        host->newest = (host->newest + 1) % HOST_STREAMS;
    while (host->streams[host->newest].open);
    host_stream *stream = &host->streams[host->newest];
    stream->open = true;
    stream->blocked = false;
    stream->window = SIZE_MAX;
    stream->length = 0;
    return host->newest;
}

pwire_bytes host_written(test_host *host, pwire_stream stream)
{
    const pwire_bytes written = {host->streams[stream].written, host->streams[stream].length};
    host->streams[stream].length = 0;
    return written;
}

pwire_bytes host_datagram(const test_host *host)
{
    return (pwire_bytes){host->datagram, host->datagram_length};
}

static char *next_buffer(void)
{
    static char buffers[16][TEXT_LENGTH];
    static size_t turn;
    return buffers[turn++ % COUNT(buffers)];
}

const char *host_text(const char *format, ...)
{
    char *text = next_buffer();
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(text, TEXT_LENGTH, format, arguments);
    va_end(arguments);
    REQUIRE(length < TEXT_LENGTH);
    return text;
}

const char *host_repeat(const char *digits, size_t count)
{
    char *text = next_buffer();
    const size_t each = strlen(digits);
    REQUIRE(each * count < TEXT_LENGTH);
    for (size_t i = 0; i < count; i++)
        memcpy(text + i * each, digits, each);
    text[each * count] = '\0';
    return text;
}
