#include "pe/io/control.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

#include "pe/io/sockets.h"

#define MS_PER_S 1000u
#define PIECE_LENGTH 65536

static bool address_at(const char *path, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    const size_t length = strlen(path);
    if (length == 0 || length >= sizeof address->sun_path) {
        errno = length ? ENAMETOOLONG : ENOENT;
        return false;
    }
    memcpy(address->sun_path, path, length);
    return true;
}

static int connect_at(const char *path, int flags, uint32_t patience_ms)
{
    const struct timeval patience = {(time_t)(patience_ms / MS_PER_S),
                                     (suseconds_t)(patience_ms % MS_PER_S) * 1000};
    struct sockaddr_un address;
    const int fd = address_at(path, &address) ? socket(AF_UNIX, SOCK_STREAM | flags, 0) : -1;
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) != 0 ||
        setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) != 0 ||
        connect(fd, (const struct sockaddr *)&address, sizeof address) != 0)
        return give_up(fd);
    return fd;
}

bool control_ask(const char *path, uint8_t request, const char *name, uint32_t patience_ms,
                 FILE *out)
{
    char message[1 + CONTROL_NAME_MAX] = {(char)request};
    const size_t named = strnlen(name, CONTROL_NAME_MAX);
    memcpy(message + 1, name, named);
    const int fd = connect_at(path, SOCK_CLOEXEC, patience_ms);
    ssize_t length = fd < 0 ? -1 : send(fd, message, 1 + named, MSG_NOSIGNAL);
    bool complete = false;
    char text[65536];
    while (length > 0 && !complete && (length = recv(fd, text, sizeof text, 0)) > 0) {
        complete = text[length - 1] == '\0';
        fwrite(text, 1, (size_t)length - complete, out);
    }
    if (length == 0)
        errno = ECONNRESET;
    else if (errno == EAGAIN)
        errno = ETIMEDOUT;
    give_up(fd);
    return complete;
}

/* An answer is kept in pieces, since to move or free a long one whole would hold up BFD. */
typedef struct piece {
    struct piece *next;
    size_t length;
    char text[];
} piece;

static ssize_t add_piece(void *cookie, const char *text, size_t length)
{
    control_client *client = cookie;
    piece *made = malloc(sizeof *made + length);
    if (!made)
        return 0;
    *made = (piece){.length = length};
    memcpy(made->text, text, length);
    *(client->first ? &client->last->next : &client->first) = made;
    client->last = made;
    return (ssize_t)length;
}

static void drop_piece(control_client *client)
{
    piece *first = client->first;
    client->first = first->next;
    client->sent = 0;
    free(first);
}

static void dismiss(control_client *client)
{
    if (client->control)
        loop_remove(client->control->loop, &client->watch);
    while (client->first)
        drop_piece(client);
    *client = (control_client){0};
}

static bool take_request(control_client *client)
{
    const control *c = client->control;
    char message[1 + CONTROL_NAME_MAX + 1] = "", buffer[PIECE_LENGTH];
    if (recv(client->watch.fd, message, sizeof message - 1, 0) < 1)
        return false;
    FILE *out = fopencookie(client, "w", (cookie_io_functions_t){.write = add_piece});
    if (!out)
        return false;
    setvbuf(out, buffer, _IOFBF, sizeof buffer);
    client->has_asked = true;
    const bool whole = c->handler(c->user, client, (uint8_t)message[0], message + 1, out) &&
                       (client->deferred || fputc('\0', out) != EOF) && !ferror(out);
    loop_wait_for(client->control->loop, &client->watch, client->deferred ? 0 : EPOLLOUT);
    return fclose(out) == 0 && whole;
}

static bool send_some(control_client *client)
{
    const piece *first = client->first;
    const ssize_t sent = send(client->watch.fd, first->text + client->sent,
                              first->length - client->sent, MSG_NOSIGNAL);
    if (sent > 0 && (client->sent += (size_t)sent) == first->length)
        drop_piece(client);
    return sent > 0;
}

void control_defer(control_client *client, uint8_t request, uint32_t ticket)
{
    client->deferred = request;
    client->ticket = ticket;
}

void control_finish(control *c, uint8_t request, uint32_t ticket, const char *text)
{
    for (control_client *client = c->clients; client < c->clients + CONTROL_CLIENTS; client++) {
        if (client->deferred == request && client->ticket == ticket) {
            send(client->watch.fd, text, strlen(text) + 1, MSG_NOSIGNAL);
            dismiss(client);
        }
    }
}

/* An answer goes out at the client's pace. One that waits for its end hears only of a hang-up. */
static void client_ready(void *owner, uint32_t events)
{
    (void)events;
    control_client *client = owner;
    const bool alive = !client->deferred && (client->has_asked || take_request(client)) &&
                       (!client->first || send_some(client));
    client->served = client->deferred ? UINT64_MAX : ++client->control->turn;
    if (!alive || (!client->first && !client->deferred))
        dismiss(client);
}

/* With every place taken, the client that has been idle longest makes way. */
static void client_arrived(void *owner, uint32_t events)
{
    (void)events;
    control *c = owner;
    socket_address from;
    const int fd = accept_or_shed(c->watch.fd, &from);
    if (fd < 0)
        return;
    control_client *client = c->clients;
    for (size_t i = 1; i < CONTROL_CLIENTS; i++)
        if (c->clients[i].served < client->served)
            client = &c->clients[i];
    dismiss(client);
    *client = (control_client){.control = c, .served = ++c->turn};
    loop_add(c->loop, &client->watch, (watch){fd, client_ready, client});
}

/* A PE that was killed leaves its socket behind. Nothing else at the path is ours to remove. */
static void remove_if_abandoned(const char *path)
{
    struct stat file;
    if (lstat(path, &file) != 0 || !S_ISSOCK(file.st_mode))
        return;
    const int fd = connect_at(path, NONBLOCKING, 0);
    if (fd < 0 && errno == ECONNREFUSED)
        unlink(path);
    give_up(fd);
}

static int listen_at(const char *path)
{
    struct sockaddr_un address;
    const int fd = address_at(path, &address) ? socket(AF_UNIX, SOCK_STREAM | NONBLOCKING, 0) : -1;
    /* The file takes the mode of the socket, so that it is never open to others. */
    if (fd < 0 || fchmod(fd, S_IRUSR | S_IWUSR) != 0 ||
        bind(fd, (const struct sockaddr *)&address, sizeof address) != 0 ||
        listen(fd, SOMAXCONN) != 0)
        return give_up(fd);
    return fd;
}

bool control_open(control *c, loop *l, const char *path, control_handler *handler, void *user)
{
    *c = (control){.loop = l, .path = path, .handler = handler, .user = user};
    remove_if_abandoned(path);
    return loop_add(l, &c->watch, (watch){listen_at(path), client_arrived, c}) &&
           lstat(path, &c->file) == 0;
}

void control_close(control *c)
{
    if (!watch_is_open(&c->watch))
        return;
    for (size_t i = 0; i < CONTROL_CLIENTS; i++)
        dismiss(&c->clients[i]);
    struct stat file; /* Another PE may have the path by now. */
    if (lstat(c->path, &file) == 0 && file.st_dev == c->file.st_dev &&
        file.st_ino == c->file.st_ino)
        unlink(c->path);
    loop_remove(c->loop, &c->watch);
}
