/**
 * @file
 * The descriptor of one packet in a burst, and what can become of it.
 */
#ifndef PWIRE_PACKET_H
#define PWIRE_PACKET_H

#include <pwire/core.h>

PWIRE_BEGIN_DECLS

/** What to do with a packet next. */
enum pwire_verdict {
    PWIRE_DELIVER = 0,     /**< Pass it on. */
    PWIRE_DROP = 1,        /**< Discard it. `reason` is a ::pwire_drop. */
    PWIRE_TO_HOST = 2,     /**< It is the host's, not the customer's. `reason` is a ::pwire_punt. */
    PWIRE_HELD = 3,        /**< Copied for reassembly or a PE's OAM. Its buffer is free. */
    PWIRE_TO_FRAGMENT = 4, /**< Too long for the tunnel, and untouched. It may be sent in pieces. */
    PWIRE_FLOOD = 5,       /**< Send a copy to each port that pwire_bridge_flood_next() gives. */
    PWIRE_HANDED_OVER = 6  /**< Since 1.1, from a worker: it went to another. See worker.h. */
};

/** Stands for every VLAN ID, where a function or a setting says that it takes this. */
#define PWIRE_VLAN_ANY 0xffffu

/** Why a packet is dropped. Later releases may add reasons, below ::PWIRE_DROP_SLOTS. */
enum pwire_drop {
    PWIRE_DROP_NO_ROOM = 1,           /**< Too little head or tail room. The packet is untouched. */
    PWIRE_DROP_PW_DOWN = 2,           /**< The pseudowire is down, or lacks its label. */
    PWIRE_DROP_TRUNCATED = 3,         /**< Shorter than its headers. */
    PWIRE_DROP_RUNT = 4,              /**< Shorter than the circuit allows. */
    PWIRE_DROP_BAD_FCS = 5,           /**< The frame check sequence is wrong. */
    PWIRE_DROP_CIRCUIT_MTU = 6,       /**< Too long for the attachment circuit. */
    PWIRE_DROP_TUNNEL_MTU = 7,        /**< Too long for the tunnel. */
    PWIRE_DROP_UNKNOWN_LABEL = 8,     /**< No pseudowire has this label. */
    PWIRE_DROP_BAD_LABEL_STACK = 9,   /**< The stack is not what the binding calls for. */
    PWIRE_DROP_WRONG_PEER = 10,       /**< The label was given to someone else. */
    PWIRE_DROP_BAD_CONTROL_WORD = 11, /**< A first nibble or Length that cannot be. */
    PWIRE_DROP_OUT_OF_ORDER = 12,     /**< The sequence number is behind the window. */
    PWIRE_DROP_SEQUENCE_FAULT = 13,   /**< A sequence number on a PW that has none. */
    PWIRE_DROP_CONTROL_FRAME = 14,    /**< A layer 2 control frame that may not cross. */
    PWIRE_DROP_WRONG_VLAN = 15,       /**< The service-delimiting tag is missing or another's. */
    PWIRE_DROP_BAD_HEADER = 16,       /**< A Q.922 address, PPP or IP header that cannot be. */
    PWIRE_DROP_UNKNOWN_DLCI = 17,     /**< No pseudowire has this DLCI. */
    PWIRE_DROP_BAD_FRAGMENT = 18,     /**< Part of a frame that cannot be put together. */
    PWIRE_DROP_BAD_SOURCE = 19,       /**< The source MAC address is a group address or zero. */
    PWIRE_DROP_FILTERED = 20,         /**< Its destination is behind the port that it came from. */
    PWIRE_DROP_SPLIT_HORIZON = 21,    /**< It would go from one pseudowire into another. */
    PWIRE_DROP_PORT_BLOCKED = 22,     /**< The bridge port is blocked. */
    PWIRE_DROP_NO_CIRCUIT = 23,       /**< The pseudowire has nowhere to deliver to. */
    PWIRE_DROP_WRONG_WORKER = 24,     /**< Since 1.1: it could not be handed over. See worker.h. */
    PWIRE_DROP_NOT_AGREED = 25        /**< Since 1.1, with pe_oam.h: VCCV that was not agreed on. */
};

/** The length of every array of counters that is indexed by ::pwire_drop. */
#define PWIRE_DROP_SLOTS 64

/** Why a packet goes to the host. No value is also that of a ::pwire_drop. */
enum pwire_punt {
    PWIRE_PUNT_CHANNEL = 128,         /**< It came on the associated channel (VCCV). */
    PWIRE_PUNT_CONTROL_FRAME = 129,   /**< A layer 2 control frame, by policy. */
    PWIRE_PUNT_LINK_MANAGEMENT = 130, /**< A Frame Relay link management frame. */
    PWIRE_PUNT_IP = 131 /**< Since 1.1, if asked for: IP under labels that end here. */
};

/** Marks that the host sets before a call, in either direction. These are bits. */
enum pwire_mark {
    PWIRE_MARK_FECN = 0x1,  /**< Frame Relay: congestion in the frame's direction. */
    PWIRE_MARK_BECN = 0x2,  /**< Frame Relay: congestion in the other direction. */
    PWIRE_MARK_DE = 0x4,    /**< Frame Relay: eligible for discard. */
    PWIRE_MARK_CLASS = 0x8, /**< Its labels take the packet's `traffic_class`. A bridge sets it. */
    PWIRE_MARK_LENT = 0x10, /**< Since 1.1, out: a flooded frame or a fragment. See worker.h. */
    /** Since 1.1, for pwire_encap_channel(): the PW label gets a TTL of 1 (RFC 6478 5.4.1). */
    PWIRE_MARK_NEXT_PE = 0x20
};

/**
 * Since 1.1, with ::PWIRE_PUNT_CHANNEL: `marks`, shifted right by this, is the ::pwire_channel_type
 * bits of each way in which the packet was marked.
 */
#define PWIRE_MARK_CHANNEL_SHIFT 12

/**
 * One packet in a buffer of the host's.
 *
 * The library works in place: it moves `data` and keeps the three lengths true. Start from a
 * zeroed descriptor. The layout is frozen; later releases give meaning to `spare`.
 */
typedef struct pwire_packet {
    uint8_t *data;         /**< The first octet. Any alignment will do. */
    uint32_t length;       /**< Octets at `data`. */
    uint32_t headroom;     /**< Octets before `data` that the library may write. */
    uint32_t tailroom;     /**< Octets after the packet that the library may write. */
    uint8_t verdict;       /**< Out: a ::pwire_verdict. */
    uint8_t reason;        /**< Out: the ::pwire_drop or ::pwire_punt, else 0. */
    uint16_t channel;      /**< Out, with ::PWIRE_PUNT_CHANNEL: the channel type, or 0. */
    void *context;         /**< Out, after a look-up: the context of the pseudowire or port. */
    void *handle;          /**< The host's own, such as its buffer's. Never touched. */
    uint32_t flow;         /**< In: the host's flow hash for the flow label; 0 to have one made. */
    uint32_t source;       /**< In: the host's number for the peer that sent it, if it checks. */
    uint16_t marks;        /**< In: ::pwire_mark bits. */
    uint8_t traffic_class; /**< In, with ::PWIRE_MARK_CLASS: the MPLS traffic class, 0 to 7. */
    uint8_t spare[13];     /**< Zero. */
} pwire_packet;

/** Returns a constant name such as "bad-fcs" for a ::pwire_drop, or "unknown". */
PWIRE_API const char *pwire_drop_name(uint32_t reason);

/** Returns a constant name such as "channel" for a ::pwire_punt, or "unknown". */
PWIRE_API const char *pwire_punt_name(uint32_t reason);

PWIRE_END_DECLS
#endif
