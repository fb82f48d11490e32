/* Netlink, for any of its protocols: sockets, requests, and the attributes of messages. */
#ifndef PE_NETLINK_H
#define PE_NETLINK_H

#include <linux/netlink.h>

#include <pwire/core.h>

/* Returns a socket that also hears the `groups`, or -1 with the cause in errno. */
int netlink_open(int protocol, uint32_t groups);

/* One or more messages. Start with `{.out = {.data = buffer, .capacity = sizeof buffer}}`. */
typedef struct netlink_request {
    pwire_writer out;
    size_t message; /* where the latest one begins */
} netlink_request;

/* Begins a message with the fixed header of its family. Attributes may follow. */
void netlink_begin(netlink_request *r, uint16_t type, uint16_t flags, const void *header,
                   size_t size);
void netlink_put(netlink_request *r, uint16_t type, const void *value, size_t size);
void netlink_put_u32(netlink_request *r, uint16_t type, uint32_t value);
void netlink_put_string(netlink_request *r, uint16_t type, const char *value);

/* The attributes between these two calls are nested in one. */
size_t netlink_nest(netlink_request *r, uint16_t type);
void netlink_end_nest(netlink_request *r, size_t nest);

/* Takes one message, less its struct nlmsghdr. */
typedef void netlink_handler(void *user, uint16_t type, pwire_bytes message);

/*
 * Sends a request on a socket without groups, and hands over each message of the answer, unless
 * `handler` is NULL. Returns false, with the cause in errno, if any part of it failed.
 */
bool netlink_ask(int fd, const netlink_request *r, netlink_handler *handler, void *user);

/*
 * Hands over some of the notifications that wait. Returns false if any were lost. The rest are
 * then discarded, and the caller must ask for all that it follows.
 */
bool netlink_listen(int fd, netlink_handler *handler, void *user);

/* Discards the notifications that wait. */
void netlink_discard(int fd);

/* Copies the fixed header off the front of a message, which leaves its attributes. */
bool netlink_take_header(pwire_bytes *message, void *header, size_t size);

/* Takes one attribute off the front. */
bool netlink_next(pwire_bytes *attributes, uint16_t *type, pwire_bytes *value);

/* Returns the value of an attribute, which is empty if there is none. */
pwire_bytes netlink_find(pwire_bytes attributes, uint16_t type);

/* Copies the first `size` octets of that value, if it has so many. */
bool netlink_get(pwire_bytes attributes, uint16_t type, void *value, size_t size);

#endif
