/*
 * Keeps a customer's frames from the host's own stack. An nftables chain drops them at the
 * interface's ingress, which comes after a packet socket has had its copy. The table belongs to our
 * netlink socket, so the kernel removes it however the process ends, and nobody else can flush it.
 */
#ifndef PE_ISOLATION_H
#define PE_ISOLATION_H

#include "pe/config/config.h"

#define NFT_NAME_TEXT 32

/* A zeroed one has no table yet. */
typedef struct isolation {
    int fd;
    char table[NFT_NAME_TEXT];
    uint32_t last_chain;
} isolation;

/*
 * Drops what belongs to the circuit: its VLANs, or else all frames. Returns the number of a new
 * chain, or 0 with the cause in errno. `interface` must not be an alternative name.
 */
uint32_t isolation_add(isolation *i, const char *interface, const circuit_statement *circuit);

/* Accepts 0. */
void isolation_remove(isolation *i, uint32_t chain);

/* Removes every chain at once. */
void isolation_close(isolation *i);

#endif
