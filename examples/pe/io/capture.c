#include "pe/io/capture.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "pe/log.h"
#include "pe/offload/checksum.h"
#include "pe/offload/segments.h"

#define QUEUE_OCTETS ((size_t)16 << 20)
#define SEGMENT_MAX 32768
#define HEADERS_MAX (ETH_HLEN + 40 + 20)

static bool is_fifo(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && S_ISFIFO(file.st_mode);
}

bool capture_open(capture *c, const char *path)
{
    const struct {
        uint32_t magic;
        uint16_t major, minor;
        uint32_t zone, accuracy, snapshot_length, link_type;
    } header = {0xa1b2c3d4, 2, 4, 0, 0, 262144, 1};

    /* Customers' frames are not for other users. */
    const int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NONBLOCK | O_CLOEXEC, 0600);
    if (fd < 0 && !(errno == ENXIO && is_fifo(path))) /* which has no reader yet */
        return false;
    /* A file that cannot be written at all fails the start. */
    const bool written = fd >= 0 && write(fd, &header, sizeof header) > 0;
    if (written || fd < 0 || errno == EAGAIN)
        c->spool = spool_open(fd, path, QUEUE_OCTETS);
    if (!c->spool) {
        give_up(fd);
        return false;
    }
    return written ||
           spool_put(c->spool, &(pwire_bytes){(const uint8_t *)&header, sizeof header}, 1);
}

bool capture_close(capture *c)
{
    const int error = c->spool ? spool_close(c->spool) : 0;
    c->spool = NULL;
    if (error)
        log_line("the capture stops here: %s",
                 error == ETIMEDOUT ? "its reader does not take the rest" : strerror(error));
    c->failed |= error && error != ETIMEDOUT;
    return !c->failed;
}

bool capture_flush(const capture *c)
{
    return !c->spool || spool_flush(c->spool) == 0;
}

static void record(capture *c, pwire_bytes headers, pwire_bytes payload)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    const uint32_t length = (uint32_t)(headers.length + payload.length);
    const uint32_t prefix[] = {(uint32_t)now.tv_sec, (uint32_t)(now.tv_nsec / 1000), length,
                               length};
    const pwire_bytes parts[] = {{(const uint8_t *)prefix, sizeof prefix}, headers, payload};
    if (!spool_put(c->spool, parts, COUNT(parts)) && c->dropped++ == 0)
        log_warning("the capture's reader is too slow; \"show\" counts the packets that it misses");
}

/* Writes an IP header but for its length, and returns its size. */
static size_t write_ip(uint8_t *ip, const pwire_address *from, const pwire_address *to,
                       uint8_t protocol)
{
    if (from->family == PWIRE_IPV6) {
        memcpy(ip, (const uint8_t[]){0x60, 0, 0, 0, 0, 0, protocol, 255}, 8);
        memcpy(ip + 8, from->octets, 16);
        memcpy(ip + 24, to->octets, 16);
        return 40;
    }
    memcpy(ip, (const uint8_t[]){0x45, 0, 0, 0, 0, 0, 0, 0, 255, protocol}, 10);
    memcpy(ip + 12, from->octets, 4);
    memcpy(ip + 16, to->octets, 4);
    return 20;
}

/* Writes the Ethernet and IP headers for `length` octets, and returns the size of the second. */
static size_t write_headers(uint8_t headers[HEADERS_MAX], const pwire_address *from,
                            const pwire_address *to, uint8_t protocol, size_t length)
{
    uint8_t *ip = headers + ETH_HLEN;
    memcpy(headers, (const uint8_t[HEADERS_MAX]){0x02, [6] = 0x02, [11] = 1}, HEADERS_MAX);
    store16(ip - 2, from->family == PWIRE_IPV6 ? ETH_P_IPV6 : ETH_P_IP);
    const size_t ip_length = write_ip(ip, from, to, protocol);
    ip_set_length(ip, ip_length + length);
    return ip_length;
}

/* `header` is that of TCP or UDP, with its ports and checksum still zero. */
static void record_ip(capture *c, const socket_address *from, const socket_address *to,
                      uint8_t protocol, pwire_bytes header, pwire_bytes payload)
{
    const pwire_address source = address_of(from), destination = address_of(to);
    uint8_t headers[HEADERS_MAX];
    uint8_t *ip = headers + ETH_HLEN;
    const size_t length = header.length + payload.length;
    const size_t ip_length = write_headers(headers, &source, &destination, protocol, length);

    uint8_t *transport = memcpy(ip + ip_length, header.data, header.length);
    store16(transport, port_of(from));
    store16(transport + 2, port_of(to));
    const size_t field = protocol == PROTOCOL_TCP ? TCP_CHECKSUM_OFFSET : UDP_CHECKSUM_OFFSET;
    store16(transport + field,
            checksum_add(checksum_pseudo(ip, protocol, length), payload.data, payload.length));
    checksum_finish(transport, header.length, 0, field);
    record(c, (pwire_bytes){headers, ETH_HLEN + ip_length + header.length}, payload);
}

void capture_udp(capture *c, const socket_address *from, const socket_address *to,
                 pwire_bytes payload)
{
    if (!c->spool)
        return;
    uint8_t header[8] = {0};
    store16(header + 4, sizeof header + payload.length);
    record_ip(c, from, to, PROTOCOL_UDP, (pwire_bytes){header, sizeof header}, payload);
}

void capture_tcp(capture *c, tcp_end *from, const tcp_end *to, pwire_bytes octets)
{
    for (size_t at = 0; c->spool && at < octets.length; at += SEGMENT_MAX) {
        const size_t length = octets.length - at < SEGMENT_MAX ? octets.length - at : SEGMENT_MAX;
        uint8_t header[20] = {[12] = 0x50, TCP_ACK | TCP_PSH, 0xff, 0xff};
        store32(header + 4, 1 + from->sent);
        store32(header + 8, 1 + to->sent);
        from->sent += (uint32_t)length;
        record_ip(c, &from->address, &to->address, PROTOCOL_TCP,
                  (pwire_bytes){header, sizeof header}, (pwire_bytes){octets.data + at, length});
    }
}

void capture_gre(capture *c, const pwire_address *from, const pwire_address *to, pwire_bytes header,
                 pwire_bytes packet)
{
    if (!c->spool)
        return;
    uint8_t headers[HEADERS_MAX];
    const size_t at =
        ETH_HLEN + write_headers(headers, from, to, IPPROTO_GRE, header.length + packet.length);
    memcpy(headers + at, header.data, header.length);
    record(c, (pwire_bytes){headers, at + header.length}, packet);
}

void capture_mpls(capture *c, const uint8_t *from, const uint8_t *to, pwire_bytes packet)
{
    static const uint8_t ours[ETH_ALEN] = {0x02};
    if (!c->spool)
        return;
    uint8_t header[ETH_HLEN];
    memcpy(header, to ? to : ours, ETH_ALEN);
    memcpy(header + ETH_ALEN, from ? from : ours, ETH_ALEN);
    store16(header + ETH_HLEN - 2, ETH_P_MPLS_UC);
    record(c, (pwire_bytes){header, sizeof header}, packet);
}
