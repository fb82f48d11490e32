#include "dataplane/pw/stack.h"

#include "base/reader.h"
#include "wire/mpls.h"

#define IPV4_HEADER 20u
#define IPV6_HEADER 40u

/* RFC 3032 2.1. Returns 0, or why the packet can go no further. */
static enum pwire_drop pop(pwire_label_entry entry, bool transport, pwire_reader *below)
{
    if (entry.label == PWIRE_LABEL_ENTROPY_INDICATOR) {
        /* RFC 6790 4.1. The entropy label can be any number, so it is never looked up. */
        if (!entry.bottom)
            entry = pwire_label_entry_unpack(pwire_read32(below));
    } else if (!transport && entry.label != PWIRE_LABEL_ROUTER_ALERT &&
               entry.label != PWIRE_LABEL_IPV4_NULL && entry.label != PWIRE_LABEL_IPV6_NULL) {
        return PWIRE_DROP_UNKNOWN_LABEL;
    }
    return entry.bottom ? PWIRE_DROP_BAD_LABEL_STACK : 0;
}

/* RFC 3032 2.1 and 2.2: an explicit null names the version of IP; otherwise the header does. */
static bool is_ip(pwire_label_entry last, pwire_bytes payload)
{
    const bool misplaced = last.label == PWIRE_LABEL_ROUTER_ALERT ||
                           (last.label == PWIRE_LABEL_ENTROPY_INDICATOR && last.bottom);
    if (misplaced || payload.length < IPV4_HEADER)
        return false;
    const unsigned version = payload.data[0] >> 4;
    if (version == 4)
        return last.label != PWIRE_LABEL_IPV6_NULL;
    return version == 6 && last.label != PWIRE_LABEL_IPV4_NULL && payload.length >= IPV6_HEADER;
}

pwire_outcome pwire_stack_find_pw(pwire_stack_walk *walk, pwire_packet *packet)
{
    pwire_reader reader = pwire_reader_of((pwire_bytes){packet->data, packet->length});
    enum pwire_drop reason = 0;
    pwire_label_entry entry;
    walk->alert = false;
    do {
        pwire_label_use use;
        walk->offset = reader.offset;
        entry = pwire_label_entry_unpack(pwire_read32(&reader));
        walk->find_use(walk->table, entry.label, &use);
        walk->pw = use.pw;
        if (use.pw)
            return 0;
        walk->alert |= entry.label == PWIRE_LABEL_ROUTER_ALERT;
        reason = reader.failed ? PWIRE_DROP_TRUNCATED : pop(entry, use.transport, &reader);
    } while (!reason);

    if (reason != PWIRE_DROP_BAD_LABEL_STACK || !walk->ip_to_host || !is_ip(entry, reader.rest))
        return PWIRE_DROPPED(reason);
    pwire_packet_place(packet, packet->data + reader.offset, (uint32_t)reader.rest.length);
    return PWIRE_PUNTED(PWIRE_PUNT_IP);
}
