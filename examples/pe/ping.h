/*
 * "ping". The command keeps the time, and has the running PE send one request for each connection
 * to its control socket. The PE answers with a line for the request, and later one for the reply.
 */
#ifndef PE_PING_H
#define PE_PING_H

#include "pe/io/control.h"
#include "pe/router.h"

typedef struct ping_options {
    const char *pw;
    uint32_t count, size, interval_ms, timeout_ms;
    bool by_udp;
} ping_options;

/* ping.c: the command. Returns true only if each request drew a reply of success. */
bool ping(const char *path, const ping_options *options, bool as_json);

/* ping_service.c: the running PE. */
void ping_serve(router *r, control_client *client, const char *request, FILE *out);

/* The reply_handler, whose `user` is the control socket. */
void ping_tell_reply(void *user, const pwire_address *from, const pwire_echo *reply, size_t length);

#endif
