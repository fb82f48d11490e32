/* The sockets for the Link Hellos of one interface (RFC 5036 2.4.1, RFC 7552 5.1). */
#ifndef PE_LINK_HELLOS_H
#define PE_LINK_HELLOS_H

#include <pwire/pe_link.h>

#include "pe/io/host.h"

/* A zeroed one is closed. */
typedef struct link_hellos {
    host *host;
    int index;                     /* of the kernel's interface */
    pwire_pe_interface *interface; /* which is given what arrives */
    struct hello_socket *sockets;
    socket_budget budget;
    uint64_t refused, past_overruns;
} link_hellos;

/* Opens the socket that sends and hears in one family, unless it is open. Else see errno. */
bool link_hellos_open(link_hellos *l, uint16_t family);

/* Gives each LSR that has a session a socket of its own, so that no flood can end its adjacency. */
void link_hellos_shelter(link_hellos *l);

/* Closes every socket. The counts stay. */
void link_hellos_close(link_hellos *l);

bool link_hellos_send(const link_hellos *l, const pwire_address *group, pwire_bytes datagram);
uint64_t link_hellos_overruns(const link_hellos *l);

#endif
