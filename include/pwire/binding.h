/**
 * @file
 * The plain values that pass from signalling to a data plane.
 */
#ifndef PWIRE_BINDING_H
#define PWIRE_BINDING_H

#include <pwire/core.h>

PWIRE_BEGIN_DECLS

#define PWIRE_LABEL_MIN 16u      /**< The lowest label that is not reserved (RFC 3032 2.1). */
#define PWIRE_LABEL_MAX 0xfffffu /**< The highest label. */

/** Pseudowire types (RFC 4446 3.2). Any 15-bit number but 0 can be signalled. */
enum pwire_pw_type {
    PWIRE_PW_FRAME_RELAY_MARTINI = 0x0001, /**< One DLCI; flags in the order B F D C. */
    PWIRE_PW_ATM_AAL5_SDU = 0x0002,        /**< ATM AAL5 SDUs. */
    PWIRE_PW_ATM_TRANSPARENT = 0x0003,     /**< All cells of an ATM port. */
    PWIRE_PW_ETHERNET_TAGGED = 0x0004,     /**< Ethernet, tagged mode. */
    PWIRE_PW_ETHERNET = 0x0005,            /**< Ethernet, raw mode. */
    PWIRE_PW_HDLC = 0x0006,                /**< HDLC. */
    PWIRE_PW_PPP = 0x0007,                 /**< PPP. */
    PWIRE_PW_CEM = 0x0008,                 /**< SONET/SDH circuit emulation over MPLS. */
    PWIRE_PW_ATM_N_TO_ONE_VCC = 0x0009,    /**< ATM cells, n-to-one VCC. */
    PWIRE_PW_ATM_N_TO_ONE_VPC = 0x000a,    /**< ATM cells, n-to-one VPC. */
    PWIRE_PW_IP = 0x000b,                  /**< IP layer 2 transport. */
    PWIRE_PW_ATM_ONE_TO_ONE_VCC = 0x000c,  /**< ATM cells, one-to-one VCC. */
    PWIRE_PW_ATM_ONE_TO_ONE_VPC = 0x000d,  /**< ATM cells, one-to-one VPC. */
    PWIRE_PW_ATM_AAL5_PDU = 0x000e,        /**< ATM AAL5 PDUs. */
    PWIRE_PW_FRAME_RELAY_PORT = 0x000f,    /**< Every frame of a Frame Relay port. */
    PWIRE_PW_CEP = 0x0010,                 /**< SONET/SDH circuit emulation over packet. */
    PWIRE_PW_SATOP_E1 = 0x0011,            /**< Structure-agnostic E1. */
    PWIRE_PW_SATOP_T1 = 0x0012,            /**< Structure-agnostic T1. */
    PWIRE_PW_SATOP_E3 = 0x0013,            /**< Structure-agnostic E3. */
    PWIRE_PW_SATOP_T3 = 0x0014,            /**< Structure-agnostic T3. */
    PWIRE_PW_CESOPSN = 0x0015,             /**< CESoPSN, basic mode. */
    PWIRE_PW_TDMOIP_AAL1 = 0x0016,         /**< TDMoIP, AAL1 mode. */
    PWIRE_PW_CESOPSN_CAS = 0x0017,         /**< CESoPSN with CAS. */
    PWIRE_PW_TDMOIP_AAL2 = 0x0018,         /**< TDMoIP, AAL2 mode. */
    PWIRE_PW_FRAME_RELAY = 0x0019          /**< One DLCI; flags in the order F B D C. */
};

/** Returns a constant name such as "frame-relay" for a ::pwire_pw_type, or "unknown". */
PWIRE_API const char *pwire_pw_type_name(uint32_t type);

/** What the packets of one direction carry. These are bits. */
enum pwire_option {
    PWIRE_CONTROL_WORD = 0x1, /**< A control word (RFC 4385). */
    PWIRE_SEQUENCING = 0x2,   /**< Sequence numbers. Needs the control word. */
    PWIRE_FLOW_LABEL = 0x4,   /**< A flow label below the PW label (RFC 6391). */
    PWIRE_FRAGMENTS = 0x8     /**< RFC 4623. Needs the control word; to send, sequencing too. */
};

/** Ways to mark a packet of the associated channel (RFC 5085 5.3.1). These are bits. */
enum pwire_channel_type {
    PWIRE_CHANNEL_CONTROL_WORD = 0x1, /**< First nibble 0001 in place of the control word. */
    PWIRE_CHANNEL_ROUTER_ALERT = 0x2, /**< A router alert label above the PW label. */
    PWIRE_CHANNEL_TTL_EXPIRY = 0x4,   /**< A TTL of 1 in the PW label. */
    /**
     * Since 1.1: the GAL below the PW label, where there is no control word (RFC 7708). With it, a
     * Mapping offers only this or the first type, as its C bit allows, and the peer's must too.
     */
    PWIRE_CHANNEL_GAL = 0x8,
    PWIRE_CHANNEL_TYPES = 0xf /**< All of the above. Since 1.1. */
};

/**
 * What both ends of a pseudowire agree on.
 *
 * Signalling produces it, and a data plane or an ASIC driver consumes it. For a static pseudowire
 * the host fills it in. The sequence numbers of a direction start again exactly when its label
 * changes, so a consumer should see every binding, also of a pseudowire that is down.
 */
typedef struct pwire_binding {
    size_t size;             /**< `sizeof` this structure. */
    uint32_t local_label;    /**< Packets arrive with this label; 0 if there is none. */
    uint32_t remote_label;   /**< Packets leave with this label; 0 if there is none. */
    uint32_t send;           /**< The ::pwire_option bits of packets that leave. */
    uint32_t receive;        /**< The ::pwire_option bits of packets that arrive. */
    uint16_t type;           /**< A ::pwire_pw_type. Default: Ethernet. */
    uint16_t mtu;            /**< Largest payload, less its layer 2 header; 0 for no check. */
    uint16_t requested_vlan; /**< The VLAN ID that the peer asks us to send (RFC 4448 4.3), or 0. */
    uint8_t fcs_length;      /**< Octets of FCS that cross the PW (RFC 4720): 0, 2 or 4. */
    uint8_t address_length;  /**< Of the peer's Frame Relay header: 2, 3 or 4; 0 if not stated. */
    uint8_t channel_types;   /**< The ::pwire_channel_type bits that both ends offer. */
    uint8_t check_types;     /**< The VCCV CV type bits that both ends offer. */
} pwire_binding;

/**
 * Faults that one end reports to the other (RFC 4446 3.5). These are bits. Any other bit is
 * passed on, and counts as a fault too unless pwire_ldp_engine_config::fault_bits says otherwise.
 */
enum pwire_pw_status {
    PWIRE_STATUS_NOT_FORWARDING = 0x01,  /**< A fault that no other bit describes. */
    PWIRE_STATUS_CIRCUIT_RECEIVE = 0x02, /**< The attachment circuit cannot receive. */
    PWIRE_STATUS_CIRCUIT_SEND = 0x04,    /**< The attachment circuit cannot send. */
    PWIRE_STATUS_CIRCUIT_DOWN = 0x06,    /**< Both of those. */
    PWIRE_STATUS_TUNNEL_RECEIVE = 0x08,  /**< The tunnel cannot receive. */
    PWIRE_STATUS_TUNNEL_SEND = 0x10,     /**< The tunnel cannot send. */
    PWIRE_STATUS_TUNNEL_DOWN = 0x18,     /**< Both of those. */
    PWIRE_STATUS_FAULTS = 0x1f,          /**< All of the above. Since 1.1. */
    PWIRE_STATUS_STANDBY = 0x20,         /**< Not to be used for now (RFC 6870 8). Since 1.1. */
    PWIRE_STATUS_SWITCHOVER = 0x40       /**< Please switch to it (RFC 6870 6.3). Since 1.1. */
};

/** Why a pseudowire is down. Later releases may add reasons. */
enum pwire_reason {
    PWIRE_UP = 0,                         /**< It is not. */
    PWIRE_DOWN_DISABLED = 1,              /**< The host disabled it. */
    PWIRE_DOWN_NO_SESSION = 2,            /**< There is no session with the peer. */
    PWIRE_DOWN_NO_LOCAL_LABEL = 3,        /**< Our label is not advertised yet, or none is free. */
    PWIRE_DOWN_NO_REMOTE_LABEL = 4,       /**< The peer has given no label, or withdrew it. */
    PWIRE_DOWN_RELEASED = 5,              /**< The peer released our label. */
    PWIRE_DOWN_REFUSED = 6,               /**< The host refused the peer's parameters. */
    PWIRE_DOWN_TYPE_MISMATCH = 7,         /**< The ends have different types or encapsulations. */
    PWIRE_DOWN_MTU_MISMATCH = 8,          /**< The ends have different MTUs. */
    PWIRE_DOWN_CONTROL_WORD_MISMATCH = 9, /**< The ends do not agree on the control word yet. */
    PWIRE_DOWN_ILLEGAL_C_BIT = 10,        /**< The type needs a control word; the peer has none. */
    PWIRE_DOWN_STATUS_METHOD = 11,        /**< The peer lacks PW status, and we insist on it. */
    PWIRE_DOWN_PARAMETER_MISMATCH = 12,   /**< Another interface parameter rules it out. */
    PWIRE_DOWN_RENEGOTIATING = 13,        /**< A new label has been asked of the peer. */
    PWIRE_DOWN_LOCAL_FAULT = 14,          /**< Our circuit or tunnel is down. */
    PWIRE_DOWN_REMOTE_FAULT = 15,         /**< The peer reports a fault. */
    PWIRE_DOWN_DUPLICATE_VE_ID = 16,      /**< Another PE claims the same VE ID. */
    PWIRE_DOWN_BAD_LABEL_BLOCK = 17,      /**< The peer's label block is out of range. */
    PWIRE_DOWN_STANDBY = 18,              /**< Another PE or pseudowire serves the site. */
    PWIRE_DOWN_NO_MEMORY = 19,            /**< The allocator refused; it will be tried again. */
    PWIRE_DOWN_LIMIT = 20,                /**< A configured limit is reached. */
    PWIRE_DOWN_REMOVED = 21,              /**< It no longer exists; this is its last report. */
    PWIRE_DOWN_NO_TUNNEL = 22,     /**< Since 1.1, with pe_lsp.h: no LSP leads to the peer. */
    PWIRE_DOWN_NOT_OFFLOADED = 23, /**< Since 1.1, with offload.h: the hardware refused it. */
    PWIRE_DOWN_BFD = 24            /**< Since 1.1, with pe_oam.h: its BFD session is not up. */
};

/** Returns a constant name such as "mtu-mismatch" for a ::pwire_reason, or "unknown". */
PWIRE_API const char *pwire_reason_name(uint32_t reason);

PWIRE_END_DECLS
#endif
