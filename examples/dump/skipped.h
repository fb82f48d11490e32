/* The count of the frames that made no line, by what they held. */
#ifndef DUMP_SKIPPED_H
#define DUMP_SKIPPED_H

#include "dump/output.h"
#include "dump/table.h"

#define NO_NUMBER UINT32_MAX

enum skipped_kind {
    SKIPPED_BLOCK,
    SKIPPED_LINK_TYPE,
    SKIPPED_MIRRORED_LINK,
    SKIPPED_LINK_PROTOCOL,
    SKIPPED_ETHERTYPE,
    SKIPPED_LLC,
    SKIPPED_PPP_PROTOCOL,
    SKIPPED_NLPID,
    SKIPPED_LINK_MANAGEMENT,
    SKIPPED_UNSIGNALLED_LABEL,
    SKIPPED_RESERVED_LABEL,
    SKIPPED_IP_PROTOCOL,
    SKIPPED_ORPHAN_FRAGMENT,
    SKIPPED_DUPLICATE_FRAGMENT,
    SKIPPED_UDP_PORT,
    SKIPPED_TCP_PORT,
    SKIPPED_TCP_NO_DATA,
    SKIPPED_TCP_RETRANSMISSION,
    SKIPPED_KINDS
};

typedef struct skipped_frames {
    table counts;
    uint16_t numbers[SKIPPED_KINDS]; /* how many of each kind are counted apart */
} skipped_frames;

void skipped_init(skipped_frames *skipped, uint64_t seed);

/* `number` is the type, protocol, port or label that was not followed, or NO_NUMBER. */
void count_skipped(skipped_frames *skipped, enum skipped_kind kind, uint32_t number, uint64_t frame,
                   uint32_t count);

/* Of two ports, the one that is more likely the server's, or NO_NUMBER if there is no telling. */
uint32_t service_port(enum skipped_kind kind, uint16_t from, uint16_t to);

void print_skipped(const skipped_frames *skipped, output *out);

#endif
